"""The right to answer one entry, kept for as long as this process lives and reaches Redis."""

import threading
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from redis import RedisError

from pickplan.service.redis.connection import patiently
from pickplan.service.redis.store import Store, fields_of
from pickplan.service.shutdown import is_shutting_down


@contextmanager
def repeating(action: Callable[[], None], every_s: float) -> Iterator[None]:
    """Runs an action on a thread of its own, through any outage, until the block ends."""
    ended = threading.Event()

    def repeat() -> None:
        while not ended.wait(every_s):
            with suppress(RedisError):
                action()

    threading.Thread(target=repeat, daemon=True).start()
    try:
        yield
    finally:
        ended.set()


class Lease:
    """One attempt's hold on a job. Scripts act on the job only for the holder of its token."""

    def __init__(self, store: Store, entry: str) -> None:
        self.store = store
        self.entry = entry
        self.is_lost = False  # It ran out, or the wave was cancelled.
        self.should_finish = False  # Someone has asked for the best plan so far.
        self._token = uuid.uuid4().hex

    def run(self, script: str, **arguments: Any) -> Any:
        """Runs a script on the job, and waits out an outage unless the worker is stopping."""
        return patiently(lambda: self.run_once(script, **arguments), give_up=is_shutting_down)

    def begin(self, claim_token: str, worker: str) -> dict[str, bytes] | None:
        """Takes over from the bridge's claim. Gives the job's fields, or None if the claim has lapsed."""
        flat = self.run("begin", claim_token=claim_token, worker=worker)
        return fields_of(flat) if flat else None

    def renew(self, progress: dict[str, float] | None = None) -> None:
        """Extends the lease, shows how far the search is, and learns whether to go on."""
        reply = self.run_once("renew", progress=progress)
        self.is_lost, self.should_finish = reply == b"lost", reply == b"finish"

    def release(self, *, refund: bool, delay_s: float = 0) -> None:
        """Gives the job back, with `refund` at no cost of an attempt. If this fails, the lease runs out instead."""
        with suppress(RedisError):
            self.run_once("release", refund=refund, delay_ms=round(delay_s * 1000))

    def run_once(self, script: str, **arguments: Any) -> Any:
        return self.store.run(script, entry=self.entry, token=self._token, **arguments)
