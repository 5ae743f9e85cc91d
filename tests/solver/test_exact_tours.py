import numpy as np
import pytest

from pickplan.solver.routing.evaluator import make_evaluator
from pickplan.solver.routing.exact_tour import exact_tour
from pickplan.solver.routing.programme import programme_for
from pickplan.solver.routing.solo import solo_lengths
from pickplan.solver.routing.tours import best_tour, tour_length
from tests.solver.brute_force import shortest_tour
from tests.solver.cases import floor_problem, random_problem


@pytest.mark.parametrize("seed", range(12))
def test_the_programme_finds_the_shortest_tour(seed):
    problem = floor_problem(seed, 12, most_lines=8, cart={"orders": 1}, cross_aisles=2 + seed % 2)
    programme = programme_for(problem.lanes)
    evaluator = make_evaluator(problem, programme, 0)
    solo = solo_lengths(problem, evaluator, True)
    for order in range(problem.order_count):
        points = problem.points_of(order)
        tour = exact_tour(programme, evaluator, points)
        assert sorted(tour) == sorted(points)
        shortest = shortest_tour(problem.distance, points.tolist())
        assert solo[order] == tour_length(problem.distance, tour) == shortest


def test_a_wide_or_one_way_floor_has_no_programme():
    assert programme_for(floor_problem(1, 30, cross_aisles=7).lanes) is None
    assert programme_for(floor_problem(1, 3, one_way_aisles=[{"aisle": 2, "direction": "up"}]).lanes) is None


@pytest.mark.parametrize("seed", range(9))
def test_few_points_get_their_shortest_tour_on_any_floor(seed):
    distance, points = random_problem(seed, 1).distance, np.arange(1, seed + 2, dtype=np.int32)
    assert tour_length(distance, best_tour(distance, points, 0)) == shortest_tour(distance, points.tolist())


@pytest.mark.parametrize("seed", range(3))
def test_many_points_get_a_shorter_tour(seed):
    distance, points = random_problem(seed, 1).distance, np.arange(1, 26, dtype=np.int32)
    tour = best_tour(distance, points, 5)
    assert sorted(tour) == points.tolist()
    assert tour_length(distance, tour) < tour_length(distance, points)
