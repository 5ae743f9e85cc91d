"""Which of the backlog's trips start before the cut.

As few trips as possible go for being urgent. The rest of the crew's time goes to those that are best batched, and the
others wait for later orders to give them better company. No trip ends later than it is due for that.
"""

import heapq
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from pickplan.contract.request import Pickers
from pickplan.planning.finish.packed_batches import PackedBatch
from pickplan.planning.finish.schedule import DIGITS, ScheduledBatch, ready_times, seconds_of, weighted_lateness_s
from pickplan.planning.prepare.problem import PreparedWave, due_s
from pickplan.solver.model.problem import DEPOT

# Where there is a choice, a deferred trip ends this share of the cut before it is due. That leaves time for the next
# wave to be planned, and for pickers to be slower than planned.
_SAFETY_SHARE = 0.1


class Release(NamedTuple):
    released: list[ScheduledBatch]
    waiting: list[ScheduledBatch]


@dataclass(eq=False)
class _ReleaseUnit:
    """Trips that are released or deferred together: a single one, or all those of a split order."""

    trips: list[PackedBatch]
    seconds: list[float]
    due_s: float
    dealt_end_s: float  # as the solver had it
    looseness: float
    is_kept: bool
    picker: int | None  # whose first trip it must be, from 0
    may_go: bool


def release(
    wave: PreparedWave, pickers: Pickers, dealt: Sequence[ScheduledBatch], only: Collection[str] | None = None
) -> Release:
    """Deals the trips afresh. Kept carts are always released, and of the other orders `only` those, if given."""
    jobs = _jobs(wave, pickers, dealt, only)
    dealer = _Dealer(pickers, jobs)
    reordered = _loosest_last(jobs, dealt)
    by_due = sorted(reordered, key=lambda job: job.due_s)
    by_need = sorted(jobs, key=lambda job: (not job.is_kept, job.due_s, job.looseness))
    kept = sum(job.is_kept for job in jobs)

    def with_urgent(count: int) -> Release:
        urgent = set(by_need[:count])
        best_batched = sorted(by_need[count:], key=lambda job: job.looseness)
        return dealer.deal([job for job in by_due if job in urgent] + best_batched, by_due)

    counts = range(kept, len(jobs) + 1)
    fewest = bisect_left(counts, True, key=lambda count: dealer.delays_nothing(with_urgent(count)))
    options = [with_urgent(count) for count in counts[fewest : fewest + 1]]
    options += [dealer.deal(sequence, sequence) for sequence in (reordered, by_due)]
    if any(len(job.trips) > 1 for job in jobs):  # Only with every picker free may all of its trips start in time.
        options.append(dealer.deal(sorted(by_due, key=lambda job: len(job.trips) == 1), by_due))
    return min(options, key=lambda option: weighted_lateness_s(option.released + option.waiting, pickers))


def _jobs(
    wave: PreparedWave, pickers: Pickers, dealt: Sequence[ScheduledBatch], only: Collection[str] | None
) -> list[_ReleaseUnit]:
    together: dict[str, list[ScheduledBatch]] = {}
    for slot in dealt:  # A split order shares its carts with no other.
        together.setdefault(slot.trip.parts[0].order.id, []).append(slot)
    jobs = []
    for slots in together.values():
        trips = [slot.trip for slot in slots]
        orders = [part.order for trip in trips for part in trip.parts]
        kept = None if trips[0].kept is None or not wave.request.keep else wave.request.keep[trips[0].kept]
        jobs.append(
            _ReleaseUnit(
                trips=trips,
                seconds=[seconds_of(trip, pickers) for trip in trips],
                due_s=min(due_s(order, pickers) for order in orders),
                dealt_end_s=max(slot.end_s for slot in slots),
                looseness=max(_looseness(wave, trip) for trip in trips),
                is_kept=kept is not None,
                picker=kept.picker - 1 if kept and kept.picker else None,
                may_go=kept is not None or only is None or orders[0].id in only,
            )
        )
    return jobs


def _loosest_last(jobs: Sequence[_ReleaseUnit], dealt: Sequence[ScheduledBatch]) -> list[_ReleaseUnit]:
    """The jobs by start, once each picker's own are reordered. That works however tight the schedule is.

    From a picker's last place backwards, each goes to the loosest job that may end there (Smith's rule).
    """
    job_of = {id(trip): job for job in jobs for trip in job.trips}
    of_picker: dict[int, list[ScheduledBatch]] = defaultdict(list)
    for slot in dealt:
        of_picker[slot.picker].append(slot)

    def latest_end_s(slot: ScheduledBatch) -> float:
        job = job_of[id(slot.trip)]
        return slot.end_s if job.is_kept or len(job.trips) > 1 else max(slot.end_s, job.due_s)

    start_s: dict[_ReleaseUnit, float] = {}
    for slots in of_picker.values():
        clock, pending = slots[-1].end_s, sorted(slots, key=latest_end_s)
        may_end: list[tuple[float, int, ScheduledBatch]] = []
        for _ in slots:
            while pending and (not may_end or round(latest_end_s(pending[-1]) - clock, DIGITS) >= 0):
                slot = pending.pop()
                job = job_of[id(slot.trip)]
                heapq.heappush(may_end, (0 if job.is_kept else -job.looseness, -len(pending), slot))
            *_, slot = heapq.heappop(may_end)
            job, clock = job_of[id(slot.trip)], clock - (slot.end_s - slot.start_s)
            start_s[job] = min(clock, start_s.get(job, clock))
    return sorted(jobs, key=start_s.__getitem__)


def _looseness(wave: PreparedWave, trip: PackedBatch) -> float:
    """The trip's walk over the walks to each order's farthest pick. It is low for a full cart of close orders."""
    distance = wave.problem.distance
    alone: dict[str, int] = {}
    for take in trip.takes:
        round_trip = distance.item(DEPOT, take.source.point) + distance.item(take.source.point, DEPOT)
        alone[take.order.id] = max(alone.get(take.order.id, 1), round_trip)
    return trip.batch.distance / sum(alone.values())


class _Dealer:
    """Gives trips, in a given sequence, each to the picker who is free first."""

    def __init__(self, pickers: Pickers, jobs: Sequence[_ReleaseUnit]) -> None:
        self._cut_s = pickers.release_s or 0.0
        self._job_of = {id(trip): job for job in jobs for trip in job.trips}
        free_at = ready_times(pickers)
        self._pinned = []
        for job in jobs:
            if job.picker is not None:
                start_s = free_at[job.picker]
                free_at[job.picker] += job.seconds[0]
                self._pinned.append(ScheduledBatch(job.trips[0], job.picker, start_s, free_at[job.picker]))
        self._free = sorted((clock, picker) for picker, clock in enumerate(free_at))

    def deal(self, before_cut: Iterable[_ReleaseUnit], after_cut: Iterable[_ReleaseUnit]) -> Release:
        """Both sequences hold every job. The second is for those that find no start before the cut."""
        free, released, gone = list(self._free), list(self._pinned), set()
        for job in before_cut:
            if not self._is_before_cut(free[0][0]):
                break
            if job.may_go and job.picker is None:
                trial = free if len(job.trips) == 1 else list(free)
                slots = _started(job, trial)
                if self._is_before_cut(slots[-1].start_s):
                    free = trial
                    released += slots
                    gone.add(job)
        left = [job for job in after_cut if job not in gone and job.picker is None]
        released += [slot for job in left if job.is_kept for slot in _started(job, free)]
        free = sorted((max(clock, self._cut_s), picker) for clock, picker in free)
        return Release(released, [slot for job in left if not job.is_kept for slot in _started(job, free)])

    def delays_nothing(self, option: Release) -> bool:
        """Whether every trip ends by its due time, or else no later than the solver had it."""
        for slots, margin_s in ((option.released, 0.0), (option.waiting, _SAFETY_SHARE * self._cut_s)):
            for slot in slots:
                job = self._job_of[id(slot.trip)]
                if round(slot.end_s - max(job.due_s - margin_s, job.dealt_end_s), DIGITS) > 0:
                    return False
        return True

    def _is_before_cut(self, start_s: float) -> bool:
        return max(start_s, round(start_s, DIGITS)) < self._cut_s


def _started(job: _ReleaseUnit, free: list[tuple[float, int]]) -> list[ScheduledBatch]:
    """Updates `free`, a heap of each picker's clock."""
    slots = []
    for trip, seconds in zip(job.trips, job.seconds, strict=True):
        clock, picker = free[0]
        heapq.heapreplace(free, (clock + seconds, picker))
        slots.append(ScheduledBatch(trip, picker, clock, clock + seconds))
    return slots
