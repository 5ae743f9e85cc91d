"""Checks that a batch's stops, distance and path agree."""

import math
from collections.abc import Iterator
from itertools import pairwise

from pickplan.contract.plan import Batch
from pickplan.planning.prepare.problem import PreparedWave
from pickplan.solver.model.problem import DEPOT, TICKS_PER_M

CLOSE_M = 1e-4


def walk_faults(batch: Batch, wave: PreparedWave) -> Iterator[str]:
    """Measures the walk along a batch's stops, and compares it with the batch's distance and path."""
    points = [DEPOT]
    for stop in batch.stops:
        site = wave.locator.locate(stop.location)
        for layer in {pick.layer or 0: None for pick in stop.picks}:
            if (point := wave.point_of.get(wave.points.key(layer, site))) is None:
                yield f"stops at {stop.location!r}, where the wave has nothing to pick"
                return
            points.append(point)
    walked = sum(map(wave.walks.distance.item, pairwise([*points, DEPOT]))) / TICKS_PER_M
    if abs(walked - batch.distance_m) > CLOSE_M:
        yield f"says {batch.distance_m} m, but its stops make {walked} m"
    if (batch.path[0], batch.path[-1]) != (wave.walks.position[DEPOT], wave.walks.position[-1]):
        yield "has a path that does not run from the depot to where tours end"
    drawn = math.fsum(map(math.dist, batch.path, batch.path[1:]))
    if wave.request.layout.kind != "graph" and abs(drawn - walked) > CLOSE_M:  # An edge may state any length.
        yield f"has a path of {drawn} m, but its stops make {walked} m"


def order_faults(batch: Batch, wave: PreparedWave) -> Iterator[str]:
    """Checks that a batch's stops are in the order that the WMS will list them in."""
    stop_order = wave.request.stop_order
    if stop_order == "shortest":
        return
    turns = []
    for stop in batch.stops:
        turn = str(stop.location) if stop_order == "code" else wave.locator.place_of(stop.location)["sequence"]
        turns += [(pick.layer or 0, turn) for pick in stop.picks]
    if turns != sorted(turns):
        yield f"has stops that are not in the order of their {stop_order}"
