"""Earliest-due-first batching: the usual answer to due times, and one start of the search."""

import numpy as np

from pickplan.solver.insertion import batch_as_listed, polished
from pickplan.solver.model.problem import Batch, Crew, Problem
from pickplan.solver.quick_bounds import round_trips


def batch_by_due(problem: Problem, crew: Crew) -> list[Batch]:
    """Fills cart after cart with the orders as they fall due. Of those due together, the farthest go first."""
    carts: list[list[int]] = []
    filling: dict[int, tuple[list[int], np.ndarray]] = {}
    for order in np.lexsort((-round_trips(problem), crew.due_s)).tolist():
        group, demand = int(problem.group[order]), problem.demand[order]
        if group not in filling or (filling[group][1] < demand).any():
            carts.append([])
            filling[group] = carts[-1], problem.capacity.copy()
        orders, room = filling[group]
        orders.append(order)
        room -= demand
    listed = [
        batch_as_listed(
            problem.distance, orders, [point for order in orders for point in problem.points_of(order).tolist()]
        )
        for orders in carts
    ]
    return [polished(problem.distance, batch, len(carts)) for batch in listed]
