"""Checks the crew's times, the lateness that a plan reports, and its cut."""

import math
from collections.abc import Iterator, Mapping, Sequence

from pickplan.contract.location import fold_name
from pickplan.contract.plan import Batch, Late, Plan, WaitingBatch
from pickplan.contract.request import Order, Pickers
from pickplan.warehouse.locator import Locator

_CLOSE_S = 0.01


def _seconds_of(batch: Batch, pickers: Pickers, locator: Locator) -> float:
    by_level = {fold_name(level): seconds for level, seconds in pickers.seconds_by_level.items()}
    seconds = pickers.seconds_per_batch + batch.distance_m / pickers.speed_m_s
    seconds += pickers.seconds_per_order * len(batch.orders)
    for stop in batch.stops:
        seconds += pickers.seconds_per_stop
        if (level := locator.locate(stop.location).level) is not None:
            seconds += by_level.get(level, 0)
        seconds += sum(pickers.seconds_per_line + pickers.seconds_per_unit * pick.quantity for pick in stop.picks)
    return seconds


def schedule_faults(plan: Plan, orders: Mapping[str, Order], pickers: Pickers, locator: Locator) -> Iterator[str]:
    """Checks each batch's duration, that its picker is free, and the lateness."""
    labour_s = 0.0
    for batch in plan.batches:
        if batch.picker is None or batch.start_s is None or batch.end_s is None:
            yield f"batch {batch.id} has no picker or no times"
            return
        takes_s = _seconds_of(batch, pickers, locator)
        labour_s += takes_s
        if not math.isclose(batch.end_s - batch.start_s, takes_s, abs_tol=_CLOSE_S):
            yield f"batch {batch.id} takes {takes_s} s, not what it says"
    if plan.summary.labour_s is None or not math.isclose(plan.summary.labour_s, labour_s, abs_tol=_CLOSE_S):
        yield "the summary's labour is not the sum of the batches' times"
    free_at = dict(enumerate(pickers.ready_s or [0.0] * pickers.count, 1))
    work: list[Batch | WaitingBatch] = [*plan.batches, *(plan.backlog.batches if plan.backlog else ())]
    for number, entry in enumerate(work, 1):
        if entry.picker not in free_at or (entry.start_s or 0) < free_at[entry.picker] - _CLOSE_S:
            yield f"batch {number} goes to picker {entry.picker}, who is not there or not free"
        else:
            free_at[entry.picker] = entry.end_s or 0
    yield from _lateness_faults(plan.batches, plan.late or (), orders, pickers)


def backlog_faults(plan: Plan, orders: Mapping[str, Order], pickers: Pickers) -> Iterator[str]:
    """Checks what the plan says of the orders behind the cut."""
    if pickers.release_s is None:
        return
    in_time = [batch for batch in plan.batches if batch.kept or (batch.start_s or 0) < pickers.release_s]
    begun = {name for batch in in_time for name in batch.orders}
    for batch in plan.batches:
        if not begun.issuperset(batch.orders):  # Only the rest of a split order may follow after the cut.
            yield f"batch {batch.id} starts too late to be released"
    if plan.backlog is None or plan.deferred is None:
        yield "it does not say what is deferred"
        return
    waiting = plan.backlog.batches
    if {name for batch in waiting for name in batch.orders} != set(plan.deferred):
        yield "its deferred orders and its waiting batches disagree"
        return
    if any(batch.start_s < pickers.release_s - _CLOSE_S for batch in waiting):
        yield "a waiting batch starts before the cut"
    if plan.backlog.nearest_due != min(filter(None, (orders[name].due for name in plan.deferred)), default=None):
        yield "it misreports the nearest due time of the deferred orders"
    yield from _lateness_faults(waiting, plan.backlog.late, orders, pickers)


def _lateness_faults(
    batches: Sequence[Batch | WaitingBatch], late: Sequence[Late], orders: Mapping[str, Order], pickers: Pickers
) -> Iterator[str]:
    done_at: dict[str, float] = {}
    for batch in batches:
        done_at |= {name: max(batch.end_s or 0, done_at.get(name, 0)) for name in batch.orders if name in orders}
    reported = {entry.order: entry.late_s for entry in late}
    for name, end_s in done_at.items():
        due = orders[name].due
        late_s = max(0, end_s - (due - pickers.start).total_seconds()) if due and pickers.start else 0
        if abs(late_s - reported.get(name, 0)) > _CLOSE_S:
            yield f"order {name!r} is {late_s} s late, not what the plan says"
