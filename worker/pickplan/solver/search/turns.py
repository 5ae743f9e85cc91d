"""Work as generators that yield what they have just done. Work is counted, never timed, so that a search repeats."""

from collections.abc import Callable, Iterator

WORK_PER_ITERATION = 1_000_000
"""Kernels count work in steps of about a nanosecond, so an iteration is about a millisecond."""

_IDLE_TURN = 200 * WORK_PER_ITERATION

Activity = Callable[[], Iterator[int]]


def take_turns(shares: dict[Activity, float]) -> Iterator[int]:
    """For ever runs the activity that is furthest behind its share of the work."""
    progress = dict.fromkeys(shares, 0.0)
    while True:
        activity, total = min(progress, key=progress.__getitem__), 0
        for work in activity():
            total += work
            yield work
        progress[activity] += (total or _IDLE_TURN) / shares[activity]


class Task:
    """Some steps for one thread, and how many iterations of them make a round."""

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
