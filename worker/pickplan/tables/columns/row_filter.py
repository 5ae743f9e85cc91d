"""Keeps the rows that --where chooses."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from pickplan.tables.cells import Cell, Row, shown
from pickplan.tables.vocabulary import fold_header

ANY_VALUE = "*"
OR = "|"  # It parts several values in one option, so that one answer can give them all.
_VALUES_KEPT = 8


class Condition(NamedTuple):
    """One header of --where: the row has one of the values, or with `excludes` none of them."""

    column: int
    values: frozenset[str]
    excludes: bool

    def holds(self, cells: Sequence[Cell]) -> bool:
        return (_folded(cells[self.column]) in self.values or ANY_VALUE in self.values) != self.excludes


def condition(column: int, values: Iterable[str], *, excludes: bool) -> Condition:
    """Makes the condition for one header of --where."""
    parts = [part for value in values for part in (value, *value.split(OR))]
    return Condition(column, frozenset(map(_folded, parts)), excludes)


def _folded(cell: Cell) -> str:
    """Case and accents do not count, but signs do: 1.5 is not 15."""
    return "".join(fold_header(letter) if letter.isalpha() else letter for letter in " ".join(shown(cell).split()))


class RowFilter:
    """Applies the conditions in two passes: `candidates` while reading, and `matching` after blanks are filled.

    Some exports give an order's fields on its first row alone, so a row with a blank may match by the row above.
    """

    def __init__(self, conditions: Sequence[Condition], width: int) -> None:
        self.conditions = conditions
        self.dropped = 0
        self.seen: dict[str, None] = {}  # some values of the rows that were dropped
        self.filled_from_above: dict[int, list[Cell]] = {}  # by row number
        self._width = width

    def candidates(self, rows: Iterable[Row]) -> Iterator[Row]:
        """Gives the rows that match either as they stand, or with their blanks filled from above."""
        filled: list[Cell] = [""] * self._width
        verdicts: dict[tuple[Cell, ...], bool] = {}
        for row in rows:
            filled = [old if cell == "" else cell for cell, old in zip(row.cells, filled, strict=False)]
            key = tuple(cells[rule.column] for rule in self.conditions for cells in (row.cells, filled))
            if key not in verdicts:
                verdicts[key] = all(rule.holds(row.cells) or rule.holds(filled) for rule in self.conditions)
            if not verdicts[key]:
                self._count_as_dropped(row)
                continue
            if "" in row.cells:
                self.filled_from_above[row.number] = filled
            yield row

    def matching(self, rows: Iterable[Row]) -> Iterator[Row]:
        """Gives the candidates that match as they stand."""
        for row in rows:
            if row.number not in self.filled_from_above or all(rule.holds(row.cells) for rule in self.conditions):
                yield row
            else:
                self._count_as_dropped(row)

    def _count_as_dropped(self, row: Row) -> None:
        self.dropped += 1
        if len(self.seen) < _VALUES_KEPT:
            self.seen |= dict.fromkeys(shown(row.cells[rule.column]) for rule in self.conditions)
