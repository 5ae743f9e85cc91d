"""A large wave searched a region at a time: neighbouring batches become a small wave with an island of its own."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from pickplan.solver.exact.programme import Programme
from pickplan.solver.problem import Batch, Int64s, Problem
from pickplan.solver.search.island import Island
from pickplan.solver.search.subproblem import Subproblem
from pickplan.solver.search.terrain import Terrain
from pickplan.solver.search.turns import Task
from pickplan.solver.search.wave import TOURS
from pickplan.solver.tune import T

_FEWEST_BATCHES = 6


@dataclass
class _Region:
    chosen: Int64s
    subproblem: Subproblem
    island: Island | None = None


class Regions:
    def __init__(
        self, problem: Problem, programme: Programme | None, start: list[Batch], seeds: list[int], seconds_left: Callable[[], float]
    ) -> None:
        self._problem, self._programme, self._seconds_left = problem, programme, seconds_left
        self._batches, self._threads = start, len(seeds)
        self._random = np.random.default_rng(seeds)
        self._visits = np.zeros(problem.order_count)  # how often each order has been in a region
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
        taken = np.zeros(len(self._batches), np.bool_)
        self._regions = []
        for _ in range(self._threads):
            if len(chosen := self._choose(taken)):
                taken[chosen] = True
                self._regions.append(_Region(chosen, Subproblem(self._problem, self._programme, [self._batches[index] for index in chosen])))
        passes = float(self._visits.mean())
        return [Task(self._search(region, passes, int(self._random.integers(2**62))), 10**9) for region in self._regions]

    def _choose(self, taken: np.ndarray) -> Int64s:
        """The free batches nearest to an order that has had few turns."""
        problem, batch_of = self._problem, self._batch_of
        is_free = ~taken[batch_of]
        if not is_free.any():
            return np.empty(0, np.int64)
        seed = int(np.where(is_free, self._visits + self._random.random(len(batch_of)), np.inf).argmin())
        centre = self._batches[batch_of[seed]].points if T.centre else problem.points_of(seed)
        of_point = (problem.distance[centre].astype(np.int64) + problem.distance[:, centre].T).min(axis=0)
        of_order = np.add.reduceat(of_point[problem.order_points], problem.order_start[:-1]) / np.diff(problem.order_start)
        sizes = np.bincount(batch_of, minlength=len(taken))
        remoteness = np.full(len(taken), np.inf)
        eligible = is_free & (problem.group == problem.group[seed])
        np.minimum.at(remoteness, batch_of[eligible], of_order[eligible])
        remoteness += T.meanw * np.bincount(batch_of, of_order, len(taken)) / np.maximum(sizes, 1)
        remoteness = (remoteness + 1) * (1 + T.rnoise * self._random.random(len(taken)))
        remoteness[batch_of[seed]] = 0
        nearest = np.argsort(remoteness, kind="stable")[: np.isfinite(remoteness).sum()]
        chosen = nearest[: max(_FEWEST_BATCHES, int(np.searchsorted(np.cumsum(sizes[nearest]), T.region)))]
        self._visits[np.isin(batch_of, chosen)] += 1
        return chosen

    def _search(self, region: _Region, passes: float, seed: int) -> Iterator[int]:
        """Early passes are quick, so that a short time limit still sees the whole wave."""
        terrain = Terrain(region.subproblem.problem, region.subproblem.programme)
        region.island = island = Island(terrain, [terrain.genes_of(region.subproblem.batches)], seed, self._seconds_left)
        yield 8_000_000 + 100 * self._problem.order_count
        effort = min(T.rmax, T.r0 * T.rgrow**passes)
        yield from island.educate(island.founders[0], effort, T.rt)
        orders_per_cart = terrain.problem.order_count / len(region.chosen)
        if passes >= T.rlp and orders_per_cart <= T.short and terrain.costing != TOURS:
            yield from island.repartition()

    def gather(self) -> None:
        for region in self._regions:
            saved = sum(batch.distance for batch in region.subproblem.batches)
            if region.island is None or region.island.best.distance > saved:
                continue
            found = region.island.terrain.batches_of(region.island.best.genes)
            self._distance -= saved - sum(batch.distance for batch in found)
            places = region.chosen.tolist()
            for index in places:
                self._batches[index] = Batch([], [], 0)
            for batch in map(region.subproblem.in_the_whole, found):
                if not places:
                    places.append(len(self._batches))
                    self._batches.append(batch)
                index = places.pop()
                self._batches[index], self._batch_of[batch.orders] = batch, index
