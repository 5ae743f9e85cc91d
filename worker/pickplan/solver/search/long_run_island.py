"""The island for carts of many orders, and for stock. Each plan gets one long run, and each run is longer."""

from collections.abc import Callable, Iterator
from itertools import count, islice

import numpy as np

from pickplan.solver import strategy
from pickplan.solver.local_search.context import SearchContext
from pickplan.solver.model.budget import WORK_PER_ITERATION
from pickplan.solver.model.genes import Genes
from pickplan.solver.search.crossover import cross
from pickplan.solver.search.island import Activity, Island
from pickplan.solver.search.long_run import LongRunner
from pickplan.solver.search.population import is_real_gain

_PASSES_A_TURN = 10
_SHORTEST_RUN = 20  # iterations


class LongRunIsland(Island):
    """Anneals the initial plan and children in turn."""

    def __init__(
        self,
        context: SearchContext,
        initial_plans: list[Genes],
        seed: int,
        threads: int,
        seconds_left: Callable[[], float],
        work_allowed: Callable[[], float],
    ) -> None:
        """`work_allowed` is this island's whole budget as of now."""
        super().__init__(context, seed)
        self._runner = LongRunner(context, seed, threads, lambda: seconds_left() > 0)
        self._work_allowed, self._runs, self._gainless_runs = work_allowed, 0, 0
        plans = [self.individual(self._runner.repaired(genes)) for genes in initial_plans]
        self.best = self._initial_plan = min(plans, key=lambda plan: plan.score)
        is_covered = np.mean(context.data.orders["home"] >= 0) >= strategy.LEAST_COVERED
        self._has_start = is_covered and bool((self.best.genes.carts["label"] >= 0).any())

    @property
    def has_settled(self) -> bool:
        return self._gainless_runs >= strategy.GAINLESS_RUNS

    def activities(self) -> list[Activity]:
        passes = (work for _ in count() for work in self._breed())
        return [Activity("long runs", lambda: islice(passes, _PASSES_A_TURN), 1.0)]

    def settle(self) -> None:
        if genes := self._runner.unfinished_plan():
            self.consider(genes)

    def _breed(self) -> Iterator[int]:
        """Anneals one plan: the given start, an initial plan from a high temperature, or a child from a lower one."""
        context, members = self.context, self.population.members
        iterations = max(_SHORTEST_RUN, context.strategy.first_run)
        growth = strategy.RUN_GROWTH if iterations > strategy.SHORT_RUN else strategy.SHORT_RUN_GROWTH
        planned = WORK_PER_ITERATION * iterations * growth**self._runs
        if self._has_start and not self._runs:
            part, genes, heat = "annealing of the start", self.best.genes, strategy.FROM_A_START
        elif len(members) < 2 or self._runs % 2:
            part, genes = "annealing of initial plans", self._initial_plan.genes
            heat = strategy.LONG_INITIAL_IN_FIXED_ORDER if context.problem.has_fixed_order else strategy.LONG_INITIAL
            if context.data.has_compact_orders:
                heat = strategy.LONG_INITIAL_OF_COMPACT_ORDERS
        else:
            parents = self.population.parents(self.random)
            part, genes, heat = "annealing of children", parents[0].genes, strategy.LONG_CHILD
            if context.strategy.may_cross:
                genes = self._runner.repaired(cross(context.data.visit_order, *parents, self.random))
        self._runs += 1
        began_at, before, plan = self.work.total(), self.best.score, None
        if self._work_allowed() - began_at < (1 + growth) * planned:
            planned = np.inf  # The next run would be cut short, so this one takes the rest.
        for work, found in self._runner.run(
            genes, heat, lambda: min(began_at + planned, self._work_allowed()) - self.work.total()
        ):
            self.enter(part)
            if found:
                plan = min(filter(None, (plan, self.consider(found))), key=lambda each: each.score)
            yield work
        if plan:
            self.population.admit(plan)
        self._gainless_runs = 0 if is_real_gain(self.best.score, before) else self._gainless_runs + 1
