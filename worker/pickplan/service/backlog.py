"""The waves that wait, their deadlines, and how long a running wave may therefore take."""

import threading
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from pydantic import TypeAdapter

from pickplan.contract.fields import Time
from pickplan.contract.parsing import RejectedError, read_message
from pickplan.planning.options import DEFAULT_DEADLINE_S
from pickplan.service.store import Overview, Store, entry_order

_LOOK_AHEAD = 2000
_PAGE = 10
_TIME = TypeAdapter(Time)


def deadline_of(message: Mapping[str, Any], received_s: float) -> float:
    """In seconds since the epoch. A malformed deadline counts as none: its request will be rejected."""
    try:
        return _TIME.validate_python(message.get("deadline")).timestamp()
    except (ValueError, OverflowError):
        return received_s + DEFAULT_DEADLINE_S


@dataclass(frozen=True)
class Queue:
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


class Backlog:
    """Reads each waiting entry once."""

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
                message: dict[str, Any] = {}
                with suppress(RejectedError):
                    message = read_message(body or b"{}")
                self._last_seen = entry.decode()
                self._deadlines[self._last_seen] = deadline_of(message, entry_order(self._last_seen)[0] / 1000)
            if len(page) < _PAGE:
                return


class Allowance:
    """One running wave's time. All times are seconds on one clock.

    A search cannot be shortened once begun. So when a wave arrives that cannot wait, the search gets half of its new
    share to end by itself, and is then begun again within the other half.
    """

    _LEAST_S = 0.05
    _NOT_WORTH_A_RESTART_S = 0.5

    def __init__(self, own_end: float) -> None:
        """`own_end` is when the wave's deadline or time limit ends its search anyway."""
        self._own_end = self._search_end = own_end
        self._claims: dict[str, tuple[float, float]] = {}  # By waiting entry: when to restart, and when to be done.

    def update(self, shares: Mapping[str, float], now: float) -> None:
        known = self._claims
        self._claims = {entry: known.get(entry, (now + share / 2, now + share)) for entry, share in shares.items()}

    def begin_search(self, now: float) -> float | None:
        """The cap for a search that begins now."""
        self._search_end = min([self._own_end, *(end for _, end in self._claims.values())])
        return max(self._LEAST_S, self._search_end - now) if self._search_end < self._own_end else None

    def must_restart(self, now: float) -> bool:
        latest_useful_end = self._search_end - self._NOT_WORTH_A_RESTART_S
        return any(restart <= now and end < latest_useful_end for restart, end in self._claims.values())
