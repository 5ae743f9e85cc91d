"""A column of weights, volumes or lengths, in the unit that an option, its header, a column or the cell names."""

import re
from collections.abc import Sequence
from functools import partial

from pickplan.contract.errors import quoted
from pickplan.tables.cells import Cell, Row, shown
from pickplan.tables.columns.choosing import ask_for_column, candidates, free_columns
from pickplan.tables.columns.evidence import sample, share
from pickplan.tables.columns.table import Table
from pickplan.tables.dialogue import InputError, OpenQuestion, Suggestion, flag_for
from pickplan.tables.settings import TableSettings
from pickplan.tables.values.numbers import figure_and_unit, rough_number
from pickplan.tables.values.units import Unit, unit_in
from pickplan.tables.vocabulary import FIELDS, VOCABULARY, fold_header

_DIGITS = 12  # Drops the float noise of a change of unit, which could tip a full cart over.
_BASE_UNIT = {"weight": "kg", "volume": "m3", "length": "m"}
_TIMES = re.compile(r"\s*[xX\xd7*]\s*(?=[0-9.,])")


def for_quantity(amount: float, quantity: float) -> float:
    """Gives the measure of so many pieces."""
    return round(amount * quantity, _DIGITS)


class MeasureColumn:
    """A column that has been found, with its unit. `factor` is None where nothing but the cells gives one."""

    def __init__(self, table: Table, field: str) -> None:
        self.field, self.kind, self._table = field, FIELDS[field]["measures"], table
        header = unit_in(table.header_with_unit(field), self.kind)
        name_in_option = table.named[field].name if field in table.named else field  # such as unit_weight_g
        name = Unit() if name_in_option == field else unit_in(name_in_option, self.kind)
        option = self._given(field) or self._given(self.kind) or Unit()
        self.factor = option.factor or name.factor or header.factor
        if not self.factor and table.settings.borrowed:
            self.factor = (self._given(self.kind, table.settings.borrowed) or Unit()).factor
        self.per_piece = next((unit.per_piece for unit in (option, name, header) if unit.per_piece is not None), None)
        self.is_settled = any(unit.factor or unit.per_piece is not None for unit in (option, name))
        self.is_doubtful = header.is_doubtful and not (self.is_settled and self.factor)
        self._has_units = not (option.factor or name.factor) and self._find_units()
        self.cells_give_units = self._has_units or share(table, table.column_of[field], _ends_in_a_unit) > 0.5

    def amount(self, row: Row, quantity: float = 1) -> float | None:
        """Gives the measure of a line of this quantity, in kg, m³ or m."""
        return self._table.read(row, self.field, partial(self.convert, row, quantity))

    def convert(self, row: Row, quantity: float, cell: Cell) -> float:
        """Reads a cell as the measure of a line of this quantity."""
        figure, word = figure_and_unit(cell)
        word = word or (shown(self._table.cell(row, f"{self.kind}_unit")) if self._has_units else "")
        unit = self._unit_called(word) if word else Unit(self.factor)
        is_position = self.field in ("x_m", "y_m", "xy")
        number = self._table.numbers.number(figure) if is_position else self._table.numbers.measure(figure)
        if number and unit.factor is None and self.cells_give_units:
            raise ValueError("has no unit, though other rows name theirs")
        per_piece = self.per_piece if unit.per_piece is None else unit.per_piece
        return for_quantity(number * (unit.factor or 1), quantity if per_piece else 1)

    def ask_for_unit(self, *, per: Sequence[str] = ("",)) -> None:
        labels = {"": "{}", "piece": "{} for one piece", "line": "{} for the line"}
        choices = tuple(
            Suggestion(f"{name}/{basis}".rstrip("/"), labels[basis].format(name))
            for name in VOCABULARY["units"][self.kind]
            for basis in per
        )
        text = f"what is the unit of {quoted(self._table.header_with_unit(self.field))}?"
        question = OpenQuestion(f"unit.{self._table.settings.prefix}{self.kind}", text, choices)
        self._table.ask(question)

    def unit_text(self) -> str:
        if self.cells_give_units:
            return "the unit that each row names"
        names = (name for name, (size, _) in VOCABULARY["units"][self.kind].items() if size == (self.factor or 1))
        return next(names, f"units of {self.factor or 1:g} {_BASE_UNIT[self.kind]}")

    def _given(self, name: str, settings: TableSettings | None = None) -> Unit | None:
        """Reads a unit from --unit, such as "g/piece" or "6.35 kg"."""
        given = {fold_header(key): text for key, text in (settings or self._table.settings).unit.items()}
        if not (text := given.get(fold_header(name))):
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
            remedy = flag_for(f"unit.{self._table.settings.prefix}{word}", f"2.5{_BASE_UNIT[self.kind]}")
            raise ValueError(f"has a unit that is not known for {self.kind}: give its size, as in {remedy}")
        return unit

    def _find_units(self) -> bool:
        """Finds a column of units. It has a header that says so, or stands right after a measure that names none."""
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


def _ends_in_a_unit(cell: Cell) -> bool:
    return bool(figure_and_unit(sides_in(cell)[-1])[1])


def sides_in(cell: Cell) -> list[str]:
    """Parts "50 x 40 x 30 cm" into its sides."""
    return _TIMES.split(shown(cell))
