"""Batches the orders that are due first, first. It is the usual answer to due times, and one start of the search."""

import numpy as np

from pickplan.solver.model.carts import fitting
from pickplan.solver.model.problem import Crew, Int64s, Problem, RoutedBatch
from pickplan.solver.routing.insertion import batch_by_insertion, polished
from pickplan.solver.routing.solo import round_trips


def batch_by_due(problem: Problem, crew: Crew) -> list[RoutedBatch]:
    """Fills cart after cart with the orders as they fall due. Of those due together, the farthest go first."""
    carts: list[list[int]] = []
    open_cart: dict[int, list[int]] = {}  # by group, as is its load
    load: dict[int, Int64s] = {}
    for order in np.lexsort((-round_trips(problem), crew.due_s)).tolist():
        group, demand = int(problem.group[order]), problem.demand[order]
        if group not in open_cart or not fitting(problem.kinds, load[group] + demand):
            open_cart[group], load[group] = [], np.zeros_like(demand)
            carts.append(open_cart[group])
        open_cart[group].append(order)
        load[group] += demand
    return [polished(problem, batch_by_insertion(problem, orders), len(carts)) for orders in carts]
