"""The columns of a line that say nothing of where or how much: its layer, and the details for the picker."""

from collections.abc import Sequence
from typing import Any

from pickplan.contract.limits import MAX_TEXT_LENGTH
from pickplan.tables.cells import Cell, Row, shown
from pickplan.tables.columns.choosing import find, find_shown
from pickplan.tables.columns.table import Table
from pickplan.tables.dialogue import flag_for
from pickplan.tables.values.numbers import word_for


class LayerColumn:
    """Reads layers, as numbers or as words such as heavy and fragile."""

    def __init__(self, table: Table) -> None:
        self._table = table
        if find(table, "layer"):
            remedy = f"if it is a shelf's level, say {flag_for(table.column_key('layer'), '')}"
            table.note(f"the layer is read as the order of stacking, lowest first; {remedy}")
        has_words = any(word_for("layer", cell) for cell in set(table.cells("layer")))
        # Among words, a blank is an ordinary item, which must not count as heavy.
        self.default = int(word_for("layer", "normal") or 0) if has_words else 0

    def read(self, row: Row) -> int | None:
        return self._table.read(row, "layer", self._layer)

    def _layer(self, cell: Cell) -> int:
        word = word_for("layer", cell)
        return self._table.numbers.whole(cell) if word is None else int(word)


class Details:
    """Reads the columns that only the picker needs. They travel to the plan as metadata."""

    def __init__(self, table: Table, fields: Sequence[str], carry: Sequence[str] = ()) -> None:
        """Headers in `carry` that the table lacks are left to the caller, since another file may have them."""
        self._table = table
        in_doubt = find_shown(table, *fields)
        self._fields = fields
        self.found = [header for header in carry if table.columns_called(header)]
        self.columns = list(dict.fromkeys([*(table.columns_called(header)[0] for header in self.found), *in_doubt]))

    def of(self, row: Row) -> dict[str, Any]:
        """Gives a row's metadata."""
        table = self._table
        details: dict[str, Any] = {f: _short(cell) for f in self._fields if (cell := table.cell(row, f)) != ""}
        columns = (*table.key_columns, *self.columns)
        carried = {table.headers[c] or f"#{c + 1}": _short(row.cells[c]) for c in columns if row.cells[c] != ""}
        return details | {"carried": carried} if carried else details


def _short(cell: Cell) -> str:
    text = shown(cell)
    return text if len(text) <= MAX_TEXT_LENGTH else text[: MAX_TEXT_LENGTH - 3] + "..."
