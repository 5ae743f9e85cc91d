"""A huge wave searched a region at a time: neighbouring batches become a wave with an island of its own."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from pickplan.solver.exact.programme import Programme
from pickplan.solver.model.problem import Batch, Flags, Int64s, Problem
from pickplan.solver.search.broker import Broker
from pickplan.solver.search.island import Island
from pickplan.solver.search.subproblem import Subproblem
from pickplan.solver.search.terrain import Terrain
from pickplan.solver.search.turns import Task

REGION_ORDERS = 1_000

_FEWEST_BATCHES = 6
_RAGGEDNESS = 0.3  # so that regions do not meet at the same borders pass after pass
_WHOLE_REGION = 10**9  # iterations


@dataclass
class _Region:
    chosen: Int64s
    subproblem: Subproblem
    island: Island | None = None


class Regions:
    def __init__(
        self,
        problem: Problem,
        programme: Programme | None,
        start: list[Batch],
        seeds: list[int],
        seconds_left: Callable[[], float],
    ) -> None:
        self._problem, self._programme, self._seconds_left = problem, programme, seconds_left
        self._batches, self._threads = list(start), len(seeds)
        self._random = np.random.default_rng(seeds)
        self._turns = np.zeros(problem.order_count)  # how often each order has been in a region
        self._batch_of = np.zeros(problem.order_count, np.int64)
        for index, batch in enumerate(start):
            self._batch_of[batch.orders] = index
        self._regions: list[_Region] = []
        self._distance = sum(batch.distance for batch in start)

    @property
    def score(self) -> tuple[float, int]:
        return 0.0, self._distance

    def batches(self) -> list[Batch]:
        return [batch for batch in self._batches if batch.orders]

    def next_tasks(self) -> list[Task]:
        taken, is_first_pass = np.zeros(len(self._batches), np.bool_), self._turns.mean() < 1
        self._regions = []
        while len(self._regions) < self._threads and not taken[self._batch_of].all():
            taken[chosen := self._choose(taken)] = True
            batches = [self._batches[index] for index in chosen]
            self._regions.append(_Region(chosen, Subproblem(self._problem, self._programme, batches)))
        searches = [self._search(region, is_first_pass, int(self._random.integers(2**62))) for region in self._regions]
        return [Task(search, _WHOLE_REGION) for search in searches]

    def _choose(self, taken: Flags) -> Int64s:
        """The free batches nearest to an order that has had few turns."""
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
        chosen = nearest[: max(_FEWEST_BATCHES, int(np.searchsorted(orders_so_far, REGION_ORDERS)))]
        self._turns[np.isin(batch_of, chosen)] += 1
        return chosen

    def _search(self, region: _Region, is_first_pass: bool, seed: int) -> Iterator[int]:
        """The first pass is quick, so that a short time limit still sees the whole wave."""
        terrain = Terrain(region.subproblem.problem, region.subproblem.programme)
        founders = [terrain.genes_of(region.subproblem.batches)]
        region.island = island = Island(terrain, founders, seed, self._seconds_left)
        yield 20_000 * len(terrain.problem.order_points) + 80_000 * terrain.problem.order_count
        yield from island.found()
        if not is_first_pass:
            if terrain.has_short_tours:
                yield from Broker(island).repartition()
            yield from island.breed()

    def gather(self) -> None:
        for region in self._regions:
            before = sum(batch.distance for batch in region.subproblem.batches)
            if region.island is None or region.island.best.distance > before:
                continue
            found = region.island.terrain.batches_of(region.island.best.genes)
            self._distance -= before - sum(batch.distance for batch in found)
            places = region.chosen.tolist()
            for index in places:
                self._batches[index] = Batch([], [], 0)
            for batch in map(region.subproblem.in_the_whole, found):
                if not places:
                    places.append(len(self._batches))
                    self._batches.append(batch)
                index = places.pop()
                self._batches[index], self._batch_of[batch.orders] = batch, index
