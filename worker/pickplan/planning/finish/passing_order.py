"""Among equally short walks, the one that picks at each point when the picker first passes it."""

import numpy as np

from pickplan.jit import lean_kernel
from pickplan.solver.model.problem import DEPOT, Int32s


@lean_kernel
def sort_as_passed(distance: Int32s, tour: Int32s) -> int:
    """Reorders the tour in place, and returns its length, which never grows.

    Where later points lie on a shortest way to the next one, the nearest of them goes first. A point of a higher layer
    lies on no such way, since the way on from it is barred.
    """
    here, length = np.int64(DEPOT), np.int64(0)
    for turn in range(len(tour)):
        target, chosen = tour[turn], turn
        leg = np.int64(distance[here, target])
        nearest = leg
        for later in range(turn + 1, len(tour)):
            there = np.int64(distance[here, tour[later]])
            if there < nearest and there + distance[tour[later], target] == leg:
                nearest, chosen = there, later
        here, length = np.int64(tour[chosen]), length + nearest
        for place in range(chosen, turn, -1):
            tour[place] = tour[place - 1]
        tour[turn] = here
    return int(length + distance[here, DEPOT])
