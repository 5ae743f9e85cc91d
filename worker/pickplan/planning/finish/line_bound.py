"""A lower bound that holds for any split, any packing of totes and any bins. The solver's holds for those it got."""

from collections.abc import Iterable
from functools import cache

import numpy as np

from pickplan.contract.request import Order
from pickplan.planning.carts.fleet import CartKind
from pickplan.planning.carts.loads import UNLIMITED, line_loads
from pickplan.planning.prepare.problem import PreparedWave
from pickplan.planning.stock.pools import StockPool, pool_of, shared_pools
from pickplan.solver.bounds.quick import radial_bound
from pickplan.solver.model.problem import DEPOT, Problem

_MOST_IN_ALL = 2**63 - 1


def bound_over_lines(wave: PreparedWave, orders: Iterable[Order]) -> int:
    """The radial bound, with each line as an order of its own at its bin nearest the depot, on the roomiest cart."""
    distance, fleet = wave.walks.distance, wave.fleet
    round_trip = (distance[DEPOT].astype(np.int64) + distance[:, DEPOT]).tolist()
    shared = shared_pools(wave.admission.bins)

    @cache
    def nearest(pool: StockPool, layer: int) -> int:
        return min(wave.choices.points_of(pool, layer), key=round_trip.__getitem__)

    points: list[int] = []
    loads, groups = [], []
    group_numbers: dict[str | None, int] = {}
    for order in orders:
        point_of_line = {}
        for index, (line, source) in enumerate(zip(order.lines, wave.sources[order.id], strict=True)):
            # Another division of the stock might give a line of a shared pool a nearer bin, so it is left out.
            if not shared or line.location is not None or pool_of(line) not in shared:
                point_of_line[index] = source.point if source else nearest(pool_of(line), line.layer)
        # Whatever the split, one tote goes where the order's farthest line is.
        farthest = max(point_of_line, key=lambda index: round_trip[point_of_line[index]], default=None)
        load_of_line = line_loads(order.lines, fleet.names)
        loads += [(*load_of_line[index], 1 if index == farthest else 0) for index in point_of_line]
        points += point_of_line.values()
        groups += [group_numbers.setdefault(order.group, len(group_numbers))] * len(point_of_line)
    if not points:
        return 0
    capacity = [max(column) for column in zip(*map(_room, fleet.kinds), strict=True)]
    columns = [
        (column, most)
        for column, most in zip(zip(*loads, strict=True), capacity, strict=True)
        if max(most, sum(column)) <= _MOST_IN_ALL
    ] or [((0,) * len(points), 1)]
    demand = np.array([column for column, _ in columns], np.int64).T.copy()
    most = np.array([most for _, most in columns], np.int64)
    starts = np.arange(len(points) + 1, dtype=np.int32)
    lines = Problem(distance, starts, np.array(points, np.int32), demand, most, np.array(groups, np.int32))
    return int(radial_bound(lines))


def _room(kind: CartKind) -> list[int]:
    """The most of each amount of a load that the cart and its totes hold, and last the most orders."""
    room = list(kind.capacity.most)
    if kind.tote:
        room = [min(most, kind.tote_count * each) for most, each in zip(room, kind.tote.most, strict=True)]
    return [*room, int(min(kind.tote_count or UNLIMITED, kind.limits.get("orders", UNLIMITED)))]
