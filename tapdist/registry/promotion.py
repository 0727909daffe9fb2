"""Put models into MLflow's registry, and decide which version is champion."""

from __future__ import annotations

import logging
import tempfile
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from filelock import FileLock

from tapdist.config.recipe import GENERATORS
from tapdist.errors import InputError
from tapdist.policies.model import Model, Trust
from tapdist.registry.comparison import compare
from tapdist.registry.lookup import CHAMPION, download, folder_digest, uri_of
from tapdist.registry.pyfunc import save_pyfunc
from tapdist.services.home import home

if TYPE_CHECKING:
    from mlflow import MlflowClient
    from mlflow.entities.model_registry import ModelVersion

log = logging.getLogger(__name__)
_BEHIND = "behind_default"
_TAG_LENGTH = 1000  # MLflow refuses a very long one


@dataclass(frozen=True)
class Promotion:
    is_champion: bool
    message: str


def register(client: MlflowClient, run_id: str, model_dir: Path | str, name: str) -> str:
    """Make the folder a version of `name`, let it challenge the champion, and return its URI.

    Raises MlflowException if the server is down. Calling it again makes no second version.
    """
    version = _version_of(client, run_id, Path(model_dir), name)
    trust = Model.load(model_dir, trust=True).recipe.own_code.values()  # it was just trained with
    log.info("%s", promote(client, version, trust=trust).message)
    return uri_of(version)


def promote(
    client: MlflowClient, version: ModelVersion, force: bool = False, trust: Trust = False
) -> Promotion:
    """Give the version the champion alias if it beats any holder, and is not behind the default."""
    with FileLock(home() / "champion.lock"):  # else two challengers could each beat the old holder
        held_by = client.get_registered_model(version.name).aliases.get(CHAMPION)
        if str(held_by) == str(version.version):
            return Promotion(True, f"{uri_of(version)} is the champion already")
        if force:
            won, reason = True, "by force"
        elif behind := version.tags.get(_BEHIND):
            won, reason = False, f"it is {behind} behind the shipped default, so plan with no model"
        elif held_by is None:
            won, reason = True, "there was none"
        else:
            won, reason = _challenge(client, version, str(held_by), trust)
        client.set_model_version_tag(
            version.name, version.version, "champion_test", reason[:_TAG_LENGTH]
        )
        if won:
            client.set_registered_model_alias(version.name, CHAMPION, version.version)
    return Promotion(won, f"{uri_of(version)} is {'now' if won else 'not'} the champion: {reason}")


def _challenge(
    client: MlflowClient, version: ModelVersion, held_by: str, trust: Trust
) -> tuple[bool, str]:
    holder = client.get_model_version(version.name, held_by)
    try:
        folders = [download(client, each) for each in (version, holder)]  # may meet an outage
    except InputError as error:
        return False, f"it cannot be compared with version {held_by}, as {error}"
    try:
        outcome = compare(*(Model.load(folder, trust) for folder in folders))
    except InputError as error:
        return False, f"it cannot be compared with version {held_by}, as {error}"
    except Exception as error:  # the model is registered, and trying again would fail again
        log.warning("Warning: the champion's test failed, so the alias stays.", exc_info=True)
        return False, f"the test against version {held_by} failed: {type(error).__name__}: {error}"
    return outcome.won, f"{outcome} (version {held_by} held the alias)"


def _version_of(client: MlflowClient, run_id: str, model_dir: Path, name: str) -> ModelVersion:
    from mlflow.exceptions import MlflowException

    # Named by content: a run that is resumed must not overwrite the files of its earlier version.
    path = f"models/{folder_digest(model_dir)}"
    source = f"{client.get_run(run_id).info.artifact_uri}/{path}"
    for version in client.search_model_versions(f"run_id = '{run_id}'"):
        if (version.name, version.source) == (name, source):
            return version
    tags = _tags(Model.load(model_dir, trust=True))
    with tempfile.TemporaryDirectory() as scratch:
        save_pyfunc(model_dir, Path(scratch, "pyfunc"))
        client.log_artifacts(run_id, str(Path(scratch, "pyfunc")), path)
    with suppress(MlflowException):  # it exists; any other trouble shows in the next call
        client.create_registered_model(name)
    return client.create_model_version(name, source, run_id, tags)


def _tags(model: Model) -> dict[str, str]:
    tags: dict[str, str] = {"policy": model.recipe.policy, "placement": model.recipe.placement}
    if (reward := model.about.get("scores", {}).get("reward")) is not None:
        tags["reward"] = f"{reward:.4f}"
    # The presets of the surface policy are for research on generated boxes, where a first short
    # run should give a champion to try.
    is_for_use = model.recipe.policy == "stream" or model.recipe.data not in GENERATORS
    if is_for_use and (lead := model.about.get("lead", {}).get("lead", 0)) < 0:
        tags[_BEHIND] = f"{-lead:.4f}"
    return tags
