"""The waves that wait, their deadlines, and how long a running wave may therefore take."""

import math
import threading
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

from pickplan.contract.parsing import RejectedError, read_message
from pickplan.planning.options import DEFAULT_DEADLINE_S
from pickplan.service.queue.message import deadline_of
from pickplan.service.redis.store import Overview, Store, entry_order

_LOOK_AHEAD = 2000
_PAGE = 10


@dataclass(frozen=True)
class Queue:
    """The queue at one instant, with the deadlines of the waves that wait."""

    overview: Overview
    seconds_left: dict[str, float]  # To each waiting entry's deadline, oldest entry first.

    @property
    def oldest_age_s(self) -> float:
        oldest = next(iter(self.seconds_left), None)
        return max(0, self.overview.now_ms - entry_order(oldest)[0]) / 1000 if oldest else 0

    def shares(self) -> dict[str, float]:
        """For each waiting entry, the seconds that it and every wave ahead of it may take if it is to be on time.

        An entry that an idle slot is about to take asks for nothing, nor does one that is late already.
        """
        slots = max(1, sum(self.overview.slots.values()))
        idle = max(0, slots - len(self.overview.running))
        behind = list(self.seconds_left.items())[idle:]
        return {entry: left / (place // slots + 2) for place, (entry, left) in enumerate(behind) if left > 0}


class WaitingWaves:
    """Keeps track of the waiting entries' deadlines, and reads each entry only once."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._deadlines: dict[str, float] = {}
        self._last_seen = "0-0"
        self._lock = threading.Lock()

    def look(self) -> Queue:
        with self._lock:
            overview = self._store.overview()
            if overview.length == 0:
                self._deadlines, self._last_seen = {}, "0-0"
            self._forget_answered(overview)
            if overview.waiting:
                self._read_new_entries()
            running = overview.running
            waiting = [(entry, deadline) for entry, deadline in self._deadlines.items() if entry not in running]
            # The newest are kept: any surplus is older entries that someone deleted from the stream.
            waiting = waiting[-overview.waiting :] if overview.waiting else []
            return Queue(overview, {entry: deadline - overview.now_ms / 1000 for entry, deadline in waiting})

    def _forget_answered(self, overview: Overview) -> None:
        last_claimed = entry_order(overview.last_claimed)
        self._deadlines = {
            entry: deadline
            for entry, deadline in self._deadlines.items()
            if entry in overview.jobs or entry_order(entry) > last_claimed
        }

    def _read_new_entries(self) -> None:
        while len(self._deadlines) < _LOOK_AHEAD:
            page = self._store.run("glance", after=self._last_seen, count=_PAGE)
            for entry, body in page:
                deadline_s = None
                with suppress(RejectedError):
                    deadline_s = deadline_of(read_message(body or b"{}"))
                self._last_seen = entry.decode()
                received_s = entry_order(self._last_seen)[0] / 1000
                self._deadlines[self._last_seen] = received_s + DEFAULT_DEADLINE_S if deadline_s is None else deadline_s
            if len(page) < _PAGE:
                return


class Allowance:
    """When one running wave must be done, for the sake of those that wait. All times are seconds on one clock."""

    def __init__(self) -> None:
        self._ends: dict[str, float] = {}  # By waiting entry.

    def update(self, shares: Mapping[str, float], now: float) -> None:
        """A share counts from when its entry was first seen, or the end would recede until that entry's deadline."""
        self._ends = {entry: min(self._ends.get(entry, math.inf), now + share) for entry, share in shares.items()}

    def end(self) -> float:
        return min(self._ends.values(), default=math.inf)
