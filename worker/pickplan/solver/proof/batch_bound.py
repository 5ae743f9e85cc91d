"""A lower bound where every batch's tour can be had exactly: enumeration checks the market's prices."""

from collections.abc import Callable, Generator

import numpy as np

from pickplan.solver.model.problem import Int64s
from pickplan.solver.proof.certificate import Certificate
from pickplan.solver.proof.enumeration import enumerate_batches
from pickplan.solver.proof.market import Market
from pickplan.solver.proof.recombination import best_partition
from pickplan.solver.search.genes import Genes

_SETTLED = 1e-4
_MOST_BATCHES = 1_500  # for HiGHS to settle the matter among


class BatchBound:
    def __init__(self, market: Market, certificate: Certificate, seconds_left: Callable[[], float]) -> None:
        self._market, self._certificate, self._seconds_left = market, certificate, seconds_left
        self._quota = 2e8
        self._last_attempt = (0, 0.0)

    def tighten(self, best: Genes) -> Generator[int, None, Int64s | None]:
        """One attempt to raise the bound. Returns the batches of a shortest plan where it has proven one."""
        market = self._market
        yield market.make_exact()
        attempt = int(best.length.sum()), float(market.master.needs.sum())
        if attempt == self._last_attempt:
            return None
        yield from market.settle(tolerance=0)
        if (prices := market.prices) is None:
            return None
        found = yield from enumerate_batches(market, prices, 0.0, self._quota)
        if found is None:
            self._quota *= 3
            return None
        self._certificate.raise_to(found.bound)
        if found.bound < prices.worth * (1 - _SETTLED):
            return None

        # A batch of a shorter plan cannot have a reduced cost beyond the gap that the prices leave.
        limit = attempt[0] - self._certificate.step - found.bound + 1
        self._last_attempt = attempt[0], float(market.master.needs.sum())
        if limit <= 0 or (market.costs < limit).sum() > _MOST_BATCHES:
            return None
        found = yield from enumerate_batches(market, prices, limit, 3 * self._quota)
        yield market.reprice()
        offered = np.flatnonzero(market.costs < limit)
        if found is None or not found.is_complete or len(offered) > _MOST_BATCHES:
            return None
        needs = market.master.needs
        partition = best_partition(
            market.pool, offered, market.stock(best), prices.cuts, needs, 200, self._seconds_left
        )
        yield partition.work
        if not partition.is_best:
            return None
        self._certificate.bound = int(market.pool.lengths[partition.batches].sum())
        return partition.batches
