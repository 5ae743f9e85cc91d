"""The columns that only the picker needs. They travel to the plan as metadata."""

from collections.abc import Sequence
from typing import Any

from pickplan.contract.limits import MAX_TEXT_LENGTH
from pickplan.tables.cells import Cell, Row, shown
from pickplan.tables.columns.choosing import find_shown
from pickplan.tables.columns.table import Table


class Details:
    def __init__(self, table: Table, fields: Sequence[str], carry: Sequence[str] = ()) -> None:
        """Headers in `carry` that the table lacks are left to the caller, since another file may have them."""
        self._table = table
        in_doubt = find_shown(table, *fields)
        self._fields = [field for field in fields if field in table.column_of]
        self.found = [header for header in carry if table.columns_called(header)]
        self.columns = list(dict.fromkeys([*(table.columns_called(header)[0] for header in self.found), *in_doubt]))

    def of(self, row: Row) -> dict[str, Any]:
        table = self._table
        details: dict[str, Any] = {f: _short(cell) for f in self._fields if (cell := table.cell(row, f)) != ""}
        carried = {table.headers[c] or f"#{c + 1}": _short(row.cells[c]) for c in self.columns if row.cells[c] != ""}
        return details | {"carried": carried} if carried else details


def _short(cell: Cell) -> str:
    text = shown(cell)
    return text if len(text) <= MAX_TEXT_LENGTH else text[: MAX_TEXT_LENGTH - 3] + "..."
