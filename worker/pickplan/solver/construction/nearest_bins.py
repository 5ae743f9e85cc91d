"""Gives each line of stock the bins nearest the depot. The default search starts there, and the others keep them."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from operator import attrgetter

import numpy as np

from pickplan.solver.model.problem import Allocation, Int32s, Problem, RoutedBatch, Stock
from pickplan.solver.model.stock import demand_by_sku, sku_of_bins
from pickplan.solver.routing.solo import there_and_back


@dataclass(frozen=True)
class FixedBins:
    """A problem whose bins have been chosen, and that choice."""

    problem: Problem  # without stock: its orders' points include those of their allocations
    allocations: dict[int, list[Allocation]]  # by order

    def with_allocations(self, batches: list[RoutedBatch]) -> list[RoutedBatch]:
        """Turns batches of the fixed problem into batches of the one with stock."""
        if not self.allocations:
            return batches
        with_stock = []
        for batch in batches:
            allocations = [one for order in batch.orders for one in self.allocations.get(order, ())]
            distance = batch.distance + self.problem.toll_for_picks(allocations)
            with_stock.append(replace(batch, allocations=allocations, distance=distance))
        return with_stock


def fix_nearest_bins(problem: Problem, wished: Sequence[Allocation] = ()) -> FixedBins:
    """Chooses the bins, and adds their points to the orders' own. `wished` are granted as far as the stock allows."""
    stock = problem.stock
    if stock is None:
        return FixedBins(problem, {})
    granted, rest = _grant(stock, wished)
    # Bins that must be emptied go first, which empties them since the lines ask for at least that much.
    nearest = allocate_nearest(rest, problem.distance, ~stock.must_empty)
    for line, choice, quantity in _without_needless_stops(rest, nearest):
        granted[line, choice] += quantity
    allocations = [Allocation(line, choice, quantity) for (line, choice), quantity in granted.items()]
    by_order, line_order = defaultdict(list), stock.line_order.tolist()
    for allocation in allocations:
        by_order[line_order[allocation.line]].append(allocation)
    lines, choices, _ = np.array(allocations, np.int64).reshape(-1, 3).T
    orders = np.append(problem.order_of_visit, stock.line_order[lines]).astype(np.int64)
    points = np.append(problem.order_points, stock.choice_point[choices])
    orders, points = np.divmod(np.unique(orders * len(problem.distance) + points), len(problem.distance))
    start = np.searchsorted(orders, np.arange(problem.order_count + 1)).astype(np.int32)
    return FixedBins(replace(problem, order_start=start, order_points=points.astype(np.int32), stock=None), by_order)


def _without_needless_stops(stock: Stock, allocations: list[Allocation]) -> list[Allocation]:
    """Takes all of a line from its last and farthest bin, if that has the spare stock and no other must be emptied."""
    left, bin_of = stock.bin_quantity.tolist(), stock.choice_bin.tolist()
    for _, choice, quantity in allocations:
        left[bin_of[choice]] -= quantity
    fewer = []
    for _, of_line in groupby(allocations, attrgetter("line")):
        *nearer, last = of_line
        moved = sum(own.quantity for own in nearer)
        if moved <= left[bin_of[last.choice]] and not any(stock.must_empty[bin_of[own.choice]] for own in nearer):
            left[bin_of[last.choice]] -= moved
            fewer.append(last._replace(quantity=last.quantity + moved))
        else:
            fewer += [*nearer, last]
    return fewer


def _grant(stock: Stock, wished: Sequence[Allocation]) -> tuple[Counter[tuple[int, int]], Stock]:
    """Returns the quantity granted for each line and choice, and the lines and bins that are then left."""
    granted, missing, left = Counter[tuple[int, int]](), stock.line_quantity.copy(), stock.bin_quantity.copy()
    # Of each SKU, only so much may come from bins that need not be emptied.
    sku_of_bin, free_demand = sku_of_bins(stock), demand_by_sku(stock)
    np.subtract.at(free_demand, sku_of_bin[stock.must_empty], left[stock.must_empty])
    for line, choice, quantity in wished:
        source = stock.choice_bin[choice]
        quantity = int(min(quantity, missing[line], left[source]))
        if not stock.must_empty[source]:
            quantity = int(min(quantity, free_demand[sku_of_bin[source]]))
            free_demand[sku_of_bin[source]] -= quantity
        if quantity > 0:
            granted[line, choice] += quantity
            missing[line] -= quantity
            left[source] -= quantity
    return granted, stock._replace(line_quantity=missing, bin_quantity=left)


def allocate_nearest(stock: Stock, distance: Int32s, bin_rank: np.ndarray) -> list[Allocation]:
    """Gives each line its quantity from the bins of the lowest rank, and of those from the nearest to the depot."""
    list_of_choice = np.repeat(np.arange(len(stock.list_start) - 1), np.diff(stock.list_start))
    keys = there_and_back(distance)[stock.choice_point], bin_rank[stock.choice_bin], list_of_choice
    ranked, bin_of, left = np.lexsort(keys).tolist(), stock.choice_bin.tolist(), stock.bin_quantity.tolist()
    allocations, next_of_list = [], stock.list_start.tolist()
    for line, (own, missing) in enumerate(zip(stock.line_list.tolist(), stock.line_quantity.tolist(), strict=True)):
        while missing:
            choice = ranked[next_of_list[own]]
            if picked := min(missing, left[bin_of[choice]]):
                allocations.append(Allocation(line, choice, picked))
                left[bin_of[choice]] -= picked
                missing -= picked
            else:
                next_of_list[own] += 1
    return allocations
