"""Distances and walks in closed form, for racks and aisles where every lane is open both ways.

Within an aisle the walk is straight. Otherwise it changes aisle once, by the cross-aisle just before or just after its
start. On racks, that one rule gives the same distances as the paper's 14 cases.
"""

from collections.abc import Sequence

import numpy as np

from pickplan.contract.layout import GridLayout
from pickplan.jit import inlined, kernel, lean_kernel
from pickplan.solver.model.problem import DEPOT, TICKS_PER_M, Floats, Int32s, Int64s
from pickplan.warehouse.corners import corners_of
from pickplan.warehouse.network import on_cross_aisle
from pickplan.warehouse.units import XY, Spot, ticks

# The rows of a table with a column for each point: its x and y, and the y of the cross-aisle on either side of it.
_X, _Y, _CROSS_BEFORE, _CROSS_AFTER = range(4)


class OpenGridWalks:
    """The same matrix and paths as NetworkWalks gives, by formula."""

    path_seconds = 0.0

    def __init__(self, layout: GridLayout, spots: Sequence[Spot]) -> None:
        depot, drop_off = on_cross_aisle(layout, layout.depot), on_cross_aisle(layout, layout.drop_off or layout.depot)
        x, y = np.array([depot, *spots, drop_off], np.int64).T
        cross_ys = np.array(sorted(ticks(cross_y) for cross_y in layout.cross_aisle_y_m))
        before = cross_ys.take(np.searchsorted(cross_ys, y, "right") - 1, mode="clip")
        after = cross_ys.take(np.searchsorted(cross_ys, y, "left"), mode="clip")
        self._points = np.stack((x, y, before, after))  # The last column is where tours end.
        self.position: list[XY] = list(zip((x / TICKS_PER_M).tolist(), (y / TICKS_PER_M).tolist(), strict=True))
        self.distance = np.empty((len(spots) + 1, len(spots) + 1), np.int32)
        _fill_matrix(self._points, self.distance)

    def paths(self, tours: Sequence[Sequence[int]]) -> list[list[XY]]:
        """The corners of each tour's walk."""
        end = len(self.distance)
        return [corners_of(_walk(self._points, np.array([DEPOT, *tour, end], np.int32))) for tour in tours]


@inlined
def _via(cross_y: int, from_y: int, to_y: int) -> int:
    return abs(from_y - cross_y) + abs(to_y - cross_y)


@inlined
def _distance(x: int, y: int, before: int, after: int, to_x: int, to_y: int) -> int:
    return abs(y - to_y) if x == to_x else abs(x - to_x) + min(_via(before, y, to_y), _via(after, y, to_y))


@lean_kernel
def _fill_matrix(points: Int64s, matrix: Int32s) -> None:
    """Writes every distance into `matrix`. Column 0 gets those to where tours end."""
    xs, ys, end = points[_X], points[_Y], len(matrix)
    for source in range(end):
        x, y, before, after = xs[source], ys[source], points[_CROSS_BEFORE, source], points[_CROSS_AFTER, source]
        row = matrix[source]
        for target in range(end):
            row[target] = _distance(x, y, before, after, xs[target], ys[target])
        if source != DEPOT:
            row[DEPOT] = _distance(x, y, before, after, xs[end], ys[end])


@kernel
def _walk(points: Int64s, tour: Int32s) -> Floats:
    """A tour's walk in metres, with three positions to a leg: its start, and its way into and out of a cross-aisle."""
    walk = np.empty((3 * len(tour), 2), np.float64)
    for leg in range(len(tour)):
        source, target = tour[leg], tour[min(leg + 1, len(tour) - 1)]
        x, y, to_x, to_y = points[_X, source], points[_Y, source], points[_X, target], points[_Y, target]
        before, after = points[_CROSS_BEFORE, source], points[_CROSS_AFTER, source]
        if target == tour[-1]:  # Tours may end off the aisles, where only that cross-aisle leads.
            turn_y = to_y
        elif x == to_x:
            turn_y = y
        else:
            turn_y = before if _via(before, y, to_y) <= _via(after, y, to_y) else after
        for step in range(3):
            walk[3 * leg + step, 0] = (to_x if step == 2 else x) / TICKS_PER_M
            walk[3 * leg + step, 1] = (y if step == 0 else turn_y) / TICKS_PER_M
    return walk
