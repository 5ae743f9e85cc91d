"""A column of layers, as numbers or as words such as heavy and fragile."""

from pickplan.tables.cells import Cell, Row
from pickplan.tables.columns.choosing import find
from pickplan.tables.columns.table import Table
from pickplan.tables.dialogue import flag_for
from pickplan.tables.values.numbers import word_for


class LayerColumn:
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
