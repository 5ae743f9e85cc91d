"""Earliest-due-first batching: the usual answer to due times, and one start of the search."""

import numpy as np

from pickplan.solver.model.carts import fitting
from pickplan.solver.model.problem import Crew, Int64s, Problem, RoutedBatch
from pickplan.solver.routing.insertion import batch_by_insertion, polished
from pickplan.solver.routing.solo import round_trips


def batch_by_due(problem: Problem, crew: Crew) -> list[RoutedBatch]:
    """Fills cart after cart with the orders as they fall due. Of those due together, the farthest go first."""
    carts: list[list[int]] = []
    filling: dict[int, tuple[list[int], Int64s]] = {}
    kinds = problem.kinds
    for order in np.lexsort((-round_trips(problem), crew.due_s)).tolist():
        group, demand = int(problem.group[order]), problem.demand[order]
        if group not in filling or not fitting(kinds, filling[group][1] + demand):
            carts.append([])
            filling[group] = carts[-1], np.zeros_like(demand)
        orders, load = filling[group]
        orders.append(order)
        load += demand
    return [polished(problem.distance, batch_by_insertion(problem, orders), len(carts)) for orders in carts]
