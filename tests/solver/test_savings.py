from dataclasses import replace
from itertools import permutations
from time import monotonic

import numpy as np
import pytest

from pickplan.solver.construction import savings_by_ends, savings_by_tours
from pickplan.solver.construction.savings import clarke_wright, randomized_savings
from pickplan.solver.model.budget import InterruptedSearchError, Limits
from pickplan.solver.model.problem import SearchSettings
from tests.solver.cases import checked_distance, corridor, order_sets, problem_of, random_problem


def textbook_savings(problem):
    distance, point = problem.distance.astype(int), problem.order_points
    reversible = (distance == distance.T).all()
    tours = [[order] for order in range(problem.order_count)]

    def saving(pair):
        tail, head = point[list(pair)]
        return distance[tail, 0] + distance[0, head] - distance[tail, head]

    for pair in sorted(permutations(range(len(tours)), 2), key=lambda pair: (-saving(pair), sorted(pair))):
        one, other = (next(tour for tour in tours if order in tour) for order in pair)
        front = one[::-1] if reversible and one[0] == pair[0] else one
        back = other[::-1] if reversible and other[-1] == pair[1] else other
        fits = (problem.demand[one + other].sum(axis=0) <= problem.capacity).all()
        may_share = one is not other and fits and len(set(problem.group[one + other])) == 1
        if may_share and (front[-1], back[0]) == pair and saving(pair) >= 0:
            tours = [tour for tour in tours if tour not in (one, other)] + [front + back]
    return sorted(map(sorted, tours))


def test_the_farthest_orders_share_a_cart():
    problem = problem_of(corridor(1, 5, 6), [[1], [2], [3]], [1, 1, 1], [2])
    batches = clarke_wright(problem)
    assert order_sets(batches) == [[0], [1, 2]]
    assert checked_distance(problem, batches) == 2 + 12


def test_orders_of_many_lines_pair_by_their_tours():
    problem = problem_of(corridor(-5, -4, 4, 5), [[1, 2], [3, 4], [2], [3]], [1] * 4, [2])
    batches = clarke_wright(problem)
    assert order_sets(batches) == [[0, 2], [1, 3]]
    assert checked_distance(problem, batches) == 20


def test_a_one_way_ring_is_walked_its_way():
    ring = [[(other - one) % 4 for other in range(4)] for one in range(4)]
    (batch,) = clarke_wright(problem_of(ring, [[2], [1]], [1, 1], [2]))
    assert (batch.points, batch.distance) == ([1, 2], 4)


def test_no_orders_give_no_batches():
    assert clarke_wright(problem_of([[0]], [], [], [1])) == []


@pytest.mark.parametrize("seed", range(18))
def test_one_stop_orders_follow_the_textbook(seed):
    problem = random_problem(seed, 30)
    assert order_sets(clarke_wright(problem)) == textbook_savings(problem)


@pytest.mark.parametrize("seed", range(9))
def test_bands_give_the_merges_of_the_full_list(seed, monkeypatch):
    monkeypatch.setattr(savings_by_ends, "_BAND_ORDERS", 4)
    monkeypatch.setattr(savings_by_ends, "_PAIRS_PER_CALL", 50)
    problem = random_problem(seed, 30, points=30)
    # Legs within a hair of each other obey the triangle inequality, and make no two savings equal.
    noise = np.random.default_rng(seed).integers(10**7, 11 * 10**6, (31, 31))
    reach = np.arange(31) * 10**6
    distance = np.abs(reach - reach[:, None]) + (noise + noise.T if seed % 2 else noise) * (1 - np.eye(31, dtype=int))
    problem = replace(problem, distance=distance.astype(np.int32), order_points=np.arange(1, 31, dtype=np.int32))
    assert order_sets(clarke_wright(problem)) == textbook_savings(problem)


def test_a_list_too_long_to_hold_is_taken_in_parts(monkeypatch):
    monkeypatch.setattr(savings_by_ends, "_MOST_PAIRS", 300)
    problem = problem_of(corridor(7), [[1]] * 100, [1] * 100, [100])
    assert checked_distance(problem, clarke_wright(problem)) == 14


@pytest.mark.parametrize("seed", range(9))
def test_waves_split_into_pools_are_valid_and_batched(seed, monkeypatch):
    monkeypatch.setattr(savings_by_tours, "_PRICING_STEPS", 1_000)
    problem = random_problem(seed, 120, most_lines=6)
    batches = clarke_wright(problem)
    checked_distance(problem, batches)
    assert len(batches) < 70


@pytest.mark.parametrize("most_lines", [1, 6])
def test_randomized_savings_repeats_and_is_never_worse(most_lines):
    gains = []
    for seed in range(18):
        problem = random_problem(seed, 25, most_lines)
        first, again = (randomized_savings(problem, SearchSettings(seed=seed), Limits(iterations=5)) for _ in range(2))
        assert first == again
        gains.append(checked_distance(problem, clarke_wright(problem)) - checked_distance(problem, first.batches))
    assert min(gains) >= 0 < max(gains)


@pytest.mark.parametrize("most_lines", [1, 6])
def test_depth_one_is_clarke_wright(most_lines):
    problem = random_problem(0, 25, most_lines)
    assert randomized_savings(problem, SearchSettings(depth=1), Limits(iterations=5)).batches == clarke_wright(problem)


def test_the_default_is_300_iterations():
    solution = randomized_savings(random_problem(0, 5), SearchSettings(), Limits())
    assert (solution.iterations, solution.iteration_budget, solution.stop_reason) == (300, 300, "iterations")


def test_with_no_time_the_plan_is_clarke_wrights():
    problem = random_problem(0, 25)
    solution = randomized_savings(problem, SearchSettings(), Limits(end_at=monotonic(), clock_reason="deadline"))
    assert (solution.batches, solution.iterations, solution.stop_reason) == (clarke_wright(problem), 0, "deadline")


def test_it_can_be_interrupted():
    with pytest.raises(InterruptedSearchError):
        randomized_savings(random_problem(0, 25), SearchSettings(), Limits(should_stop=lambda: True))
