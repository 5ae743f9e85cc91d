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

_X, _Y, _CROSS_BEFORE, _CROSS_AFTER = range(4)


class OpenGridWalks:
    """Point 0 is the depot, and point i is spots[i - 1]."""

    path_seconds = 0.0

    def __init__(self, layout: GridLayout, spots: Sequence[Spot]) -> None:
        depot, drop_off = on_cross_aisle(layout, layout.depot), on_cross_aisle(layout, layout.drop_off or layout.depot)
        x, y = np.array([depot, *spots, drop_off], np.int64).T
        cross_ys = np.array(sorted(ticks(cross_y) for cross_y in layout.cross_aisle_y_m))
        before = cross_ys.take(np.searchsorted(cross_ys, y, "right") - 1, mode="clip")
        after = cross_ys.take(np.searchsorted(cross_ys, y, "left"), mode="clip")
        self._stations = np.stack((x, y, before, after))  # The last column is where tours end.
        self.position: list[XY] = list(zip((x / TICKS_PER_M).tolist(), (y / TICKS_PER_M).tolist(), strict=True))
        self.distance = np.empty((len(spots) + 1, len(spots) + 1), np.int32)
        _fill_matrix(self._stations, self.distance)

    def paths(self, tours: Sequence[Sequence[int]]) -> list[list[XY]]:
        end = len(self.distance)
        return [corners_of(_walk(self._stations, np.array([DEPOT, *tour, end], np.int32))) for tour in tours]


@inlined
def _via(cross_y: int, from_y: int, to_y: int) -> int:
    return abs(from_y - cross_y) + abs(to_y - cross_y)


@inlined
def _distance(x: int, y: int, before: int, after: int, to_x: int, to_y: int) -> int:
    return abs(y - to_y) if x == to_x else abs(x - to_x) + min(_via(before, y, to_y), _via(after, y, to_y))


@lean_kernel
def _fill_matrix(stations: Int64s, matrix: Int32s) -> None:
    xs, ys, end = stations[_X], stations[_Y], len(matrix)
    for source in range(end):
        x, y, before, after = xs[source], ys[source], stations[_CROSS_BEFORE, source], stations[_CROSS_AFTER, source]
        row = matrix[source]
        for target in range(end):
            row[target] = _distance(x, y, before, after, xs[target], ys[target])
        if source != DEPOT:
            row[DEPOT] = _distance(x, y, before, after, xs[end], ys[end])


@kernel
def _walk(stations: Int64s, tour: Int32s) -> Floats:
    """Three points to a leg: where it starts, enters a cross-aisle and leaves it. Some of them coincide."""
    walk = np.empty((3 * len(tour), 2), np.float64)
    for leg in range(len(tour)):
        source, target = tour[leg], tour[min(leg + 1, len(tour) - 1)]
        x, y, to_x, to_y = stations[_X, source], stations[_Y, source], stations[_X, target], stations[_Y, target]
        before, after = stations[_CROSS_BEFORE, source], stations[_CROSS_AFTER, source]
        turn_y = y if x == to_x else before if _via(before, y, to_y) <= _via(after, y, to_y) else after
        if target == tour[-1]:  # Tours may end off the aisles, where only that cross-aisle leads.
            turn_y = to_y
        for step in range(3):
            walk[3 * leg + step, 0] = (to_x if step == 2 else x) / TICKS_PER_M
            walk[3 * leg + step, 1] = (y if step == 0 else turn_y) / TICKS_PER_M
    return walk
