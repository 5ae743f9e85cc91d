"""A very large wave of short tours, searched a part at a time. Neighbouring batches become a wave with an island."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from pickplan.solver import strategy
from pickplan.solver.local_search.context import SearchContext
from pickplan.solver.model.budget import Task
from pickplan.solver.model.genes import Genes
from pickplan.solver.model.problem import DEPOT, Flags, Int64s, Problem, RoutedBatch, Score, total_distance
from pickplan.solver.routing.finishing import Router
from pickplan.solver.routing.programme import Programme
from pickplan.solver.routing.solo import there_and_back
from pickplan.solver.search.lp_heuristics import LpHeuristics
from pickplan.solver.search.short_run_island import ShortRunIsland

_FEWEST_BATCHES = 6
_RAGGEDNESS = 0.3  # so that parts do not meet at the same borders pass after pass
_WHOLE_PART = 10**9  # iterations


class Subproblem:
    """Some of a plan's batches as a problem of their own, with a matrix small enough for the processor's cache."""

    def __init__(self, whole: Problem, programme: Programme | None, batches: list[RoutedBatch]) -> None:
        self._orders = [order for batch in batches for order in batch.orders]
        self._points = [DEPOT, *sorted({point for batch in batches for point in batch.points})]
        order_number = {order: number for number, order in enumerate(self._orders)}
        point_number = {point: number for number, point in enumerate(self._points)}
        visits = [[point_number[point] for point in whole.points_of(order).tolist()] for order in self._orders]
        self.problem = Problem(
            distance=whole.distance[np.ix_(self._points, self._points)],
            order_start=np.cumsum([0, *map(len, visits)], dtype=np.int32),
            order_points=np.concatenate(visits).astype(np.int32),
            demand=whole.demand[self._orders],
            capacity=whole.capacity,
            group=whole.group[self._orders],
            cart_kinds=whole.cart_kinds,
            lanes=whole.lanes and whole.lanes._replace(node_of_point=whole.lanes.node_of_point[self._points]),
            has_fixed_order=whole.has_fixed_order,
            tolls=whole.tolls and whole.tolls._replace(of_point=whole.tolls.of_point[self._points]),
        )
        self.programme = programme and programme._replace(
            chains=[
                chain._replace(stops=[(at, point_number[point]) for at, point in chain.stops if point in point_number])
                for chain in programme.chains
            ]
        )
        self.batches = [
            RoutedBatch(
                [order_number[order] for order in batch.orders],
                [point_number[point] for point in batch.points],
                batch.distance,
            )
            for batch in batches
        ]

    def in_the_whole(self, batch: RoutedBatch) -> RoutedBatch:
        """One of its batches, with the orders and points numbered as in the whole wave."""
        return RoutedBatch(
            [self._orders[order] for order in batch.orders],
            [self._points[point] for point in batch.points],
            batch.distance,
        )


@dataclass
class _PartSearch:
    chosen: Int64s
    subproblem: Subproblem
    context: SearchContext | None = None
    best: Genes | None = None
    work: int = 0


class Decomposition:
    """Improves one plan, with each thread on a part of it. It has the methods of `IslandModel`."""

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
        self._parts: list[_PartSearch] = []
        self._first_distance = self._distance = total_distance(start)
        self._work = 0

    @property
    def score(self) -> Score:
        return Score(0.0, self._distance)

    def batches(self) -> list[RoutedBatch]:
        return [batch for batch in self._batches if batch.orders]

    def parts(self) -> tuple[Counter[str], Counter[str]]:
        return Counter(decomposition=self._work), Counter(decomposition=self._first_distance - self._distance)

    def next_tasks(self) -> list[Task]:
        """Chooses a part for each thread."""
        taken, is_first_pass = np.zeros(len(self._batches), np.bool_), self._turns.mean() < 1
        self._parts = []
        while len(self._parts) < self._threads and not taken[self._batch_of].all():
            taken[chosen := self._choose(taken)] = True
            batches = [self._batches[index] for index in chosen]
            self._parts.append(_PartSearch(chosen, Subproblem(self._problem, self._programme, batches)))
        is_quick = is_first_pass and self._problem.order_count > strategy.LARGEST_WHOLE
        searches = [self._search(part, is_quick, int(self._random.integers(2**62))) for part in self._parts]
        return [Task(search, _WHOLE_PART) for search in searches]

    def _choose(self, taken: Flags) -> Int64s:
        """Chooses the free batches nearest to an order that has had few turns."""
        problem, batch_of = self._problem, self._batch_of
        is_free = ~taken[batch_of]
        centre = int(np.where(is_free, self._turns + self._random.random(len(batch_of)), np.inf).argmin())
        points = problem.points_of(centre)
        of_point = np.min([there_and_back(problem.distance, point) for point in points], axis=0)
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

    def _search(self, part: _PartSearch, is_quick: bool, seed: int) -> Iterator[int]:
        """The first pass over a very large wave is quick, so that a short time limit still sees all of it."""
        problem, batches = part.subproblem.problem, part.subproblem.batches
        router = Router(problem, part.subproblem.programme)
        part.context = context = SearchContext(problem, problem, router, batches, is_part=True)
        island = ShortRunIsland(context, [context.genes_of(batches)], seed, self._seconds_left)
        yield 20_000 * len(problem.order_points) + 80_000 * problem.order_count
        turns = [island.opening]
        if not is_quick:
            turns += [LpHeuristics(island).turn, island.breed]
        for steps in turns:
            for work in steps():
                part.best, part.work = island.best.genes, part.work + work
                yield work

    def gather(self) -> None:
        """Puts what the parts have found into the whole plan."""
        for part in self._parts:
            self._work += part.work
            if part.context is None or part.best is None:
                continue
            found = part.context.router.routed(part.context.batches_of(part.best))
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
