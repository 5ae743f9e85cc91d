"""What a WMS does unaided: it fills carts in the order given, and visits their stops in location order."""

from operator import attrgetter

import numpy as np

from pickplan.planning.loads import Load
from pickplan.planning.problem import Wave
from pickplan.solver.model.problem import DEPOT
from pickplan.warehouse.locator import Site


def baseline_distance(wave: Wave) -> int:
    walk = [DEPOT]
    for sites in _fill_carts(wave):
        walk += [wave.point_of[site.spot] for site in sorted(sites, key=attrgetter("rank"))]
        walk.append(DEPOT)
    points = np.array(walk)
    return int(wave.problem.distance[points[:-1], points[1:]].sum(dtype=np.int64))


def _fill_carts(wave: Wave) -> list[list[Site]]:
    """Each group has one cart open, which closes at the first order that it cannot take."""
    scale = wave.scale
    carts = []
    open_carts: dict[str | None, tuple[list[Site], Load]] = {}
    for part in wave.parts:
        sites, load = open_carts.get(part.order.group) or ([], scale.total([]))
        load = scale.total([load, part.load])
        if not sites or scale.exceeded(load):
            sites, load = [], part.load
            carts.append(sites)
        sites += [part.sites[line] for line, _ in part.items]
        open_carts[part.order.group] = sites, load
    return carts
