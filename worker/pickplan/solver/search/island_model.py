"""A wave searched whole, by islands that send their best plans to each other from time to time."""

from collections import Counter
from collections.abc import Iterator

from pickplan.solver import strategy
from pickplan.solver.bounds.certificate import Certificate
from pickplan.solver.local_search.context import SearchContext
from pickplan.solver.model.budget import WORK_PER_ITERATION, Budget, Task
from pickplan.solver.model.genes import Genes
from pickplan.solver.model.problem import RoutedBatch, Score
from pickplan.solver.search.island import Activity, Island
from pickplan.solver.search.long_run_island import LongRunIsland
from pickplan.solver.search.lp_heuristics import LpHeuristics
from pickplan.solver.search.provers import provers_for
from pickplan.solver.search.short_run_island import ShortRunIsland

_ROUND = 100  # iterations of each thread between meetings
_MIGRATION_EVERY = 10  # rounds


class IslandModel:
    """Gives each thread an island to work on, round after round."""

    def __init__(
        self,
        context: SearchContext,
        initial_plans: list[Genes],
        seeds: list[int],
        certificate: Certificate,
        budget: Budget,
    ) -> None:
        """There is a seed for each thread."""
        self._context, self._rounds = context, 0
        teams = _threads_by_island(context, len(seeds))
        self._islands = [
            _island(context, initial_plans, seed, threads, threads / len(seeds), budget)
            for seed, threads in zip(seeds, teams, strict=False)
        ]
        # Only one island raises or reads the bound: what another saw of it would depend on the threads' pace.
        searches = [island.run(_lp_activities(island)) for island in self._islands[:-1]]
        prover = self._islands[-1]
        more = _lp_activities(prover)
        more += provers_for(prover, 1 + sum(each.share for each in more), certificate, budget.seconds_left)
        searches.append(_until_proven(prover, prover.run(more), certificate))
        self._tasks = [Task(steps, _ROUND * threads) for steps, threads in zip(searches, teams, strict=True)]

    @property
    def score(self) -> Score:
        return min(island.best.score for island in self._islands)

    @property
    def has_settled(self) -> bool:
        return all(island.has_settled for island in self._islands)

    def batches(self) -> list[RoutedBatch]:
        """The best plan so far."""
        best = min((island.best for island in self._islands), key=lambda plan: plan.score)
        return self._context.batches_of(best.genes)

    def next_tasks(self) -> list[Task]:
        return self._tasks

    def gather(self) -> None:
        """Ends a round."""
        self._rounds += 1
        if len(self._islands) > 1 and self._rounds % _MIGRATION_EVERY == 0:
            migrants = [island.best for island in self._islands]
            for island, migrant in zip(self._islands, migrants[-1:] + migrants[:-1], strict=True):
                island.admit_migrant(migrant)

    def settle(self) -> None:
        """Ends the search: the work that is under way counts for the best plan."""
        for island in self._islands:
            island.settle()

    def parts(self) -> tuple[Counter[str], Counter[str]]:
        """The work and the gain of each part, over all islands."""
        work, gain = Counter[str](), Counter[str]()
        for island in self._islands:
            work.update(island.work)
            gain.update(island.gain)
        return work, gain


def _threads_by_island(context: SearchContext, threads: int) -> list[int]:
    """In long runs, as many threads share a plan as it has orders for. Every thread is on some island."""
    sharing = context.problem.order_count // strategy.FEWEST_ORDERS_PER_THREAD if context.strategy.has_long_runs else 1
    islands = -(-threads // max(1, sharing))
    return [(threads + index) // islands for index in range(islands)]


def _island(
    context: SearchContext, initial_plans: list[Genes], seed: int, threads: int, share: float, budget: Budget
) -> Island:
    """`share` is the island's part of the budget."""
    if not context.strategy.has_long_runs:
        return ShortRunIsland(context, initial_plans, seed, budget.seconds_left)
    return LongRunIsland(
        context, initial_plans, seed, threads, budget.seconds_left, lambda: share * WORK_PER_ITERATION * budget.size
    )


def _lp_activities(island: Island) -> list[Activity]:
    chosen = island.context.strategy
    if not isinstance(island, ShortRunIsland):
        return []
    if island.context.crew:
        share = strategy.LP_SHARE if chosen.may_cross and not chosen.is_large else 0
    elif chosen.is_large:
        share = strategy.LP_SHARE_OF_LARGE_WAVES
    elif chosen.orders_per_cart <= strategy.NEARLY_BIN_PACKING:
        share = strategy.LP_SHARE_OF_PACKING
    else:
        share = strategy.LP_SHARE
    return [Activity("column generation", LpHeuristics(island).turn, share)] if share else []


def _until_proven(island: Island, steps: Iterator[int], certificate: Certificate) -> Iterator[int]:
    for work in steps:
        yield work
        if island.best.score <= Score(0, certificate.bound):
            return
