"""The weight and the volume of a table's rows. A volume may also come from three sides."""

import math
from collections.abc import Container, Sequence
from functools import partial

from pickplan.contract.errors import quoted
from pickplan.tables.cells import Cell, Row
from pickplan.tables.columns.choosing import find
from pickplan.tables.columns.evidence import sample
from pickplan.tables.columns.table import Table
from pickplan.tables.dialogue import OpenQuestion, Suggestion
from pickplan.tables.fields.measure_column import MeasureColumn, for_quantity, sides_in
from pickplan.tables.values.numbers import figure_and_unit, rough_number

LINE_FIELD_OF = {"volume": "volume_m3", "weight": "weight_kg"}

_SIDES = ("length", "width", "height")


class Measures:
    """Reads the `kinds` of measure that the cart limits."""

    def __init__(
        self, table: Table, kinds: Sequence[str], *, optional: Container[str], of_pieces: bool = False
    ) -> None:
        """The table need not have the `optional` kinds. All the figures of an item master are `of_pieces`."""
        self._table = table
        self._columns: dict[str, MeasureColumn] = {}
        self._sides: list[MeasureColumn] = []
        for kind in kinds:
            required = kind not in optional
            has_sides = kind == "volume" and (all(map(table.has, _SIDES)) or table.has("dimensions"))
            if (table.has(kind) or not has_sides) and find(table, kind, required=required):
                self._columns[kind] = self._settled(MeasureColumn(table, kind), of_pieces)
            if has_sides and not (kind in self._columns and all(map(rough_number, table.cells(kind)))):
                self._find_sides(required=required and kind not in self._columns)

    @property
    def kinds(self) -> set[str]:
        return set(self._columns) | ({"volume"} if self._sides else set())

    @property
    def depend_on_quantity(self) -> bool:
        return bool(self._sides) or any(column.per_piece for column in self._columns.values())

    def of_line(self, row: Row, quantity: float) -> dict[str, float]:
        """Gives the measures that the row has, under their names in a request."""
        amounts = {kind: column.amount(row, quantity) for kind, column in self._columns.items()}
        if self._sides and not amounts.get("volume") and (volume := self._volume(row)) is not None:
            amounts["volume"] = for_quantity(volume, quantity)
        return {LINE_FIELD_OF[kind]: amount for kind, amount in amounts.items() if amount is not None}

    def _settled(self, column: MeasureColumn, of_pieces: bool) -> MeasureColumn:
        """Asks what the header leaves open about a column's unit, and notes how it is read."""
        is_doubtful = column.is_doubtful and not (column.cells_give_units and column.factor is None)
        if of_pieces:
            column.per_piece = True
        if is_doubtful:
            column.ask_for_unit(per=[""] if of_pieces else ["line", "piece"])
        elif column.per_piece is None and not column.is_settled and self._ignores_quantity(column.field):
            header = quoted(self._table.header_with_unit(column.field))
            text = f"{header} is the same for any quantity of a SKU, so what is it for?"
            choices = Suggestion("piece", "one piece"), Suggestion("line", "the whole line")
            question = OpenQuestion(f"unit.{column.kind}", text, choices)
            self._table.ask(question)
        if self._table.rows and not any(map(rough_number, self._table.cells(column.field))):
            self._table.note(f"warning: no row has a {column.kind} above 0")
        basis = "one piece" if column.per_piece else "the line"
        self._table.note(f"{column.kind} is read in {column.unit_text()}, for {basis}")
        return column

    def _ignores_quantity(self, field: str) -> bool:
        """Tells whether most SKUs that are ordered in several quantities have one figure for them all."""
        if not {"sku", "quantity"} <= self._table.column_of.keys():
            return False
        columns = [self._table.column_of[name] for name in ("sku", "quantity", field)]
        seen: dict[Cell, tuple[set[float | None], set[float | None]]] = {}
        for row in sample(self._table, *columns):
            quantities, figures = seen.setdefault(row.cells[columns[0]], (set(), set()))
            quantities.add(rough_number(row.cells[columns[1]]))
            figures.add(rough_number(row.cells[columns[2]]))
        are_fixed = [len(figures) == 1 for quantities, figures in seen.values() if len(quantities) > 1 and any(figures)]
        return 2 * sum(are_fixed) > len(are_fixed)

    def _find_sides(self, *, required: bool) -> None:
        fields = _SIDES if all(map(self._table.has, _SIDES)) else ("dimensions",)
        are_found = [find(self._table, field, required=required) for field in fields]
        if all(are_found):
            self._sides = [MeasureColumn(self._table, field) for field in reversed(fields)]  # Units come last.
            shared = next((side.factor for side in self._sides if side.factor), None)
            for side in self._sides:
                side.factor = side.factor or shared  # as in "Length, Width, Height (cm)"
                if not side.cells_give_units and (side.factor is None or side.is_doubtful):
                    side.ask_for_unit()
            self._table.note(f"volume comes from the sides of one piece, in {self._sides[0].unit_text()}")

    def _volume(self, row: Row) -> float | None:
        if len(self._sides) == 1:
            return self._table.read(row, "dimensions", partial(self._product, row))
        sides = [length for side in self._sides if (length := side.amount(row)) is not None]
        return math.prod(sides) if len(sides) == len(_SIDES) else None

    def _product(self, row: Row, cell: Cell) -> float:
        """Reads "50 x 40 x 30 cm"."""
        sides = sides_in(cell)
        if len(sides) != len(_SIDES):
            raise ValueError("is not three sides, such as 50 x 40 x 30")
        unit = figure_and_unit(sides[-1])[1]
        texts = (side if figure_and_unit(side)[1] else f"{side} {unit}".strip() for side in sides)
        return math.prod(self._sides[0].convert(row, 1, text) for text in texts)
