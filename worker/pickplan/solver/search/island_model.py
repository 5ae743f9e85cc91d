"""A wave searched whole, by islands that send their best plans to each other from time to time."""

from collections import Counter
from collections.abc import Iterator

from pickplan.solver import strategy
from pickplan.solver.bounds.certificate import Certificate
from pickplan.solver.local_search.configuration import Configuration
from pickplan.solver.model.budget import Budget
from pickplan.solver.model.genes import Genes
from pickplan.solver.model.problem import RoutedBatch
from pickplan.solver.model.work import WORK_PER_ITERATION, Task
from pickplan.solver.search.island import Activity, Island
from pickplan.solver.search.long_run_island import LongRunIsland
from pickplan.solver.search.lp_heuristics import LpHeuristics
from pickplan.solver.search.population import Score
from pickplan.solver.search.provers import provers_for
from pickplan.solver.search.short_run_island import ShortRunIsland

_ROUND = 100  # iterations of each thread between meetings
_MIGRATION_EVERY = 10  # rounds


class IslandModel:
    def __init__(
        self,
        configuration: Configuration,
        founders: list[Genes],
        seeds: list[int],
        certificate: Certificate,
        budget: Budget,
    ) -> None:
        """There is a seed for each thread."""
        self._configuration, self._rounds = configuration, 0
        self._islands = _islands(configuration, founders, seeds, budget)
        # Only one island raises or reads the bound: what another saw of it would depend on the threads' pace.
        lives = [island.life(_lp_activities(island)) for island in self._islands[:-1]]
        prover = self._islands[-1]
        more = _lp_activities(prover)
        more += provers_for(prover, 1 + sum(each.share for each in more), certificate, budget.seconds_left)
        lives.append(_until_proven(prover, prover.life(more), certificate))
        self._tasks = [Task(life, _ROUND * len(seeds) // len(lives)) for life in lives]

    @property
    def score(self) -> Score:
        return min(island.best.score for island in self._islands)

    @property
    def has_settled(self) -> bool:
        return all(island.has_settled for island in self._islands)

    def batches(self) -> list[RoutedBatch]:
        best = min((island.best for island in self._islands), key=lambda plan: plan.score)
        return self._configuration.batches_of(best.genes)

    def next_tasks(self) -> list[Task]:
        return self._tasks

    def gather(self) -> None:
        """Ends a round."""
        self._rounds += 1
        if len(self._islands) > 1 and self._rounds % _MIGRATION_EVERY == 0:
            migrants = [island.best for island in self._islands]
            for island, migrant in zip(self._islands, migrants[-1:] + migrants[:-1], strict=True):
                island.welcome(migrant)

    def settle(self) -> None:
        for island in self._islands:
            island.settle()

    def parts(self) -> tuple[Counter[str], Counter[str]]:
        """The work and the gain of each part, over all islands."""
        work, gain = Counter[str](), Counter[str]()
        for island in self._islands:
            work.update(island.work)
            gain.update(island.gain)
        return work, gain


def _islands(configuration: Configuration, founders: list[Genes], seeds: list[int], budget: Budget) -> list[Island]:
    if not configuration.strategy.has_long_runs:
        return [ShortRunIsland(configuration, founders, seed, budget.seconds_left) for seed in seeds]
    sharing = min(len(seeds), configuration.problem.order_count // strategy.FEWEST_ORDERS_PER_THREAD)
    threads, count = (sharing, 1) if sharing > 1 else (1, len(seeds))
    return [
        LongRunIsland(
            configuration,
            founders,
            seed,
            threads,
            budget.seconds_left,
            lambda: WORK_PER_ITERATION * budget.size / count,
        )
        for seed in seeds[:count]
    ]


def _lp_activities(island: Island) -> list[Activity]:
    chosen = island.configuration.strategy
    if not isinstance(island, ShortRunIsland):
        return []
    if island.configuration.crew:
        share = strategy.LP_SHARE * (chosen.may_cross and not chosen.is_large)
    elif chosen.is_large:
        share = strategy.LP_SHARE_OF_LARGE_WAVES
    elif chosen.orders_per_cart <= strategy.NEARLY_BIN_PACKING:
        share = strategy.LP_SHARE_OF_PACKING
    else:
        share = strategy.LP_SHARE
    return [Activity("column generation", LpHeuristics(island).turn, share)] if share else []


def _until_proven(island: Island, life: Iterator[int], certificate: Certificate) -> Iterator[int]:
    for work in life:
        yield work
        if island.best.score <= (0, certificate.bound):
            return
