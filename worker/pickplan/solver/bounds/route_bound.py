"""Proves a lower bound for orders of one stop, by column generation over ng-routes with capacity cuts."""

from collections.abc import Callable, Generator, Iterator

import numpy as np

from pickplan.solver.bounds.route_pricing import LABEL, MEMORY, Labelling, extend_labels
from pickplan.solver.bounds.scaling import scaled_weights
from pickplan.solver.model.problem import DEPOT, Floats, Int32s, Int64s, Problem
from pickplan.solver.partitioning.master import Master, flatten
from pickplan.solver.partitioning.rows import Prices
from pickplan.solver.partitioning.separation import capacity_cuts

_MOST_LABELS = 3_000_000
_LOAD_STEPS = 1_000
_CUTS_A_ROUND = 20
_EXACT_EVERY = 6  # rounds. Quick pricing finds tours, but only exact pricing gives a bound.
_SLICE = 5_000_000
_TOLL_SHARES = np.array([0, 0.01, 0.03, 0.1, 0.3, 1])
_SETTLED = 1e-4  # the share of the relaxation that its columns may still lack, or that a round of cuts must add


class RouteBound:
    """Raises `bound` step by step. It is true at every moment, so the work may be stopped at any yield."""

    def __init__(self, problem: Problem, master: Master, seconds_left: Callable[[], float]) -> None:
        self.bound = 0.0
        self.master = master
        self._problem, self._seconds_left = problem, seconds_left
        count, points = problem.order_count, problem.order_points
        self._between = problem.distance[np.ix_(points, points)].astype(np.float64)
        self._between[(problem.group[:, None] != problem.group) | np.eye(count, dtype=np.bool_)] = np.inf
        self._out, self._back = problem.distance[DEPOT, points], problem.distance[points, DEPOT]
        self._labelling = self._make_labelling()
        alone = np.arange(count, dtype=np.int32), np.arange(count + 1)
        self.master.add(*alone, self._lengths(*alone))

    def tighten(self) -> Iterator[int]:
        """Raises `bound` until cuts no longer pay."""
        history = [0.0, 0.0, 0.0]
        while (yield from self._generate_columns()):
            history.append(self.bound)
            inside, needs = capacity_cuts(self._problem, *self.master.used_tours(), _CUTS_A_ROUND)
            yield 15_000_000
            if not len(needs) or history[-1] - history[-4] < _SETTLED * self.bound:
                return
            self.master.add_cuts(inside, needs)

    def _generate_columns(self) -> Generator[int, None, bool]:
        """Adds tours until none is worth adding. Returns False where time or room for labels ran out first."""
        rounds = 0
        while True:
            if (prices := (yield from self.master.solve(self._seconds_left))) is None:
                return False
            rounds += 1
            shortfall = 0.0
            if rounds % _EXACT_EVERY != _EXACT_EVERY // 2:
                if (closing := (yield from self._label(prices, is_exact=False))) is None:
                    return False
                shortfall = self._shortfall(closing)
            if shortfall <= _SETTLED * prices.worth:  # Quick pricing was skipped, or found too little.
                if (closing := (yield from self._label(prices, is_exact=True))) is None:
                    return False
                shortfall = self._shortfall(closing)
                self.bound = max(self.bound, prices.worth - shortfall)
            assert closing is not None
            added = self.master.add(*self._best_routes(closing))
            if self.master.is_sharp and (not added or shortfall <= _SETTLED * prices.worth):
                return True

    def _shortfall(self, closing: Floats) -> float:
        """The most that a plan's tours can have in negative reduced costs.

        Each tour ends at an order of its own, and together they carry every weight once. So with any toll on weight,
        they gain at most the toll on all weights, plus for each order what the best tour to it gains beyond its toll.
        """
        labelling, negative = self._labelling, np.flatnonzero(closing < 0)
        if not len(negative):
            return 0.0
        loads = np.searchsorted(labelling.first_label, negative, side="right") - 1
        gains, ends = -closing[negative], labelling.labels["order"][negative].astype(np.int64)
        shortfalls = []
        for toll in (gains / loads).max() * _TOLL_SHARES:
            beyond = np.zeros(self._problem.order_count)
            np.maximum.at(beyond, ends, gains - toll * loads)
            shortfalls.append(toll * labelling.weight.sum() + beyond.sum())
        return float(min(shortfalls))

    def _label(self, prices: Prices, is_exact: bool) -> Generator[int, None, Floats | None]:
        """The reduced cost of each label's tour once it has gone back, or None where the labels are too many."""
        labelling, count = self._labelling, self._problem.order_count
        labelling.first_cost[:] = self._out - prices.most_for_order - prices.of_row[count]
        np.subtract(self._between.T, prices.most_for_order[:, None], out=labelling.step_cost)
        for cut in np.flatnonzero(prices.of_row[count + 1 :]):  # A step within a set does not enter it.
            inside = np.flatnonzero(self.master.inside[:, cut])
            labelling.step_cost[np.ix_(inside, inside)] += prices.of_row[count + 1 + cut]
        labelling.cheapest[:] = np.inf
        load, work = 1, np.zeros(1, np.int64)
        yield 1_500_000 + count * count * (5 + len(self.master.is_subset_row))
        while 0 < load < len(labelling.first_label) - 1:
            work[0] = 0
            load = extend_labels(labelling, load, is_exact, work, _SLICE)
            yield int(work[0])
        labels = labelling.labels[: labelling.first_label[-1]]
        return labels["cost"] + self._back[labels["order"]] if load > 0 else None

    def _best_routes(self, closing: Floats) -> tuple[Int32s, Int64s, Int64s]:
        """The cheapest tour that ends at each order, which gives more varied columns than the cheapest of all."""
        labels = self._labelling.labels
        negative = np.flatnonzero(closing <= max(self.master.worthwhile_cost, closing.min()))
        negative = negative[np.argsort(closing[negative], kind="stable")]
        ends = negative[np.unique(labels["order"][negative], return_index=True)[1]]
        steps = [ends]
        while (steps[-1] >= 0).any():
            steps.append(np.where(steps[-1] >= 0, labels["parent"][steps[-1]], -1))
        members, start = flatten(
            [labels["order"][path[path >= 0]].astype(np.int32) for path in np.array(steps[::-1]).T]
        )
        return members, start, self._lengths(members, start)

    def _lengths(self, members: Int32s, start: Int64s) -> Int64s:
        legs = self._between[np.roll(members, 1), members]
        legs[start[:-1]] = self._out[members[start[:-1]]]
        return (np.add.reduceat(legs, start[:-1]) + self._back[members[start[1:] - 1]]).astype(np.int64)

    def _make_labelling(self) -> Labelling:
        count = self._problem.order_count
        weight, capacity = scaled_weights(self._problem, _LOAD_STEPS)
        nearest = np.argsort(self._between + self._between.T, axis=1, kind="stable")[:, :MEMORY]
        bit_of = np.zeros((count, count), np.uint8)
        np.put_along_axis(bit_of, nearest, (1 << np.arange(nearest.shape[1])).astype(np.uint8)[None], axis=1)
        return Labelling(
            weight=weight,
            remembered=np.pad(nearest, ((0, 0), (0, MEMORY - nearest.shape[1]))).astype(np.int32),
            bit_of=bit_of,
            step_cost=np.empty((count, count)),
            first_cost=np.empty(count),
            labels=np.empty(_MOST_LABELS, LABEL),
            first_label=np.zeros(capacity + 2, np.int64),
            cheapest=np.empty((count, 1 << MEMORY)),
            candidate_cost=np.full(1 << MEMORY, np.inf),
            candidate_parent=np.zeros(1 << MEMORY, np.int32),
        )
