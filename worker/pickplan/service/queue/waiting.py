"""The waves that wait, their deadlines, and how long a running wave may therefore take."""

import json
import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

from pickplan.service.queue.formats import FOR_ANY_WORKER
from pickplan.service.redis.store import Overview, Store, entry_order

SHORTEST_RUN_S = 2  # A late wave leaves a running one this long from its start, so that it gets a fair plan.


@dataclass(frozen=True)
class WaitingJob:
    """A wave that is yet to be planned. Duplicates do not count."""

    entry: str
    seconds_left: float  # To its deadline. Negative once it is late.
    format: int = FOR_ANY_WORKER
    may_begin: bool = True  # False while it waits for a later release, or behind a message with the same id.


@dataclass(frozen=True)
class Queue:
    """The queue at one instant, with the deadlines of the waves that wait."""

    overview: Overview
    waiting: list[WaitingJob]  # In the order of their turn: the nearest deadline first.
    first_unread: str | None = None  # The oldest entry that no worker has read.

    @property
    def oldest_age_s(self) -> float:
        entries = self.overview.open_entries - self.overview.running.keys()
        if self.first_unread:
            entries |= {self.first_unread}
        added_ms = min((entry_order(entry)[0] for entry in entries), default=self.overview.now_ms)
        return max(0, self.overview.now_ms - added_ms) / 1000

    def shares(self) -> dict[str, float]:
        """For each waiting entry, the seconds that it and every wave ahead of it may take if it is to be on time.

        A late entry's share is 0. One that an idle slot is about to take asks for nothing.
        """
        workers = self.overview.workers
        slots = max(1, sum(worker.slots for worker in workers.values()))
        busy = Counter(job.worker for job in self.overview.running.values())
        idle = {name: max(0, worker.slots - busy[name]) for name, worker in workers.items()}
        idle_older = sum(count for name, count in idle.items() if workers[name].release is None)
        idle_current = sum(idle.values()) - idle_older
        shares: dict[str, float] = {}
        for job in self.waiting:
            if not job.may_begin:
                continue
            if idle_older and job.format == FOR_ANY_WORKER:
                idle_older -= 1
            elif idle_current:
                idle_current -= 1
            else:
                rounds = len(shares) // slots + 2  # The running waves' round, those between, and its own.
                shares[job.entry] = max(0, job.seconds_left) / rounds
        return shares


def look_at_queue(store: Store) -> Queue:
    """Reads the queue. The waves that no worker has sorted yet are counted, but have no deadline."""
    state = json.loads(store.run("overview", with_deadlines=True))
    return Queue(Overview.of(state), [WaitingJob(**job) for job in state["waiting"]], state.get("first_unread"))


class Allowance:
    """When one running wave must be done, for the sake of those that wait. All times are seconds on one clock."""

    def __init__(self, started_at: float) -> None:
        self._started_at = started_at
        self._ends: dict[str, float] = {}  # By waiting entry.

    def update(self, shares: Mapping[str, float], now: float) -> None:
        """A share counts from when its entry was first seen, or the end would recede until that entry's deadline."""
        ends = {}
        for entry, share in shares.items():
            end = now + share if share > 0 else max(now, self._started_at + SHORTEST_RUN_S)
            ends[entry] = min(end, self._ends.get(entry, math.inf))
        self._ends = ends

    def end(self) -> float:
        return min(self._ends.values(), default=math.inf)
