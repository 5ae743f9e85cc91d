"""The pool, the relaxation and the ways from it to a plan, on waves small enough to list every batch."""

import math
import subprocess
import sys
from collections import deque
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from pickplan.solver.model.problem import BARRED, TICKS_PER_M
from pickplan.solver.model.search_data import TOURS
from pickplan.solver.partitioning.highs import HighsError, LinearProgramme
from pickplan.solver.partitioning.insertion_pricing import offer_insertions
from pickplan.solver.partitioning.master import flatten
from pickplan.solver.partitioning.pool import PoolFullError, add_batches, extract, keep_only, make_pool, members_of
from pickplan.solver.partitioning.recombination import best_partition
from pickplan.solver.partitioning.repartition import Dive, Repartitioner
from pickplan.solver.partitioning.rounding import round_off
from pickplan.solver.partitioning.rows import Prices, no_cuts
from pickplan.solver.partitioning.separation import subset_row_cuts
from pickplan.solver.partitioning.simplex_master import SimplexMaster
from pickplan.solver.partitioning.sinkhorn_master import SinkhornMaster, Softness
from pickplan.solver.search.short_run_island import ShortRunIsland
from tests.solver.brute_force import batch_lengths, shortest_plan
from tests.solver.cases import configured, corridor, floor_problem, problem_of


def no_hurry():
    return math.inf


def result_of(steps):
    """Runs a part of the search to its end, off the test's thread as HiGHS needs."""

    def run():
        box = []

        def keep():
            box.append((yield from steps))

        deque(keep(), maxlen=0)
        return box[0]

    with ThreadPoolExecutor(1) as executor:
        return executor.submit(run).result()


def columns(*batches):
    return *flatten([np.array(orders, np.int32) for orders, _ in batches]), np.array([m for _, m in batches])


def island_for(problem, batches=None):
    configuration, genes = configured(problem, batches)
    return ShortRunIsland(configuration, [genes], 1, no_hurry)


def test_the_pool_keeps_each_set_once_with_its_shortest_tour():
    pool, orders = make_pool(3), configured(floor_problem(1, 5))[0].data.orders
    added = add_batches(pool, orders, *columns(([0, 1], 9), ([2], 4), ([1, 0], 7), ([0, 1], 8)))
    assert added.tolist() == [0, 1, 0, 0]
    assert (members_of(pool, 0).tolist(), pool.lengths[0]) == ([1, 0], 7)
    keep_only(pool, orders, np.array([1]))
    assert add_batches(pool, orders, *columns(([0, 1], 9), ([2], 5))).tolist() == [1, 0]
    assert pool.lengths[:2].tolist() == [4, 9]


def test_a_full_pool_says_so_and_gives_no_false_index():
    pool, orders = make_pool(1), configured(floor_problem(1, 5))[0].data.orders
    with pytest.raises(PoolFullError):
        add_batches(pool, orders, *columns(([0], 1), ([1], 1), ([2], 1)))


def triangle(master_for):
    """Three orders, any two of which share a cart for 10 m. Half of each pair makes 15 m, and a real plan 18 m."""
    problem = problem_of(corridor(1, 1, 1), [[1], [2], [3]], [0, 0, 0], [2])
    master = master_for(problem)
    batches = [([0], 8), ([1], 8), ([2], 8), ([0, 1], 10), ([1, 2], 10), ([0, 2], 10)]
    master.add(*columns(*((orders, metres * TICKS_PER_M) for orders, metres in batches)))
    return master


def test_the_simplex_solves_the_relaxation_and_a_subset_row_cut_closes_its_gap():
    master = triangle(SimplexMaster)
    assert result_of(master.solve(no_hurry)).worth == pytest.approx(15 * TICKS_PER_M)
    master.add_cuts(*subset_row_cuts(3, *master.used_tours(), 5))
    assert result_of(master.solve(no_hurry)).worth == pytest.approx(18 * TICKS_PER_M)


def test_sinkhorns_prices_approach_the_simplexs():
    master = triangle(
        lambda problem: SinkhornMaster(problem, np.full(3, 3.0 * TICKS_PER_M), Softness(0.05, 0.001, 0.93, 10))
    )
    while not master.is_sharp:
        prices = result_of(master.solve(no_hurry))
    assert prices.of_row[:3] == pytest.approx([5 * TICKS_PER_M] * 3, rel=0.01)


def with_every_batch(seed):
    """An island that starts from a cart for each order, with every batch in its pool and exact prices."""
    problem = floor_problem(seed, 10, most_lines=2)
    island = island_for(problem, [[order] for order in range(10)])
    generation, listed = island.generation, [(list(orders), m) for orders, m in batch_lengths(problem).items()]
    generation.master.add(
        *extract(generation.pool, add_batches(generation.pool, generation.data.orders, *columns(*listed)))
    )
    result_of(generation.settle())
    return problem, generation, island.pooled([island.best])[0]


@pytest.mark.parametrize("seed", range(6))
def test_a_dive_and_highs_both_find_the_best_partition(seed):
    problem, generation, plan = with_every_batch(seed)
    pool, shortest = generation.pool, shortest_plan(problem)
    assert generation.prices.worth <= shortest + 1 < pool.lengths[plan].sum()
    dive = Repartitioner(generation, np.random.default_rng(1)).improve(plan, Dive(10, 10_000, 8, math.inf))
    assert pool.lengths[result_of(dive)[0]].sum() == shortest
    with ThreadPoolExecutor(1) as executor:
        arguments = pool, np.arange(pool.used[0]), plan, no_cuts(10), generation.master.needs[:11], 100, no_hurry
        partition = executor.submit(best_partition, *arguments).result()
    assert (pool.lengths[partition.batches].sum(), partition.is_best) == (shortest, True)


def test_pricing_and_rounding_beat_savings_with_no_local_search():
    island = island_for(floor_problem(2, 70))
    generation, savings = island.generation, island.best.score[1]
    result_of(generation.settle())
    batches = result_of(round_off(generation, generation.prices, np.random.default_rng(1)))
    taken = extract(generation.pool, batches)[0]
    assert 70 - 12 <= len(set(taken)) == len(taken)
    assert result_of(island.adopt(batches)).score[1] < savings


def test_insertion_pricing_is_not_fooled_by_legs_whose_sum_overflows():
    near, far = TICKS_PER_M, BARRED // 10 * 9
    places = [near + step for step in range(16)] + [far - step for step in range(32)]
    problem = problem_of(corridor(*places), np.arange(1, 49).reshape(6, 8).tolist(), [1] * 6, [2])
    generation = island_for(problem, [[order] for order in range(6)]).generation
    assert generation.data.costing == TOURS
    of_row = np.append(np.full(6, 2.0 * near), 0)
    prices = Prices(of_row, no_cuts(6), of_row[:6], 0.0)
    offer_insertions(generation.data, generation.evaluator, generation.pool, np.array([0]), prices, 0.0)
    assert [set(members_of(generation.pool, batch)) for batch in range(6, generation.pool.used[0])] == [{0, 1}]


def test_a_call_that_highs_refuses_is_an_error():
    with pytest.raises(HighsError, match="setOptionValue"):
        LinearProgramme(np.ones(1), np.ones(1), no_such_option=1)


HOST = """
import highspy, pickplan, sys
from pickplan.samples import paper_wave

def host():
    model = highspy.Highs()
    model.setOptionValue("output_flag", False)
    model.setOptionValue("threads", 2)
    model.minimize(model.addVariable(1, 2))
    assert model.getModelStatus() == highspy.HighsModelStatus.kOptimal

def plan():
    solver = pickplan.plan(paper_wave(10))["solver"]
    assert solver["stop_reason"] == "optimal" and not solver.get("fallback"), solver

for step in sys.argv[1:]:
    globals()[step]()
"""


@pytest.mark.usefixtures("warm_kernels")
@pytest.mark.parametrize("steps", [("host", "plan", "host"), ("plan", "host", "plan")])
def test_a_host_program_can_use_highs_with_its_own_threads(steps):
    subprocess.run([sys.executable, "-c", HOST, *steps], check=True, timeout=300)
