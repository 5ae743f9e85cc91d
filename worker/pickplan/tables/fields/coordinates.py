"""Places given as x and y, in any unit of length and with the aisles along either axis."""

import re
from bisect import bisect_left
from collections.abc import Sequence
from functools import partial
from itertools import pairwise
from statistics import median

from pickplan.contract.layout import AislesLayout
from pickplan.tables.cells import Cell, Row, shown
from pickplan.tables.columns.choosing import find
from pickplan.tables.columns.table import Table
from pickplan.tables.dialogue import OpenQuestion, OpenQuestions, Suggestion
from pickplan.tables.fields.measure_column import MeasureColumn

Point = tuple[float | None, float | None]

_PAIR = re.compile(r"[\[(]?\s*([^\s;,\[(]+)(?:\s*[,;]\s*|\s+)([^\s;,\])]+)(?:[\s,;]+[^\s\])]+)?\s*[\])]?")
_NEAR_AN_AISLE_M = 2.5  # From the centre of a wide aisle to the back of its rack.
_MOST_ROWS = 0.8  # Masters also list docks and staging lanes.
_SMALLEST_STEP_M, _SMALLEST_SPAN = 0.1, 0.2


class Coordinates:
    """Reads a table's x and y, from two columns or from one that holds both."""

    def __init__(self, table: Table, *, needs_x: bool = False, needs_y: bool = False) -> None:
        self._table = table
        is_pair = table.has("xy") and not (table.has("x_m") or table.has("y_m"))
        needs = {"xy": needs_y} if is_pair else {"x_m": needs_x, "y_m": needs_y}
        self.columns = {
            field: MeasureColumn(table, field) for field in needs if find(table, field, required=needs[field])
        }
        shared = next((column.factor for column in self.columns.values() if column.factor), None)
        self.has_unit = bool(shared) or any(column.cells_give_units for column in self.columns.values())
        for column in self.columns.values():
            if column.is_doubtful and not column.cells_give_units:
                column.ask_for_unit()
            column.factor = column.factor or shared or 1.0

    def points(self) -> dict[int, Point]:
        """Gives x and y in metres, by row number."""
        return {row.number: self._point(row) for row in self._table.rows}

    def ask_for_unit(self) -> None:
        next(reversed(self.columns.values())).ask_for_unit()
        self._table.stop_on_problems()

    def _point(self, row: Row) -> Point:
        if "xy" in self.columns:
            return self._table.read(row, "xy", partial(self._pair, row)) or (None, None)
        x, y = (self.columns[field].amount(row) if field in self.columns else None for field in ("x_m", "y_m"))
        return x, y

    def _pair(self, row: Row, cell: Cell) -> Point:
        found = _PAIR.fullmatch(shown(cell))
        try:
            x, y = map(float, found.groups() if found else ())
        except ValueError:
            raise ValueError("is not a pair of numbers, such as [24, 21.5]") from None
        return self.columns["xy"].convert(row, 1, x), self.columns["xy"].convert(row, 1, y)


class AisleGrid:
    """Lays a table's points on an `aisles` layout. A point here is (across the aisles, along them)."""

    def __init__(self, layout: AislesLayout) -> None:
        self._lines = sorted((x, number) for number, x in enumerate(layout.aisle_x_m, 1))
        ends = layout.aisle_ends_y_m or layout.cross_aisle_y_m
        self._ends = (min(ends), max(ends)) if min(ends) < max(ends) else (-float("inf"), float("inf"))

    def nearest_aisle(self, across: float) -> int | None:
        """Gives the number of the nearest aisle, or None for a point that lies beside the whole floor."""
        at = bisect_left(self._lines, (across, 0))
        gap, number = min((abs(x - across), number) for x, number in self._lines[max(at - 1, 0) : at + 1])
        return number if gap <= _NEAR_AN_AISLE_M or 0 < at < len(self._lines) else None

    def placed(self, table: Table, coordinates: Coordinates, aisles: dict[int, int | None]) -> dict[int, Point]:
        """Gives each row's point, turned if need be. `aisles` has the number of each row's aisle, if it names one."""
        points = coordinates.points()
        table.stop_on_wrong_columns()
        turned = {number: (y, x) for number, (x, y) in points.items()}
        has_both = any(None not in point for point in points.values())
        along = table.settings.along
        if not along and has_both and "y_m" not in table.named:
            along = self._axis_along(table, points, turned, aisles)
        if has_both and along == "x":
            points = turned
            table.note("the aisles are read as running along x")
        if absurdity := self._absurdity(points, aisles):
            if not coordinates.has_unit:
                coordinates.ask_for_unit()
            table.note(f"warning: {absurdity}: check the unit, and that the layout has the same origin")
        return points

    def contradicts(self, points: dict[int, Point], aisles: dict[int, int | None]) -> bool:
        """Tells whether the points lie on the floor, but not by the aisles that their rows name."""
        has_both = bool(aisles) and any(None not in point for point in points.values())
        return has_both and not self._absurdity(points, {}) and not self._are_by_their_aisles(points, aisles)

    def _axis_along(
        self, table: Table, points: dict[int, Point], turned: dict[int, Point], aisles: dict[int, int | None]
    ) -> str:
        """Gives the table's axis along which the aisles run, or asks for it."""
        if aisles:
            # Within an aisle, only the coordinate along it varies much.
            x_varies, y_varies = (_spread_within_aisles(points, aisles, axis) for axis in (0, 1))
            is_straight = y_varies > x_varies or self._are_by_their_aisles(points, aisles)
            is_turned = x_varies > y_varies + _NEAR_AN_AISLE_M or self._are_by_their_aisles(turned, aisles)
            if not is_turned or (is_straight and x_varies <= y_varies + _NEAR_AN_AISLE_M):
                return "y"
        else:
            fit_straight, fit_turned = (not self._absurdity(own, aisles) for own in (points, turned))
            if not (fit_straight and fit_turned):
                return "x" if fit_turned else "y"
            if self._faces(points) <= max(self._faces(turned), 2) and self._aisles(points) >= self._aisles(turned):
                return "y"
        question = OpenQuestion(
            "along", "along which axis do the aisles run?", (Suggestion("x", "x"), Suggestion("y", "y"))
        )
        raise OpenQuestions(table.source, [question])

    def _are_by_their_aisles(self, points: dict[int, Point], aisles: dict[int, int | None]) -> bool:
        pairs = [(x, aisles[n]) for n, (x, _) in points.items() if x is not None and aisles.get(n)]
        return bool(pairs) and sum(self.nearest_aisle(x) == aisle for x, aisle in pairs) >= _MOST_ROWS * len(pairs)

    def _aisles(self, points: dict[int, Point]) -> int:
        return len({self.nearest_aisle(x) for x, _ in points.values() if x is not None})

    def _faces(self, points: dict[int, Point]) -> float:
        """Counts the lines that the points of one aisle lie on. Rightly turned, they are its two rack faces."""
        return len({round(x, 1) for x, _ in points.values() if x is not None}) / max(self._aisles(points), 1)

    def _absurdity(self, points: dict[int, Point], aisles: dict[int, int | None]) -> str | None:
        """Says why the points cannot be on this floor in this unit, if that is so."""
        known = [(x, y) for x, y in points.values() if y is not None]
        front, back = self._ends
        inside = sum(front <= y <= back and bool(aisles or x is None or self.nearest_aisle(x)) for x, y in known)
        if inside < (0.5 if aisles else _MOST_ROWS) * len(known):
            return f"{len(known) - inside:,} of {len(known):,} places lie outside the floor"
        depths = sorted({y for _, y in known})
        if (
            len(depths) > 1
            and _step(depths) < _SMALLEST_STEP_M
            and depths[-1] - depths[0] < _SMALLEST_SPAN * (back - front)
        ):
            return f"all places lie within {depths[-1] - depths[0]:g} m along the aisles"
        return None


def _step(values: Sequence[float]) -> float:
    return median(after - before for before, after in pairwise(values))


def _spread_within_aisles(points: dict[int, Point], aisles: dict[int, int | None], axis: int) -> float:
    values: dict[int | None, list[float]] = {}
    for number, point in points.items():
        if (value := point[axis]) is not None:
            values.setdefault(aisles.get(number), []).append(value)
    return median([max(own) - min(own) for own in values.values()] or [0])
