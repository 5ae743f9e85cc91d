"""Measures each order's tour on a cart of its own, which no batch that holds the order can beat."""

import numpy as np

from pickplan.jit import lean_kernel
from pickplan.solver.model.problem import BARRED, DEPOT, EXACT_POINTS, Int32s, Int64s, Problem
from pickplan.solver.routing.evaluator import RouteEvaluator, measure
from pickplan.solver.routing.tours import fill_subset_table

_WORK = 1e8


def there_and_back(distance: Int32s, point: int = DEPOT) -> Int64s:
    """Returns the walk from this point to each point and back. Between two layers, the open way counts twice."""
    there, back = distance[point].astype(np.int64), distance[:, point].astype(np.int64)
    return np.where(np.maximum(there, back) < BARRED, there + back, 2 * np.minimum(there, back))


def round_trips(problem: Problem) -> Int64s:
    """Returns for each order the walk to its farthest point and back. A line of stock counts with its nearest bin."""
    walk, farthest = there_and_back(problem.distance), np.zeros(problem.order_count, np.int64)
    np.maximum.at(farthest, problem.order_of_visit, walk[problem.order_points])
    if stock := problem.stock:
        nearest_of_list = np.minimum.reduceat(walk[stock.choice_point], stock.list_start[:-1])
        np.maximum.at(farthest, stock.line_order, nearest_of_list[stock.line_list])
    return farthest


@lean_kernel
def _measure_each(
    evaluator: RouteEvaluator,
    order_start: Int32s,
    order_points: Int32s,
    most_points: int,
    alone: Int32s,
    lengths: Int64s,
) -> None:
    """Measures each order on its first `most_points` points, or on all of them if that is 0."""
    for order in range(len(lengths)):
        if most_points:
            points = order_points[order_start[order] : order_start[order + 1]]
            lengths[order] = fill_subset_table(evaluator.distance, points[:most_points], evaluator.subsets)
        else:
            alone[0] = order
            lengths[order] = measure(evaluator, alone)


def solo_lengths(problem: Problem, evaluator: RouteEvaluator, must_be_exact: bool) -> Int64s:
    """Returns each order's own tour, or less: where exact ones would be slow, only its first few points count."""
    if problem.has_single_stops:
        return round_trips(problem)
    affordable = _WORK / problem.order_count
    most_points = max(
        points for points in range(1, EXACT_POINTS + 1) if points == 1 or points**2 << points <= affordable
    )
    if must_be_exact or problem.has_fixed_order or 0 < len(evaluator.arcs) <= affordable:
        most_points = 0
    lengths, alone = np.empty(problem.order_count, np.int64), np.zeros(1, np.int32)
    _measure_each(evaluator, problem.order_start, problem.order_points, most_points, alone, lengths)
    return np.maximum(lengths, round_trips(problem))
