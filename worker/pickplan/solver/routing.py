"""The walking order of one batch's points, from the distance matrix alone."""

import numpy as np
from numpy.typing import NDArray

from pickplan.jit import inlined, kernel, lean_kernel, subroutine
from pickplan.solver.model.problem import DEPOT, Int32s, Int64s
from pickplan.solver.model.rng import RandomState, below

EXACT_POINTS = 11
"""The most points that the subset programme routes: its work doubles with each."""

_LONGEST_SHIFT = 3
_UNREACHED = 2**60


@lean_kernel
def tour_length(distance: Int32s, points: Int32s) -> int:
    total, here = 0, DEPOT
    for point in points:
        total += distance[here, point]
        here = point
    return total + distance[here, DEPOT]


def subset_table() -> Int64s:
    return np.empty((2**EXACT_POINTS, EXACT_POINTS), np.int64)


@subroutine
def fill_subset_table(distance: Int32s, points: Int32s, table: Int64s) -> int:
    """Held and Karp: table[visited, last] is the shortest walk from the depot. Returns the shortest tour's length."""
    count = len(points)
    for visited in range(1, 1 << count):
        for last in range(count):
            if visited >> last & 1:
                earlier = visited ^ (1 << last)
                best = _UNREACHED if earlier else distance[DEPOT, points[last]]
                for before in range(count):
                    if earlier >> before & 1:
                        best = min(best, table[earlier, before] + distance[points[before], points[last]])
                table[visited, last] = best
    shortest = _UNREACHED if count else 0
    for last in range(count):
        shortest = min(shortest, table[(1 << count) - 1, last] + distance[points[last], DEPOT])
    return shortest


@subroutine
def _order_exactly(distance: Int32s, points: Int32s, table: Int64s, tour: Int32s) -> None:
    remaining = fill_subset_table(distance, points, table)
    visited, following = (1 << len(points)) - 1, DEPOT
    for position in range(len(points) - 1, -1, -1):
        for last in range(len(points)):
            if visited >> last & 1 and table[visited, last] + distance[points[last], following] == remaining:
                remaining, following = table[visited, last], points[last]
                tour[position] = following
                visited ^= 1 << last
                break


@inlined
def reverse(walk: NDArray[np.integer], first: int, last: int) -> None:
    while first < last:
        walk[first], walk[last] = walk[last], walk[first]
        first, last = first + 1, last - 1


@subroutine
def _reverse_stretches(distance: Int32s, walk: Int32s) -> int:
    """One pass of 2-opt. It counts the stretch's own legs too, since a one-way lane makes them differ backwards."""
    gain = 0
    for first in range(1, len(walk) - 2):
        turning = 0
        for last in range(first + 1, len(walk) - 1):
            turning += distance[walk[last], walk[last - 1]] - distance[walk[last - 1], walk[last]]
            change = turning + distance[walk[first - 1], walk[last]] + distance[walk[first], walk[last + 1]]
            change -= distance[walk[first - 1], walk[first]] + distance[walk[last], walk[last + 1]]
            if change < 0:
                reverse(walk, first, last)
                gain -= change
                break
    return gain


@subroutine
def _shift_stretches(distance: Int32s, walk: Int32s) -> int:
    """One pass of Or-opt: a few stops move elsewhere, either way round."""
    gain = 0
    for first in range(1, len(walk) - 1):
        turning = 0
        for last in range(first, min(first + _LONGEST_SHIFT, len(walk) - 1)):
            head, tail, before, after = walk[first], walk[last], walk[first - 1], walk[last + 1]
            if last > first:
                turning += distance[tail, walk[last - 1]] - distance[walk[last - 1], tail]
            freed = distance[before, head] + distance[tail, after] - distance[before, after]
            best, best_gap, turned = freed, -1, False
            for gap in range(len(walk) - 1 if freed > 0 else 0):
                if first - 1 <= gap <= last:
                    continue
                left, right = walk[gap], walk[gap + 1]
                forwards = distance[left, head] + distance[tail, right] - distance[left, right]
                backwards = distance[left, tail] + distance[head, right] - distance[left, right] + turning
                if min(forwards, backwards) < best:
                    best, best_gap, turned = min(forwards, backwards), gap, backwards < forwards
            if best_gap < 0:
                continue
            if not turned:
                reverse(walk, first, last)
            if best_gap > last:
                reverse(walk, last + 1, best_gap)
                reverse(walk, first, best_gap)
            else:
                reverse(walk, best_gap + 1, first - 1)
                reverse(walk, best_gap + 1, last)
            gain += freed - best
            break
    return gain


@subroutine
def shorten_walk(distance: Int32s, walk: Int32s) -> int:
    """Local search in place on a walk with the depot at both ends. Returns what it saved."""
    saved = 0
    while True:
        gain = _reverse_stretches(distance, walk) + _shift_stretches(distance, walk)
        if gain == 0:
            return saved
        saved += gain


@subroutine
def _swap_neighbouring_stretches(walk: Int32s, random: RandomState) -> None:
    stops = len(walk) - 2
    first = 1 + below(random, stops - 1)
    middle = first + below(random, stops - first)
    last = middle + 1 + below(random, stops - middle)
    reverse(walk, first, middle)
    reverse(walk, middle + 1, last)
    reverse(walk, first, last)


@kernel
def best_tour(distance: Int32s, points: Int32s, kicks: int) -> Int32s:
    """The points in walking order, never longer than as given.

    Exact up to EXACT_POINTS. Beyond, local search, restarted `kicks` times from a disturbed copy of the best.
    """
    tour = points.copy()
    if len(points) <= EXACT_POINTS:
        _order_exactly(distance, points, np.empty((1 << len(points), EXACT_POINTS), np.int64), tour)
        return tour
    random = np.zeros(1, np.uint64)
    walk = np.zeros(len(points) + 2, np.int32)
    for attempt in range(kicks + 1):
        for position in range(len(tour)):
            walk[position + 1] = tour[position]
        if attempt:
            _swap_neighbouring_stretches(walk, random)
        shorten_walk(distance, walk)
        if tour_length(distance, walk[1:-1]) <= tour_length(distance, tour):
            tour = walk[1:-1].copy()
    return tour
