"""Read instances from a JSON file or a table of boxes, and plans from a JSON file."""

from __future__ import annotations

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, NoReturn

from tapdist.errors import InputError, TooLongError
from tapdist.files.documents import plan_from_json, unvalidated_instance
from tapdist.files.equipment import NAMED, USUAL_PALLET
from tapdist.files.json_files import JSON_FORMATS, read_json
from tapdist.files.measured import with_rounded_measurements
from tapdist.files.options import Options, parse_options
from tapdist.files.overrides import apply_options, replaces_containers
from tapdist.files.text import format_of
from tapdist.problem.instance import Instance, Source
from tapdist.problem.layout import BoxError
from tapdist.problem.log import Log
from tapdist.problem.plan import Plan
from tapdist.problem.units import KILOGRAMS
from tapdist.problem.validation import check_places, check_values, has_weights, validate

TABLE_FORMATS = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")
_SLOW_BYTES = 3_000_000

logger = logging.getLogger(__name__)


def load(path: str | Path, **options: Any) -> list[Instance]:
    """The valid instances in a file; a table of boxes gives one, or one for each order.

    The keywords are the load options of the command line: container, containers, count,
    max_weight, door, min_support, stands, tilt, upright, arm, reach, preview, sight, grip, gap,
    level, gripper, walls, overhang, open, balance, axles, opening, braced, via, tare, unit,
    columns, header_row, decimal, sheet and encoding. They override what a JSON instance says. Bad
    input raises InputError.
    """
    path, parsed = Path(path), _with_container_table(parse_options(**options))
    with _naming(path):
        instances = _read(path, parsed)
    if any(offer.is_listed and (offer.payload or offer.axles) for offer in parsed.offers):
        if not all(map(has_weights, instances)):
            logger.warning(
                "Warning: %s: the payloads are not checked where the boxes have no weights.",
                parsed.container_table,
            )
        if not is_table(path) and any(map(has_weights, instances)):
            logger.warning("Warning: %s: its weights are taken to be in kilograms.", path)
    if parsed.container_table:
        instances = list(map(_in_kilograms, instances))
    _warn_of_typical_figures(instances, parsed)
    _warn_without_a_pile(path, instances, parsed)
    return [_in_full_sight(one) if _has_no_pile(one) else one for one in instances]


def with_options(instance: Instance, **options: Any) -> Instance:
    """As `load` would give it, if a file held this instance."""
    parsed = _with_container_table(parse_options(**options))
    validate(instance := apply_options(instance, parsed))
    _warn_of_typical_figures([instance], parsed)
    return instance


def load_log(path: Path, **options: Any) -> Log:
    """A table of the cartons that come on a conveyor, which the options must ask for."""
    from tapdist.files.tables.log import read_table_log

    parsed = _with_container_table(parse_options(**options))
    if path.is_file() and path.stat().st_size > _SLOW_BYTES:
        logger.info("Reading %s. A million rows take about three minutes.", path)
    with _naming(path):
        log, account = read_table_log(path, parsed)
    logger.info("%s: %s", path, account)
    return log


def is_table(path: Path) -> bool:
    return format_of(path) in TABLE_FORMATS


def load_plans(path: str | Path) -> list[Plan]:
    """The plans in a JSON file."""
    path = Path(path)
    with _naming(path):
        if format_of(path) not in JSON_FORMATS:
            raise InputError("a plan is read from .json or .jsonl: pack with -o plan.json")
        return read_json(path, plan_from_json)


def is_load_file(path: Path) -> bool:
    """Whether a file found in a folder is one to load, and not Excel's lock file or the like."""
    known = format_of(path) in JSON_FORMATS + TABLE_FORMATS
    return known and path.is_file() and not path.name.startswith((".", "~$"))


def _in_kilograms(instance: Instance) -> Instance:
    """A table of containers gives its payloads in kilograms, so the boxes' weights are too."""
    is_stated = KILOGRAMS.keys() & instance.shown_in
    return instance if is_stated else replace(instance, shown_in=(*instance.shown_in, "kg"))


def _has_no_pile(instance: Instance) -> bool:
    return bool(instance.boxes) and not any(box.position for box in instance.boxes)


def _in_full_sight(instance: Instance) -> Instance:
    """Planning by what is seen would only lose the search over the whole order."""
    return replace(instance, source=replace(instance.source, sight="all"))


def _warn_of_typical_figures(instances: list[Instance], options: Options) -> None:
    is_weighed = all(map(has_weights, instances))
    for offer in options.offers:
        if offer.equipment and offer.equipment.source:
            logger.warning(
                "Warning: the figures of %s are typical of %s. Check them against the vehicle's "
                "plate, and correct them with --axles and --max-weight.",
                offer.container.name, offer.equipment.source,
            )  # fmt: skip
    axles = any(offer.axles for offer in options.offers) and options.axles is None
    if not is_weighed and (
        axles or any(one.balance for each in instances for one in each.containers)
    ):
        logger.warning(
            "Warning: axles and balance are not checked where the boxes have no weights."
        )
    if options.via and not (options.via.equipment or options.tare):
        logger.warning(
            "Warning: each pallet is taken to add %s, as a %s does. Give its own with --tare.",
            str(NAMED[USUAL_PALLET].tare).replace(",", " and "), USUAL_PALLET,
        )  # fmt: skip


def _warn_without_a_pile(path: Path, instances: list[Instance], options: Options) -> None:
    """A sight and a grip are those of a pile, so they do nothing to boxes with no positions."""
    loose = list(filter(_has_no_pile, instances))
    for key in ("sight", "grip"):
        flag, usual = getattr(options, key), getattr(Source(), key)
        idle = [one for one in loose if flag or getattr(one.source, key) != usual]
        if idle:
            logger.warning(
                "Warning: %s: %s has no effect%s: it is for a pile, and no box has a position.%s",
                path,
                f"--{key} {flag}" if flag else f"source.{key}",
                f" on {len(idle):,} of the loads" * (len(instances) > 1),
                " On a conveyor, --preview says how many boxes are seen." * (key == "sight"),
            )


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        kind = TooLongError if isinstance(error, TooLongError) else InputError
        raise kind(f"{path}: {error}") from None
    except MemoryError:
        raise InputError(f"{path}: there is not enough memory to read it: split it") from None


def _refuse_format(path: Path, formats: tuple[str, ...]) -> NoReturn:
    fault = "it is a folder" if path.is_dir() else "this kind of file cannot be read"
    raise InputError(f"{fault}: give a file that ends in one of {', '.join(formats)}")


def _read(path: Path, options: Options) -> list[Instance]:
    if format_of(path) in JSON_FORMATS:
        return read_json(path, lambda document: _instance(document, options), options.encoding)
    if not is_table(path):
        _refuse_format(path, JSON_FORMATS + TABLE_FORMATS)
    from tapdist.files.tables.read import read_table

    instances, account = read_table(path, options)
    logger.info("%s: %s", path, account)
    return instances


def _with_container_table(options: Options) -> Options:
    """The options with the kinds that --containers lists. `fleet.xlsx:Vans` names a sheet."""
    if (path := options.container_table) is None:
        return options
    from tapdist.files.tables.container_rows import read_containers

    sheet = None
    if match := re.fullmatch(r"(.+\.(?:xls[xm]?|ods)):([^/]+)", str(path), re.IGNORECASE):
        path, sheet = Path(match[1]), match[2]
    with _naming(path):
        if not is_table(path):
            _refuse_format(path, TABLE_FORMATS)
        offers, account = read_containers(path, sheet, options)
    logger.info("%s: %s", path, account)
    return replace(options, offers=(*options.offers, *offers))


def _instance(document: Any, options: Options) -> Instance:
    check_values(given := unvalidated_instance(document))
    instance = apply_options(given, options)
    try:
        if instance is not given:
            check_values(instance := with_rounded_measurements(instance))
        check_places(instance)
    except BoxError as error:
        if not replaces_containers(options):
            raise
        raise InputError(
            f"the containers given replace its own, and then {error}. Give containers that suit "
            "its targets and placed boxes, in the same order"
        ) from None
    return instance
