"""No bound is above the optimum. The random floors are two-way, one-way or with a drop-off, with up to three limits."""

import math
from collections import deque

import numpy as np
import pytest

from pickplan.solver.bounds.certificate import Certificate
from pickplan.solver.bounds.quick import radial_bound, spanning_bound
from pickplan.solver.bounds.route_bound import RouteBound
from pickplan.solver.partitioning.simplex_master import SimplexMaster
from pickplan.solver.partitioning.sinkhorn_master import SinkhornMaster, Softness
from pickplan.solver.routing.solo import round_trips
from tests.solver.brute_force import shortest_plan
from tests.solver.cases import corridor, floor_problem, problem_of, random_problem, solved

ONE_WAY = [{"aisle": 2, "direction": "up"}, {"aisle": 3, "direction": "down"}]


def route_bound(problem, master):
    routes, certificate = RouteBound(problem, master, lambda: math.inf), Certificate(problem)
    deque(routes.tighten(), maxlen=0)
    certificate.raise_to(routes.bound)
    return certificate.bound


def test_the_radial_bound_counts_a_walk_for_each_cartload():
    problem = problem_of(corridor(10, 8, 3), [[1], [2], [3]], [2, 2, 2], [4])
    assert radial_bound(problem) == 20 + 6
    assert spanning_bound(problem) == 10


@pytest.mark.parametrize("seed", range(36))
def test_column_generation_is_close_and_never_above(seed):
    problem = random_problem(seed, 9, points=6 if seed % 4 == 0 else 25)
    shortest = shortest_plan(problem)
    soft = SinkhornMaster(problem, round_trips(problem) / 2, Softness(0.02, 0.0003, 0.93, 10))
    assert max(radial_bound(problem), spanning_bound(problem)) <= shortest
    for master in (SimplexMaster(problem), soft):
        assert 0.7 * shortest <= route_bound(problem, master) <= shortest


@pytest.mark.parametrize("seed", range(12))
def test_loads_too_fine_to_count_are_rounded_the_safe_way(seed):
    rng = np.random.default_rng(seed)
    demand = rng.choice([0, 1, 333_333, 333_334, 499_999, 500_001], 9)
    problem = problem_of(random_problem(seed, 1).distance, [[point] for point in range(1, 10)], demand, [10**6])
    assert 0 < route_bound(problem, SimplexMaster(problem)) <= shortest_plan(problem)


@pytest.mark.parametrize("seed", range(36))
def test_a_tiny_wave_is_solved_and_proven(seed):
    problem = random_problem(seed, 4 + seed % 5, most_lines=1 + seed % 2, points=9)
    solution, distance = solved(problem)
    assert solution.lower_bound == distance == shortest_plan(problem)
    assert solution.stop_reason == "optimal"


@pytest.mark.parametrize("seed", range(16))
def test_optimal_is_claimed_only_of_the_optimum(seed):
    floor = [{}, {"one_way_aisles": ONE_WAY}, {"drop_off": {"x_m": 12, "y_m": 0}}, {"cross_aisles": 3}][seed % 4]
    problem = floor_problem(seed, 8, most_lines=3, cart={"units": 10, "weight_kg": 14, "orders": 3}, **floor)
    solution, distance = solved(problem, iterations=[0, 3, 30, 300][seed // 4])
    assert 0 < solution.lower_bound <= shortest_plan(problem) <= distance
    assert solution.stop_reason != "optimal" or distance == solution.lower_bound
