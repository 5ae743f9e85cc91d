"""Makes urgent orders ride on the first carts of a wave that has priorities and no due times.

The search keeps to due times, so priorities are turned into those. They count in rounds of carts and not in seconds:
an urgent order must be on one of the first carts, but that cart need not be short or leave half empty.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pickplan.solver import strategy
from pickplan.solver.construction.nearest_bins import FixedBins
from pickplan.solver.model.carts import shares_of_a_cart
from pickplan.solver.model.problem import Crew, Int32s, Problem, RoutedBatch
from pickplan.solver.scheduling.dealing import by_earliest_due, end_of_each_order, seconds_of_each_batch
from pickplan.solver.scheduling.free_pickers import ready_times

_ROUND_OVER_SHIFT = 10  # A round is made so long that all real work adds only a fraction to it.


class Urgency(NamedTuple):
    """A wave's priorities, as due times."""

    crew: Crew  # For the search alone: its times are not real.
    plan: list[RoutedBatch]  # one that meets them


def urgency_of(problem: Problem, bins: FixedBins, construct: Callable[[Problem], list[RoutedBatch]]) -> Urgency | None:
    """None unless priorities are all that makes an order urgent. `construct` batches a problem without stock.

    Each class of priority is due in the round in which it ends if the classes are batched apart and picked in turn.
    """
    crew = problem.crew
    if crew is None or problem.has_due_times:
        return None
    order_class = _classes(problem, crew)
    last_class = int(order_class.max())
    ready_s = ready_times(crew)
    free_at_once = 0 if problem.has_pinned_orders else np.count_nonzero(ready_s == ready_s.min())
    if np.count_nonzero(order_class < last_class) <= free_at_once:  # Dealing alone then puts them on the first carts.
        return None
    _, apart = np.unique(problem.group.astype(np.int64) * (last_class + 1) + order_class, return_inverse=True)
    plan = bins.with_allocations(construct(replace(bins.problem, group=apart.astype(np.int32))))
    seconds = seconds_of_each_batch(crew, plan)
    round_s = _ROUND_OVER_SHIFT * max(seconds.sum() / crew.pickers, seconds.max(), 1)
    in_rounds = crew._replace(
        seconds_per_batch=round_s,
        ready_s=ready_s / max(seconds.mean(), 1) * round_s,
        due_s=np.where(order_class < last_class, order_class, np.inf),  # so that the classes are dealt in turn
        dues=None,
    )
    class_end_s = np.zeros(last_class + 1)
    np.maximum.at(class_end_s, order_class, end_of_each_order(in_rounds, by_earliest_due(in_rounds, plan)))
    class_due_s = np.maximum.accumulate(class_end_s) + round_s / 2
    class_due_s[last_class] = np.inf
    return Urgency(in_rounds._replace(due_s=class_due_s[order_class]), plan)


def _classes(problem: Problem, crew: Crew) -> Int32s:
    """Numbers the classes of priority, the most urgent first. The last holds the orders that may ride on any cart."""
    _, level_of_order = np.unique(-crew.priority, return_inverse=True)
    carts = np.cumsum(np.bincount(level_of_order, shares_of_a_cart(problem)))
    rounds = np.ceil(np.round(carts / crew.pickers, 6)).clip(1).tolist()
    class_of_level, number, first_round = [], 0, rounds[0]
    for own in rounds:
        is_last = own == rounds[-1]
        if own > first_round and (is_last or own > strategy.CLASS_SPREAD * first_round):
            number, first_round = number + 1, own
        class_of_level.append(number)
    return np.array(class_of_level, np.int32)[level_of_order]
