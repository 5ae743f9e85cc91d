"""Decides how much search fits into the time, and when the search must end.

The search counts its work instead of timing it, so that it can be repeated. The number of iterations is sized from the
measured rate, and the clock is the backstop.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from time import monotonic

from pickplan.compile_clock import COMPILE_CLOCK, working_time
from pickplan.solver.model.problem import RoutedBatch

WORK_PER_ITERATION = 1_000_000
"""Kernels count work in steps of about a nanosecond, so an iteration is about a millisecond."""

_MARGIN = 0.02
_UNBOUNDED = 10**9
_ITERATIONS_PER_S = 1_000  # until a rate has been measured


class InterruptedSearchError(Exception):
    """The caller asked for the search to be given up."""


@dataclass(frozen=True)
class Limits:
    """The caller's bounds on a search, and the callbacks through which they follow it."""

    iterations: int | None = None
    end_at: float = math.inf  # on time.monotonic(): when the solver should have returned
    clock_reason: str = "time_limit"  # or "deadline": what set end_at
    should_stop: Callable[[], bool] = lambda: False  # polled often, from any thread
    on_progress: Callable[[int, int, int], None] = lambda done, budget, best_distance: None
    cut_at: Callable[[], float] = lambda: math.inf  # as end_at, but it may move during the search; stops as "deadline"
    on_best: Callable[[list[RoutedBatch]], None] | None = None  # hears the best plan now and then, and on a stop
    compiled_s: float = field(default_factory=COMPILE_CLOCK.seconds)
    share: float = 1.0  # of the search's own limit on its time, where this is one search of several

    def end(self) -> tuple[float, str]:
        """Returns when the solver should return as of now, and why. A compile puts a time limit off, not a deadline."""
        delay_s = COMPILE_CLOCK.seconds() - self.compiled_s if self.clock_reason == "time_limit" else 0
        return min((self.end_at + delay_s, self.clock_reason), (self.cut_at(), "deadline"), key=lambda end: end[0])

    def less(self, seconds: float) -> "Limits":
        """The same limits, with some time kept back."""
        return replace(self, end_at=self.end_at - seconds, cut_at=lambda: self.cut_at() - seconds)

    def portion(self, began_at: float, begin: float, end: float) -> "Limits":
        """The limits for one of several searches in a row, which has the budget from the share `begin` to `end`."""
        whole = self.iterations
        return replace(
            self,
            iterations=None if whole is None else round(whole * end) - round(whole * begin),
            end_at=began_at + end * (self.end_at - began_at),
            cut_at=lambda: began_at + end * (self.cut_at() - began_at),
            share=self.share * (end - begin),
        )


class Budget:
    """Counts one search's iterations. Unless the request fixes their number, the clock sizes the budget."""

    def __init__(self, limits: Limits, reserve_s: float = 0.0, most_seconds: float = math.inf) -> None:
        """`reserve_s` is kept back for the work that follows. The budget never grows past `most_seconds` of work."""
        self.done = 0
        self._limits, self._reserve_s, self._most_seconds = limits, reserve_s, most_seconds
        self._started_at = working_time()
        self.size = _UNBOUNDED if limits.iterations is None else limits.iterations
        self._resize()

    def restart(self) -> None:
        """Leaves the time so far, which went into setting the search up, out of its rate."""
        self._started_at = working_time()
        self._resize()

    def seconds_left(self) -> float:
        """The time until the search must end. Raises InterruptedSearchError if the caller wants it given up."""
        if self._limits.should_stop():
            raise InterruptedSearchError
        return self._limits.end()[0] - self._reserve_s - monotonic()

    def iterations_left(self) -> int:
        return max(0, self.size - self.done)

    def spend(self, iterations: int, best_distance: int) -> None:
        """Records finished iterations."""
        self.done += iterations
        self._resize()
        self._limits.on_progress(self.done, self.size, best_distance)

    def stop_reason(self) -> str | None:
        """Why the search must end, or None while there is budget left."""
        if self._limits.iterations is not None and self.done >= self.size:
            return "iterations"
        seconds_left = self.seconds_left()
        if seconds_left > 0 and self.done < self.size:
            return None
        is_capped = working_time() - self._started_at + seconds_left > self._most_seconds
        return "iterations" if is_capped and self._limits.iterations is None else self._limits.end()[1]

    def _resize(self) -> None:
        if self._limits.iterations is not None:
            return
        elapsed = working_time() - self._started_at
        usable = min(elapsed + self.seconds_left(), self._most_seconds) * (1 - _MARGIN) - elapsed
        rate = self.done / max(elapsed, 1e-6) if self.done else _ITERATIONS_PER_S
        self.size = self.done + max(0, math.ceil(min(usable * rate, _UNBOUNDED)))


class Task:
    """Work for one thread, which advances a few iterations at a time.

    Each part of the search is a generator that yields the work it has just done, so it can be paused anywhere.
    """

    def __init__(self, steps: Iterator[int], round_size: int) -> None:
        self.round_size = round_size
        self._steps = steps
        self._unbilled = 0  # A step can outlast its round, and is then billed to the next ones.

    def advance(self, iterations: int, seconds_left: Callable[[], float]) -> int:
        """Runs this many iterations, or fewer if the steps or the time run out. Returns how many it ran."""
        while self._unbilled < iterations * WORK_PER_ITERATION and seconds_left() > 0:
            work = next(self._steps, None)
            if work is None:
                break
            self._unbilled += work
        done = min(iterations, -(-self._unbilled // WORK_PER_ITERATION))
        self._unbilled = max(0, self._unbilled - done * WORK_PER_ITERATION)
        return done
