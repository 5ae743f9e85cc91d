"""The search counts its work instead of timing it, so that it can be repeated.

Each part of the search is a generator that yields the work it has just done. A caller can therefore pause it anywhere.
"""

from collections.abc import Callable, Iterator

WORK_PER_ITERATION = 1_000_000
"""Kernels count work in steps of about a nanosecond, so an iteration is about a millisecond."""


class Task:
    """Work for one thread, which advances a few iterations at a time."""

    def __init__(self, steps: Iterator[int], round_size: int) -> None:
        self.round_size = round_size
        self._steps = steps
        self._unbilled = 0  # A step can outlast its round, and is then billed to the next ones.

    def advance(self, iterations: int, seconds_left: Callable[[], float]) -> int:
        """Returns the iterations done, which are fewer only where the steps or the time ran out."""
        while self._unbilled < iterations * WORK_PER_ITERATION and seconds_left() > 0:
            work = next(self._steps, None)
            if work is None:
                break
            self._unbilled += work
        done = min(iterations, -(-self._unbilled // WORK_PER_ITERATION))
        self._unbilled = max(0, self._unbilled - done * WORK_PER_ITERATION)
        return done
