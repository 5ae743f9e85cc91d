"""Batches by Clarke and Wright's savings, plain or randomized. Neither looks at the crew."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from pickplan.solver.construction.savings_by_ends import EndJoiner
from pickplan.solver.construction.savings_by_tours import Map, TourMerger
from pickplan.solver.model.budget import Budget, Limits
from pickplan.solver.model.problem import Problem, RoutedBatch, SearchSettings, Solution, total_distance
from pickplan.solver.model.rng import random_state

DEFAULT_ITERATIONS = 300


class _OutOfTimeError(Exception):
    pass


def clarke_wright(problem: Problem, poll: Callable[[], object] = lambda: None, threads: int = 1) -> list[RoutedBatch]:
    """Builds a plan by the parallel version. `poll` is called between kernels, and may raise to give the work up."""
    with ThreadPoolExecutor(threads) as executor:
        return _builder(problem, executor.map if threads > 1 else map).build(1, random_state(0), poll)


def randomized_savings(problem: Problem, settings: SearchSettings, limits: Limits) -> Solution:
    """Returns the shortest of Clarke-Wright's plan and one plan per iteration."""
    budget = Budget(limits if limits.iterations is not None else replace(limits, iterations=DEFAULT_ITERATIONS))

    def check_clock() -> None:
        if budget.seconds_left() <= 0:
            raise _OutOfTimeError

    builder, random = _builder(problem), random_state(settings.seed)
    best = builder.build(1, random, budget.seconds_left)
    while (reason := budget.stop_reason()) is None:
        try:
            best = min(best, builder.build(settings.depth, random, check_clock), key=total_distance)
        except _OutOfTimeError:
            continue
        budget.spend(1, total_distance(best))
    return Solution(best, iteration_budget=budget.size, iterations=budget.done, stop_reason=reason)


def _builder(problem: Problem, each: Map = map) -> EndJoiner | TourMerger:
    """In a fixed order two tours mostly interleave, so they cannot be joined end to end."""
    return EndJoiner(problem) if problem.has_single_stops and not problem.has_fixed_order else TourMerger(problem, each)
