"""Each order's tour on a cart of its own."""

import numpy as np

from pickplan.jit import kernel
from pickplan.solver.exact.lengths import Gauge, measure
from pickplan.solver.model.problem import Int32s, Int64s, Problem
from pickplan.solver.quick_bounds import round_trips
from pickplan.solver.routing import EXACT_POINTS, fill_subset_table

_WORK = 1e8


@kernel
def _measure_each(gauge: Gauge, order_start: Int32s, order_points: Int32s, most_points: int) -> Int64s:
    lengths, alone = np.empty(len(order_start) - 1, np.int64), np.zeros(1, np.int32)
    for order in range(len(lengths)):
        if most_points:
            points = order_points[order_start[order] : order_start[order + 1]]
            lengths[order] = fill_subset_table(gauge.distance, points[:most_points], gauge.subsets)
        else:
            alone[0] = order
            lengths[order] = measure(gauge, alone)
    return lengths


def solo_lengths(problem: Problem, gauge: Gauge, must_be_exact: bool) -> Int64s:
    """Never too long. Where exact lengths would be slow, an order of many points is measured on its first few."""
    if problem.has_single_stops:
        return round_trips(problem)
    affordable = _WORK / problem.order_count
    most_points = max(
        points for points in range(1, EXACT_POINTS + 1) if points == 1 or points**2 << points <= affordable
    )
    if must_be_exact or 0 < len(gauge.arcs) <= affordable:
        most_points = 0
    return np.maximum(
        _measure_each(gauge, problem.order_start, problem.order_points, most_points), round_trips(problem)
    )
