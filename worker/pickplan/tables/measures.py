"""A column of volumes or weights, in whatever unit its header or its cells name."""

import re

from pickplan.cli.terminal import note
from pickplan.tables.grids import Cell, Row
from pickplan.tables.headers import UNITS, Unit, fold_header
from pickplan.tables.table import Table
from pickplan.tables.values import Numbers

_DIGITS = 12  # Drops the float noise of a change of unit, which could tip a full cart over.
_UNIT_SUFFIX = re.compile(r"(?<=[0-9])\s?((?![eE][0-9])[A-Za-z]{1,6}[3³]?)$")


def figure_of(cell: Cell) -> Cell:
    """The cell without a unit after its number."""
    return _UNIT_SUFFIX.sub("", cell) if isinstance(cell, str) else cell


class MeasureColumn:
    def __init__(self, table: Table, field: str, numbers: Numbers) -> None:
        self.field, self._table, self._numbers = field, table, numbers
        self._unit = _unit(table, field)

    def of_line(self, row: Row, quantity: int) -> float | None:
        """In m³ or kg."""
        amount = self._table.read(row, self.field, self._amount)
        return None if amount is None else round(amount * (quantity if self._unit.per_piece else 1), _DIGITS)

    def _amount(self, cell: Cell) -> float:
        suffix = _UNIT_SUFFIX.search(cell) if isinstance(cell, str) else None
        unit = UNITS[self.field].get(self.field + fold_header(suffix[1])) if suffix else self._unit
        if unit is None or (suffix and unit.per_piece):
            raise ValueError(f"has a unit that is not known for {self.field}")
        return self._numbers.measure(figure_of(cell)) * unit.factor


def _unit(table: Table, field: str) -> Unit:
    """From the name in --column if that gives one, and else from the header."""
    named = fold_header(table.named_as.get(field, field))
    header = fold_header(table.headers[table.column_of[field]])
    unit = UNITS[field].get(header if named == field else named, Unit())
    if not header.endswith(("m3", "kg")) or unit != Unit():
        size = f"{unit.factor:g} {'m³' if field == 'volume' else 'kg'}".removeprefix("1 ")
        note(f"{table.source}: {field} is read in units of {size}, for {'one piece' if unit.per_piece else 'the line'}")
    return unit
