"""The one place that answers whether a load fits a cart.

`kinds` has a row of limits for each kind of cart. Totes, lines and the kinds that an order may ride on are all limits
here, so a new rule that adds up over a cart's orders needs only a new column.
"""

from dataclasses import replace

import numpy as np

from pickplan.jit import inlined
from pickplan.solver.model.problem import Floats, Int32s, Int64s, Problem

_SHARE_STEPS = 10**6


@inlined
def fits(kinds: Int64s, load: Int64s, added: Int64s) -> bool:
    """Whether some kind of cart holds both loads together."""
    for kind in range(len(kinds)):
        is_within = True
        for limit in range(len(load)):
            if load[limit] + added[limit] > kinds[kind, limit]:
                is_within = False
        if is_within:
            return True
    return False


@inlined
def excess(kinds: Int64s, load: Int64s, added: Int64s) -> float:
    """By what share of a cart both loads together exceed the kind that suits them best. Negative where room is left."""
    least = np.inf
    for kind in range(len(kinds)):
        tightest = -1.0
        for limit in range(len(load)):
            amount, most = load[limit] + added[limit], kinds[kind, limit]
            if amount:
                tightest = max(tightest, (amount - most) / max(most, 0.5))
        least = min(least, tightest)
    return least


@inlined
def add_up(demand: Int64s, orders: Int32s, load: Int64s) -> None:
    """Writes the orders' total load."""
    for limit in range(len(load)):
        load[limit] = 0
        for order in orders:
            load[limit] += demand[order, limit]


def fitting(kinds: Int64s, load: Int64s) -> bool:
    """`fits`, for callers in Python."""
    return bool((load <= kinds).all(axis=1).any())


def most_orders_on_a_cart(problem: Problem) -> int:
    """An upper bound on the orders of one batch: as many of the smallest as fit."""
    return int((np.cumsum(np.sort(problem.demand, axis=0), axis=0) <= problem.capacity).sum(axis=0).min())


def shares_of_a_cart(problem: Problem) -> Floats:
    """How much of a cart each order takes, by its tightest limit on the kind that suits it best."""
    return np.min([(problem.demand / np.maximum(kind, 0.5)).max(axis=1) for kind in problem.kinds], axis=0)


def with_common_limit(problem: Problem) -> Problem:
    """Adds a limit that every kind of cart already obeys, so that `capacity` alone says how many carts are needed.

    Each order counts as the least share that it takes of any kind's busiest limit.
    """
    if problem.cart_kinds is None:
        return problem
    shares = []
    for kind in np.maximum(problem.cart_kinds, 0.5):
        own = problem.demand / kind
        shares.append(own[:, own[(own <= 1).all(axis=1)].sum(axis=0).argmax()])
    # Rounding down keeps the limit true.
    demand = np.floor(np.min(shares, axis=0) * _SHARE_STEPS * (1 - 1e-12)).astype(np.int64)
    return replace(
        problem,
        demand=np.column_stack([problem.demand, demand]),
        capacity=np.append(problem.capacity, _SHARE_STEPS),
        cart_kinds=np.column_stack([problem.cart_kinds, np.full(len(shares), _SHARE_STEPS)]),
    )
