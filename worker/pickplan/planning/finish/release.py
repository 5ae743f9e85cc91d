"""Chooses which of the backlog's batches start before the cut.

As few batches as possible go for being urgent. The rest of the crew's time goes to those that are best batched, and the
others wait for later orders to give them better company. No batch ends later than it is due for that.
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
from pickplan.solver.scheduling.free_pickers import FreePickers

# Where there is a choice, a deferred batch ends this share of the cut before it is due. That leaves time for the next
# wave to be planned, and for pickers to be slower than planned.
_SAFETY_SHARE = 0.1


class Release(NamedTuple):
    """The batches that go to the floor now, and those that wait for the next wave."""

    released: list[ScheduledBatch]
    waiting: list[ScheduledBatch]


@dataclass(eq=False)
class _ReleaseUnit:
    """Batches that are released or deferred together: a single one, or all those of a split order."""

    batches: list[PackedBatch]
    seconds: list[float]  # of each batch
    due_s: float
    dealt_end_s: float  # as the solver had it
    looseness: float
    is_kept: bool
    picker: int | None  # whose first batch it must be, from 0
    may_go: bool


def release(
    wave: PreparedWave, pickers: Pickers, dealt: Sequence[ScheduledBatch], only: Collection[str] | None = None
) -> Release:
    """Deals the batches afresh, in several sequences, and returns the first of those with the least lateness.

    Kept carts are always released. With `only`, no other orders than those are.
    """
    units = _release_units(wave, pickers, dealt, only)
    dealer = _CutDealer(pickers, units)
    reordered = _loosest_last(units, dealt)
    by_due = sorted(reordered, key=lambda unit: unit.due_s)
    by_need = sorted(units, key=lambda unit: (not unit.is_kept, unit.due_s, unit.looseness))

    def with_urgent(count: int) -> Release:
        urgent = set(by_need[:count])
        best_batched = sorted(by_need[count:], key=lambda unit: unit.looseness)
        return dealer.deal([unit for unit in by_due if unit in urgent] + best_batched, by_due)

    options = []
    counts = range(sum(unit.is_kept for unit in units), len(units) + 1)
    fewest = bisect_left(counts, True, key=lambda count: dealer.delays_nothing(with_urgent(count)))
    if fewest < len(counts):
        options.append(with_urgent(counts[fewest]))
    options += [dealer.deal(reordered, reordered), dealer.deal(by_due, by_due)]
    if any(len(unit.batches) > 1 for unit in units):  # Only with every picker free may all its batches start in time.
        options.append(dealer.deal(sorted(by_due, key=lambda unit: len(unit.batches) == 1), by_due))
    return min(options, key=lambda option: weighted_lateness_s(option.released + option.waiting, pickers))


def _release_units(
    wave: PreparedWave, pickers: Pickers, dealt: Sequence[ScheduledBatch], only: Collection[str] | None
) -> list[_ReleaseUnit]:
    together: dict[str, list[ScheduledBatch]] = {}
    for batch in dealt:  # A split order shares its carts with no other.
        together.setdefault(batch.packed.parts[0].order.id, []).append(batch)
    units = []
    for scheduled in together.values():
        batches = [batch.packed for batch in scheduled]
        orders = [part.order for packed in batches for part in packed.parts]
        kept = None if batches[0].kept is None or not wave.request.keep else wave.request.keep[batches[0].kept]
        units.append(
            _ReleaseUnit(
                batches=batches,
                seconds=[seconds_of(packed, pickers) for packed in batches],
                due_s=min(due_s(order, pickers) for order in orders),
                dealt_end_s=max(batch.end_s for batch in scheduled),
                looseness=max(_looseness(wave, packed) for packed in batches),
                is_kept=kept is not None,
                picker=kept.picker - 1 if kept and kept.picker else None,
                may_go=kept is not None or only is None or orders[0].id in only,
            )
        )
    return units


def _loosest_last(units: Sequence[_ReleaseUnit], dealt: Sequence[ScheduledBatch]) -> list[_ReleaseUnit]:
    """Sorts the units by start, once each picker's own are reordered. That works however tight the schedule is.

    From a picker's last place backwards, each goes to the loosest batch that may end there (Smith's rule).
    """
    unit_of = {id(packed): unit for unit in units for packed in unit.batches}
    of_picker: dict[int, list[ScheduledBatch]] = defaultdict(list)
    for batch in dealt:
        of_picker[batch.picker].append(batch)

    def latest_end_s(batch: ScheduledBatch) -> float:
        unit = unit_of[id(batch.packed)]
        return batch.end_s if unit.is_kept or len(unit.batches) > 1 else max(batch.end_s, unit.due_s)

    start_s: dict[_ReleaseUnit, float] = {}
    for own in of_picker.values():
        clock, pending = own[-1].end_s, sorted(own, key=latest_end_s)
        may_end: list[tuple[float, int, ScheduledBatch]] = []  # a heap, with the loosest on top
        while pending or may_end:
            while pending and (not may_end or round(latest_end_s(pending[-1]) - clock, DIGITS) >= 0):
                batch = pending.pop()
                unit = unit_of[id(batch.packed)]
                heapq.heappush(may_end, (0 if unit.is_kept else -unit.looseness, -len(pending), batch))
            *_, batch = heapq.heappop(may_end)
            unit = unit_of[id(batch.packed)]
            clock -= batch.end_s - batch.start_s
            start_s[unit] = min(clock, start_s.get(unit, clock))
    return sorted(units, key=start_s.__getitem__)


def _looseness(wave: PreparedWave, packed: PackedBatch) -> float:
    """The batch's walk over the walks to each order's farthest pick. It is low for a full cart of close orders."""
    distance = wave.problem.distance
    alone: dict[str, int] = {}
    for pick in packed.picks:
        round_trip = distance.item(DEPOT, pick.source.point) + distance.item(pick.source.point, DEPOT)
        alone[pick.order.id] = max(alone.get(pick.order.id, 1), round_trip)
    return packed.routed.distance / sum(alone.values())


class _CutDealer:
    """Deals units in a given sequence, and sorts them into those before the cut and those after it."""

    def __init__(self, pickers: Pickers, units: Sequence[_ReleaseUnit]) -> None:
        self._cut_s = pickers.release_s or 0.0
        self._unit_of = {id(packed): unit for unit in units for packed in unit.batches}
        self._free_at = ready_times(pickers)
        self._pinned = []
        for unit in units:
            if unit.picker is not None:
                start_s = self._free_at[unit.picker]
                self._free_at[unit.picker] += unit.seconds[0]
                self._pinned.append(ScheduledBatch(unit.batches[0], unit.picker, start_s, self._free_at[unit.picker]))

    def deal(self, before_cut: Iterable[_ReleaseUnit], after_cut: Iterable[_ReleaseUnit]) -> Release:
        """Fills the time before the cut from one sequence of all the units, and deals the rest in the other."""
        crew, released, gone = FreePickers(self._free_at), list(self._pinned), set()
        for unit in before_cut:
            if not self._is_before_cut(crew.next_start_s):
                break
            if unit.may_go and unit.picker is None:
                trial = crew if len(unit.batches) == 1 else FreePickers(crew.free_at_s)
                scheduled = _give(unit, trial)
                if self._is_before_cut(scheduled[-1].start_s):
                    crew = trial
                    released += scheduled
                    gone.add(unit)
        left = [unit for unit in after_cut if unit not in gone and unit.picker is None]
        released += [batch for unit in left if unit.is_kept for batch in _give(unit, crew)]
        crew = FreePickers(max(clock, self._cut_s) for clock in crew.free_at_s)
        return Release(released, [batch for unit in left if not unit.is_kept for batch in _give(unit, crew)])

    def delays_nothing(self, option: Release) -> bool:
        """Whether every batch ends by its due time, or else no later than the solver had it."""
        for schedule, margin_s in ((option.released, 0.0), (option.waiting, _SAFETY_SHARE * self._cut_s)):
            for batch in schedule:
                unit = self._unit_of[id(batch.packed)]
                if round(batch.end_s - max(unit.due_s - margin_s, unit.dealt_end_s), DIGITS) > 0:
                    return False
        return True

    def _is_before_cut(self, start_s: float) -> bool:
        return max(start_s, round(start_s, DIGITS)) < self._cut_s


def _give(unit: _ReleaseUnit, crew: FreePickers) -> list[ScheduledBatch]:
    """Gives the unit's batches to the crew, which is then busy with them."""
    scheduled = []
    for packed, seconds in zip(unit.batches, unit.seconds, strict=True):
        picker, start_s = crew.give(seconds)
        scheduled.append(ScheduledBatch(packed, picker, start_s, start_s + seconds))
    return scheduled
