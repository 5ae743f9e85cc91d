"""The crew's day on the map: who is still busy, what is released, the cut, and what waits behind it."""

from datetime import datetime
from typing import NamedTuple

from pickplan.contract.plan import Batch, Plan, WaitingBatch
from pickplan.contract.request import Pickers
from pickplan.report.wording import clock_text

_MARK_STEPS_MIN = (1, 2, 5, 10, 15, 30, 60, 120, 240, 480, 720)
_DAY_MIN = 1440
_MOST_MARKS = 10
# A long backlog runs off the edge, so that the released batches stay wide enough to click.
_LEAST_RELEASED_SHARE = 0.5


class TimelineRow(NamedTuple):
    ready_s: float
    released: list[Batch]
    waiting: list[WaitingBatch]


class Timeline(NamedTuple):
    span_s: float
    marks: list[tuple[float, str]]
    cut_s: float | None
    rows: dict[int, TimelineRow]  # by picker


def timeline_of(plan: Plan, pickers: Pickers | None) -> Timeline | None:
    """Lays out a row for each picker who has work or is not yet free. A plan without a crew has none."""
    ready_s = dict(enumerate(pickers.ready_s or (), 1)) if pickers else {}
    waiting = plan.backlog.batches if plan.backlog else []
    working = {batch.picker for batch in plan.batches if batch.picker} | {batch.picker for batch in waiting}
    shown = sorted(working | {picker for picker, seconds in ready_s.items() if seconds})
    if not shown:
        return None
    rows = {picker: TimelineRow(ready_s.get(picker, 0), [], []) for picker in shown}
    cut_s = plan.backlog.release_s if plan.backlog else None
    released_s = max(1, cut_s or 0, *(batch.end_s or 0 for batch in plan.batches))
    whole_s = max([released_s, *ready_s.values(), *(batch.end_s for batch in waiting)])
    span_s = min(whole_s, released_s / _LEAST_RELEASED_SHARE)
    for batch in plan.batches:
        if batch.picker:
            rows[batch.picker].released.append(batch)
    for later in waiting:
        if later.start_s < span_s:
            rows[later.picker].waiting.append(later)
    return Timeline(span_s, _marks(span_s, pickers.start if pickers else None), cut_s, rows)


def _marks(span_s: float, start: datetime | None) -> list[tuple[float, str]]:
    """The round times along the axis, each with its label. None is so near the end that its label would be cut."""
    least_min = span_s / 60 / _MOST_MARKS
    whole_days_min = _DAY_MIN * (int(least_min / _DAY_MIN) + 1)
    step_s = 60 * next((step for step in _MARK_STEPS_MIN if step >= least_min), whole_days_min)
    return [(float(second), clock_text(second, start)) for second in range(0, int(span_s * 0.97) + 1, step_s)]
