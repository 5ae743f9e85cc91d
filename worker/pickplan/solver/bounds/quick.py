"""Gives lower bounds that cost next to nothing."""

import numpy as np

from pickplan.solver import strategy
from pickplan.solver.model.problem import DEPOT, Int64s, Problem
from pickplan.solver.routing.solo import round_trips

_FAR = np.int64(2**40)


def quick_bound(problem: Problem) -> int:
    """Returns the better of the bounds that apply. It holds for any choice of bins and of kinds of cart."""
    is_small = len(problem.distance) <= strategy.MOST_POINTS_SPANNED
    has_few_carts = problem.fewest_carts <= strategy.MOST_CARTS_SPANNED
    return max(radial_bound(problem), spanning_bound(problem) if is_small and has_few_carts else 0)


def radial_bound(problem: Problem, solo: Int64s | None = None) -> int:
    """Bounds a plan by how far its carts must go.

    Sort the orders by their own tours, longest first. The k-th longest batch of any plan is at least as long as the
    tour of the first order that k - 1 carts cannot hold. `solo` must not exceed any order's shortest tour. Without it
    the bound also holds when orders may be split.
    """
    if not problem.order_count:
        return 0
    if solo is None:
        solo = round_trips(problem)
    by_group = np.lexsort((-solo, problem.group))
    bound = 0
    for orders in np.split(by_group, np.flatnonzero(np.diff(problem.group[by_group])) + 1):
        carts = (-(-np.cumsum(problem.demand[orders], axis=0) // problem.capacity)).max(axis=1, initial=1)
        bound += int(np.diff(carts, prepend=0) @ solo[orders])
    return bound


def spanning_bound(problem: Problem) -> int:
    """Bounds a plan by the shortest tree that joins every point to the depot, since its tours together do that."""
    distance, total = problem.distance, 0
    nearest = np.full(len(distance), _FAR)
    is_joined = ~np.isin(np.arange(len(distance)), problem.order_points)
    point = DEPOT
    for _ in range(np.count_nonzero(~is_joined)):
        nearest = np.where(is_joined, _FAR, np.minimum(nearest, np.minimum(distance[point], distance[:, point])))
        point = int(nearest.argmin())
        total, is_joined[point] = total + int(nearest[point]), True
    return total
