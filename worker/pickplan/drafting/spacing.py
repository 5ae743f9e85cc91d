"""What positions along one axis show: the lines on which they lie, and the gaps between those."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from itertools import accumulate, pairwise
from statistics import median
from typing import NamedTuple

_MOST_CHANCE = 0.05


class Gaps(NamedTuple):
    pitch: float  # from one position to the next, where there is no gap
    between: list[tuple[float, float]]  # the positions on both sides of each gap


def lines_of(positions: Iterable[float], tolerance: float) -> dict[float, float]:
    """For each position, the line that it lies on. Positions within `tolerance` of a neighbour share a line."""
    runs: list[list[float]] = []
    for position in sorted(set(positions)):
        if not runs or position - runs[-1][-1] > tolerance:
            runs.append([])
        runs[-1].append(position)
    return {position: line for run in runs for line in [median(run)] for position in run}


def usual_positions(of_aisles: Sequence[Collection[float]]) -> list[float]:
    """The positions that aisles have, in order, less those that few aisles of a full master have.

    A rack along a wall runs on past a cross-aisle, and would hide it.
    """
    aisles_at = Counter(position for positions in of_aisles for position in positions)
    is_full = median(aisles_at.values()) >= 0.75 * len(of_aisles)
    return sorted(position for position, count in aisles_at.items() if not is_full or 4 * count > len(of_aisles))


def gaps_in(positions: Sequence[float], narrowest: float) -> Gaps:
    """The gaps that leave at least `narrowest` free between rising positions."""
    steps = sorted(after - before for before, after in pairwise(positions))
    if not steps:
        return Gaps(narrowest, [])
    # Not the median, which would be the step between two slots of one bay.
    pitch = steps[(len(steps) - 1) * 3 // 4]
    least = pitch + max(narrowest, pitch / 2)
    inner = positions[1:-1]  # Nobody builds a cross-aisle one bay from the end.
    return Gaps(pitch, [(before, after) for before, after in pairwise(inner) if after - before >= least])


def is_no_chance(empty_slots: float, of_aisles: Sequence[Collection[float]]) -> bool:
    """Whether a gap is too wide for every aisle to have missed it by chance, as those of a short pick list do."""
    aisles_at = Counter(position for positions in of_aisles for position in positions)
    miss = 1 - median(aisles_at.values()) / len(of_aisles)  # that one aisle has nothing at one position
    return len(aisles_at) * miss ** (len(of_aisles) * max(empty_slots, 1)) < _MOST_CHANCE


def wide_step(positions: Iterable[float]) -> float:
    """The step between positions that is typical by length: half of their span lies in steps at least this wide."""
    steps = sorted(after - before for before, after in pairwise(sorted(set(positions))))
    half = sum(steps) / 2
    return next((step for step, passed in zip(steps, accumulate(steps), strict=True) if passed >= half), 0.0)
