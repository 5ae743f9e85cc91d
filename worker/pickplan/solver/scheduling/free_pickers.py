"""Gives each batch in turn to the picker who comes free first."""

import heapq
from collections.abc import Iterable


class FreePickers:
    """The crew, in the order in which they come free. Pickers count from 0, and the lower number wins a tie."""

    def __init__(self, free_at_s: Iterable[float]) -> None:
        self._heap = sorted((clock, picker) for picker, clock in enumerate(free_at_s))

    @property
    def next_start_s(self) -> float:
        return self._heap[0][0]

    @property
    def free_at_s(self) -> list[float]:
        """When each picker is done with what they have been given."""
        return [clock for clock, _ in sorted(self._heap, key=lambda entry: entry[1])]

    def give(self, seconds: float) -> tuple[int, float]:
        """Gives out a batch that takes this long. Returns its picker and its start."""
        start_s, picker = self._heap[0]
        heapq.heapreplace(self._heap, (start_s + seconds, picker))
        return picker, start_s
