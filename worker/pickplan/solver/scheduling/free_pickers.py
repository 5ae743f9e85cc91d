"""When pickers come free, and when their batches end."""

import heapq
from collections.abc import Iterable

import numpy as np

from pickplan.solver.model.problem import Crew, Floats, Int64s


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


def ready_times(crew: Crew) -> Floats:
    """When each picker can start their first batch."""
    return np.zeros(crew.pickers) if crew.ready_s is None else crew.ready_s.astype(np.float64)


def end_times(crew: Crew, seconds: Floats, pickers: Int64s) -> Floats:
    """When each batch ends, if each picker works theirs in the order listed."""
    ends, by_picker = np.empty(len(seconds)), np.argsort(pickers, kind="stable")
    totals, own = np.cumsum(seconds[by_picker]), pickers[by_picker]
    ends[by_picker] = totals - np.append(0, totals)[np.searchsorted(own, own)] + ready_times(crew)[own]
    return ends
