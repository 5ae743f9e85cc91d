"""A lower bound that holds however oversize orders are split. The solver's holds only for the split it was given."""

import numpy as np

from pickplan.planning.problem import Wave
from pickplan.solver.model.problem import DEPOT, Problem
from pickplan.solver.quick_bounds import radial_bound


def bound_over_lines(wave: Wave) -> int:
    """The radial bound, with each line, or each piece of a cut line, as an order of its own."""
    distance = wave.problem.distance
    round_trip = (distance[DEPOT].astype(np.int64) + distance[:, DEPOT]).tolist()
    points, loads, groups = [], [], []
    order_id = None
    for part, group in zip(wave.parts, wave.problem.group.tolist(), strict=True):
        if part.order.id != order_id:
            order_id, line_loads = part.order.id, wave.scale.line_loads(part.order)
            line_points = [wave.point_of[site.spot] for site in part.sites]
            # Whatever the split, one tote goes where the order's farthest line is.
            line_with_tote: int | None = max(range(len(line_points)), key=lambda line: round_trip[line_points[line]])
        for line, units in part.items:
            load = tuple(amount * units // part.order.lines[line].quantity for amount in line_loads[line])
            if line == line_with_tote:
                load, line_with_tote = wave.scale.total([load], orders=1), None
            points.append(line_points[line])
            loads.append(load)
            groups.append(group)
    # Not reduced to smallest integers: another split could use the room that rounds away.
    demand, capacity = np.array(loads, np.int64), np.array(wave.scale.capacity, np.int64)
    starts = np.arange(len(points) + 1, dtype=np.int32)
    lines = Problem(distance, starts, np.array(points, np.int32), demand, capacity, np.array(groups, np.int32))
    return int(radial_bound(lines))
