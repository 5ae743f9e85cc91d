from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from pickplan.solver.construction.earliest_due import batch_by_due
from pickplan.solver.scheduling.dealing import by_earliest_due, lateness
from pickplan.solver.scheduling.makespan import spread
from tests.solver.brute_force import least_late_plan, shortest_plan
from tests.solver.cases import floor_problem, order_sets, solved, with_crew


@pytest.mark.parametrize("seed", range(24))
def test_up_to_seven_orders_match_brute_force(seed):
    floor = {"one_way_aisles": [{"aisle": 2, "direction": "up"}]} if seed % 4 == 3 else {}
    problem = with_crew(floor_problem(seed, 4 + seed % 4, most_lines=1 + seed % 2, **floor), seed, 1 + seed % 3)
    solution, distance = solved(problem, 200)
    least_late, shortest = least_late_plan(problem)
    assert (lateness(problem.crew, solution.batches), distance) == (pytest.approx(least_late, abs=1e-4), shortest)
    assert solution.lower_bound <= shortest_plan(problem)
    assert solution.stop_reason != "optimal" or (least_late, distance) == (0, solution.lower_bound)


@pytest.mark.parametrize("seed", range(4))
def test_searching_together_is_less_late_than_scheduling_afterwards(seed):
    problem = with_crew(floor_problem(seed, 50, most_lines=1 + seed % 3, cross_aisles=3 + seed), seed, 3)
    problem.crew.due_s[:] /= 2
    crew, shortest = problem.crew, solved(replace(problem, crew=None), 200)[0].batches
    rules = [by_earliest_due(crew, batches) for batches in (shortest, batch_by_due(problem, crew))]
    assert lateness(crew, solved(problem, 200)[0].batches) < min(lateness(crew, rota) for rota in rules)


def test_a_crew_without_due_times_changes_no_batch():
    problem = floor_problem(1, 40)
    crew = with_crew(problem, 1, 3).crew._replace(due_s=np.full(40, np.inf))
    with_pickers = solved(replace(problem, crew=crew), 200)[0].batches
    assert order_sets(with_pickers) == order_sets(solved(problem, 200)[0].batches)
    assert {batch.picker for batch in with_pickers} == {0, 1, 2}


@pytest.mark.parametrize("seed", range(10))
def test_few_batches_are_spread_for_the_earliest_finish(seed):
    rng = np.random.default_rng(seed)
    seconds, clocks = rng.uniform(1, 100, 7), rng.uniform(0, 30, 3) * (seed % 2)

    def finish_s(pickers):
        return (clocks + np.bincount(pickers, seconds, 3)).max()

    earliest = min(map(finish_s, product(range(3), repeat=7)))
    assert finish_s(spread(seconds.tolist(), clocks.tolist())) == pytest.approx(earliest)
