"""Gives the batches of a finished plan their best walking order."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pickplan.solver import strategy
from pickplan.solver.model.problem import EXACT_POINTS, Int32s, Problem, RoutedBatch
from pickplan.solver.routing.evaluator import make_evaluator
from pickplan.solver.routing.exact_tour import exact_tour
from pickplan.solver.routing.programme import Programme
from pickplan.solver.routing.tours import best_tour, tour_length

_SECONDS_PER_PAIR = 6e-8  # of points, in one descent
_SECONDS_PER_ROUND_AND_PAIR = 1.2e-8


class Router:
    """Routes by the floor's programme where there is one, and otherwise by subsets or by annealing."""

    def __init__(self, problem: Problem, programme: Programme | None) -> None:
        self.programme = programme
        self._problem, self._distance = problem, problem.distance
        self._evaluator = make_evaluator(problem, programme, None)

    @property
    def exact_work(self) -> int | None:
        """About how many steps it takes to measure any batch exactly, or None where that cannot be done."""
        if self._problem.has_fixed_order:
            return 1 + len(self._distance) // 8
        return len(self.programme.arcs) if self.programme else None

    def tour(self, points: Int32s, rounds: int = 0) -> Int32s:
        """Returns the points in a walking order that is never longer than the one given."""
        if self._problem.has_fixed_order:
            return np.sort(points)
        if self.programme and len(points) > strategy.MOST_POINTS_BY_SUBSETS:
            return exact_tour(self.programme, self._evaluator, points)
        if len(points) > strategy.MOST_POINTS_ROUTED:
            return points
        return best_tour(self._distance, points, rounds)

    def routed(self, batches: list[RoutedBatch], has_time: Callable[[], bool] = lambda: True) -> list[RoutedBatch]:
        """Routes each batch. Once time has run out, the remaining batches keep their tours."""
        rounds, finished = _rounds(batches), []
        for batch in batches:
            if has_time():
                tour = self.tour(np.array(batch.points, np.int32), rounds)
                distance = int(tour_length(self._distance, tour)) + self._problem.toll_for_picks(batch.allocations)
                batch = replace(batch, points=tour.tolist(), distance=distance)
            finished.append(batch)
        return finished

    def seconds_for(self, batches: list[RoutedBatch]) -> float:
        """Estimates how long `routed` takes on batches like these."""
        points = np.array([len(batch.points) for batch in batches])
        by_subsets = 1e-9 * points**2 * 2.0 ** np.minimum(points, EXACT_POINTS)
        if self._problem.has_fixed_order:
            each = 1e-7 * points
        elif self.programme:
            by_programme = 2e-4 + 5e-9 * len(self.programme.arcs) + 1e-7 * len(self._distance)
            each = np.where(points > strategy.MOST_POINTS_BY_SUBSETS, by_programme, by_subsets)
        else:
            per_pair = _SECONDS_PER_PAIR + _SECONDS_PER_ROUND_AND_PAIR * _rounds(batches)
            by_search = per_pair * np.minimum(points, strategy.MOST_POINTS_ROUTED) ** 2
            each = np.where(points > EXACT_POINTS, by_search, by_subsets)
        return float((each + 5e-5).sum())


def _rounds(batches: list[RoutedBatch]) -> int:
    pairs = sum(len(batch.points) ** 2 for batch in batches) + 1
    return min(strategy.MOST_ROUTING_ROUNDS, int(strategy.ROUTING_SECONDS / (_SECONDS_PER_ROUND_AND_PAIR * pairs)))
