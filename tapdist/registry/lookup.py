"""Find models in MLflow and download them. Only weights are read: no stored code is run."""

from __future__ import annotations

import hashlib
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from tapdist.config.values import suggest
from tapdist.errors import InputError, TapdistError
from tapdist.registry.pyfunc import WEIGHTS_FOLDER
from tapdist.services.catalog import MLFLOW
from tapdist.services.cluster import ensure_up
from tapdist.services.connect import mlflow_client
from tapdist.services.home import home
from tapdist.services.mlflow_server import database_file

if TYPE_CHECKING:
    from mlflow import MlflowClient
    from mlflow.entities.model_registry import ModelVersion

CHAMPION = "champion"
USER_ERRORS = ("RESOURCE_DOES_NOT_EXIST", "INVALID_PARAMETER_VALUE")
MODEL_URI = re.compile(r"(?:models:/)?(?P<name>[^/@:]+)(?:@(?P<alias>[^/]+)|/(?P<number>\w+))?/?")


def uri_of(version: ModelVersion) -> str:
    return f"models:/{version.name}/{version.version}"


def has_registry() -> bool:
    """Whether there is anything to look in, which is known without starting a server."""
    return bool(MLFLOW.given_url()) or database_file().exists()


@contextmanager
def open_registry() -> Iterator[MlflowClient]:
    """A client of the registry, whose server is started if need be."""
    if not has_registry():
        raise InputError(
            f"no model is registered under {home()}: train one, "
            f"or set TAPDIST_HOME or {MLFLOW.variable} to where it is"
        )
    endpoints = ensure_up(("mlflow",))
    from mlflow.exceptions import MlflowException

    try:
        yield mlflow_client(endpoints)
    except MlflowException as error:
        reason = error.message.replace(endpoints.mlflow_uri, endpoints.mlflow)
        kind = InputError if error.error_code in USER_ERRORS else TapdistError
        raise kind(f"MLflow at {endpoints.mlflow}: {reason}") from error


def fetch(uri: str) -> Path:
    """The local model folder of a `models:/` URI, or of a `runs:/` URI of a logged model."""
    with open_registry() as client:
        if not uri.startswith("runs:/"):
            return download(client, find_version(client, uri))
        run_id, _, path = uri.removeprefix("runs:/").partition("/")
        return _download_pyfunc(client, f"{client.get_run(run_id).info.artifact_uri}/{path}")


def versions(client: MlflowClient) -> list[ModelVersion]:
    """Every version of every registered model, by name and then by number."""
    page = client.search_model_versions()
    found = list(page)
    while page.token:
        page = client.search_model_versions(page_token=page.token)
        found += page
    return sorted(found, key=lambda version: (version.name, int(version.version)))


def find_version(client: MlflowClient, uri: str) -> ModelVersion:
    """The version that NAME/3, NAME/latest, NAME@alias or NAME, its champion, stands for."""
    parts = MODEL_URI.fullmatch(uri)
    if not parts:
        raise InputError(
            f"{uri} is no model URI: write models:/tap-3d@champion or models:/tap-3d/2"
        )
    name, everything = parts["name"], versions(client)
    numbered = {str(version.version): version for version in everything if version.name == name}
    if not numbered:
        hint = suggest(name, sorted({version.name for version in everything}))
        hint = hint if everything else "The registry is empty: train a model first."
        raise InputError(f"{uri}: no model is registered as {name}. {hint}")
    if parts["number"]:
        known = numbered | {"latest": list(numbered.values())[-1]}
    else:
        aliases = client.get_registered_model(name).aliases
        known = {alias: numbered[str(number)] for alias, number in aliases.items()}
    wanted = parts["number"] or parts["alias"] or CHAMPION
    if wanted not in known:
        kind = "version" if parts["number"] else "alias"
        raise InputError(
            f"{uri}: {name} has no {kind} {wanted}. It has {', '.join(known) or 'none'}"
        )
    return known[wanted]


def download(client: MlflowClient, version: ModelVersion) -> Path:
    """The version's model folder, copied under the home."""
    # Not its `source`, which for a copy names another version, and one that may be gone.
    stored_at = client.get_model_version_download_uri(version.name, version.version)
    return _download_pyfunc(client, stored_at)


def _download_pyfunc(client: MlflowClient, source: str) -> Path:
    from mlflow.artifacts import download_artifacts, list_artifacts

    weights = f"{source.rstrip('/')}/{WEIGHTS_FOLDER}"
    if not list_artifacts(weights, tracking_uri=client.tracking_uri):
        raise InputError(
            f"{source} holds no tapdist model. `tapdist models list` shows those known"
        )
    store = home() / "downloads"
    store.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(dir=store) as scratch:
        draft = Path(
            download_artifacts(weights, dst_path=scratch, tracking_uri=client.tracking_uri)
        )
        folder = store / folder_digest(draft)
        folder.mkdir(exist_ok=True)
        for file in draft.iterdir():  # each in one step, as another process may be reading them
            file.replace(folder / file.name)
    return folder


def folder_digest(folder: Path) -> str:
    digest = hashlib.sha256()
    for file in sorted(folder.iterdir()):
        digest.update(file.name.encode() + file.read_bytes())
    return digest.hexdigest()[:16]
