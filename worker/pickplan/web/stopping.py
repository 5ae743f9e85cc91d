"""Ends the calls of a server that is being stopped, so that each caller hears 503 and asks another."""

from collections.abc import Iterator
from contextlib import contextmanager

import anyio

from pickplan.web.replies import RefusalError

GRACE_S = 2
"""How long the calls in progress may go on."""


def stopping_refusal() -> RefusalError:
    """What a call that could not be completed is told."""
    return RefusalError(503, "this server is stopping: call again, which is safe")


class Stopping:
    """Knows whether the server was told to stop, and which calls are in progress."""

    def __init__(self) -> None:
        self.has_begun = False
        self._calls: set[anyio.CancelScope] = set()

    @contextmanager
    def call(self) -> Iterator[anyio.CancelScope]:
        """Runs one call, in a scope that `end_calls` cancels."""
        with anyio.CancelScope() as scope:
            self._calls.add(scope)
            try:
                yield scope
            finally:
                self._calls.remove(scope)

    def end_calls(self) -> None:
        """Cancels each call that is not done when its grace is over."""
        for scope in self._calls:
            scope.deadline = anyio.current_time() + GRACE_S
