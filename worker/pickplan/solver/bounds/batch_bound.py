"""Proves a lower bound where every batch's tour can be measured exactly.

Column generation only tries likely batches, so enumeration checks its prices against all others. If few batches could
then be in a shorter plan, set partitioning over those finds the shortest of all.
"""

from collections.abc import Callable, Generator

import numpy as np

from pickplan.solver import strategy
from pickplan.solver.bounds.certificate import Certificate
from pickplan.solver.bounds.enumeration import enumerate_batches
from pickplan.solver.model.genes import Genes
from pickplan.solver.model.problem import Int64s
from pickplan.solver.partitioning.column_generation import ColumnGeneration
from pickplan.solver.partitioning.recombination import best_partition

_SETTLED = 1e-4


class BatchBound:
    def __init__(
        self, generation: ColumnGeneration, certificate: Certificate, seconds_left: Callable[[], float]
    ) -> None:
        self._generation, self._certificate, self._seconds_left = generation, certificate, seconds_left
        self._quota = 2e8
        self._last_attempt = (
            0,
            0.0,
        )  # The plan's length and the rows' needs: with the same again, it would fail again.

    def tighten(self, best: Genes) -> Generator[int, None, Int64s | None]:
        """Makes one attempt to raise the bound. Returns the batches of a shortest plan where it has proven one."""
        generation = self._generation
        yield generation.make_exact()
        attempt = best.distance, float(generation.master.needs.sum())
        if attempt == self._last_attempt:
            return None
        yield from generation.settle(tolerance=0)
        if (prices := generation.prices) is None:
            return None
        found = yield from enumerate_batches(generation, prices, 0.0, self._quota)
        if found is None:
            self._quota *= 3
            return None
        self._certificate.raise_to(found.bound)
        if found.bound < prices.worth * (1 - _SETTLED):
            return None

        # A batch of a shorter plan cannot have a reduced cost beyond the gap that the prices leave.
        limit = best.distance - self._certificate.step - found.bound + 1
        self._last_attempt = best.distance, float(generation.master.needs.sum())
        if limit <= 0 or (generation.costs < limit).sum() > strategy.MOST_BATCHES_SETTLED:
            return None
        found = yield from enumerate_batches(generation, prices, limit, 3 * self._quota)
        yield generation.reprice()
        offered = np.flatnonzero(generation.costs < limit)
        if found is None or not found.is_complete or len(offered) > strategy.MOST_BATCHES_SETTLED:
            return None
        needs = generation.master.needs
        partition = best_partition(
            generation.pool, offered, generation.add_plan(best), prices.cuts, needs, 200, self._seconds_left
        )
        yield partition.work
        if not partition.is_best:
            return None
        self._certificate.bound = int(generation.pool.lengths[partition.batches].sum())
        return partition.batches
