"""Counts the time that goes into loading and compiling code, which is no part of any wave's time limit."""

from collections.abc import Iterator
from contextlib import contextmanager
from threading import Lock
from time import monotonic


class _CompileClock:
    """Runs while any thread is compiling."""

    def __init__(self) -> None:
        self._lock, self._depth, self._began_at, self._seconds = Lock(), 0, 0.0, 0.0

    @property
    def is_running(self) -> bool:
        return self._depth > 0

    def start(self) -> None:
        with self._lock:
            if not self.is_running:
                self._began_at = monotonic()
            self._depth += 1

    def stop(self) -> None:
        with self._lock:
            self._depth -= 1
            if not self.is_running:
                self._seconds += monotonic() - self._began_at

    def seconds(self) -> float:
        with self._lock:
            return self._seconds + (monotonic() - self._began_at if self._depth else 0)

    @contextmanager
    def running(self) -> Iterator[None]:
        self.start()
        try:
            yield
        finally:
            self.stop()


COMPILE_CLOCK = _CompileClock()


def working_time() -> float:
    """Returns a time like time.monotonic(), but one that stands still during a compile."""
    return monotonic() - COMPILE_CLOCK.seconds()
