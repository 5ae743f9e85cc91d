"""Solves the relaxation exactly, with the simplex of HiGHS."""

from collections.abc import Callable, Generator

import numpy as np

from pickplan.solver.model.problem import TICKS_PER_M, Flags, Floats, Int32s, Int64s, Problem
from pickplan.solver.partitioning.highs import INFINITY, LinearProgramme
from pickplan.solver.partitioning.master import Master, flatten
from pickplan.solver.partitioning.rows import Prices, entries, make_prices, pack_cuts

_COLUMNS_PER_ROW = 8
_PRIMAL_SIMPLEX, _DUAL_SIMPLEX = 4, 1


class SimplexMaster(Master):
    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self._model = LinearProgramme(self.needs, np.full(len(self.needs), INFINITY), presolve="off")
        self._simplex = _DUAL_SIMPLEX

    def _add_columns(self, tours: list[Int32s], lengths: Int64s) -> None:
        columns = entries(pack_cuts(self.inside, self.is_subset_row), *flatten(tours))
        self._model.add_columns(lengths / TICKS_PER_M, *columns, INFINITY)

    def add_cuts(self, inside: Flags, needs: Floats) -> None:
        start, rows, values = entries(pack_cuts(inside, needs < 0), *flatten(self._tours))
        columns = np.repeat(np.arange(len(self._tours), dtype=np.int32), np.diff(start))
        for row, need in enumerate(needs, len(inside) + 1):
            own = np.flatnonzero(rows == row)
            self._model.call("addRow", need, INFINITY, len(own), columns[own], values[own])
        super().add_cuts(inside, needs)
        self._simplex = _DUAL_SIMPLEX

    def solve(self, seconds_left: Callable[[], float]) -> Generator[int, None, Prices | None]:
        # New rows leave the basis feasible for the dual simplex, and new columns for the primal.
        self._model.set_options(simplex_strategy=self._simplex)
        self._simplex = _PRIMAL_SIMPLEX
        solved = self._model.run(seconds_left)
        yield 1_000_000 + (20 + self._model.pivots) * (2 * self._model.entries + 200 * len(self.needs))
        if not solved:
            return None
        solution = self._model.solution
        self._usage = np.array(solution.col_value)
        of_row = np.maximum(np.array(solution.row_dual), 0) * TICKS_PER_M
        of_row = self._drop_slack_cuts(of_row, np.array(solution.row_value))
        dropped = self._drop_dear_tours(np.array(solution.col_dual), 200 + _COLUMNS_PER_ROW * len(self.inside))
        if len(dropped):
            self._model.call("deleteCols", len(dropped), dropped)
        return make_prices(of_row, self.needs, self.inside, self.is_subset_row)

    def _drop_slack_cuts(self, of_row: Floats, activity: Floats) -> Floats:
        first_cut = len(self.inside) + 1
        slack = np.flatnonzero(activity[first_cut:] > self.needs[first_cut:] + 0.1).astype(np.int32)
        if len(slack):
            self._model.call("deleteRows", len(slack), slack + first_cut)
            self.inside = np.delete(self.inside, slack, axis=1)
            self.is_subset_row = np.delete(self.is_subset_row, slack)
            self.needs = np.delete(self.needs, slack + first_cut)
        return np.delete(of_row, slack + first_cut)
