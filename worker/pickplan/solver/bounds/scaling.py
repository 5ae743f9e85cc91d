"""Relaxes a cart's limits to one small whole number, for programmes that run over load."""

import numpy as np

from pickplan.solver.model.carts import most_orders_on_a_cart
from pickplan.solver.model.problem import Int64s, Problem


def scaled_weights(problem: Problem, steps: int) -> tuple[Int64s, int]:
    """Returns a weight of at least 1 for each order, and a capacity that every real batch keeps within."""
    tightest = int((problem.demand / problem.capacity).sum(axis=0).argmax())
    demand = problem.demand[:, tightest].tolist()
    capacity = max(1, min(int(problem.capacity[tightest]), sum(demand)))
    unit = max(1, int(np.gcd.reduce(demand)))
    if capacity // unit <= steps:
        weight, room = np.array(demand) // unit, capacity // unit
    else:
        weight, room = np.array([load * steps // capacity for load in demand]), steps
    weightless = min(int((weight == 0).sum()), most_orders_on_a_cart(problem))
    return np.maximum(weight, 1), room + weightless
