"""An MLflow server on SQLite, always on loopback, since it has no authentication.

`mlflow server` is a supervisor that loads all of MLflow and then starts a second process to do
so again. Serving the same app from one process saves that memory and time, and leaves no orphan
holding the port when it is killed.
"""

import os
import sys
from pathlib import Path

from tapdist.services.home import home
from tapdist.services.network import split_address
from tapdist.services.processes import Launch

ARTIFACT_ROOT = "mlflow-artifacts:/"  # clients send files over HTTP and share no folder


def launch(address: str) -> Launch:
    return Launch([sys.executable, "-m", __name__, address])


def database_file() -> Path:
    return home() / "mlflow" / "mlflow.db"


def _database_uri(path: Path) -> str:
    from sqlalchemy import URL

    return URL.create("sqlite", database=str(path)).render_as_string()


def _create_database(path: Path) -> None:
    """Build the tables under another name: MLflow cannot open a half-built database."""
    from mlflow.store.tracking.sqlalchemy_store import SqlAlchemyStore

    draft = path.with_suffix(".draft")
    for leftover in path.parent.glob(f"{draft.name}*"):
        leftover.unlink()
    SqlAlchemyStore(_database_uri(draft), ARTIFACT_ROOT).engine.dispose()
    draft.replace(path)


def serve(address: str) -> None:
    database = database_file()
    database.parent.mkdir(exist_ok=True)
    # These are how `mlflow server` passes its options to the app.
    os.environ.update(
        _MLFLOW_SERVER_FILE_STORE=_database_uri(database),
        _MLFLOW_SERVER_REGISTRY_STORE=_database_uri(database),
        _MLFLOW_SERVER_ARTIFACT_ROOT=ARTIFACT_ROOT,
        _MLFLOW_SERVER_ARTIFACT_DESTINATION=str(database.parent / "artifacts"),
        _MLFLOW_SERVER_SERVE_ARTIFACTS="true",
        _MLFLOW_SGI_NAME="uvicorn",
        MLFLOW_SERVER_ENABLE_JOB_EXECUTION="false",
    )
    import uvicorn
    from mlflow.server.fastapi_app import app
    from mlflow.server.handlers import initialize_backend_stores

    if not database.exists():
        _create_database(database)
    initialize_backend_stores(_database_uri(database), _database_uri(database), ARTIFACT_ROOT)
    host, port = split_address(address)
    uvicorn.run(app, host=host, port=port, access_log=False, timeout_graceful_shutdown=5)


if __name__ == "__main__":
    serve(sys.argv[1])
