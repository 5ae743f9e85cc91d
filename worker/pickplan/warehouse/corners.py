"""A walk reduced to the points where it turns."""

from pickplan.jit import lean_kernel
from pickplan.solver.model.problem import Floats
from pickplan.warehouse.units import XY

_STRAIGHT = 1e-9  # the tangent of a turn that is only rounding


def corners_of(walk: Floats) -> list[XY]:
    """Overwrites `walk`. One that goes nowhere still has a start and an end."""
    corners = [(x, y) for x, y in walk[: _move_corners_to_front(walk)].tolist()]
    return corners if len(corners) > 1 else corners * 2


@lean_kernel
def _move_corners_to_front(walk: Floats) -> int:
    kept = 1
    for step in range(1, len(walk)):
        x, y = walk[step, 0], walk[step, 1]
        onward_x, onward_y = x - walk[kept - 1, 0], y - walk[kept - 1, 1]
        if onward_x == 0 and onward_y == 0:
            continue
        if kept > 1:
            came_x, came_y = walk[kept - 1, 0] - walk[kept - 2, 0], walk[kept - 1, 1] - walk[kept - 2, 1]
            if abs(came_x * onward_y - came_y * onward_x) < _STRAIGHT * (came_x * onward_x + came_y * onward_y):
                kept -= 1
        walk[kept, 0], walk[kept, 1] = x, y
        kept += 1
    return kept
