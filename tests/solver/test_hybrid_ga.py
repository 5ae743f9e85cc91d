import sys
from dataclasses import replace
from time import monotonic

import numpy as np
import pytest
from numba.core.dispatcher import Dispatcher

from benchmarks.running import problem_of
from pickplan.samples import paper_wave, shop_wave, with_stock
from pickplan.solver.local_search.annealer import Annealer
from pickplan.solver.model.budget import InterruptedSearchError, Limits
from pickplan.solver.model.problem import SearchSettings
from pickplan.solver.scheduling.dealing import lateness
from pickplan.solver.search import long_run
from pickplan.solver.solve import solve
from tests.solver.cases import checked_distance, floor_problem, order_sets, random_problem, solved, with_crew

pytestmark = pytest.mark.usefixtures("warm_kernels")


def in_groups(problem):
    return replace(problem, group=np.arange(problem.order_count, dtype=np.int32) % 2)


def with_due_times(problem):
    crew = with_crew(problem, 1, 3).crew
    return replace(problem, crew=crew._replace(due_s=3 * crew.due_s))


def tightly_packed():
    """Seven orders fill a cart exactly, in one way or another."""
    problem = problem_of(paper_wave(56))
    sizes = np.random.default_rng(1).permutation([3, 5, 7, 11, 13, 29, 32] * 8)
    return replace(problem, demand=sizes[:, None], capacity=np.array([100]))


LP = {"ruin and recreate", "column generation", "rounding", "dives"}
INITIAL, CHILDREN = "annealing of initial plans", "annealing of children"

# One wave for each way of searching, with the iterations that take it through all its steps, and the parts that run.
KINDS = {
    "short tours": (lambda: problem_of(paper_wave(70)), 3_000, LP | {"route bound"}),
    "exact tours": (lambda: floor_problem(1, 50, most_lines=4, cart={"units": 18}), 700, LP | {"enumeration bound"}),
    "kept tours": (lambda: problem_of(paper_wave(30, lines_per_order=4)), 3_000, LP | {"crossover", "recombination"}),
    "tight packing": (tightly_packed, 1_500, {"tight packing"}),
    "large": (lambda: in_groups(problem_of(paper_wave(270))), 1_800, LP),
    "large with kept tours": (lambda: problem_of(paper_wave(260, lines_per_order=3)), 2_500, LP - {"dives"}),
    "decomposed": (lambda: in_groups(problem_of(paper_wave(2_600))), 1_200, {"decomposition"}),
    "long tours": (lambda: problem_of(paper_wave(80, mean_volume_m3=0.25)), 2_000, {INITIAL, CHILDREN, "route bound"}),
    "long one-way tours": (lambda: replace(random_problem(7, 70), capacity=np.full(3, 60)), 300, {INITIAL}),
    "uneven orders": (lambda: floor_problem(1, 100, most_lines=4, cart={"units": 35}), 300, {INITIAL}),
    "totes": (lambda: problem_of(shop_wave(60)), 2_000, {INITIAL, CHILDREN}),
    "totes in regions": (lambda: in_groups(problem_of(shop_wave(1_300, 4))), 600, {INITIAL}),
    "totes with due times": (lambda: with_due_times(problem_of(shop_wave(900, 6))), 600, {INITIAL}),
    "stock in regions": (lambda: problem_of(with_stock(shop_wave(900, 6), cover=1.5)), 600, {INITIAL}),
}


def compiled_signatures():
    modules = [module for name, module in sys.modules.items() if name.startswith("pickplan.")]
    kernels = {value for module in modules for value in vars(module).values() if isinstance(value, Dispatcher)}
    return {(kernel.__name__, signature) for kernel in kernels for signature in kernel.signatures}


@pytest.mark.parametrize("kind", KINDS)
def test_the_right_parts_run_and_beat_savings_with_warm_kernels_alone(kind):
    make, iterations, parts = KINDS[kind]
    problem, warm = make(), compiled_signatures()
    solution, distance = solved(problem, iterations)
    assert compiled_signatures() == warm
    ran = set(solution.work_by_part)
    assert parts <= ran
    assert not ran & (LP if INITIAL in parts else {INITIAL, CHILDREN})
    assert 0 < solution.lower_bound <= distance < solved(problem, algorithm="clarke-wright")[1]


@pytest.mark.parametrize("kind", ["short tours", "totes", "decomposed", "totes with due times", "stock in regions"])
def test_threads_repeat_their_batches(kind):
    problem = KINDS[kind][0]()
    first, second = (solved(problem, 600, threads=3, seed=5)[0] for _ in range(2))
    assert first == second


@pytest.mark.parametrize("threads", [2, 3, 5])
def test_every_thread_that_was_asked_for_anneals(threads, monkeypatch):
    used = []
    monkeypatch.setattr(long_run, "Annealer", lambda *arguments: used.append(Annealer(*arguments)) or used[-1])
    solved(problem_of(shop_wave(800)), 300, threads=threads)
    assert len(used) == threads
    assert all(annealer.work > 10**7 for annealer in used)


def test_with_fixed_iterations_the_clock_changes_nothing():
    problem = with_crew(problem_of(paper_wave(40)), 1, 3)
    with_clock = solve(problem, SearchSettings(), Limits(iterations=300, end_at=monotonic() + 3_600))
    assert with_clock == solved(problem, 300)[0]
    assert (with_clock.iterations, with_clock.iteration_budget, with_clock.stop_reason) == (300, 300, "iterations")
    assert with_clock.batches != solved(problem, 300, seed=2)[0].batches


def test_due_times_that_cannot_be_missed_change_no_batch():
    problem = problem_of(paper_wave(60, lines_per_order=2))
    crew = with_crew(problem, 1, 3).crew._replace(due_s=np.where(np.arange(60) < 2, 2_000.0, 50_000))
    with_due_times = solved(replace(problem, crew=crew), 100)[0].batches
    assert order_sets(with_due_times) == order_sets(solved(problem, 100)[0].batches)
    assert lateness(crew, with_due_times) == 0


def test_one_line_of_stock_leaves_the_search_as_it_is_and_still_takes_the_better_bin():
    wave = paper_wave(60, lines_per_order=2)
    own, other = next(order["lines"] for order in wave["orders"] if len(order["lines"]) > 1)[:2]
    by_the_depot, on_the_way = {"block": 1, "row": 1, "cell": 20}, other["location"]
    own |= {"sku": "X", "location": by_the_depot}
    plain = solved(problem_of(wave), 200)[1]
    del own["location"]
    problem = problem_of(wave | {"stock": [{"sku": "X", "location": place} for place in (by_the_depot, on_the_way)]})
    solution, distance = solved(problem, 200)
    assert "column generation" in solution.work_by_part
    assert [each.choice for batch in solution.batches for each in batch.allocations] == [1]
    assert solution.lower_bound <= distance < 1.01 * plain


def test_a_wave_of_the_papers_kind_is_proven_near_the_best():
    solution, distance = solved(problem_of(paper_wave(129)), 3_000)
    assert distance <= 1.015 * solution.lower_bound


@pytest.mark.parametrize("seed", range(18))
def test_any_floor_limits_and_groups_give_a_valid_plan(seed):
    problem = random_problem(seed, 40, most_lines=1 + seed % 4)
    solution, distance = solved(problem, 150)
    assert solution.lower_bound <= distance <= solved(problem, algorithm="clarke-wright")[1]


def test_it_stops_by_itself():
    solution, _ = solved(problem_of(paper_wave(12, mean_volume_m3=0.6, lines_per_order=5)))
    assert solution.stop_reason == "converged"
    assert solution.iterations < solution.iteration_budget


def test_past_its_deadline_it_gives_the_savings_plan():
    problem = problem_of(paper_wave(60))
    solution = solve(problem, SearchSettings(), Limits(end_at=monotonic() - 1, clock_reason="deadline"))
    assert (solution.stop_reason, solution.iterations) == ("deadline", 0)
    savings, distance = solved(problem, algorithm="clarke-wright")
    assert order_sets(solution.batches) == order_sets(savings.batches)
    assert checked_distance(problem, solution.batches) <= distance


def test_the_budget_follows_the_time_left():
    problem, budgets = problem_of(paper_wave(108)), []
    for seconds in (100, 10_000):
        seen = []
        limits = Limits(end_at=monotonic() + seconds, on_progress=lambda _, size, best, seen=seen: seen.append(size))
        with pytest.raises(InterruptedSearchError):
            solve(problem, SearchSettings(threads=2), replace(limits, should_stop=lambda seen=seen: len(seen) == 3))
        budgets.append(seen[-1])
    assert 5 * budgets[0] < budgets[1]
