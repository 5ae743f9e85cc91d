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
from pickplan.solver.model.problem import Problem, RoutedBatch, Score, SearchSettings, Solution, total_distance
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
    """Batches and routes a wave. `start` holds batches to begin from, which may leave orders out or break a limit."""
    if not problem.order_count:
        return Solution(lower_bound=0, stop_reason="optimal")
    problem = with_common_limit(problem)
    bins, is_hybrid = fix_nearest_bins(problem), settings.algorithm not in _PAPER_METHODS
    router = Router(problem, programme_for(problem.lanes) if is_hybrid or start else None)
    given = bins.with_allocations(router.routed(usable_batches(bins.problem, start))) if start else []
    if given:
        given = _best_deal(problem, given)
    if is_hybrid:
        solution = _hybrid_ga(problem, bins, router, given, settings, limits)
    else:
        solution = _paper_method(problem, bins, settings, limits)
    if sum(len(batch.orders) for batch in given) == problem.order_count:
        solution.batches = _best(problem, [solution.batches, given])
    return solution


def _paper_method(problem: Problem, bins: FixedBins, settings: SearchSettings, limits: Limits) -> Solution:
    bound = quick_bound(problem)
    if problem.crew:
        limits = limits.less(_DEALING_S_PER_ORDER * problem.order_count)
    solution = _PAPER_METHODS[settings.algorithm](bins.problem, settings, limits)
    batches = bins.with_allocations([in_layer_order(problem, batch) for batch in solution.batches])
    return replace(solution, batches=_dealt(problem, batches), lower_bound=bound)


def _hybrid_ga(
    problem: Problem,
    bins: FixedBins,
    router: Router,
    given: list[RoutedBatch],
    settings: SearchSettings,
    limits: Limits,
) -> Solution:
    """The default method. It never returns a worse plan than Clarke-Wright's."""
    bound, built = quick_bound(problem), _constructed(problem, bins, settings.threads, limits)
    began_at = working_time()
    plans = sorted((_dealt(problem, batches) for batches in built), key=lambda plan: _score(problem, plan))
    dealing_s = _DEALS_AT_THE_END * (working_time() - began_at) if problem.crew else 0.0
    start = Start(bins, router, plans if problem.has_due_times else built, given, bound)
    solution = improve(problem, start, settings, limits, router.seconds_for(plans[0]) + dealing_s)
    ends_at = max(limits.end()[0], monotonic() + _ROUTING_GRACE_S)
    found = router.routed(solution.batches, lambda: monotonic() < ends_at + _ROUTING_GRACE_S)
    found = evened_out(problem.crew, found) if problem.crew and problem.has_due_times else _dealt(problem, found)
    return replace(solution, batches=_best(problem, [found, plans[0]]))


def _constructed(problem: Problem, bins: FixedBins, threads: int, limits: Limits) -> list[list[RoutedBatch]]:
    plans = [clarke_wright(bins.problem, Budget(limits).seconds_left, threads)]
    if problem.crew and problem.has_due_times:
        plans.append(batch_by_due(bins.problem, problem.crew))
    return [bins.with_allocations(batches) for batches in plans]


def _dealt(problem: Problem, batches: list[RoutedBatch]) -> list[RoutedBatch]:
    return by_earliest_due(problem.crew, batches) if problem.crew else batches


def _best_deal(problem: Problem, batches: list[RoutedBatch]) -> list[RoutedBatch]:
    """Deals a caller's batches, whose order may be a good schedule."""
    deals = [_dealt(problem, batches)]
    if problem.crew and problem.has_due_times:
        deals.append(as_listed(problem.crew, batches))
    return _best(problem, deals)


def _score(problem: Problem, batches: list[RoutedBatch]) -> Score:
    late = lateness(problem.crew, batches) if problem.crew and problem.has_due_times else 0.0
    return Score(late, total_distance(batches))


def _best(problem: Problem, plans: list[list[RoutedBatch]]) -> list[RoutedBatch]:
    return min(plans, key=lambda plan: _score(problem, plan))
