from dataclasses import replace
from itertools import permutations, product

import numpy as np
import pytest

from pickplan.solver.construction.earliest_due import batch_by_due
from pickplan.solver.scheduling.dealing import by_earliest_due, lateness
from pickplan.solver.scheduling.makespan import spread
from tests.solver.brute_force import batch_lengths, least_late_plan, shortest_plan
from tests.solver.cases import floor_problem, order_sets, solved, with_crew, with_parts


@pytest.mark.parametrize("seed", range(24))
def test_up_to_seven_orders_match_brute_force(seed):
    floor = {"one_way_aisles": [{"aisle": 2, "direction": "up"}]} if seed % 4 == 3 else {}
    problem = with_crew(floor_problem(seed, 4 + seed % 4, most_lines=1 + seed % 2, **floor), seed, 1 + seed % 3)
    solution, distance = solved(problem, 200)
    least_late, shortest = least_late_plan(problem)
    assert (lateness(problem.crew, solution.batches), distance) == (pytest.approx(least_late, abs=1e-4), shortest)
    assert solution.lower_bound <= shortest_plan(problem)
    assert solution.stop_reason != "optimal" or (least_late, distance) == (0, solution.lower_bound)


def every_schedule(problem):
    """Each way to batch the orders and deal the batches, as the end of each order and the whole walk."""
    crew, lengths = problem.crew, batch_lengths(problem)

    def partitions(left):
        if not left:
            yield []
        for batch in lengths:
            if left and min(left) in batch and batch <= left:
                yield from ([batch, *rest] for rest in partitions(left - batch))

    def seconds(batch):
        return crew.seconds_per_batch + crew.pick_seconds[list(batch)].sum() + lengths[batch] * crew.seconds_per_tick

    for batches in partitions(frozenset(range(problem.order_count))):
        for sequence in permutations([(batch, seconds(batch)) for batch in batches]):
            clocks, ends = [0.0] * crew.pickers, {}
            for batch, own_s in sequence:  # No schedule beats the best that never leaves a picker idle.
                clocks.sort()
                clocks[0] += own_s
                ends |= dict.fromkeys(batch, clocks[0])
            yield ends, sum(lengths[batch] for batch in batches)


def lateness_of_parts(dues, ends):
    done_s = [max(ends[order] for order in dues.part_in[dues.part_of == due]) for due in range(len(dues.due_s))]
    return round(float(dues.priority @ np.maximum(done_s - dues.due_s, 0)), 5)


@pytest.mark.parametrize("seed", range(12))
def test_split_orders_and_kept_carts_match_brute_force(seed):
    problem = with_parts(with_crew(floor_problem(seed, 5, cart={"units": 6}), seed, 1 + seed % 2), seed)
    solution, distance = solved(problem, 40)
    late, shortest = min((lateness_of_parts(problem.crew.dues, ends), walk) for ends, walk in every_schedule(problem))
    assert (lateness(problem.crew, solution.batches), distance) == (pytest.approx(late, abs=1e-4), shortest)


@pytest.mark.parametrize("seed", range(4))
def test_searching_together_is_less_late_than_scheduling_afterwards(seed):
    problem = with_crew(floor_problem(seed, 50, most_lines=1 + seed % 3, cross_aisles=3 + seed), seed, 3)
    problem.crew.due_s[:] /= 2
    crew, shortest = problem.crew, solved(replace(problem, crew=None), 200)[0].batches
    rules = [by_earliest_due(crew, batches) for batches in (shortest, batch_by_due(problem, crew))]
    assert lateness(crew, solved(problem, 200)[0].batches) < min(lateness(crew, rota) for rota in rules)


def test_a_crew_without_due_times_changes_no_batch():
    problem = floor_problem(1, 40)
    crew = with_crew(problem, 1, 3).crew._replace(due_s=np.full(40, np.inf), priority=np.ones(40))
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
