"""Columns that could be the quantity, although their headers do not say so."""

import re

from pickplan.tables.cells import Cell, shown
from pickplan.tables.columns.choosing import ask_for_column, free_columns
from pickplan.tables.columns.evidence import is_amount, sample, share
from pickplan.tables.columns.table import Table
from pickplan.tables.values.numbers import rough_number
from pickplan.tables.vocabulary import QUANTITIES, WORDS, fold_header, meanings, rank_of

_LARGEST_QUANTITY = 100_000  # Longer numbers under an unknown header are ids.


def unknown_numbers(table: Table) -> list[int]:
    free = (column for column in free_columns(table) if meanings(table.headers[column]).keys() <= QUANTITIES)
    return [column for column in free if share(table, column, _is_count) > 0.5 and is_amount(table, column)]


def ask_about_unknown_quantities(table: Table, *, matters: bool) -> None:
    """Asks where a pick list has no quantity though one `matters`, or only one that may not be what is left to pick."""
    if (column := table.column_of.get("quantity")) is None:
        if matters and (suspects := unknown_numbers(table)):
            ask_for_column(table, "quantity", suspects, none="none, which counts each row as 1")
        return
    header = fold_header(table.headers[column])
    is_ordered, is_finished = (any(word in header for word in WORDS[group]) for group in ("ordered", "finished"))
    rivals = []
    for other in unknown_numbers(table) if is_ordered or is_finished else ():
        rows = sample(table, column, other)
        pairs = [(rough_number(row.cells[column]) or 0, rough_number(row.cells[other]) or 0) for row in rows]
        is_hinted = rank_of("quantity", table.headers[other]) is not None
        may_be_required = is_finished and all(done <= number and number % 1 == 0 for done, number in pairs)
        if not meanings(table.headers[other]) and (is_hinted or may_be_required) and any(a != b for a, b in pairs):
            rivals.append(other)
    if rivals:
        ask_for_column(table, "quantity", [column, *rivals])


def _is_count(cell: Cell) -> bool:
    number = rough_number(cell)
    return number is not None and 0 <= number < _LARGEST_QUANTITY and not re.match("0[0-9]", shown(cell))
