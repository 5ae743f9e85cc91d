"""A walk reduced to the points where it turns."""

import numpy as np

from pickplan.jit import kernel
from pickplan.solver.model.problem import Floats
from pickplan.warehouse.units import XY

_STRAIGHT = 1e-9  # the tangent of a turn that is only rounding


def corners_of(walk: Floats) -> list[XY]:
    """The start of a walk, each point where it turns, and its end. One that goes nowhere still has both ends."""
    corners = [(x, y) for x, y in _corners(walk).tolist()]
    return corners if len(corners) > 1 else [corners[0], corners[0]]


@kernel
def _corners(walk: Floats) -> Floats:
    """Copies the points one by one. A point that goes straight on replaces the one before it."""
    corners = np.empty((len(walk), 2), np.float64)
    corners[0, 0], corners[0, 1] = walk[0, 0], walk[0, 1]
    last = 0
    for step in range(1, len(walk)):
        x, y = walk[step, 0], walk[step, 1]
        onward_x, onward_y = x - corners[last, 0], y - corners[last, 1]
        if onward_x == 0 and onward_y == 0:
            continue
        before = max(last - 1, 0)
        came_x, came_y = corners[last, 0] - corners[before, 0], corners[last, 1] - corners[before, 1]
        sideways, forwards = came_x * onward_y - came_y * onward_x, came_x * onward_x + came_y * onward_y
        if abs(sideways) >= _STRAIGHT * forwards:
            last += 1
        corners[last, 0], corners[last, 1] = x, y
    return corners[: last + 1]
