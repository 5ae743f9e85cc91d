"""How a search starts from a given plan, and what it returns when it is cut short or goes wrong."""

import gc
import weakref
from time import monotonic

import pytest

from benchmarks.running import problem_of
from pickplan.samples import paper_wave, shop_wave
from pickplan.solver import strategy
from pickplan.solver.bounds.certificate import Certificate
from pickplan.solver.bounds.route_bound import RouteBound
from pickplan.solver.model.budget import InterruptedSearchError, Limits
from pickplan.solver.model.problem import RoutedBatch, SearchSettings
from pickplan.solver.search import decomposition
from pickplan.solver.solve import solve
from tests.solver.brute_force import shortest_tour
from tests.solver.cases import checked_distance, solved

pytestmark = pytest.mark.usefixtures("warm_kernels")


def start_of(batches):
    return [RoutedBatch(orders, [], 0) for orders in batches]


def savings_distance(problem):
    return solved(problem, algorithm="clarke-wright")[1]


def test_a_bound_above_a_plan_is_a_fault_and_never_optimal(monkeypatch):
    problem = problem_of(paper_wave(30))
    monkeypatch.setattr(Certificate, "raise_to", lambda certificate, _: setattr(certificate, "bound", 10**12))
    solution = solve(problem, SearchSettings(), Limits(iterations=100))
    assert "FalseBoundError" in solution.fault
    assert solution.stop_reason != "optimal"
    assert solution.lower_bound < checked_distance(problem, solution.batches)


def test_an_error_late_in_the_search_keeps_the_best_plan(monkeypatch):
    problem = problem_of(paper_wave(70))
    monkeypatch.setattr(RouteBound, "tighten", lambda _: 1 / 0)
    solution = solve(problem, SearchSettings(), Limits(iterations=5_000))
    assert "ZeroDivisionError" in solution.fault
    assert checked_distance(problem, solution.batches) < savings_distance(problem)


@pytest.mark.parametrize(("orders", "iterations"), [(40, 0), (2_600, 1)])
def test_tours_that_the_search_never_reached_are_routed(orders, iterations):
    problem = problem_of(paper_wave(orders, mean_volume_m3=0.45))
    batches = [batch for batch in solved(problem, iterations)[0].batches if 6 <= len(batch.points) <= 9][:40]
    assert batches
    assert all(batch.distance == shortest_tour(problem.distance, batch.points) for batch in batches)


def test_an_earlier_end_cools_the_search_instead_of_starting_it_again():
    problem, done = problem_of(shop_wave(300)), []
    limits = Limits(
        end_at=monotonic() + 3_600,
        on_progress=lambda iterations, _, best: done.append(iterations),
        cut_at=lambda: 0 if done and done[-1] >= 1_500 else monotonic() + 3_600,
    )
    solution = solve(problem, SearchSettings(), limits)
    assert (solution.stop_reason, done) == ("deadline", sorted(done))
    assert checked_distance(problem, solution.batches) < 0.97 * savings_distance(problem)


def test_an_interrupted_search_reports_a_plan_to_go_on_from():
    problem, done, reported = problem_of(shop_wave(200)), [], []
    limits = Limits(should_stop=lambda: len(done) > 15, on_progress=lambda *_: done.append(1), on_best=reported.append)
    with pytest.raises(InterruptedSearchError):
        solve(problem, SearchSettings(), limits)
    resumed = solve(problem, SearchSettings(), Limits(iterations=0), reported[-1])
    assert checked_distance(problem, resumed.batches) < 0.97 * savings_distance(problem)


@pytest.mark.parametrize("wave", [shop_wave(200), paper_wave(60)])
def test_a_start_that_breaks_every_rule_is_mended(wave):
    problem = problem_of(wave)
    solution = solve(problem, SearchSettings(), Limits(iterations=20), start_of([list(range(40)), [3, 3, 50], []]))
    assert checked_distance(problem, solution.batches) <= savings_distance(problem)


def test_from_a_good_start_most_orders_stay_together():
    problem = problem_of(shop_wave(300))
    old = [batch.orders for batch in solved(problem, 1_000)[0].batches]
    start = [[order for order in orders if order % 20] for orders in old]
    new = solve(problem, SearchSettings(seed=2), Limits(iterations=200), start_of(start)).batches
    assert sum(max(len(set(orders) & set(batch.orders)) for batch in new) for orders in start) > 0.65 * 285


def test_the_searchs_own_limit_is_not_called_convergence(monkeypatch):
    monkeypatch.setattr(strategy, "MOST_SECONDS", 0.3)
    limits = Limits(end_at=monotonic() + 3_600, clock_reason="deadline")
    assert solve(problem_of(shop_wave(300)), SearchSettings(), limits).stop_reason == "iterations"


def test_a_finished_part_of_a_large_wave_is_freed_without_the_collector(monkeypatch):
    """Each holds tens of megabytes, and the collector seldom runs while kernels do the work."""
    islands, alive, make = [], [], decomposition.ShortRunIsland

    def watched(*arguments):
        alive.append(sum(island() is not None for island in islands))
        islands.append(weakref.ref(island := make(*arguments)))
        return island

    monkeypatch.setattr(decomposition, "ShortRunIsland", watched)
    gc.disable()
    try:
        solved(problem_of(paper_wave(2_600)), 2_000)
    finally:
        gc.enable()
    assert len(alive) >= 3
    assert max(alive) == 0
