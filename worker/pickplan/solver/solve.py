"""The whole of a solve: fix the bins, construct, improve, route, bound, and deal the batches to the pickers."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from time import monotonic

from pickplan.compile_clock import working_time
from pickplan.solver.bounds.quick import quick_bound
from pickplan.solver.construction.earliest_due import batch_by_due
from pickplan.solver.construction.given_start import NO_START, GivenStart, given_start
from pickplan.solver.construction.nearest_bins import FixedBins, fix_nearest_bins
from pickplan.solver.construction.savings import clarke_wright, randomized_savings
from pickplan.solver.construction.urgency import urgency_of
from pickplan.solver.model.budget import Budget, Limits
from pickplan.solver.model.carts import with_common_limit
from pickplan.solver.model.problem import Problem, RoutedBatch, Score, SearchSettings, Solution, total_distance
from pickplan.solver.paper_ga.evolution import paper_ga
from pickplan.solver.routing.finishing import Router
from pickplan.solver.routing.insertion import in_layer_order
from pickplan.solver.routing.programme import programme_for
from pickplan.solver.scheduling.dealing import (
    as_given,
    best_deal,
    by_earliest_due,
    cannot_be_late,
    evened_out,
    lateness,
)
from pickplan.solver.search.bins_last import has_few_choices, improve_with_bins_last
from pickplan.solver.search.hybrid_ga import Start, improve

_ROUTING_GRACE_S = 0.25  # past the end, and twice that for a wave with no time left: its tours are routed too
_DEALS_AT_THE_END = 6  # about how many times as long the last dealing takes as the first
_DEALING_S_PER_ORDER = 20e-6

_PAPER_METHODS: dict[str, Callable[[Problem, SearchSettings, Limits], Solution]] = {
    "clarke-wright": lambda problem, _, limits: Solution(clarke_wright(problem, Budget(limits).seconds_left)),
    "randomized-savings": randomized_savings,
    "paper-ga": paper_ga,
}


def solve(problem: Problem, settings: SearchSettings, limits: Limits, start: Sequence[RoutedBatch] = ()) -> Solution:
    """Batches and routes a wave. `start` holds batches to begin from, which may leave orders out or break a limit.

    Where they are a valid plan, they come back unless a better one is found.
    """
    if not problem.order_count:
        return Solution(lower_bound=0, stop_reason="optimal")
    problem = with_common_limit(problem)
    bins, is_hybrid = fix_nearest_bins(problem), settings.algorithm not in _PAPER_METHODS
    router = Router(problem, programme_for(problem.lanes) if is_hybrid or start else None)
    given = given_start(problem, router, start) if start else NO_START
    if not is_hybrid:
        return _or_given(problem, _paper_method(problem, bins, settings, limits), given)

    def savings(fixed: Problem) -> list[RoutedBatch]:
        return clarke_wright(fixed, Budget(limits).seconds_left, settings.threads)

    plans = [bins.with_allocations(savings(bins.problem))]
    if problem.crew and problem.has_due_times:
        plans.append(bins.with_allocations(batch_by_due(bins.problem, problem.crew)))
    if problem.crew and (urgency := urgency_of(problem, bins, savings)):
        in_rounds = replace(problem, crew=urgency.crew)
        solution = _hybrid_ga(in_rounds, bins, router, [*plans, urgency.plan], given, settings, limits)
        return replace(solution, batches=best_deal(problem.crew, solution.batches))
    return _hybrid_ga(problem, bins, router, plans, given, settings, limits)


def solve_on(problem: Problem, settings: SearchSettings, limits: Limits, start: Sequence[RoutedBatch]) -> Solution:
    """Like `solve`, for a start that holds every order on a cart that fits. It saves the time of building plans."""
    if settings.algorithm in _PAPER_METHODS:
        return solve(problem, settings, limits, start)
    problem = with_common_limit(problem)
    router = Router(problem, programme_for(problem.lanes))
    given = given_start(problem, router, start)
    return _hybrid_ga(problem, fix_nearest_bins(problem), router, [given.batches], given, settings, limits)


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
    built: list[list[RoutedBatch]],
    given: GivenStart,
    settings: SearchSettings,
    limits: Limits,
) -> Solution:
    """The default method. It never returns a worse plan than one of those that were `built` for it."""
    bound = quick_bound(problem)
    began_at = working_time()
    plans = sorted((_dealt(problem, batches) for batches in built), key=lambda plan: _score(problem, plan))
    dealing_s = _DEALS_AT_THE_END * (working_time() - began_at) if problem.crew else 0.0
    # A search that keeps a schedule is the weaker one, so it runs only where an order could be late.
    keeps_schedule = problem.crew is not None and not cannot_be_late(problem.crew, built[0])
    searched = problem if keeps_schedule else replace(problem, crew=None)
    start = Start(bins, router, plans if keeps_schedule else built[:1], _dealt_start(problem, given), bound)
    search = improve_with_bins_last if has_few_choices(searched, start) else improve
    solution = search(searched, start, settings, limits, router.seconds_for(plans[0]) + dealing_s)
    ends_at = max(limits.end()[0], monotonic() + _ROUTING_GRACE_S)
    found = router.routed(solution.batches, lambda: monotonic() < ends_at + _ROUTING_GRACE_S)
    if not keeps_schedule:
        found = _dealt(problem, found)
    if problem.crew and problem.has_due_times:
        found = evened_out(problem.crew, found)
    if solution.stop_reason == "optimal" and _score(problem, found).lateness:
        solution.stop_reason = "converged"
    return _or_given(problem, replace(solution, batches=_best(problem, [found, plans[0]])), given)


def _dealt(problem: Problem, batches: list[RoutedBatch]) -> list[RoutedBatch]:
    return by_earliest_due(problem.crew, batches) if problem.crew else batches


def _dealt_start(problem: Problem, given: GivenStart) -> GivenStart:
    if problem.crew and given.batches:
        return given._replace(batches=best_deal(problem.crew, given.batches))
    return given._replace(batches=[replace(batch, picker=None) for batch in given.batches])


def _or_given(problem: Problem, solution: Solution, given: GivenStart) -> Solution:
    """The start wins a tie, so that nothing changes on the floor for no gain."""
    if not given.is_whole:
        return solution
    dealt = _dealt_start(problem, given).batches
    valid_start = (problem.crew and as_given(problem.crew, given.batches)) or dealt
    return replace(solution, batches=_best(problem, [dealt, solution.batches]), valid_start=valid_start)


def _score(problem: Problem, batches: list[RoutedBatch]) -> Score:
    late = lateness(problem.crew, batches) if problem.crew and problem.has_due_times else 0.0
    return Score(late, total_distance(batches))


def _best(problem: Problem, plans: list[list[RoutedBatch]]) -> list[RoutedBatch]:
    return min(plans, key=lambda plan: _score(problem, plan))
