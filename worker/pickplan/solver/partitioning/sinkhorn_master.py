"""Solves the relaxation roughly, for models on which the simplex is slow: many orders, or long tours."""

from collections.abc import Callable, Generator
from typing import NamedTuple

import numpy as np

from pickplan.solver.model.problem import Floats, Int32s, Int64s, Problem
from pickplan.solver.partitioning.master import Master, flatten
from pickplan.solver.partitioning.rows import Prices, entries, make_prices, pack_cuts
from pickplan.solver.partitioning.sinkhorn import balance

_WORTHWHILE = 4  # softnesses: a dearer tour is hardly used
_COLUMNS_PER_ROW = 20


class Softness(NamedTuple):
    """How the scaling cools from one solve to the next."""

    first: float  # as a share of a tour's length
    last: float
    fall: float  # the factor from one solve to the next
    reach: float  # how many softnesses a price may move in one solve: while tours are few, prices would run wild


class SinkhornMaster(Master):
    """Prices the rows by Sinkhorn's scaling. It takes no subset-row cuts."""

    is_exact = False

    def __init__(self, problem: Problem, guess: Floats, softness: Softness) -> None:
        """`guess` is a first price for each order."""
        super().__init__(problem)
        self._of_row, self._lengths = np.append(guess, 0), np.empty(0)
        tour = guess.sum() / problem.fewest_carts + 1
        self._softness, self._last_softness = softness.first * tour / softness.fall, softness.last * tour
        self._fall, self._reach, self.is_sharp = softness.fall, softness.reach, False

    def _add_columns(self, tours: list[Int32s], lengths: Int64s) -> None:
        self._lengths = np.append(self._lengths, lengths)

    def solve(self, seconds_left: Callable[[], float]) -> Generator[int, None, Prices | None]:
        softness = self._softness = max(self._last_softness, self._softness * self._fall)
        self.is_sharp, self.worthwhile_cost = softness == self._last_softness, _WORTHWHILE * softness
        columns = entries(pack_cuts(self.inside, self.is_subset_row), *flatten(self._tours))
        guess = np.pad(self._of_row, (0, len(self.needs) - len(self._of_row)))
        yield 500_000 + 700 * len(self._tours)
        self._of_row, self._usage = yield from balance(columns, self._lengths, self.needs, guess, softness, self._reach)
        dropped = self._drop_dear_tours(1 / (self._usage + 1e-300), 200 + _COLUMNS_PER_ROW * len(self.inside))
        self._lengths = np.delete(self._lengths, dropped)
        return make_prices(self._of_row, self.needs, self.inside, self.is_subset_row)
