"""Ask for the units that a table does not give. None is suggested: figures cannot show them."""

from __future__ import annotations

from tapdist.files.tables.row_reader import RowReader
from tapdist.problem.units import MILLIMETRES


def ask_for_units(reader: RowReader, is_weight_needed: bool) -> None:
    options, doubts = reader.options, reader.doubts
    bare = min(reader.bare_weights, key=lambda one: one.index, default=None)
    if reader.bare_length:
        mend = f": add --unit with one of {', '.join(MILLIMETRES)}"
        if bare:  # one --unit gives both, so one question does too
            mend = (
                f", nor has column {bare}: give the units of length and weight, as in "
                "--unit mm,g or --unit cm,kg or --unit in,lb"
            )
        doubts.ask(f"{reader.bare_length} has no unit{mend}")
        return
    # The smallest box takes the table's unit.
    is_open = not any(one.unit or one.container.smallest for one in options.offers)
    length = options.length_unit or min(set(reader.units["mm"]) - {"mm"} or {"mm"})
    if options.offers and is_open and not options.length_unit and length != "mm":
        doubts.ask(
            f"its lengths are in {length}, and --container has no unit: end it with {length} or mm"
        )
    mend = f"add --unit {length},kg or --unit {length},g or --unit {length},lb"
    if bare and is_weight_needed:
        doubts.ask(f"a limit on weight cannot be kept while column {bare} has no unit: {mend}")
    elif bare:
        doubts.warn(f"the weights in column {bare} have NO UNIT and are not used: {mend}")
