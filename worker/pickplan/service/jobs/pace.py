"""Keeps a running search in step with the world outside: the waves that wait, and the supervisor who watches it."""

import math
import time
from typing import NamedTuple

from pickplan.service.jobs.lease import Lease
from pickplan.service.queue.waiting import Allowance, look_at_queue

_SHORTEST_FINISH_S = 1  # From its start, so that a wave which is finished before it began still gets an initial plan.


class _Sample(NamedTuple):
    at: float
    done: int
    budget: int


class Pace:
    """The search calls `note_progress` and `cut_at`, which never wait. Another thread calls `keep_up`."""

    def __init__(self, lease: Lease, most_seconds: float) -> None:
        """`most_seconds` is what the wave's own deadline and time limit allow."""
        self._lease = lease
        self._started_at = time.monotonic()
        self._most_seconds = most_seconds
        self._allowance = Allowance(self._started_at)
        self._finish_at = math.inf
        self._best_m: float | None = None
        self._first: _Sample | None = None
        self._latest: _Sample | None = None

    def note_progress(self, phase: str, done: int, budget: int, best_m: float | None) -> None:
        if phase == "search":
            self._best_m, self._latest = best_m, _Sample(time.monotonic(), done, budget)
            self._first = self._first or self._latest

    def cut_at(self) -> float:
        """When the plan must be out for the sake of others, on time.monotonic()."""
        return min(self._allowance.end(), self._finish_at)

    def keep_up(self) -> None:
        """Shows the progress in Redis, and learns what is asked of this wave."""
        progress = {"best_distance_m": self._best_m, "seconds_left": self._seconds_left()}
        self._lease.renew({name: round(value, 1) for name, value in progress.items() if value is not None})
        if self._lease.should_finish:
            self._finish_at = self._started_at + _SHORTEST_FINISH_S
        self._allowance.update(look_at_queue(self._lease.store).shares(), time.monotonic())

    def _seconds_left(self) -> float | None:
        """The time for the rest of the budget at the rate so far, or to the end of the time allowed."""
        first, latest = self._first, self._latest
        if first is None or latest is None or latest.done <= first.done:
            return None
        seconds_each = (latest.at - first.at) / (latest.done - first.done)
        budget_ends_at = latest.at + (latest.budget - latest.done) * seconds_each
        return max(0, min(budget_ends_at, self._started_at + self._most_seconds, self.cut_at()) - time.monotonic())
