"""What a column's values say about the field that it holds, where its header leaves a doubt."""

import math
import re
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import islice

from pickplan.tables.cells import Cell, Row, shown
from pickplan.tables.columns.table import Table, is_unknown
from pickplan.tables.values.numbers import rough_number
from pickplan.tables.values.units import unit_in
from pickplan.tables.vocabulary import meanings

Fits = Callable[[Table, int], bool]
"""Tells whether the values of a column could be those of a field."""

_SAMPLE_ROWS = 2_000


def sample(table: Table, *columns: int) -> list[Row]:
    """Gives the first rows that fill all these columns."""
    rows = (row for row in table.rows if not any(row.cells[c] == "" or is_unknown(row.cells[c]) for c in columns))
    return list(islice(rows, _SAMPLE_ROWS))


def share(table: Table, column: int, test: Callable[[Cell], object]) -> float:
    """Gives the share of a column's filled cells that pass the test."""
    rows = sample(table, column)
    return sum(bool(test(row.cells[column])) for row in rows) / max(len(rows), 1)


def is_filled(table: Table, column: int) -> bool:
    """Tells whether any row has something in a column."""
    return any(row.cells[column] != "" for row in table.rows)


def is_numeric(table: Table, column: int) -> bool:
    """Tells whether most of a column's filled cells are numbers."""
    return share(table, column, lambda cell: rough_number(cell) is not None) > 0.5


def is_amount(table: Table, column: int) -> bool:
    """Tells whether a column has numbers, and not only zeros, as Picked has before the work starts."""
    return is_numeric(table, column) and any(rough_number(row.cells[column]) for row in table.rows)


def is_words(table: Table, column: int) -> bool:
    """Tells whether a column is filled, and mostly not with numbers."""
    return is_filled(table, column) and not is_numeric(table, column)


def is_order_id(table: Table, column: int) -> bool:
    """Tells whether most of a column's cells have a digit, as ids do and names do not."""
    return share(table, column, lambda cell: re.search("[0-9]", shown(cell))) > 0.5


def counts_lines(table: Table, column: int) -> bool:
    """Tells whether a column numbers the lines of each order, as in 1, 2, 3 or 10, 20, 30."""
    order = table.column_of.get("order", column)
    if share(table, column, lambda cell: re.fullmatch("0*([0-9]{1,3}|[0-9]{1,3}0{1,4})", shown(cell))) < 0.9:
        return False
    firsts: dict[Cell, float] = {}
    for row in sample(table, column, order):
        number = rough_number(row.cells[column]) or math.inf
        firsts[row.cells[order]] = min(number, firsts.get(row.cells[order], number))
    return 2 * sum(number in (1, 10, 100, 1000, 10_000) for number in firsts.values()) >= len(firsts)


def is_sku(table: Table, column: int) -> bool:
    """Tells whether a column could hold SKUs, which are neither prose nor line numbers."""
    is_prose = share(table, column, lambda cell: " " in shown(cell) and not shown(cell).startswith("[")) > 0.5
    is_line_number = "order" in table.column_of and counts_lines(table, column)
    return is_filled(table, column) and not is_prose and not is_line_number


def determines(table: Table, key: int, column: int) -> float:
    """Gives the share of the values in `key` that always have the same value in `column`."""
    counts = Counter(key for key, _ in {(row.cells[key], row.cells[column]) for row in sample(table, key, column)})
    return sum(count == 1 for count in counts.values()) / len(counts) if counts else 1.0


def is_description(table: Table, column: int) -> bool:
    """Tells whether a column describes the SKU. One called Name may be the customer's."""
    if meanings(table.headers[column])["description"] == 0 or "order" not in table.column_of:
        return is_words(table, column)
    return is_words(table, column) and determines(table, table.column_of.get("sku", column), column) > 0.8


def is_lot(table: Table, column: int) -> bool:
    """Tells whether a column holds lots. One called Batch does only if each of its values goes with one SKU."""
    if not re.search("batch|批次", table.headers[column].casefold()):
        return is_filled(table, column)
    sku = table.column_of.get("sku")
    return sku is not None and is_filled(table, column) and determines(table, column, sku) > 0.8


def is_batch(table: Table, column: int) -> bool:
    """Tells whether a column holds batches: unlike lots, they hold most orders whole, and every row has one."""
    is_whole = determines(table, table.column_of.get("order", column), column) > 0.8
    return is_whole and len(sample(table, column)) > 0.8 * min(len(table.rows), _SAMPLE_ROWS)


FITS: dict[str, Fits] = {
    **dict.fromkeys(("quantity", "weight", "volume", "length", "width", "height"), is_amount),
    **dict.fromkeys(("stock_quantity", "x_m", "y_m", "rank", "unit_size", "base_quantity"), is_numeric),
    **dict.fromkeys(("weight_unit", "volume_unit", "length_unit", "unit", "base_unit", "carts"), is_words),
    "dimensions": lambda table, column: share(table, column, lambda c: re.search(r"\d ?[x\xd7*] ?\d", shown(c))) > 0.5,
    "order": is_order_id,
    "sku": is_sku,
    "line": is_numeric,
    "description": is_description,
    "lot": is_lot,
    "batch": is_batch,
}


def are_the_same(table: Table, field: str, first: int, second: int) -> bool:
    """Tells whether either of two columns would give the same plan."""
    if field in ("order", "batch"):
        pairs = {(row.cells[first], row.cells[second]) for row in table.rows}
        return len(pairs) == len({one for one, _ in pairs}) == len({other for _, other in pairs})
    if field in ("weight", "volume"):
        return _line_measures(table, field, first) == _line_measures(table, field, second)
    pairs = {(row.cells[first], row.cells[second]) for row in table.rows}
    if field.endswith("quantity"):
        return all(rough_number(one) == rough_number(other) for one, other in pairs)
    return all(one == other for one, other in pairs)


def rivals_a_surer_name(table: Table, field: str, surer: int, column: int) -> bool:
    """Tells whether a column could be meant, although another has a surer header."""
    if field == "order":  # Deliveries that part an order are picked apart, while those that join orders need not be.
        return determines(table, surer, column) < 1
    return field in ("location", "quantity")


def _line_measures(table: Table, field: str, column: int) -> Sequence[float]:
    unit, quantity = unit_in(table.headers[column], field), table.column_of.get("quantity")
    measures = []
    for row in table.rows:
        pieces = rough_number(row.cells[quantity]) if quantity is not None and unit.per_piece else 1
        measures.append(round((rough_number(row.cells[column]) or 0) * (pieces or 0) * (unit.factor or 1), 6))
    return measures
