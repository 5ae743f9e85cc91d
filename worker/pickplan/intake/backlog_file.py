"""The orders that a plan defers, as a pick list that the next run reads with the same options."""

import csv
import io
import re
from collections.abc import Container, Iterator, Sequence
from contextlib import suppress

from pickplan.tables.cells import Cell, shown
from pickplan.tables.columns.data_rows import numeric_columns
from pickplan.tables.dialogue import InputError
from pickplan.tables.readers.pick_list import PickList
from pickplan.text import as_sheet_text


def require_same_columns(picks: PickList, backlog: PickList) -> None:
    """Refuses a backlog with other headers than the list, since what is deferred of both goes under one."""
    if _head(picks) != _head(backlog):
        problem = f"has other columns than {picks.table.source}, so what is deferred of both would not fit in one list"
        raise InputError(backlog.table.source, f"{problem}: give both the same headers, in the same order")


def deferred_csv(pick_lists: Sequence[PickList], deferred: Container[str]) -> str:
    """Writes the deferred orders' rows with every column under the site's own header, also those not used."""
    width = max(len(picks.table.headers) for picks in pick_lists)
    rows: list[Sequence[Cell]] = [row + [""] * (width - len(row)) for row in _head(pick_lists[-1])]
    rows += [row for picks in pick_lists for row in _rows(picks, deferred)]
    buffer = io.StringIO()
    csv.writer(buffer).writerows(map(_as_text, row) for row in rows)
    return "\ufeff" + buffer.getvalue()


def _head(picks: PickList) -> list[list[str]]:
    headers = picks.table.headers
    width = max((column + 1 for column, header in enumerate(headers) if header), default=0)
    return [list(map(shown, row[:width])) for row in (headers, picks.table.units_row) if row]


def _rows(picks: PickList, deferred: Container[str]) -> Iterator[list[Cell]]:
    """Spells out what only the whole list made clear: its decimal mark, and the day and zone of its times."""
    table, numeric = picks.table, numeric_columns(picks.table)
    for name, order in picks.orders.items():
        if name not in deferred:
            continue
        for row in picks.rows_of[name]:
            cells = list(row.cells)
            for column in numeric:
                with suppress(ValueError):
                    cells[column] = table.numbers.written(cells[column])
            cells[table.column_of["due"]] = order["due"]
            yield cells


def _as_text(cell: Cell) -> str:
    """A spreadsheet shows ="..." as text and runs nothing in it, and the reader takes it off again."""
    text = shown(cell)
    is_formula = as_sheet_text(text[:1]) == f"'{text[:1]}" and not re.fullmatch("-[0-9.,]*", text)
    return '="{}"'.format(text.replace('"', '""')) if is_formula else text
