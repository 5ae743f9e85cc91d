"""Weights, volumes and lengths, in whatever unit an option, a header, a column of units or the cell names."""

import math
import re
from collections.abc import Container, Sequence
from functools import partial

from pickplan.contract.errors import quoted
from pickplan.tables.cells import Cell, Row, shown
from pickplan.tables.columns import ask_for_column, candidates, find, free_columns
from pickplan.tables.dialogue import Choice, InputError, Question, flag_for, written_out
from pickplan.tables.evidence import sample, share
from pickplan.tables.headers import FIELDS, VOCABULARY, fold_header
from pickplan.tables.settings import TableSettings
from pickplan.tables.table import Table
from pickplan.tables.units import Unit, unit_in
from pickplan.tables.values import figure_and_unit, rough_number

LINE_FIELD_OF = {"volume": "volume_m3", "weight": "weight_kg"}

_DIGITS = 12  # Drops the float noise of a change of unit, which could tip a full cart over.
_SIDES = ("length", "width", "height")
_BASE_UNIT = {"weight": "kg", "volume": "m³", "length": "m"}
_TIMES = re.compile(r"\s*[xX\xd7*]\s*(?=[0-9.,])")


def for_quantity(amount: float, quantity: float) -> float:
    return round(amount * quantity, _DIGITS)


class MeasureColumn:
    """A column that has been found, with its unit. `factor` is None where nothing but the cells gives one."""

    def __init__(self, table: Table, field: str) -> None:
        self.field, self.kind, self._table = field, FIELDS[field]["measures"], table
        header = unit_in(table.header_with_unit(field), self.kind)
        name = unit_in(table.named[field][0], self.kind) if table.named.get(field, [field])[0] != field else Unit()
        option = self._given(field) or self._given(self.kind) or Unit()
        self.factor = option.factor or name.factor or header.factor
        if not self.factor and table.settings.borrowed:
            self.factor = (self._given(self.kind, table.settings.borrowed) or Unit()).factor
        self.per_piece = next((unit.per_piece for unit in (option, name, header) if unit.per_piece is not None), None)
        self.is_settled = any(unit.factor or unit.per_piece is not None for unit in (option, name))
        self.is_doubtful = header.is_doubtful and not (self.is_settled and self.factor)
        self._has_units = not (option.factor or name.factor) and self._find_units()
        self.cells_give_units = self._has_units or share(table, table.column_of[field], _unit_after) == 1

    def amount(self, row: Row, quantity: float = 1) -> float | None:
        """Gives the measure of a line of this quantity, in kg, m³ or m."""
        return self._table.read(row, self.field, partial(self.convert, row, quantity))

    def convert(self, row: Row, quantity: float, cell: Cell) -> float:
        figure, word = figure_and_unit(cell)
        word = word or (shown(self._table.cell(row, f"{self.kind}_unit")) if self._has_units else "")
        unit = self._unit_called(word) if word else Unit(self.factor)
        if unit.factor is None and (self._has_units or self.kind == "length"):
            raise ValueError("has no unit")
        is_position = self.field in ("x_m", "y_m", "xy")
        number = self._table.numbers.number(figure) if is_position else self._table.numbers.measure(figure)
        per_piece = self.per_piece if unit.per_piece is None else unit.per_piece
        return for_quantity(number * (unit.factor or 1), quantity if per_piece else 1)

    def ask_for_unit(self, names: Sequence[str] = (), *, per: Sequence[str] = ("",)) -> None:
        labels = {"": "{}", "piece": "{} for one piece", "line": "{} for the line"}
        choices = tuple(
            Choice(f"{name}/{basis}".rstrip("/"), labels[basis].format(name))
            for name in names or VOCABULARY["units"][self.kind]
            for basis in per
        )
        text = f"what is the unit of {quoted(self._table.header_with_unit(self.field))}?"
        question = Question(f"unit.{self._table.settings.prefix}{self.kind}", text, choices)
        self._table.ask(question, written_out(question))

    def unit_text(self) -> str:
        if self.cells_give_units:
            return "the unit that each row names"
        names = (name for name, (size, _) in VOCABULARY["units"][self.kind].items() if size == (self.factor or 1))
        return next(names, f"units of {self.factor or 1:g} {_BASE_UNIT[self.kind]}")

    def _given(self, name: str, settings: TableSettings | None = None) -> Unit | None:
        """Reads a unit from --unit, such as "g/piece" or "6.35 kg"."""
        text = next(
            (
                text
                for key, text in (settings or self._table.settings).unit.items()
                if fold_header(key) == fold_header(name)
            ),
            "",
        )
        if not text:
            return None
        figure, rest = figure_and_unit(text)
        unit, times = unit_in(rest or text, self.kind), rough_number(figure) if rest else 1
        if unit.is_doubtful or not times or times < 0 or (unit.factor, unit.per_piece) == (None, None):
            known = ", ".join(VOCABULARY["units"][self.kind])
            raise InputError("--unit", f"{quoted(text)} is not a unit of {self.kind}; choose from {known}")
        return unit._replace(factor=unit.factor and unit.factor * times)

    def _unit_called(self, word: str) -> Unit:
        unit = self._given(word) or unit_in(word, self.kind)
        if unit.factor is None or unit.is_doubtful:
            remedy = flag_for(
                f"unit.{self._table.settings.prefix}{word}", f"2.5{_BASE_UNIT[self.kind].replace('³', '3')}"
            )
            raise ValueError(
                f"has a unit that is not known for {self.kind}, {quoted(word)}: give its size, as in {remedy}"
            )
        return unit

    def _find_units(self) -> bool:
        """A column of units has a header that says so, or stands right after a measure that names none."""
        table, field = self._table, f"{self.kind}_unit"
        if field in table.column_of:
            return True

        def holds(column: int, factor: float | None = None) -> bool:
            factors = (unit_in(shown(row.cells[column]), self.kind).factor for row in sample(table, column))
            found = set(factors)
            return found == {factor} if factor else bool(found) and None not in found

        columns = candidates(table, field, strictly=True)
        after = table.column_of[self.field] + 1
        if not (columns or self.factor or field in table.named) and after in free_columns(table) and holds(after):
            columns = [after]
        if self.factor and field not in table.named and all(holds(column, self.factor) for column in columns):
            return False
        if len(columns) > 1 or (columns and self.factor and field not in table.named):
            ask_for_column(table, field, columns)  # Shopify's weight is in grams, whatever its column of units says.
        elif columns:
            table.column_of[field] = columns[0]
        return field in table.column_of


def _unit_after(cell: Cell) -> bool:
    return bool(
        re.search(r'[0-9] ?([^\W\d_]\S*|")$', shown(cell)) and not re.search(r"[0-9][eE][+-]?[0-9]+$", shown(cell))
    )


class Measures:
    """The weight and the volume of a table's rows. A volume may also come from three sides."""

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
            if has_sides and not (kind in self._columns and all(table.cell(row, kind) != "" for row in table.rows)):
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
        if self._sides and self._table.cell(row, "volume") == "" and (volume := self._volume(row)) is not None:
            amounts["volume"] = for_quantity(volume, quantity)
        return {LINE_FIELD_OF[kind]: amount for kind, amount in amounts.items() if amount is not None}

    def _settled(self, column: MeasureColumn, of_pieces: bool) -> MeasureColumn:
        is_doubtful = column.is_doubtful and not (column.cells_give_units and column.factor is None)
        if of_pieces:
            column.per_piece = True
        if is_doubtful:
            column.ask_for_unit(per=[""] if of_pieces else ["line", "piece"])
        elif column.per_piece is None and not column.is_settled and self._ignores_quantity(column.field):
            header = quoted(self._table.header_with_unit(column.field))
            text = f"{header} is the same for any quantity of a SKU, so what is it for?"
            choices = Choice("piece", "one piece"), Choice("line", "the whole line")
            question = Question(f"unit.{column.kind}", text, choices)
            self._table.ask(question, written_out(question))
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
        if all([find(self._table, field, required=required) for field in fields]):  # noqa: C419 (asks for each at once)
            self._sides = [MeasureColumn(self._table, field) for field in fields]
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
        sides = _TIMES.split(shown(cell))
        if len(sides) != len(_SIDES):
            raise ValueError("is not three sides, such as 50 x 40 x 30")
        unit = figure_and_unit(sides[-1])[1]
        texts = (side if figure_and_unit(side)[1] else f"{side} {unit}".strip() for side in sides)
        return math.prod(self._sides[0].convert(row, 1, text) for text in texts)
