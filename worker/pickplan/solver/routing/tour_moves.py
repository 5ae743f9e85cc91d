"""Shortens a walk by 2-opt and Or-opt. A walk is an array of distinct points with the depot at both ends.

Each move is made only if it adds at most `allowed`, and returns the change in length or NO_MOVE. On a floor that is not
symmetric, a stretch that is walked backwards has another length, and that is counted too.
"""

import numpy as np
from numpy.typing import NDArray

from pickplan.jit import inlined, signed, subroutine, unsigned
from pickplan.solver.model.problem import Int32s
from pickplan.solver.model.rng import RandomState, below

NO_MOVE = 2**62

_LONGEST_SHIFT = 3  # stops, in a descent


@inlined
def reverse(walk: NDArray[np.integer], first: int, last: int) -> None:
    """Reverses the stretch from `first` to `last`, both included, in place."""
    while first < last:
        walk[first], walk[last] = walk[last], walk[first]
        first, last = first + 1, last - 1


@inlined
def _leg(distance: Int32s, walk: Int32s, tail: int, head: int) -> int:
    return distance[unsigned(walk[unsigned(tail)]), unsigned(walk[unsigned(head)])]


@inlined
def _leg_into(distance: Int32s, walk: Int32s, tail: int, head: int, is_symmetric: bool) -> int:
    """Reads along the head's row where it can, since a column of the matrix misses the processor's cache."""
    return _leg(distance, walk, head, tail) if is_symmetric else _leg(distance, walk, tail, head)


@inlined
def _turning(distance: Int32s, walk: Int32s, leg: int, is_symmetric: bool) -> int:
    """How much longer a leg is backwards."""
    return 0 if is_symmetric else _leg(distance, walk, leg + 1, leg) - _leg(distance, walk, leg, leg + 1)


@subroutine
def two_opt(distance: Int32s, walk: Int32s, leg: int, allowed: int, is_symmetric: bool) -> int:
    """Reverses the best stretch that begins or ends at the leg from walk[leg]."""
    best, first, last = allowed + 1, 0, 0
    base = -_leg(distance, walk, leg, leg + 1)
    for other in range(leg + 2, len(walk) - 1):
        base += _turning(distance, walk, other - 1, is_symmetric)
        change = base + _leg(distance, walk, leg, other) + _leg(distance, walk, leg + 1, other + 1)
        change -= _leg(distance, walk, other, other + 1)
        if change < best:
            best, first, last = change, leg + 1, other
    base = -_leg(distance, walk, leg, leg + 1)
    for other in range(leg - 2, -1, -1):
        base += _turning(distance, walk, other + 1, is_symmetric)
        change = base + _leg_into(distance, walk, other, leg, is_symmetric) - _leg(distance, walk, other, other + 1)
        change += _leg_into(distance, walk, other + 1, leg + 1, is_symmetric)
        if change < best:
            best, first, last = change, other + 1, leg
    if not first:
        return NO_MOVE
    reverse(walk, first, last)
    return best


@subroutine
def or_opt(distance: Int32s, walk: Int32s, first: int, last: int, allowed: int, is_symmetric: bool) -> int:
    """Moves the stretch from `first` to `last` to its best other place, either way round."""
    base = _leg(distance, walk, first - 1, last + 1) - _leg(distance, walk, first - 1, first)
    base -= _leg(distance, walk, last, last + 1)
    turning = 0
    for leg in range(first, last):
        turning += _turning(distance, walk, leg, is_symmetric)
    best, best_gap, is_turned = allowed + 1, -1, False
    for gap in range(len(walk) - 1):
        if first - 1 <= gap <= last:
            continue
        opened = base - _leg(distance, walk, gap, gap + 1)
        forwards = _leg_into(distance, walk, gap, first, is_symmetric) + _leg(distance, walk, last, gap + 1)
        backwards = _leg_into(distance, walk, gap, last, is_symmetric) + _leg(distance, walk, first, gap + 1) + turning
        if opened + min(forwards, backwards) < best:
            best, best_gap, is_turned = opened + min(forwards, backwards), gap, backwards < forwards
    if best_gap < 0:
        return NO_MOVE
    if not is_turned:
        reverse(walk, first, last)
    if best_gap > last:
        reverse(walk, last + 1, best_gap)
        reverse(walk, first, best_gap)
    else:
        reverse(walk, best_gap + 1, first - 1)
        reverse(walk, best_gap + 1, last)
    return best


@subroutine
def shorten_walk(distance: Int32s, walk: Int32s, is_symmetric: bool) -> int:
    """Improves the walk in place until neither move helps. Returns the length saved."""
    saved, before, gain = 0, -1, signed(-1)
    while saved > before:
        before = saved
        for first in range(1, len(walk) - 1):
            saved -= min(0, two_opt(distance, walk, first - 1, gain, is_symmetric))
            for last in range(first, min(first + _LONGEST_SHIFT, len(walk) - 1)):
                ends = _leg(distance, walk, first - 1, first) + _leg(distance, walk, last, last + 1)
                if ends > _leg(distance, walk, first - 1, last + 1):
                    saved -= min(0, or_opt(distance, walk, first, last, gain, is_symmetric))
    return saved


@inlined
def _long_leg(distance: Int32s, walk: Int32s, random: RandomState) -> int:
    """The longer of two random legs. Short legs within an aisle are seldom worth cutting."""
    one, other = below(random, len(walk) - 1), below(random, len(walk) - 1)
    return one if _leg(distance, walk, one, one + 1) > _leg(distance, walk, other, other + 1) else other


@subroutine
def random_tour_move(distance: Int32s, walk: Int32s, allowed: int, is_symmetric: bool, random: RandomState) -> int:
    """Tries 2-opt at a random leg, or Or-opt of the stretch between two."""
    one, other = _long_leg(distance, walk, random), _long_leg(distance, walk, random)
    if one == other or below(random, 2):
        return two_opt(distance, walk, one, allowed, is_symmetric)
    return or_opt(distance, walk, min(one, other) + 1, max(one, other), allowed, is_symmetric)
