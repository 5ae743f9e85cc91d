"""The whole of a solve: fix the bins, construct, improve, route, bound, and deal the batches to the pickers."""

from collections.abc import Callable
from dataclasses import replace
from time import monotonic

from pickplan.compile_clock import working_time
from pickplan.solver.bounds.quick import quick_bound
from pickplan.solver.construction.earliest_due import batch_by_due
from pickplan.solver.construction.given_start import usable_batches
from pickplan.solver.construction.nearest_bins import FixedBins, fix_nearest_bins
from pickplan.solver.construction.savings import clarke_wright, randomized_savings
from pickplan.solver.model.budget import Budget, Limits
from pickplan.solver.model.carts import with_common_limit
from pickplan.solver.model.problem import Problem, RoutedBatch, SearchSettings, Solution, total_distance
from pickplan.solver.paper_ga.evolution import paper_ga
from pickplan.solver.routing.finishing import Router
from pickplan.solver.routing.insertion import in_layer_order
from pickplan.solver.routing.programme import programme_for
from pickplan.solver.scheduling.dealing import as_listed, by_earliest_due, evened_out, lateness
from pickplan.solver.search.hybrid_ga import Start, improve

_ROUTING_GRACE_S = 0.25  # past the end, and twice that for a wave with no time left: its tours are routed too
_DEALS_AT_THE_END = 6  # about how many times as long the last dealing takes as the first
_DEALING_S_PER_ORDER = 20e-6

_PAPER_METHODS: dict[str, Callable[[Problem, SearchSettings, Limits], Solution]] = {
    "clarke-wright": lambda problem, _, limits: Solution(clarke_wright(problem, Budget(limits).seconds_left)),
    "randomized-savings": randomized_savings,
    "paper-ga": paper_ga,
}


def solve(problem: Problem, settings: SearchSettings, limits: Limits, start: list[list[int]] | None = None) -> Solution:
    """`start` holds batches to begin from. They may leave orders out, or break a limit."""
    if not problem.order_count:
        return Solution(lower_bound=0, stop_reason="optimal")
    problem = with_common_limit(problem)
    bins, bound = fix_nearest_bins(problem), quick_bound(problem)
    is_hybrid = settings.algorithm not in _PAPER_METHODS
    router = Router(problem, programme_for(problem.lanes) if is_hybrid or start else None)
    given = bins.with_allocations(router.routed(usable_batches(bins.problem, start))) if start else []
    rivals = _dealt(problem, given) if sum(len(batch.orders) for batch in given) == problem.order_count else []
    if is_hybrid:
        solution = _hybrid_ga(problem, Start(bins, router, [], given, bound), rivals, settings, limits)
    else:
        reserve_s = _DEALING_S_PER_ORDER * problem.order_count * (problem.crew is not None)
        solution = _PAPER_METHODS[settings.algorithm](bins.problem, settings, limits.less(reserve_s))
        batches = bins.with_allocations([in_layer_order(problem, batch) for batch in solution.batches])
        solution.batches = _best(problem, _dealt(problem, batches)[:1] + rivals)
        solution.lower_bound = bound
    return solution


def _hybrid_ga(
    problem: Problem, start: Start, rivals: list[list[RoutedBatch]], settings: SearchSettings, limits: Limits
) -> Solution:
    """Never returns a worse plan than Clarke-Wright's, or than a rival."""
    built = _constructed(problem, start.bins, settings.threads, limits)
    began_at = working_time()
    plans = sorted((_dealt(problem, batches)[0] for batches in built), key=lambda plan: _score(problem, plan))
    dealing_s = _DEALS_AT_THE_END * (working_time() - began_at) * (problem.crew is not None)
    given = _best(problem, _dealt(problem, start.given)) if start.given else []
    start = replace(start, plans=plans if problem.has_due_times else built, given=given)
    solution = improve(problem, start, settings, limits, start.router.seconds_for(plans[0]) + dealing_s)
    ends_at = max(limits.end()[0], monotonic() + _ROUTING_GRACE_S)
    found = start.router.routed(solution.batches, lambda: monotonic() < ends_at + _ROUTING_GRACE_S)
    if problem.crew:
        found = evened_out(problem.crew, found) if problem.has_due_times else by_earliest_due(problem.crew, found)
    solution.batches = _best(problem, [found, plans[0], *rivals])
    return solution


def _constructed(problem: Problem, bins: FixedBins, threads: int, limits: Limits) -> list[list[RoutedBatch]]:
    plans = [clarke_wright(bins.problem, Budget(limits).seconds_left, threads)]
    if problem.crew and problem.has_due_times:
        plans.append(batch_by_due(bins.problem, problem.crew))
    return [bins.with_allocations(batches) for batches in plans]


def _dealt(problem: Problem, batches: list[RoutedBatch]) -> list[list[RoutedBatch]]:
    """The batches by earliest due time, and with due times also as they are listed."""
    if problem.crew is None:
        return [batches]
    return [by_earliest_due(problem.crew, batches)] + [as_listed(problem.crew, batches)] * problem.has_due_times


def _score(problem: Problem, batches: list[RoutedBatch]) -> tuple[float, int]:
    return lateness(problem.crew, batches) if problem.crew and problem.has_due_times else 0.0, total_distance(batches)


def _best(problem: Problem, plans: list[list[RoutedBatch]]) -> list[RoutedBatch]:
    return min(plans, key=lambda plan: _score(problem, plan))
