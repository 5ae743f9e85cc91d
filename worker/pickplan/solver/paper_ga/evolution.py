"""Runs the genetic algorithm of Görener (2025). An iteration is a generation. It does not look at the crew."""

import math
from time import monotonic

import numpy as np

from pickplan.solver.model.budget import Budget, Limits
from pickplan.solver.model.problem import Problem, SearchSettings, Solution
from pickplan.solver.model.rng import random_state
from pickplan.solver.paper_ga.breeding import Generation, Operators, breed
from pickplan.solver.paper_ga.chromosome import batches_of, decoder_for
from pickplan.solver.routing.insertion import polished

_SLICE_S = 0.02
_DECODING_S_PER_STOP = 5e-6
_STEPS_PER_STAGE = 2_000_000_000  # A step is about one gene bred and scored.
_LEAST_GAIN = 0.001  # Over a stage. With less, the search has converged.
_DEFAULT_STAGES = 8


class _Evolution:
    def __init__(self, problem: Problem, settings: SearchSettings) -> None:
        self.decoder = decoder_for(problem)
        self._size, genes = settings.population, len(self.decoder.point)
        self.population = Generation(
            genes=np.empty((2, self._size, genes), np.uint32),
            distance=np.empty((2, self._size), np.int64),
            wheel=np.empty(self._size),
            best_genes=np.empty(genes, np.uint32),
            best_distance=np.full(1, np.iinfo(np.int64).max),
            scratch=np.empty(2 * genes + 1, np.uint32),
        )
        uses_pmx, uses_swap = settings.crossover == "pmx", settings.mutation == "swap"
        self._operators = Operators(uses_pmx, float(settings.crossover_rate), uses_swap, float(settings.mutation_rate))
        self._random = random_state(settings.seed)
        self._born, self._births_per_slice = 0, 1

    @property
    def generations(self) -> int:
        """How many are finished, after the random first."""
        return self._born // self._size - 1

    @property
    def best_distance(self) -> int:
        return int(self.population.best_distance[0])

    def advance(self, last_generation: int) -> None:
        """Breeds for a moment."""
        count, started_at = min(self._births_per_slice, (last_generation + 1) * self._size - self._born), monotonic()
        breed(self.decoder, self.population, self._operators, self._born, count, self._random)
        self._born += count
        fitting = int(count * _SLICE_S / max(monotonic() - started_at, 1e-6))
        self._births_per_slice = max(1, min(fitting, 2 * self._births_per_slice))


def paper_ga(problem: Problem, settings: SearchSettings, limits: Limits) -> Solution:
    """Breeds for the given generations, or else in stages until one gains next to nothing."""
    if not problem.order_count:
        return Solution()
    budget = Budget(limits, reserve_s=_DECODING_S_PER_STOP * len(problem.order_points))
    evolution = _Evolution(problem, settings)
    evolution.advance(0)  # One individual, so that there is a plan even with no time.
    while evolution.generations < 0 and budget.seconds_left() > 0:
        evolution.advance(0)
    if limits.iterations is None:
        stage = _generations_per_stage(problem, settings.population, len(evolution.decoder.point))
        has_time_limit = limits.clock_reason == "time_limit" and math.isfinite(limits.end_at)
        most = budget.size if has_time_limit else stage * _DEFAULT_STAGES
        reason = _run_in_stages(evolution, budget, stage, most)
    else:
        most = limits.iterations
        reason = _run_until(evolution, budget, most) or "iterations"
    batches = batches_of(evolution.decoder, evolution.population.best_genes)
    if not problem.has_single_stops:
        batches = [polished(problem, batch, len(batches)) for batch in batches]
    return Solution(batches, iteration_budget=min(budget.size, most), iterations=budget.done, stop_reason=reason)


def _generations_per_stage(problem: Problem, population: int, genes: int) -> int:
    """A few seconds' worth, counted in work so that the clock plays no part. Tiny waves need far less."""
    stops = len(problem.order_points)
    steps = genes * (1 if len(problem.capacity) == 1 and not problem.group.any() else 3)
    if not problem.has_single_stops:
        stops_per_cart = stops // (genes - problem.order_count)
        steps += stops * (4 + min(stops_per_cart, len(problem.distance)) // 4)
    return max(1, min(_STEPS_PER_STAGE // (population * steps), 20 * genes**2))


def _run_until(evolution: _Evolution, budget: Budget, generation: int) -> str | None:
    """Breeds up to this generation. Returns the reason if the budget ended first."""
    while budget.done < generation:
        if reason := budget.stop_reason():
            return reason
        evolution.advance(min(generation, budget.size))
        budget.spend(evolution.generations - budget.done, evolution.best_distance)
    return None


def _run_in_stages(evolution: _Evolution, budget: Budget, stage: int, most: int) -> str:
    while True:
        before = evolution.best_distance
        if reason := _run_until(evolution, budget, budget.done + stage):
            return reason
        if evolution.best_distance >= before * (1 - _LEAST_GAIN):
            return "converged"
        if budget.done >= most:
            return "iterations"
