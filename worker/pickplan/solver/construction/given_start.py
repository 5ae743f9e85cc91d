"""Turns the batches that a caller gave to start from into ones that obey the problem."""

import numpy as np

from pickplan.solver.model.carts import fitting
from pickplan.solver.model.problem import Problem, RoutedBatch
from pickplan.solver.routing.insertion import batch_by_insertion


def usable_batches(problem: Problem, start: list[list[int]]) -> list[RoutedBatch]:
    """Routes the given batches, without each order that was listed before, is of another group or does not fit."""
    batches, seen, kinds = [], set(), problem.kinds
    for listed in start:
        orders: list[int] = []
        load = np.zeros_like(problem.capacity)
        for order in listed:
            is_of_the_group = not orders or problem.group[order] == problem.group[orders[0]]
            if order not in seen and is_of_the_group and fitting(kinds, load + problem.demand[order]):
                orders.append(order)
                seen.add(order)
                load += problem.demand[order]
        if orders:
            batches.append(batch_by_insertion(problem, orders))
    # The search never moves a pinned order, so it needs a cart from the outset.
    if batches and problem.crew and problem.crew.first_of_picker is not None:
        pinned = np.flatnonzero(problem.crew.first_of_picker >= 0).tolist()
        batches += [batch_by_insertion(problem, [order]) for order in pinned if order not in seen]
    return batches
