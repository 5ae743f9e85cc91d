"""Fixes the bins of the lines of stock, nearest the depot first. The search starts there, and other methods stay."""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from pickplan.solver.model.problem import DEPOT, Allocation, Problem, RoutedBatch, Stock


@dataclass(frozen=True)
class FixedBins:
    problem: Problem  # without stock: its orders' points include those of their draws
    allocations: dict[int, list[Allocation]]  # by order

    def with_allocations(self, batches: list[RoutedBatch]) -> list[RoutedBatch]:
        """Turns batches of the fixed problem into batches of the one with stock."""
        if not self.allocations:
            return batches
        return [
            replace(b, allocations=[draw for order in b.orders for draw in self.allocations.get(order, ())])
            for b in batches
        ]


def fix_nearest_bins(problem: Problem) -> FixedBins:
    stock = problem.stock
    if stock is None:
        return FixedBins(problem, {})
    there_and_back = problem.distance[DEPOT].astype(np.int64) + problem.distance[:, DEPOT]
    allocations, by_order, line_order = _allocate(stock, there_and_back), defaultdict(list), stock.line_order.tolist()
    for draw in allocations:
        by_order[line_order[draw.line]].append(draw)
    lines, choices, _ = np.array(allocations, np.int64).reshape(-1, 3).T
    orders = np.append(problem.order_of_visit, stock.line_order[lines]).astype(np.int64)
    points = np.append(problem.order_points, stock.choice_point[choices])
    orders, points = np.divmod(np.unique(orders * len(problem.distance) + points), len(problem.distance))
    start = np.searchsorted(orders, np.arange(problem.order_count + 1)).astype(np.int32)
    return FixedBins(replace(problem, order_start=start, order_points=points.astype(np.int32), stock=None), by_order)


def _allocate(stock: Stock, there_and_back: np.ndarray) -> list[Allocation]:
    """Bins that must be emptied go first, which empties them since the lines ask for at least that much."""
    list_of_choice = np.repeat(np.arange(len(stock.list_start) - 1), np.diff(stock.list_start))
    keys = there_and_back[stock.choice_point], ~stock.must_empty[stock.choice_bin], list_of_choice
    ranked, bin_of, left = np.lexsort(keys).tolist(), stock.choice_bin.tolist(), stock.bin_quantity.tolist()
    allocations, next_of_list = [], stock.list_start.tolist()
    for line, (own, missing) in enumerate(zip(stock.line_list.tolist(), stock.line_quantity.tolist(), strict=True)):
        while missing:
            choice = ranked[next_of_list[own]]
            if taken := min(missing, left[bin_of[choice]]):
                allocations.append(Allocation(line, choice, taken))
                left[bin_of[choice]] -= taken
                missing -= taken
            else:
                next_of_list[own] += 1
    return allocations
