"""A very large wave of short tours, searched a part at a time. Neighbouring batches become a wave with an island."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from pickplan.solver import strategy
from pickplan.solver.local_search.configuration import Configuration
from pickplan.solver.model.genes import Genes
from pickplan.solver.model.problem import Flags, Int64s, Problem, RoutedBatch, total_distance
from pickplan.solver.model.work import Task
from pickplan.solver.routing.finishing import Router
from pickplan.solver.routing.programme import Programme
from pickplan.solver.search.lp_heuristics import LpHeuristics
from pickplan.solver.search.population import Score
from pickplan.solver.search.short_run_island import ShortRunIsland
from pickplan.solver.search.subproblem import Subproblem

_FEWEST_BATCHES = 6
_RAGGEDNESS = 0.3  # so that parts do not meet at the same borders pass after pass
_WHOLE_PART = 10**9  # iterations


@dataclass
class _Piece:
    chosen: Int64s
    subproblem: Subproblem
    configuration: Configuration | None = None
    best: Genes | None = None
    work: int = 0


class Decomposition:
    has_settled = True  # Longer runs gain nothing here, so patience alone decides.

    def __init__(
        self,
        problem: Problem,
        programme: Programme | None,
        start: list[RoutedBatch],
        seeds: list[int],
        seconds_left: Callable[[], float],
    ) -> None:
        self._problem, self._programme, self._seconds_left = problem, programme, seconds_left
        self._batches, self._threads = list(start), len(seeds)
        self._part_orders = min(strategy.SUBPROBLEM_ORDERS, problem.order_count // len(seeds))
        self._random = np.random.default_rng(seeds)
        self._turns = np.zeros(problem.order_count)  # how often each order has been in a part
        self._batch_of = np.zeros(problem.order_count, np.int64)
        for index, batch in enumerate(start):
            self._batch_of[batch.orders] = index
        self._parts: list[_Piece] = []
        self._first_distance = self._distance = total_distance(start)
        self._work = 0

    @property
    def score(self) -> Score:
        return 0.0, self._distance

    def batches(self) -> list[RoutedBatch]:
        return [batch for batch in self._batches if batch.orders]

    def parts(self) -> tuple[Counter[str], Counter[str]]:
        return Counter(decomposition=self._work), Counter(decomposition=self._first_distance - self._distance)

    def next_tasks(self) -> list[Task]:
        taken, is_first_pass = np.zeros(len(self._batches), np.bool_), self._turns.mean() < 1
        self._parts = []
        while len(self._parts) < self._threads and not taken[self._batch_of].all():
            taken[chosen := self._choose(taken)] = True
            batches = [self._batches[index] for index in chosen]
            self._parts.append(_Piece(chosen, Subproblem(self._problem, self._programme, batches)))
        is_quick = is_first_pass and self._problem.order_count > strategy.LARGEST_WHOLE
        searches = [self._search(part, is_quick, int(self._random.integers(2**62))) for part in self._parts]
        return [Task(search, _WHOLE_PART) for search in searches]

    def _choose(self, taken: Flags) -> Int64s:
        """Chooses the free batches nearest to an order that has had few turns."""
        problem, batch_of = self._problem, self._batch_of
        is_free = ~taken[batch_of]
        centre = int(np.where(is_free, self._turns + self._random.random(len(batch_of)), np.inf).argmin())
        points = problem.points_of(centre)
        of_point = (problem.distance[points].astype(np.int64) + problem.distance[:, points].T).min(axis=0)
        start = problem.order_start
        of_order = np.add.reduceat(of_point[problem.order_points], start[:-1]) / np.diff(start)
        remoteness = np.full(len(taken), np.inf)
        eligible = is_free & (problem.group == problem.group[centre])
        np.minimum.at(remoteness, batch_of[eligible], of_order[eligible])
        remoteness = (remoteness + 1) * (1 + _RAGGEDNESS * self._random.random(len(taken)))
        remoteness[batch_of[centre]] = 0
        nearest = np.argsort(remoteness, kind="stable")[: np.isfinite(remoteness).sum()]
        orders_so_far = np.cumsum(np.bincount(batch_of)[nearest])
        chosen = nearest[: max(_FEWEST_BATCHES, 1 + int(np.searchsorted(orders_so_far, self._part_orders)))]
        self._turns[np.isin(batch_of, chosen)] += 1
        return chosen

    def _search(self, part: _Piece, is_quick: bool, seed: int) -> Iterator[int]:
        """The first pass over a very large wave is quick, so that a short time limit still sees all of it."""
        problem, batches = part.subproblem.problem, part.subproblem.batches
        router = Router(problem, part.subproblem.programme)
        part.configuration = configuration = Configuration(problem, problem, router, batches, is_part=True)
        island = ShortRunIsland(configuration, [configuration.genes_of(batches)], seed, self._seconds_left)
        yield 20_000 * len(problem.order_points) + 80_000 * problem.order_count
        for steps in [island.opening] + [LpHeuristics(island).turn, island.breed] * (not is_quick):
            for work in steps():
                part.best, part.work = island.best.genes, part.work + work
                yield work

    def gather(self) -> None:
        """Puts what the parts have found into the whole plan."""
        for part in self._parts:
            self._work += part.work
            if part.configuration is None or part.best is None:
                continue
            found = part.configuration.router.routed(part.configuration.batches_of(part.best))
            gain = total_distance(part.subproblem.batches) - total_distance(found)
            if gain < 0:
                continue
            self._distance -= gain
            places = part.chosen.tolist()
            for index in places:
                self._batches[index] = RoutedBatch([], [], 0)
            for batch in map(part.subproblem.in_the_whole, found):
                if not places:
                    places.append(len(self._batches))
                    self._batches.append(batch)
                index = places.pop()
                self._batches[index], self._batch_of[batch.orders] = batch, index
        self._parts = []

    settle = gather
