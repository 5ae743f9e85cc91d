"""How often each stretch of the floor is walked, as the strokes of a heat map."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

from pickplan.warehouse.units import XY

Traffic = Counter[tuple[XY, XY]]
"""How often each straight piece of a walk was walked, in either direction."""


class Stroke(NamedTuple):
    """A short stretch of the floor, and how often it was walked."""

    start: XY
    end: XY
    passes: float


class _StraightLine(NamedTuple):
    """An endless line over the floor: its direction, and its distance from the origin."""

    dx: float
    dy: float
    offset_m: float

    def point(self, along_m: float) -> XY:
        return self.dx * along_m - self.dy * self.offset_m, self.dy * along_m + self.dx * self.offset_m


def traffic_of(paths: Iterable[Sequence[XY]]) -> Traffic:
    """Counts the straight pieces of some walks, each given by its corners."""
    return Counter((min(ends), max(ends)) for path in paths for ends in pairwise(path) if ends[0] != ends[1])


def strokes_of(traffic: Traffic, step_m: float) -> list[Stroke]:
    """Adds up the pieces that lie on one line, in steps of `step_m` along it."""
    walked_m: dict[_StraightLine, dict[int, float]] = defaultdict(lambda: defaultdict(float))
    reach: dict[_StraightLine, tuple[float, float]] = {}
    for ((x, y), (to_x, to_y)), passes in traffic.items():
        length_m = math.hypot(to_x - x, to_y - y)
        dx, dy = (to_x - x) / length_m, (to_y - y) / length_m
        line = _StraightLine(round(dx, 6), round(dy, 6), round(dx * y - dy * x, 2))
        start_m = dx * x + dy * y
        end_m = start_m + length_m
        least_m, most_m = reach.get(line, (start_m, end_m))
        reach[line] = min(least_m, start_m), max(most_m, end_m)
        steps = walked_m[line]
        for step in range(math.floor(start_m / step_m), math.ceil(end_m / step_m)):
            steps[step] += passes * (min(end_m, (step + 1) * step_m) - max(start_m, step * step_m))
    strokes = []
    for line, steps in walked_m.items():
        for step, metres in steps.items():
            start_m, end_m = max(step * step_m, reach[line][0]), min((step + 1) * step_m, reach[line][1])
            if end_m - start_m > 1e-3:
                strokes.append(Stroke(line.point(start_m), line.point(end_m), metres / (end_m - start_m)))
    return strokes
