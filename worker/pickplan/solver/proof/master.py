"""The linear relaxation of the set-partitioning model over some tours, in HiGHS."""

from collections.abc import Callable

import numpy as np

from pickplan.solver.problem import TICKS_PER_M, Flags, Floats, Int32s, Int64s, Problem
from pickplan.solver.proof.highs import INFINITY, add_columns, new_model, run
from pickplan.solver.proof.rows import Prices, entries, make_prices, pack_cuts

_COLUMNS_PER_ROW = 8
_PRIMAL_SIMPLEX, _DUAL_SIMPLEX = 4, 1


def flatten(tours: list[Int32s]) -> tuple[Int32s, Int64s]:
    return np.concatenate(tours), np.cumsum([0, *map(len, tours)], dtype=np.int64)


class Master:
    """An order may be covered more than once, which keeps its price from falling below zero and changes no optimum."""

    def __init__(self, problem: Problem) -> None:
        self.needs = np.append(np.ones(problem.order_count), problem.fewest_carts)
        self.inside = np.zeros((problem.order_count, 0), np.bool_)
        self.is_pair_cut = np.zeros(0, np.bool_)
        self.tours: list[Int32s] = []
        self.usage = np.empty(0)  # of each tour, at the last solve
        self._length_of: dict[bytes, int] = {}
        self._model = new_model(self.needs, np.full(len(self.needs), INFINITY))
        self._model.setOptionValue("presolve", "off")
        self._simplex = _DUAL_SIMPLEX

    def add(self, members: Int32s, start: Int64s, lengths: Int64s) -> int:
        """Returns how many of the tours were new."""
        fresh, costs = [], []
        for first, last, length in zip(start[:-1].tolist(), start[1:].tolist(), lengths.tolist(), strict=True):
            tour = members[first:last].copy()
            if length < self._length_of.get(tour.tobytes(), np.inf):
                self._length_of[tour.tobytes()] = length
                fresh.append(tour)
                costs.append(length / TICKS_PER_M)
        if fresh:
            self.tours += fresh
            columns = entries(pack_cuts(self.inside, self.is_pair_cut), *flatten(fresh))
            add_columns(self._model, np.array(costs), *columns, INFINITY)
        return len(fresh)

    def add_cuts(self, inside: Flags, needs: Floats) -> None:
        """A negative need marks a pair cut."""
        start, rows, values = entries(pack_cuts(inside, needs < 0), *flatten(self.tours))
        columns = np.repeat(np.arange(len(self.tours), dtype=np.int32), np.diff(start))
        for row, need in enumerate(needs, len(inside) + 1):
            own = np.flatnonzero(rows == row)
            self._model.addRow(need, INFINITY, len(own), columns[own], values[own])
        self.inside = np.hstack([self.inside, inside])
        self.is_pair_cut = np.append(self.is_pair_cut, needs < 0)
        self.needs = np.append(self.needs, needs)
        self._simplex = _DUAL_SIMPLEX

    def solve(self, seconds_left: Callable[[], float]) -> tuple[Prices | None, int]:
        """The prices, or None where it found no optimum in time, and the work done."""
        # New rows leave the basis feasible for the dual simplex, and new columns for the primal.
        self._model.setOptionValue("simplex_strategy", self._simplex)
        self._simplex = _PRIMAL_SIMPLEX
        solved = run(self._model, seconds_left)
        pivots = 20 + max(0, self._model.getInfo().simplex_iteration_count)
        work = 1_000_000 + pivots * (3 * self._model.getNumNz() + 300 * len(self.needs))
        if not solved:
            return None, work
        solution = self._model.getSolution()
        self.usage = np.array(solution.col_value)
        of_row = np.maximum(np.array(solution.row_dual), 0) * TICKS_PER_M
        of_row = self._drop_slack_cuts(of_row, np.array(solution.row_value))
        self._drop_dear_columns(np.array(solution.col_dual))
        return make_prices(of_row, self.needs, self.inside, self.is_pair_cut), work

    def used_tours(self) -> tuple[Int32s, Int64s, Floats]:
        used = np.flatnonzero(self.usage > 1e-6)
        return *flatten([self.tours[column] for column in used]), self.usage[used]

    def _drop_slack_cuts(self, of_row: Floats, activity: Floats) -> Floats:
        first_cut = len(self.inside) + 1
        slack = np.flatnonzero(activity[first_cut:] > self.needs[first_cut:] + 0.1).astype(np.int32)
        if len(slack):
            self._model.deleteRows(len(slack), slack + first_cut)
            self.inside, self.is_pair_cut = np.delete(self.inside, slack, axis=1), np.delete(self.is_pair_cut, slack)
            self.needs = np.delete(self.needs, slack + first_cut)
        return np.delete(of_row, slack + first_cut)

    def _drop_dear_columns(self, reduced_cost: Floats) -> None:
        most = 200 + _COLUMNS_PER_ROW * len(self.inside)
        if len(self.tours) > most:
            dear = np.sort(np.argsort(reduced_cost, kind="stable")[most // 2 :])
            # Orders on their own stay, since they keep the model feasible under any cut.
            dear = np.array([column for column in dear[reduced_cost[dear] > 1e-6] if len(self.tours[column]) > 1], np.int32)
            self._model.deleteCols(len(dear), dear)
            self.usage = np.delete(self.usage, dear)
            for column in dear[::-1].tolist():
                self._length_of.pop(self.tours.pop(column).tobytes(), None)
