"""How much search fits: an iteration budget sized from the measured rate, with the clock as backstop."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from time import monotonic

_MARGIN = 0.02
_UNBOUNDED = 10**9


class InterruptedSearchError(Exception):
    """The caller asked for the search to be given up."""


@dataclass(frozen=True)
class Limits:
    iterations: int | None = None
    end_at: float = math.inf  # on time.monotonic(): when the solver should have returned
    clock_reason: str = "time_limit"  # or "deadline": what set end_at
    should_stop: Callable[[], bool] = lambda: False  # polled often, from any thread
    on_progress: Callable[[int, int, int], None] = lambda done, budget, best_distance: None
    cut_at: Callable[[], float] = lambda: math.inf  # as end_at, but it may move during the search; stops as "deadline"
    on_best: Callable[[list[list[int]]], None] | None = None  # hears the best batches every few seconds, and on a stop


class Budget:
    """Counts one search's iterations. It decides only when the search ends, never what an iteration does."""

    def __init__(self, limits: Limits, reserve_s: float = 0.0) -> None:
        """`reserve_s` is kept back for the work that follows the search."""
        self.done = 0
        self._limits = limits
        self._started_at = monotonic()
        self._end_at = limits.end_at - reserve_s
        self.size = _UNBOUNDED if limits.iterations is None else limits.iterations
        if self.seconds_left() <= 0 and limits.iterations is None:
            self.size = 0

    def seconds_left(self) -> float:
        """Raises InterruptedSearchError when the caller wants the search given up, so every clock check is one."""
        if self._limits.should_stop():
            raise InterruptedSearchError
        return self._end_at - monotonic()

    def iterations_left(self) -> int:
        return max(0, self.size - self.done)

    def spend(self, iterations: int, best_distance: int) -> None:
        """Records finished iterations. Unless the request fixed it, the budget follows the rate they show."""
        self.done += iterations
        if self._limits.iterations is None and self.done and math.isfinite(self._end_at):
            elapsed = max(monotonic() - self._started_at, 1e-6)
            usable = (self._end_at - self._started_at) * (1 - _MARGIN) - elapsed
            self.size = self.done + max(0, int(usable * self.done / elapsed))
        self._limits.on_progress(self.done, self.size, best_distance)

    def stop_reason(self) -> str | None:
        """None while there is budget left."""
        if self._limits.iterations is not None and self.done >= self.size:
            return "iterations"
        if self.seconds_left() <= 0 or self.done >= self.size:
            return self._limits.clock_reason
        return None
