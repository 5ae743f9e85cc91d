from itertools import pairwise

import numba
import numpy as np
import pytest

from pickplan.solver.model.problem import BARRED
from pickplan.solver.routing.tour_moves import NO_MOVE, or_opt, two_opt
from pickplan.solver.routing.tours import best_tour
from tests.solver.cases import corridor, random_problem


@numba.njit
def moved(distance, walk, first, last, allowed, is_symmetric):
    """Or-opt, or 2-opt at the leg `first` where `last` is 0."""
    if last:
        return or_opt(distance, walk, first, last, allowed, is_symmetric)
    return two_opt(distance, walk, first, allowed, is_symmetric)


def length(distance, walk):
    return sum(int(distance[leg]) for leg in pairwise(walk))


def floor_and_walk(seed):
    distance = random_problem(seed, 1).distance
    walk = np.array([0, *np.random.default_rng(seed).permutation(9) + 1, 0], np.int32)
    return distance, walk, bool((distance == distance.T).all())


@pytest.mark.parametrize("seed", range(9))
def test_two_opt_makes_the_best_reversal_at_its_leg(seed):
    distance, walk, is_symmetric = floor_and_walk(seed)
    for leg in range(len(walk) - 1):
        stops, before = walk.tolist(), length(distance, walk)
        cuts = [sorted((leg, other)) for other in range(len(walk) - 1) if abs(other - leg) > 1]
        reversals = [stops[: a + 1] + stops[b:a:-1] + stops[b + 1 :] for a, b in cuts]
        change = moved(distance, walk, leg, 0, 2**40, is_symmetric)
        assert walk.tolist() in reversals
        assert before + change == length(distance, walk) == min(length(distance, each) for each in reversals)


@pytest.mark.parametrize("seed", range(9))
def test_or_opt_moves_a_stretch_to_its_best_place(seed):
    distance, walk, is_symmetric = floor_and_walk(seed)
    for first, last in ((1, 1), (2, 4), (5, 9), (9, 9)):
        stops, before = walk.tolist(), length(distance, walk)
        stretch, rest = stops[first : last + 1], stops[:first] + stops[last + 1 :]
        gaps = [gap for gap in range(1, len(rest)) if gap != first]
        shifts = [rest[:gap] + way + rest[gap:] for gap in gaps for way in (stretch, stretch[::-1])]
        change = moved(distance, walk, first, last, 2**40, is_symmetric)
        assert walk.tolist() in shifts
        assert before + change == length(distance, walk) == min(length(distance, each) for each in shifts)


def test_a_move_that_adds_too_much_is_not_made():
    distance, walk = np.array(corridor(1, 2, 3, 4), np.int32), np.array([0, 1, 2, 3, 4, 0], np.int32)
    assert moved(distance, walk, 1, 0, -1, True) == moved(distance, walk, 2, 2, -1, True) == NO_MOVE
    assert walk.tolist() == [0, 1, 2, 3, 4, 0]


def test_routing_keeps_the_layers_in_order():
    distance, layer = random_problem(0, 1).distance, np.arange(26) // 9
    distance[1:, 1:][layer[1:, None] > layer[1:]] = BARRED
    tour = best_tour(distance, np.arange(1, 26, dtype=np.int32), 30)
    assert layer[tour].tolist() == sorted(layer[1:])
    assert length(distance, [0, *tour, 0]) < length(distance, [*range(26), 0])
