"""Find the run that `resume=` names, and the config to go on with."""

from __future__ import annotations

from dataclasses import fields, replace
from pathlib import Path

from tapdist.config.loader import load_config, override
from tapdist.config.recipe import GENERATORS, Recipe
from tapdist.config.schema import TrainConfig
from tapdist.config.values import split_words, typed
from tapdist.errors import InputError
from tapdist.tracking.run_folder import RunFolder, RunRecord

CHANGEABLE_KEYS = ("minutes", "episodes", "actors", "device", "gradients", "patience", "resume")
FIXED_KEYS = tuple(key.name for key in fields(TrainConfig) if key.name not in CHANGEABLE_KEYS)


def config_from_words(words: list[str]) -> TrainConfig:
    """As `load_config`, but with `resume=` the run's own config stands in for the preset."""
    given = split_words(words)
    conf = given.pop("conf", None)
    settings = typed(given)
    if settings.get("resume") is None:
        return load_config(words)
    name = settings.get("name") or (conf and load_config([f"conf={conf}"]).name)
    folder = find_run(settings["resume"], name)
    config = override(folder.record.config, {**given, "resume": folder.run_id})
    check_same_run(config, folder)
    return config


def find_run(resume: str, name: str | None) -> RunFolder:
    """By id, or for "last" the newest stopped run of that name that is nobody's child."""
    folders = RunFolder.all()
    if resume != "last":
        folders = [folder for folder in folders if folder.run_id == resume]
        if not folders:
            raise InputError(
                f"resume={resume}: no such run in {RunFolder(resume).path.parent}. "
                "Give a run's whole id, or resume=last"
            )
        return folders[0]
    for folder in folders:
        record = folder.record
        suits = record.parent_run_id is None and name in (None, record.config["name"])
        if suits and not folder.is_running():
            return folder
    raise InputError(f"resume=last: there is no stopped {name or 'training'} run. Leave it out")


def check_same_run(config: TrainConfig, folder: RunFolder) -> None:
    before = override(folder.record.config, {})
    for key in ("init", "init_placer"):
        if getattr(config, key) != getattr(before, key):
            raise InputError(
                f"{key}={getattr(config, key)} starts a new run, and resume= goes on from the "
                f"weights of run {folder.run_id}: give one of the two"
            )
    for key in FIXED_KEYS:
        if getattr(config, key) != getattr(before, key):
            raise InputError(
                f"{key}={getattr(config, key)}: run {folder.run_id} has {key}="
                f"{getattr(before, key)}. Leave it out, or start a new run with init={folder.model}"
            )


def recipe_as_started(config: TrainConfig, record: RunRecord) -> Recipe:
    """The recipe with a relative `data` path read from where the run was started."""
    if config.data in GENERATORS or "data" in config.own_code:
        return config.recipe()
    if Path(record.directory) == Path.cwd():  # as typed: a Path would turn ./mix into the name mix
        return config.recipe()
    return replace(config.recipe(), data=str(record.directory / Path(config.data).expanduser()))
