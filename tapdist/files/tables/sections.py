"""Split a sheet into its tables. One that is printed on several pages stays one."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from tapdist.files.tables.cells import has_figure
from tapdist.files.tables.header import Header, header_at
from tapdist.files.tables.headers.meanings import SIDES, SIZES, Meaning, read_header
from tapdist.files.tables.headers.terms import terms_of
from tapdist.files.tables.row_kinds import filled, is_total
from tapdist.files.tables.sheets.grid import Row

MeaningOf = Callable[[str], Meaning]

_MOST_TEXTS = 100_000  # that are tried as headers of further tables


@dataclass
class Section:
    header: Header
    title: str = ""
    rows: list[Row] = field(default_factory=list)
    skipped: dict[str, list[Row]] = field(default_factory=lambda: defaultdict(list))

    @property
    def is_containers(self) -> bool:
        """Whether it lists vehicles or the like: they carry a weight, and have none."""
        texts = [text for text in self.header.texts if text]
        if not texts or any(read_header(text).field == "weight" for text in texts):
            return False
        said = [set(terms_of(text).concepts) for text in texts]
        names_them = "vehicle" in {*terms_of(self.title).concepts, *said[0]}
        carries = ({"payload"}, {"max", "weight"}, {"max"})
        return names_them or any(concepts in carries for concepts in said)

    def size_columns(self, meaning_of: MeaningOf) -> list[int]:
        texts = enumerate(self.header.texts)
        return [index for index, text in texts if text and meaning_of(text).field in SIZES]

    def has_sizes(self, meaning_of: MeaningOf) -> bool:
        cells = (row.cell(index) for index in self.size_columns(meaning_of) for row in self.rows)
        return size_evidence(map(meaning_of, self.header.texts)) > 0 and any(map(has_figure, cells))


def size_evidence(meanings: Iterable[Meaning]) -> int:
    """2 for headers that give sizes, 1 if those are of something else such as a pallet, else 0."""
    sizes = [meaning for meaning in meanings if meaning.field in SIZES]
    own = [one for one in sizes if not one.is_of_another]
    fields = [{meaning.field for meaning in some} for some in (sizes, own)]
    return sum(
        "size" in some or len(some.intersection((*SIDES, "diameter"))) > 1 for some in fields
    )


def sections_from(rows: list[Row], first: int, meaning_of: MeaningOf) -> list[Section]:
    """The tables from the one whose header has `rows[first]`."""
    header, span = header_at(rows, first)
    above = rows[span.start - 1].cells if span.start else []
    sections = [Section(header, title=" ".join(map(str, above)))]
    index, tried = span.stop, 0
    while index < len(rows):
        row, section = rows[index], sections[-1]
        texts = [] if any(map(has_figure, filter(None, row.cells))) else filled(row)
        tried += len(texts)
        if not (
            1 < len(texts) <= tried <= _MOST_TEXTS
            and _starts_a_table(row, rows[index - 1], section, meaning_of)
        ):
            section.rows.append(row)
            index += 1
            continue
        header, span = header_at(rows, index)
        while section.rows and section.rows[-1].number >= header.numbers[0]:
            section.rows.pop()
        titles = _take_titles(section.rows)
        following = Section(header, title=" ".join(str(c) for one in titles for c in one.cells))
        section.skipped["title"] += titles
        if _goes_on(section, following, meaning_of):
            section.skipped["repeated header"] += rows[span.start : span.stop]
        else:
            sections.append(following)
        index = span.stop
    return sections


def _starts_a_table(row: Row, before: Row, section: Section, meaning_of: MeaningOf) -> bool:
    """For a row of texts. A box whose sizes are missing, or all say "tbd", starts none."""
    known = [meaning for meaning in map(meaning_of, filled(row)) if meaning.field]
    if size_evidence(known) and len({meaning.field for meaning in known}) > 1:
        return True
    is_apart = row.number > before.number + 1 or _is_title(before)
    over_sizes = [cell for index in section.size_columns(meaning_of) if (cell := row.cell(index))]
    is_distinct = len(set(over_sizes)) == len(over_sizes) and (bool(over_sizes) or len(known) > 1)
    return is_distinct and not is_total(row) and (is_apart or is_total(before))


def _is_title(row: Row) -> bool:
    return len(filled(row, 2)) == 1 and not row.merged.keys() & {0}


def _take_titles(rows: list[Row]) -> list[Row]:
    titles: list[Row] = []
    while rows and _is_title(rows[-1]) and not is_total(rows[-1]):
        titles.insert(0, rows.pop())
    return titles


def _goes_on(section: Section, following: Section, meaning_of: MeaningOf) -> bool:
    def meanings(one: Section) -> dict[int, Meaning]:
        known = enumerate(map(meaning_of, one.header.texts))
        return {index: meaning._replace(rank=0) for index, meaning in known if meaning.field}

    is_alike = section.is_containers == following.is_containers
    return is_alike and meanings(section) == meanings(following)
