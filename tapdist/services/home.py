"""Where state lives, and files in it that only the owner can read."""

import os
import secrets
import tempfile
from pathlib import Path

from tapdist.errors import InputError


def home() -> Path:
    """The folder for services, runs and the registry: TAPDIST_HOME, or ~/.tapdist."""
    folder = Path(os.environ.get("TAPDIST_HOME") or "~/.tapdist").expanduser().resolve()
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"cannot keep state in {folder}: {error.strerror}. "
            "Set TAPDIST_HOME to a folder that you can write to"
        ) from error
    return folder


def services_folder() -> Path:
    """The private folder for the services' secrets, logs and process records."""
    folder = home() / "services"
    folder.mkdir(mode=0o700, exist_ok=True)
    return folder


def write_private(path: Path, text: str) -> None:
    """Replace a file in one step. No other user can read it at any moment."""
    handle, draft = tempfile.mkstemp(dir=path.parent, prefix=f".{path.name}.")
    with open(handle, "w") as file:
        file.write(text)
    os.replace(draft, path)


def secret_file(service: str) -> Path:
    """The file that holds a service's secret, generated on first use."""
    path = services_folder() / f"{service}.secret"
    if not path.exists() or not path.read_text().strip():
        write_private(path, secrets.token_hex(32))
    return path
