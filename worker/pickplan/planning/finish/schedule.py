"""When each batch starts and ends, by its exact picks and metres, and which orders that makes late."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from pickplan.contract.request import Order, Pickers
from pickplan.labour import seconds_for
from pickplan.planning.finish.packed_batches import PackedBatch
from pickplan.planning.prepare.problem import due_s

DIGITS = 3  # Times are published in milliseconds.


class ScheduledBatch(NamedTuple):
    """A batch with its picker and its times, which count from the crew's start."""

    packed: PackedBatch
    picker: int  # from 0
    start_s: float
    end_s: float


class LateOrder(NamedTuple):
    order: Order
    late_s: float


def ready_times(pickers: Pickers) -> list[float]:
    """When each picker comes free."""
    return list(pickers.ready_s or [0.0] * pickers.count)


def as_dealt(batches: Iterable[PackedBatch], pickers: Pickers) -> list[ScheduledBatch]:
    """Times the batches as the solver dealt them: each picker works theirs in this order, with no pause."""
    free_at = ready_times(pickers)
    schedule = []
    for packed in batches:
        picker = int(packed.routed.picker or 0)
        start_s = free_at[picker]
        free_at[picker] += seconds_for(pickers, packed.work)
        schedule.append(ScheduledBatch(packed, picker, start_s, free_at[picker]))
    return schedule


def late_orders(schedule: Sequence[ScheduledBatch], pickers: Pickers) -> dict[str, LateOrder]:
    """The orders that end after they are due, by id. A split order is done with its last batch."""
    late = {}
    for batch in sorted(schedule, key=lambda batch: batch.end_s):
        for part in batch.packed.parts:
            if (late_s := round(batch.end_s - due_s(part.order, pickers), DIGITS)) > 0:
                late[part.order.id] = LateOrder(part.order, late_s)
    return late


def weighted_lateness_s(schedule: Sequence[ScheduledBatch], pickers: Pickers) -> float:
    """The sum of each order's lateness times its priority."""
    return round(sum(late.order.priority * late.late_s for late in late_orders(schedule, pickers).values()), DIGITS)
