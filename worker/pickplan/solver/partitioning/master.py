"""Holds the linear relaxation of set partitioning over some tours. The simplex or Sinkhorn's scaling solves it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Generator

import numpy as np

from pickplan.solver.model.problem import Flags, Floats, Int32s, Int64s, Problem
from pickplan.solver.partitioning.rows import Prices


def flatten(tours: list[Int32s]) -> tuple[Int32s, Int64s]:
    """Returns the tours' orders end to end, and where each tour starts."""
    return np.concatenate(tours), np.cumsum([0, *map(len, tours)], dtype=np.int64)


class Master(ABC):
    """The master problem. It may cover an order twice, which keeps prices above zero and changes no optimum."""

    is_exact = True
    worthwhile_cost = -1.0  # ticks: a tour with a lower reduced cost belongs in the model
    is_sharp = True  # whether more solves of the same model would tell nothing new

    def __init__(self, problem: Problem) -> None:
        self.needs = np.append(np.ones(problem.order_count), problem.fewest_carts)  # of each row
        self.inside = np.zeros((problem.order_count, 0), np.bool_)  # [order, cut]
        self.is_subset_row = np.zeros(0, np.bool_)
        self._tours: list[Int32s] = []
        self._usage = np.empty(0)  # of each tour, at the last solve
        self._length_of: dict[bytes, int] = {}

    @abstractmethod
    def solve(self, seconds_left: Callable[[], float]) -> Generator[int, None, Prices | None]:
        """Prices the rows, and yields the work it does. Returns None where it found no prices in time."""

    @abstractmethod
    def _add_columns(self, tours: list[Int32s], lengths: Int64s) -> None: ...

    def add(self, members: Int32s, start: Int64s, lengths: Int64s) -> int:
        """Adds the tours that are new or shorter than before, and returns how many those were."""
        fresh, fresh_lengths = [], []
        for first, last, length in zip(start[:-1].tolist(), start[1:].tolist(), lengths.tolist(), strict=True):
            tour = members[first:last].copy()
            if length < self._length_of.get(tour.tobytes(), np.inf):
                self._length_of[tour.tobytes()] = length
                fresh.append(tour)
                fresh_lengths.append(length)
        if fresh:
            self._tours += fresh
            self._add_columns(fresh, np.array(fresh_lengths))
        return len(fresh)

    def add_cuts(self, inside: Flags, needs: Floats) -> None:
        """Adds a row for each column of `inside`. A negative need marks a subset-row cut."""
        self.inside = np.hstack([self.inside, inside])
        self.is_subset_row = np.append(self.is_subset_row, needs < 0)
        self.needs = np.append(self.needs, needs)

    def used_tours(self) -> tuple[Int32s, Int64s, Floats]:
        """Returns the tours that the last solution uses, flattened, and how much it uses each."""
        used = np.flatnonzero(self._usage > 1e-6)
        return *flatten([self._tours[column] for column in used]), self._usage[used]

    def _drop_dear_tours(self, reduced_cost: Floats, most: int) -> Int32s:
        """Drops the dearer half of the tours once there are more than `most`. Returns their columns."""
        if len(self._tours) <= most:
            return np.empty(0, np.int32)
        dear = np.sort(np.argsort(reduced_cost, kind="stable")[most // 2 :])
        # Orders on their own stay, since they keep the model feasible under any cut.
        dropped = [column for column in dear[reduced_cost[dear] > 1e-6].tolist() if len(self._tours[column]) > 1]
        self._usage = np.delete(self._usage, dropped)
        for column in reversed(dropped):
            self._length_of.pop(self._tours.pop(column).tobytes(), None)
        return np.array(dropped, np.int32)
