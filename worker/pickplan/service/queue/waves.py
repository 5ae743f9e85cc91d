"""Where a request id stands: waiting in the stream, being planned, or answered.

A record is made only when a worker begins on an entry. Until then the stream alone knows the id, so its entries are
read here too, each of them once.
"""

import threading
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple

import redis

from pickplan.service.queue.formats import FOR_ANY_WORKER
from pickplan.service.queue.message import read_glance
from pickplan.service.redis.store import Overview, RunningJob, Store, entry_order, fields_of

_PAGE = 10
_LOCK_PATIENCE_S = 5


class Entry(NamedTuple):
    """An unanswered message, in brief."""

    id: str
    request_id: str | None
    digest: str | None  # None for a re-run, and for a body that is malformed or too large to read in passing.
    rerun_fields: dict[str, Any] | None = None  # None unless it is a re-run.


@dataclass(frozen=True)
class WaveState:
    """Where one request id stands."""

    request_id: str
    plan_status: str | None  # This and the next two describe the stored plan.
    revision: int | None
    stored_digest: str | None
    owner: str | None  # The entry that a worker has begun on.
    job: RunningJob | None  # The owner's, while it runs.
    next_revision: int
    entries: Sequence[Entry]  # Unanswered, oldest first.

    @property
    def is_settled(self) -> bool:
        """Whether the id is bound to its content for good. A rejection leaves it free."""
        return self.plan_status not in (None, "rejected")

    @property
    def digest(self) -> str | None:
        """The digest of the content that holds the id, or None while the id is free."""
        if self.owner or self.is_settled:
            return self.stored_digest
        return next((entry.digest for entry in self.entries if entry.digest), None)

    @property
    def awaited(self) -> list[str]:
        """The entries that may yet store a plan. A duplicate or a conflict behind a settled id will not."""
        queued = [entry.id for entry in self.entries if entry.rerun_fields is not None or not self.is_settled]
        return [self.owner, *queued] if self.owner else queued

    @property
    def status(self) -> str | None:
        """Waiting, running or the stored plan's status. None for an id that Redis does not know."""
        if self.awaited:
            return "running" if self.job else "waiting"
        return self.plan_status


class Waves:
    """Looks waves up and sends them, from any thread. What it remembers is only a copy of what the stream holds."""

    def __init__(self, store: Store) -> None:
        self.store = store
        self._entries: dict[str, Entry] = {}  # Oldest first.
        self._last_read = "0-0"
        self._lock = threading.Lock()

    def look(self, request_id: str) -> WaveState:
        """Tells where one request id stands."""
        overview, known = self._read_stream()
        entries = [entry for entry in known if entry.request_id == request_id]
        # Someone may have deleted an entry since it was read, and a sender must not be told that Redis has it.
        [record], unanswered = self.store.run("waves", request_ids=[request_id], entries=[e.id for e in entries])
        return _wave(request_id, record, [entry for entry in entries if entry.id.encode() in unanswered], overview)

    def survey(self, request_ids: Iterable[str]) -> tuple[Overview, dict[str, WaveState]]:
        """Tells where these waves stand, and every wave that waits or runs."""
        overview, known = self._read_stream()
        cancelled = self.answered([entry.id for entry in known if entry.id not in overview.open_entries])
        entries_of = defaultdict(list)
        for entry in known:
            if entry.request_id is not None and entry.id not in cancelled:
                entries_of[entry.request_id].append(entry)
        begun = [job.request_id for job in overview.running.values() if job.request_id]
        names = list(dict.fromkeys([*begun, *entries_of, *request_ids]))
        records, _ = self.store.run("waves", request_ids=names, entries=[])
        pairs = zip(names, records, strict=True)
        return overview, {name: _wave(name, record, entries_of.get(name, []), overview) for name, record in pairs}

    def send(self, request_id: str, digest: str, body: bytes, job_format: int = FOR_ANY_WORKER) -> WaveState:
        """Adds a valid request unless its id is held. The reply's digest tells a duplicate from a conflict.

        Two senders can both find an id free. The earlier entry then holds it, here as at the workers.
        """
        wave = self.look(request_id)
        if wave.digest is not None:
            return wave
        entry = self.store.add_valid_request(body, request_id, digest, job_format)
        with self._locked():
            # After a failover that lost entries, a new one may lie before the last that was read.
            if entry not in self._entries and entry_order(entry) <= entry_order(self._last_read):
                self._entries, self._last_read = {}, "0-0"
        return self.look(request_id)

    def answered(self, entries: Sequence[str]) -> set[str]:
        """Picks out the entries that got their answer within the last hour."""
        if not entries:
            return set()
        answers = self.store.redis.mget([self.store.key("answer", entry) for entry in entries])
        return {entry for entry, answer in zip(entries, answers, strict=True) if answer is not None}

    def gone(self, entries: Sequence[str]) -> set[str]:
        """Picks out the entries that will get no answer, because a failover lost them or someone deleted them."""
        _, unanswered = self.store.run("waves", request_ids=[], entries=list(entries))
        missing = [entry for entry in entries if entry.encode() not in unanswered]
        return set(missing) - self.answered(missing)

    @contextmanager
    def _locked(self) -> Iterator[None]:
        """While Redis is frozen, threads would otherwise pile up here, each to wait out a timeout of its own."""
        if not self._lock.acquire(timeout=_LOCK_PATIENCE_S):
            raise redis.TimeoutError("Redis is slow to answer")
        try:
            yield
        finally:
            self._lock.release()

    def _read_stream(self) -> tuple[Overview, list[Entry]]:
        with self._locked():
            overview = self.store.overview()
            self._forget_answered(overview)
            if overview.length:
                self._read_new_entries()
            return overview, list(self._entries.values())

    def _forget_answered(self, overview: Overview) -> None:
        if not overview.length:
            self._last_read = "0-0"
        read_by_workers = entry_order(overview.last_read)
        for name in list(self._entries):
            if overview.length and entry_order(name) > read_by_workers:
                break
            if name not in overview.open_entries:
                del self._entries[name]

    def _read_new_entries(self) -> None:
        while True:
            page = self.store.run("heads", after=self._last_read, count=_PAGE)
            for name, head in page:
                self._last_read = name.decode()
                self._entries[self._last_read] = _entry(self._last_read, fields_of(head))
            if len(page) < _PAGE:
                return


def _entry(name: str, fields: dict[str, bytes]) -> Entry:
    if "digest" in fields:
        return Entry(name, fields["request_id"].decode(errors="replace"), fields["digest"].decode(errors="replace"))
    message = read_glance(fields)
    rerun_fields = message.solver_overrides if "rerun" in fields else None
    return Entry(name, message.request_id, None if message.errors else message.digest, rerun_fields)


def _wave(request_id: str, record: list[bytes | None], entries: list[Entry], overview: Overview) -> WaveState:
    status, revision, digest, owner, next_revision = (value.decode() if value else None for value in record)
    job = overview.running.get(owner or "")
    stored_revision = int(revision) if revision else None
    return WaveState(request_id, status, stored_revision, digest, owner, job, int(next_revision or 1), entries)
