"""Finds the walking order of one batch's points from the distance matrix alone, on any floor."""

import numpy as np
from numpy.typing import NDArray

from pickplan.jit import inlined, lean_kernel, subroutine
from pickplan.solver.model.problem import DEPOT, EXACT_POINTS, Int32s, Int64s
from pickplan.solver.model.rng import RandomState, exponential
from pickplan.solver.routing.tour_moves import random_tour_move, shorten_walk

_FIRST_HEAT, _LAST_HEAT = 0.8, 0.15  # as shares of the mean leg
_ROUNDS_PER_ATTEMPT = 10
_UNREACHED = 2**60


@lean_kernel
def tour_length(distance: Int32s, points: Int32s) -> int:
    """Returns the walk from the depot through the points, as listed, to where tours end."""
    total, here = 0, DEPOT
    for point in points:
        total += distance[here, point]
        here = point
    return total + distance[here, DEPOT]


def subset_table() -> Int64s:
    """Makes the space that `fill_subset_table` needs."""
    return np.empty((2**EXACT_POINTS, EXACT_POINTS), np.int64)


@subroutine
def fill_subset_table(distance: Int32s, points: Int32s, table: Int64s) -> int:
    """Returns the shortest tour's length, by Held and Karp's programme over subsets of the points.

    Afterwards table[visited, last] is the shortest walk from the depot through `visited` that ends at `last`.
    """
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


@subroutine
def _anneal_walk(distance: Int32s, walk: Int32s, moves: int, is_symmetric: bool, random: RandomState) -> None:
    """Makes random moves, with less and less tolerance for a longer walk."""
    temperature = _FIRST_HEAT * tour_length(distance, walk[1:-1]) / len(walk)
    cooling = (_LAST_HEAT / _FIRST_HEAT) ** (1 / moves)
    for _ in range(moves):
        random_tour_move(distance, walk, int(temperature * exponential(random)), is_symmetric, random)
        temperature *= cooling


@lean_kernel
def _route(distance: Int32s, tour: Int32s, rounds: int, walk: Int32s, table: Int64s, random: RandomState) -> None:
    """Improves `tour` in place. `walk` and `table` are scratch space."""
    stops = walk[1:-1]
    if len(tour) <= EXACT_POINTS:
        copy_into(tour, stops)
        _order_exactly(distance, stops, table, tour)
        return
    is_symmetric = rounds > 0 and _is_symmetric_among(distance, tour)
    for attempt in range(1 + -(-rounds // _ROUNDS_PER_ATTEMPT)):
        copy_into(tour, stops)
        if attempt:
            _anneal_walk(distance, walk, min(rounds, _ROUNDS_PER_ATTEMPT) * len(tour), is_symmetric, random)
        shorten_walk(distance, walk, is_symmetric)
        if tour_length(distance, stops) < tour_length(distance, tour):
            copy_into(stops, tour)


@inlined
def _is_symmetric_among(distance: Int32s, points: Int32s) -> bool:
    is_symmetric = True
    for point in points:
        is_symmetric &= distance[DEPOT, point] == distance[point, DEPOT]
        for other in points:
            is_symmetric &= distance[point, other] == distance[other, point]
    return is_symmetric


@inlined
def copy_into(source: NDArray[np.number], target: NDArray[np.number]) -> None:
    """Fills `target` from the start of `source`. Assigning to a slice would allocate, which a lean kernel cannot."""
    for place in range(len(target)):
        target[place] = source[place]


def best_tour(distance: Int32s, points: Int32s, rounds: int) -> Int32s:
    """Returns the points in a walking order that is never longer than the one given.

    The tour is the shortest up to EXACT_POINTS. Beyond that it is annealed, with `rounds` moves for each point.
    """
    tour, walk = points.astype(np.int32), np.zeros(len(points) + 2, np.int32)
    table = np.empty((1 << len(points) if len(points) <= EXACT_POINTS else 0, EXACT_POINTS), np.int64)
    _route(distance, tour, rounds, walk, table, np.zeros(1, np.uint64))
    return tour
