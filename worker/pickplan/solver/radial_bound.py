"""A lower bound that costs next to nothing: somebody has to walk to the far orders."""

import numpy as np

from pickplan.solver.problem import DEPOT, Int64s, Problem


def radial_bound(problem: Problem, solo: Int64s | None = None) -> int:
    """With the orders sorted by their own tours, longest first, the k-th longest batch of any plan is at least as long
    as the tour of the first order that k - 1 carts cannot hold.

    `solo` must not exceed any order's shortest tour. Without it the bound also holds when orders may be split.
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


def round_trips(problem: Problem) -> Int64s:
    """For each order, the walk to its farthest point and back."""
    there_and_back = problem.distance[DEPOT].astype(np.int64) + problem.distance[:, DEPOT]
    return np.maximum.reduceat(there_and_back[problem.order_points], problem.order_start[:-1])
