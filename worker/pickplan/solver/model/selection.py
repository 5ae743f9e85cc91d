"""Some of a problem's orders as a problem of their own, on the same points and bins."""

from dataclasses import replace

import numpy as np

from pickplan.solver.model.problem import Crew, DueTimes, Int64s, Problem, RoutedBatch, ranges


class Selection:
    """The problem of the orders of some batches. It numbers those orders and their lines of stock anew."""

    def __init__(self, whole: Problem, batches: list[RoutedBatch]) -> None:
        self._orders = orders = np.array(sorted(order for batch in batches for order in batch.orders), np.int64)
        self._lines, stock = np.zeros(0, np.int64), None
        if whole.stock:
            self._lines = np.flatnonzero(np.isin(whole.stock.line_order, orders))
        if whole.stock and len(self._lines):
            stock = whole.stock._replace(
                line_order=np.searchsorted(orders, whole.stock.line_order[self._lines]).astype(np.int32),
                line_quantity=whole.stock.line_quantity[self._lines],
                line_list=whole.stock.line_list[self._lines],
            )
        sizes = np.diff(whole.order_start)[orders]
        self.problem = replace(
            whole,
            order_start=np.append(0, np.cumsum(sizes)).astype(np.int32),
            order_points=whole.order_points[ranges(whole.order_start[orders], sizes)],
            demand=whole.demand[orders],
            group=whole.group[orders],
            crew=whole.crew and _crew_for(whole.crew, orders),
            stock=stock,
        )
        self.batches = [
            replace(
                batch,
                orders=np.searchsorted(orders, batch.orders).tolist(),
                allocations=[own._replace(line=int(self._lines.searchsorted(own.line))) for own in batch.allocations],
            )
            for batch in batches
        ]

    def in_the_whole(self, batch: RoutedBatch) -> RoutedBatch:
        """One of its batches, with the orders and lines numbered as in the whole problem."""
        allocations = [own._replace(line=int(self._lines[own.line])) for own in batch.allocations]
        return replace(batch, orders=self._orders[batch.orders].tolist(), allocations=allocations)


def _crew_for(crew: Crew, orders: Int64s) -> Crew:
    dues = crew.due_times
    parts = np.isin(dues.part_in, orders)
    used, part_of = np.unique(dues.part_of[parts], return_inverse=True)
    part_in = np.searchsorted(orders, dues.part_in[parts])
    return crew._replace(
        pick_seconds=crew.pick_seconds[orders],
        due_s=crew.due_s[orders],
        priority=crew.priority[orders],
        first_of_picker=None if crew.first_of_picker is None else crew.first_of_picker[orders],
        dues=DueTimes(dues.due_s[used], dues.priority[used], part_of.astype(np.int32), part_in.astype(np.int32)),
    )
