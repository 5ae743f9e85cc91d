"""What a worker does for the store between waves: it drops what has expired, and watches for trouble."""

import logging
import math
import re
import time

from pickplan.service.redis.server import Memory, memory_of
from pickplan.service.redis.store import Store

_EVERY_S = 1
_REMINDER_S = 60
_log = logging.getLogger(__name__)


class Upkeep:
    """Applies the retention, notes how full Redis is, and counts lost requests."""

    def __init__(self, store: Store) -> None:
        self.memory = Memory()
        self._store = store
        self._cursor: str | None = "0"  # None once every stored request has this worker's retention.
        self._ran_at = self._warned_at = -math.inf

    def step(self) -> None:
        """Does the next piece of that work. It is short, since it holds up the worker's main loop."""
        if self._cursor:
            self._apply_retention()
        if time.monotonic() - self._ran_at >= _EVERY_S:
            self._store.run("trim", is_full=self.memory.is_full)
            self._check_memory()
            self._count_lost_requests()
            self._ran_at = time.monotonic()

    def _apply_retention(self) -> None:
        records = re.sub(r"[\\*?\[\]]", r"\\\g<0>", self._store.key("request", "")) + "*"
        cursor = self._store.run("retain", cursor=self._cursor, pattern=records).decode()
        self._cursor = None if cursor == "0" else cursor

    def _check_memory(self) -> None:
        was_full, self.memory = self.memory.is_full, memory_of(self._store.redis)
        if self.memory.is_full and (not was_full or time.monotonic() - self._warned_at > _REMINDER_S):
            self._warned_at = time.monotonic()
            _log.error("%s", self.memory.problem())
        elif was_full and not self.memory.is_full:
            _log.info("Redis has room again")

    def _count_lost_requests(self) -> None:
        if lost := self._store.run("audit"):
            advice = "never trim that stream, as XADD with MAXLEN does, and send them again"
            stream, fields = self._store.key("requests"), {"fields": {"lost": lost}}
            _log.warning("requests were lost: %d left %s unread: %s", lost, stream, advice, extra=fields)
