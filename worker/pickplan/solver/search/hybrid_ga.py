"""The default method: runs the search in rounds, from the first plans to the last iteration."""

import logging
import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from time import monotonic

import numpy as np

from pickplan.solver import strategy
from pickplan.solver.bounds.certificate import Certificate
from pickplan.solver.bounds.quick import radial_bound
from pickplan.solver.construction.given_start import GivenStart
from pickplan.solver.construction.nearest_bins import FixedBins
from pickplan.solver.local_search.context import SearchContext
from pickplan.solver.model.budget import WORK_PER_ITERATION, Budget, InterruptedSearchError, Limits
from pickplan.solver.model.genes import Genes
from pickplan.solver.model.problem import (
    TICKS_PER_M,
    Problem,
    RoutedBatch,
    Score,
    SearchSettings,
    Solution,
    total_distance,
)
from pickplan.solver.routing.finishing import Router
from pickplan.solver.search.decomposition import Decomposition
from pickplan.solver.search.island_model import IslandModel
from pickplan.solver.search.population import is_real_gain

# Between two reports of the best plan. Writing one out takes about a tenth of the second term.
_REPORT_EVERY_S, _REPORT_EVERY_S_PER_ORDER = 3.0, 4e-4
_log = logging.getLogger("pickplan.solver")

Search = IslandModel | Decomposition


class FalseBoundError(Exception):
    """Our fault: a plan is shorter than what was proven of all plans."""


@dataclass(frozen=True)
class Start:
    """What the search begins from."""

    bins: FixedBins
    router: Router
    plans: list[list[RoutedBatch]]  # whole and valid, the best first
    given: GivenStart
    bound: int


def improve(problem: Problem, start: Start, settings: SearchSettings, limits: Limits, reserve_s: float) -> Solution:
    """Returns the best plan that it finds, with tours that may still need routing. An error only ends it early."""
    is_open_ended = limits.iterations is None and limits.clock_reason != "time_limit"
    has_own_limit = is_open_ended or not math.isfinite(limits.end_at)
    most_seconds = strategy.MOST_SECONDS * limits.share if has_own_limit else math.inf
    budget, certificate = Budget(limits, reserve_s, most_seconds), Certificate(problem, start.bound)
    if (reason := budget.stop_reason()) and (start.given.is_whole or not start.given.batches):
        return Solution(start.plans[0], start.bound, budget.size, stop_reason=reason)
    search, fault = _search_for(problem, start, settings, certificate, budget), None
    budget.restart()
    try:
        reason = _run(search, budget, certificate, problem, settings, limits)
    except InterruptedSearchError:
        search.settle()
        _report_best(search, limits)
        raise
    except Exception as error:
        _log.exception("the search failed, and keeps its best plan so far")
        reason, fault, certificate.bound = "complete", repr(error), start.bound
    if fault is None:
        search.settle()
    work, gain = search.parts()
    for part, done in work.items():
        _log.debug("%s: %d iterations, %.1f m shorter", part, done / WORK_PER_ITERATION, gain[part] / TICKS_PER_M)
    return Solution(search.batches(), certificate.bound, budget.size, budget.done, reason, fault, dict(work))


def _search_for(
    problem: Problem, start: Start, settings: SearchSettings, certificate: Certificate, budget: Budget
) -> Search:
    seeds = np.random.default_rng(settings.seed % 2**64).integers(2**62, size=settings.threads).tolist()
    sample = min(start.plans, key=total_distance)
    context = SearchContext(problem, start.bins.problem, start.router, sample, start.given)
    chosen, count = context.strategy, problem.order_count
    _log.debug("%s", chosen)
    if not problem.stock:
        certificate.raise_to(radial_bound(problem, context.solo))
    is_shared = settings.threads > 1 and count >= settings.threads * strategy.FEWEST_ORDERS_PER_THREAD
    if chosen.has_long_runs or problem.has_due_times or not (count > strategy.LARGEST_WHOLE or is_shared):
        return IslandModel(context, _initial_plans(context, start), seeds, certificate, budget)
    best = start.plans[0]
    if start.given.batches:  # An island completes it with the orders that it lacks.
        island = IslandModel(context, _initial_plans(context, start), seeds[:1], certificate, budget)
        best = start.router.routed(island.batches())
    return Decomposition(problem, start.router.programme, best, seeds, budget.seconds_left)


def _initial_plans(context: SearchContext, start: Start) -> list[Genes]:
    """The caller's batches come first. They are labelled, so that their orders can be drawn to stay in them."""
    plans = [context.genes_of(plan) for plan in start.plans]
    if start.given.batches:
        plans.insert(0, context.genes_of(start.given.batches, start.given.loose_allocations))
        plans[0].carts["label"] = np.arange(len(start.given.batches))
    return plans


def _patience(problem: Problem, settings: SearchSettings) -> int:
    choices = problem.order_count + (len(problem.stock.line_order) if problem.stock else 0)
    return settings.threads * min(strategy.MOST_PATIENCE, strategy.PATIENCE_PER_ORDER * (choices + 2))


def _run(
    search: Search, budget: Budget, certificate: Certificate, problem: Problem, settings: SearchSettings, limits: Limits
) -> str:
    """Runs round after round, each thread on a task of its own. Returns why it stopped.

    No task runs on the caller's thread: HiGHS keeps a scheduler for each thread, and the caller's may be in use.
    """
    record, record_at, reported, reported_at = search.score, 0, None, monotonic()
    patience, report_s = _patience(problem, settings), _REPORT_EVERY_S_PER_ORDER * problem.order_count
    with ThreadPoolExecutor(settings.threads) as executor:
        while search.score > Score(0, certificate.bound):
            if reason := budget.stop_reason():
                return reason
            if budget.done - record_at >= patience and search.has_settled:
                return "converged"
            tasks, left = search.next_tasks(), budget.iterations_left()
            quotas = [min(task.round_size, (left + index) // len(tasks)) for index, task in enumerate(tasks)]
            done = sum(executor.map(lambda task, quota: task.advance(quota, budget.seconds_left), tasks, quotas))
            search.gather()
            budget.spend(done, search.score.distance)
            if is_real_gain(search.score, record):
                record, record_at = search.score, budget.done
            is_time = monotonic() - reported_at > _REPORT_EVERY_S + report_s and budget.seconds_left() > report_s
            if search.score != reported and is_time:
                _report_best(search, limits)
                reported, reported_at = search.score, monotonic()
    if search.score.distance < certificate.bound:
        raise FalseBoundError(f"a plan of {search.score.distance} ticks is under the bound of {certificate.bound}")
    return "optimal"


def _report_best(search: Search, limits: Limits) -> None:
    if limits.on_best:
        limits.on_best(search.batches())
