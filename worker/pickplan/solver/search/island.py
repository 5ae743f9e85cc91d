"""One population and its best plan. What all kinds of island share."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from pickplan.solver.local_search.context import SearchContext
from pickplan.solver.model.budget import WORK_PER_ITERATION
from pickplan.solver.model.genes import Genes
from pickplan.solver.search.population import Individual, Population, individual

POPULATION = 8

_IDLE_TURN, _IDLE_WORK = 200 * WORK_PER_ITERATION, 100_000


class Activity(NamedTuple):
    """A part of the search that takes turns with the others."""

    name: str
    turn: Callable[[], Iterator[int]]
    share: float
    wait: float = 0  # the work that the island does before its first turn


class Island(ABC):
    """A population that one thread improves, by activities that take turns.

    Its methods are generators that yield the work they have just done, so a caller can stop them anywhere.
    """

    best: Individual

    def __init__(self, context: SearchContext, seed: int) -> None:
        self.context = context
        self.population = Population(POPULATION)
        self.random = np.random.default_rng(seed)
        self.work: Counter[str] = Counter()  # by part
        self.gain: Counter[str] = Counter()  # in ticks, by part
        self._part = "construction"

    @property
    def has_settled(self) -> bool:
        """Whether longer runs have stopped paying."""
        return True

    @abstractmethod
    def activities(self) -> list[Activity]: ...

    def opening(self) -> Iterator[int]:
        """What runs once, before the activities."""
        return iter(())

    def settle(self) -> None:  # noqa: B027
        """Brings `best` up to date with any work that is under way."""

    def run(self, more: list[Activity]) -> Iterator[int]:
        """For ever runs the activity that is furthest behind its share of the work."""
        yield from self._billed("ruin and recreate", self.opening())
        progress = dict.fromkeys(more + self.activities(), 0.0)
        while True:
            before = self.work.total()
            activity = min((each for each in progress if each.wait <= before), key=progress.__getitem__)
            yield from self._billed(activity.name, activity.turn())
            progress[activity] += (self.work.total() - before or _IDLE_TURN) / activity.share
            if self.work.total() == before:  # Even this counts a little, so that a waiting activity's time comes.
                yield from self._billed(activity.name, iter([_IDLE_WORK]))

    def _billed(self, name: str, steps: Iterator[int]) -> Iterator[int]:
        self.enter(name)
        for work in steps:
            self.work[self._part] += work
            yield work

    def enter(self, part: str) -> None:
        """Names the part that the coming work and gains are counted for."""
        self._part = part

    def individual(self, genes: Genes) -> Individual:
        return individual(genes, self.context.problem.order_count, self.context.lateness(genes))

    def consider(self, genes: Genes) -> Individual:
        """Takes the plan as the best if it is, and returns it as an individual."""
        plan = self.individual(genes)
        if plan.score < self.best.score:
            self.gain[self._part] += self.best.score.distance - plan.score.distance
            self.best = plan
        return plan

    def admit_migrant(self, migrant: Individual) -> None:
        self.best = min(self.best, migrant, key=lambda plan: plan.score)
        self.population.admit(migrant)
