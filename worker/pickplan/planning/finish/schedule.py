"""When each trip starts and ends, by its exact picks and metres, and which orders that makes late."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from pickplan.contract.request import Order, Pickers
from pickplan.planning.finish.packed_batches import PackedBatch
from pickplan.planning.prepare.problem import due_s
from pickplan.warehouse.units import metres

DIGITS = 3  # Times are published in milliseconds.


class ScheduledBatch(NamedTuple):
    trip: PackedBatch
    picker: int  # from 0
    start_s: float
    end_s: float


def seconds_of(trip: PackedBatch, pickers: Pickers) -> float:
    walking_s = metres(trip.batch.distance) / pickers.speed_m_s
    return pickers.seconds_per_batch + len(trip.takes) * pickers.seconds_per_line + walking_s


def ready_times(pickers: Pickers) -> list[float]:
    return list(pickers.ready_s or [0.0] * pickers.count)


def as_dealt(trips: Iterable[PackedBatch], pickers: Pickers) -> list[ScheduledBatch]:
    """Each picker works their trips in this order, with no pause."""
    free_at = ready_times(pickers)
    slots = []
    for trip in trips:
        picker = int(trip.batch.picker or 0)
        slots.append(ScheduledBatch(trip, picker, free_at[picker], free_at[picker] + seconds_of(trip, pickers)))
        free_at[picker] = slots[-1].end_s
    return slots


def late_orders(slots: Sequence[ScheduledBatch], pickers: Pickers) -> dict[str, tuple[Order, float]]:
    """Each with its seconds of lateness, by id. A split order is done with its last trip."""
    late = {}
    for slot in sorted(slots, key=lambda slot: slot.end_s):
        for part in slot.trip.parts:
            if (late_s := round(slot.end_s - due_s(part.order, pickers), DIGITS)) > 0:
                late[part.order.id] = part.order, late_s
    return late


def weighted_lateness_s(slots: Sequence[ScheduledBatch], pickers: Pickers) -> float:
    return round(sum(order.priority * late_s for order, late_s in late_orders(slots, pickers).values()), DIGITS)
