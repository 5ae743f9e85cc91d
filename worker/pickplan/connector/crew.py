"""When the pickers come free of the batches that earlier runs, or people, have already given them."""

from collections.abc import Iterable
from datetime import datetime, timedelta
from typing import NamedTuple

from pydantic import AwareDatetime, BaseModel, Field

from pickplan.contract.limits import MAX_TIME_LIMIT_S
from pickplan.contract.request import Pickers
from pickplan.labour import Work, seconds_for


class Assignment(BaseModel):
    """Who was to pick a batch, and when. A connector stores it with the batch, for later runs to read."""

    picker: int = Field(ge=1)
    start: AwareDatetime
    duration_s: float = Field(ge=0, le=MAX_TIME_LIMIT_S * 365)


class UnfinishedBatch(NamedTuple):
    """A batch that is on the floor, or waits for a picker."""

    lines: int
    open_lines: int
    assignment: Assignment | None  # None for one that a person made


def ready_times(crew: Pickers, now: datetime, batches: Iterable[UnfinishedBatch]) -> list[float]:
    """Gives each picker's `ready_s`. A batch stays with its picker, and one without goes to whoever is free first."""
    ready_s = [0.0] * crew.count
    unassigned_s = []
    for batch in batches:
        if not batch.open_lines:
            continue
        seconds = _seconds_left(batch, crew, now)
        if batch.assignment and batch.assignment.picker <= crew.count:
            ready_s[batch.assignment.picker - 1] += seconds
        else:
            unassigned_s.append(seconds)
    for seconds in sorted(unassigned_s, reverse=True):
        ready_s[ready_s.index(min(ready_s))] += seconds
    return [round(min(seconds, MAX_TIME_LIMIT_S)) for seconds in ready_s]


def _seconds_left(batch: UnfinishedBatch, crew: Pickers, now: datetime) -> float:
    if batch.assignment is None:
        return seconds_for(crew, Work(batches=1, stops=batch.open_lines, picks=batch.open_lines))
    by_lines_s = batch.assignment.duration_s * batch.open_lines / batch.lines
    end = batch.assignment.start + timedelta(seconds=batch.assignment.duration_s)
    if batch.assignment.start <= now < end:  # Pickers with paper report nothing until the batch is done.
        return min(by_lines_s, (end - now).total_seconds())
    return by_lines_s
