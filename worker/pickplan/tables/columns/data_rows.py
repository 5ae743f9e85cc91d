"""Which of a table's rows are data, once its columns are known."""

import re
from collections.abc import Sequence
from itertools import pairwise

from pickplan.contract.errors import quoted
from pickplan.tables.cells import Cell, Row, shown
from pickplan.tables.columns.table import Table
from pickplan.tables.dialogue import InputError, listed
from pickplan.tables.values.numbers import Numbers, rough_number
from pickplan.tables.vocabulary import VOCABULARY

_TOTAL = re.compile(rf"(grand |sub ?|genel )?({'|'.join(VOCABULARY['totals'].split())})\b|\*+(?=\s|$)", re.IGNORECASE)
_FEWEST_BLANKS = 0.05  # Below this share, an order number is more likely lost than left out.
_NUMERIC_FIELDS = (
    *("quantity", "stock_quantity", "weight", "volume", "length", "width", "height", "priority", "layer", "rank"),
    *("block", "row", "cell", "x_m", "y_m", "sequence", "unit_size", "base_quantity"),
)


def keep_data_rows(table: Table, required: Sequence[str], continued: Sequence[str] = ()) -> None:
    """Drops totals and what --where rules out, and readies the table's numbers.

    Every data row has the `required` fields. The `continued` ones may stand on the first row of their run alone.
    """
    if footers := {row.number for row in table.rows if _is_footer(table, row, required)}:
        table.note(f"skipped as totals or remarks: row {listed(sorted(footers))}")
        table.rows = [row for row in table.rows if row.number not in footers]
    for field in continued:
        _fill_down(table, field)
    table.rows = list(table.filter.matching(table.rows))
    if table.filter.dropped and not table.rows:
        values = ", ".join(map(quoted, table.filter.seen))
        raise InputError(table.source, f"has no row that --where chooses; its values there include {values}")
    if table.filter.dropped:
        table.note(f"--where leaves out {table.filter.dropped:,} of {table.filter.dropped + len(table.rows):,} rows")
    table.numbers = Numbers(table.cells(*_NUMERIC_FIELDS), table.settings, table.delimiter)


def numeric_columns(table: Table) -> list[int]:
    """Gives the columns that are read as numbers."""
    return [column for field, column in table.column_of.items() if field in _NUMERIC_FIELDS]


def _is_footer(table: Table, row: Row, required: Sequence[str]) -> bool:
    """Totals and remarks lack a field that every real row has, except a last row that sums every column."""
    is_whole = all(table.cell(row, field) != "" for field in required)
    if is_whole and row is not table.rows[-1]:
        return False
    filled = [shown(cell) for cell, header in zip(row.cells, table.headers, strict=True) if cell != "" and header]
    if is_whole:
        return bool(filled and _TOTAL.fullmatch(filled[0].rstrip(":")) and table.cell(row, required[0]) == filled[0])
    if not filled or _TOTAL.match(filled[0]):
        return True
    if len(filled) == 1 and (filled[0].count(" ") > 1 or not any(map(str.isalnum, filled[0]))):
        return True
    has_no_field = all(table.cell(row, field) == "" for field in (*required, "location", "sku"))
    return has_no_field and any(rough_number(text) is not None for text in filled)  # a sum without a label


def _fill_down(table: Table, field: str) -> None:
    """Gives blank cells the value above them, where the export leaves out what repeats."""
    column = table.column_of[field]
    blank = [row for row in table.rows if row.cells[column] == ""]
    if not blank or table.settings.fill_down == "no":
        return
    # Such exports leave the order's other fields, such as its state, blank on the same rows.
    alike = [other for other in range(len(table.headers)) if all(row.cells[other] == "" for row in blank)]
    if table.settings.fill_down != "yes" and not _is_left_out_on_purpose(table, column, len(blank), alike):
        return
    chosen_by = [rule.column for rule in table.filter.conditions if rule.column in alike]
    last: Cell = ""
    for row in table.rows:
        if row.cells[column] == "":
            above = table.filter.filled_from_above.get(row.number)
            row.cells[column] = above[column] if above else last
            if above:
                for other in chosen_by:
                    row.cells[other] = above[other]
        last = row.cells[column]
    table.note(f"{field} is taken from the row above in row {listed([row.number for row in blank])}")


def _is_left_out_on_purpose(table: Table, column: int, blanks: int, alike: Sequence[int]) -> bool:
    """An export that writes an id once for its rows never repeats it, and has many blanks or others `alike`."""
    ids = [row.cells[column] for row in table.rows]
    if any(one == other != "" for one, other in pairwise(ids)):
        return False
    heads = [row for row in table.rows if row.cells[column] != ""]
    has_company = any(other != column and all(row.cells[other] != "" for row in heads) for other in alike)
    return has_company or blanks >= _FEWEST_BLANKS * len(ids)
