"""A sweep's folder under TAPDIST_HOME: its settings, its Optuna study and its best config."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import yaml
from filelock import FileLock, Timeout

from tapdist.config.loader import load_config, preset_names
from tapdist.config.recipe import GENERATORS
from tapdist.errors import InputError
from tapdist.files.replacing import naming_failures
from tapdist.policies.model import BASELINES, shipped_names
from tapdist.services.home import home
from tapdist.tracking.run_folder import RunFolder, check_format, write_whole
from tapdist.training.sweep.space import BUDGET_KEYS, Search, parse_trials

if TYPE_CHECKING:
    from optuna.storages import RDBStorage

FORMAT_VERSION = 1
TRIAL_TAG = "trial"


@dataclass(frozen=True)
class Sweep:
    run_id: str  # of the MLflow run whose children the trials are
    name: str
    directory: str  # where it was started: paths in the search may be relative to it
    search: Search
    trust_code: bool = False  # for the model that its trials start from

    @property
    def folder(self) -> Path:
        return home() / "sweeps" / self.run_id

    def save(self) -> None:
        content = {"format_version": FORMAT_VERSION, **asdict(self)}
        self._write("sweep.json", json.dumps(content, indent=1))

    def runs(self) -> dict[int, RunFolder]:
        """The training runs that it has started, by trial number."""
        records = ((folder, folder.record) for folder in RunFolder.all())
        return {
            int(record.tags[TRIAL_TAG]): folder
            for folder, record in records
            if record.parent_run_id == self.run_id
        }

    def storage(self) -> RDBStorage:
        """Optuna's record of the trials, which the driver and the trials share."""
        import optuna
        from sqlalchemy import URL

        optuna.logging.set_verbosity(optuna.logging.ERROR)
        url = URL.create("sqlite", database=str(self.folder / "study.db")).render_as_string()
        return optuna.storages.RDBStorage(url, engine_kwargs={"connect_args": {"timeout": 60}})

    @contextmanager
    def held(self) -> Iterator[None]:
        try:
            lock = FileLock(self.folder / "lock").acquire(timeout=0)
        except Timeout:
            raise InputError(f"sweep {self.run_id} is still running: stop it first") from None
        with lock:
            yield

    def write_best(self, params: Mapping[str, Any]) -> Path:
        """A file for `train conf=FILE`, with the preset's budget and not the trials' short one."""
        fixed = {key: text for key, text in self.search.fixed.items() if key not in BUDGET_KEYS}
        keys = {**fixed, "name": self.name, **params}
        models = (*BASELINES, *shipped_names())
        not_paths = {
            "conf": preset_names(),
            "data": GENERATORS,
            "init": models,
            "init_placer": models,
        }
        for key in keys.keys() & not_paths.keys():
            path = self.directory / Path(str(keys[key])).expanduser()
            if keys[key] not in not_paths[key] and path.exists():
                keys[key] = str(path)
        text = f"# The best trial of sweep {self.run_id}.\n{yaml.safe_dump(keys, sort_keys=False)}"
        return self._write("best.yaml", text)

    def _write(self, name: str, text: str) -> Path:
        with naming_failures(path := self.folder / name):
            write_whole(path, text.encode())
        return path


def find_sweep(words: Mapping[str, str]) -> Sweep:
    """The sweep that `resume=` names. Only its number of trials can be changed."""
    resume = words["resume"]
    name = words.get("name") or (
        load_config([f"conf={words['conf']}"]).name if "conf" in words else None
    )
    records = sorted(home().glob("sweeps/*/sweep.json"), key=lambda path: -path.stat().st_mtime_ns)
    sweeps = (_read(path) for path in records if resume in ("last", path.parent.name))
    sweep = next((each for each in sweeps if name in (None, each.name)), None)
    if sweep is None:
        kind = f"{name} sweep" if name else "sweep"
        raise InputError(f"resume={resume}: there is no such {kind} in {home() / 'sweeps'}")
    search = sweep.search
    before = search.fixed | {f"space.{key}": text for key, text in search.space.items()}
    for key, text in words.items():
        if key not in ("resume", "trials", "name", "conf") and before.get(key) != text:
            raise InputError(
                f"{key}={text}: a resumed sweep can change only `trials`. Leave it out"
            )
    return replace(
        sweep, search=replace(search, trials=parse_trials(words.get("trials", search.trials)))
    )


def _read(path: Path) -> Sweep:
    try:
        content = json.loads(path.read_bytes())
    except ValueError:
        raise InputError(f"{path} is damaged: remove that sweep's folder") from None
    check_format(path, content, FORMAT_VERSION)
    search = Search(**content["search"])
    return Sweep(
        content["run_id"],
        content["name"],
        content["directory"],
        search,
        content.get("trust_code", False),
    )
