"""Each order's tour on a cart of its own."""

import numpy as np

from pickplan.jit import lean_kernel
from pickplan.solver.model.problem import DEPOT, EXACT_POINTS, Int32s, Int64s, Problem, Stock
from pickplan.solver.routing.evaluator import RouteEvaluator, measure
from pickplan.solver.routing.tours import fill_subset_table

_WORK = 1e8


def round_trips(problem: Problem) -> Int64s:
    """For each order, the walk to its farthest point and back. A line of stock counts with its nearest bin."""
    there_and_back = problem.distance[DEPOT].astype(np.int64) + problem.distance[:, DEPOT]
    farthest = np.zeros(problem.order_count, np.int64)
    np.maximum.at(farthest, problem.order_of_visit, there_and_back[problem.order_points])
    if problem.stock:
        np.maximum.at(farthest, problem.stock.line_order, _nearest_of_lines(problem.stock, there_and_back))
    return farthest


def _nearest_of_lines(stock: Stock, there_and_back: Int64s) -> Int64s:
    return np.minimum.reduceat(there_and_back[stock.choice_point], stock.list_start[:-1])[stock.line_list]


@lean_kernel
def _measure_each(
    evaluator: RouteEvaluator,
    order_start: Int32s,
    order_points: Int32s,
    most_points: int,
    alone: Int32s,
    lengths: Int64s,
) -> None:
    for order in range(len(lengths)):
        if most_points:
            points = order_points[order_start[order] : order_start[order + 1]]
            lengths[order] = fill_subset_table(evaluator.distance, points[:most_points], evaluator.subsets)
        else:
            alone[0] = order
            lengths[order] = measure(evaluator, alone)


def solo_lengths(problem: Problem, evaluator: RouteEvaluator, must_be_exact: bool) -> Int64s:
    """No length is too long. Where exact ones would be slow, an order of many points is measured on its first few."""
    if problem.has_single_stops:
        return round_trips(problem)
    affordable = _WORK / problem.order_count
    most_points = max(
        points for points in range(1, EXACT_POINTS + 1) if points == 1 or points**2 << points <= affordable
    )
    if must_be_exact or 0 < len(evaluator.arcs) <= affordable:
        most_points = 0
    lengths, alone = np.empty(problem.order_count, np.int64), np.zeros(1, np.int32)
    _measure_each(evaluator, problem.order_start, problem.order_points, most_points, alone, lengths)
    return np.maximum(lengths, round_trips(problem))
