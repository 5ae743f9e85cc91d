"""Chooses which of the backlog's batches start before the cut.

As few batches as possible go for being urgent. The rest of the crew's time goes to those that are best batched, and the
others wait for later orders to give them better company. No batch ends later than it is due for that.

Kept carts are released wherever they start. An order is released or deferred whole, so the same holds for the other
carts of a split order once one of them is released. No order waits for ever: each wave starts the oldest one that is
long overdue.
"""

import heapq
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from pickplan.contract.request import Pickers
from pickplan.planning.finish.packed_batches import PackedBatch
from pickplan.planning.finish.schedule import DIGITS, ScheduledBatch, ready_times, weighted_lateness_s
from pickplan.planning.prepare.problem import PreparedWave, due_s
from pickplan.solver.model.problem import DEPOT
from pickplan.solver.scheduling.free_pickers import FreePickers

# Where there is a choice, a deferred batch ends this share of the cut before it is due. That leaves time for the next
# wave to be planned, and for pickers to be slower than planned.
_SAFETY_SHARE = 0.1
# While the crew is overloaded, the least lateness would put a large or unimportant order last in every wave.
_MOST_CUTS_OVERDUE = 3


class Release(NamedTuple):
    """The batches that go to the floor now, and those that wait for the next wave."""

    released: list[ScheduledBatch]
    waiting: list[ScheduledBatch]


@dataclass(eq=False)
class _Candidate:
    """A batch, with what decides when it goes."""

    dealt: ScheduledBatch  # as the solver had it
    due_s: float
    looseness: float
    is_kept: bool
    must_go: bool  # It is a kept cart, or holds the rest of an order that is on one.
    picker: int | None  # whose first batch it must be, from 0

    @property
    def seconds(self) -> float:
        return self.dealt.end_s - self.dealt.start_s

    @property
    def first_order(self) -> str:
        """Off kept carts a split order rides alone, so this is the same for all its batches and for no others."""
        return self.dealt.packed.parts[0].order.id

    def starting(self, picker: int, start_s: float) -> ScheduledBatch:
        return ScheduledBatch(self.dealt.packed, picker, start_s, start_s + self.seconds)


def release(wave: PreparedWave, pickers: Pickers, dealt: Sequence[ScheduledBatch]) -> Release:
    """Deals the batches afresh, in several sequences, and returns the first of those with the least lateness."""
    candidates = _candidates(wave, pickers, dealt)
    dealer = _CutDealer(pickers, candidates)
    reordered = _loosest_last(candidates)
    by_due = sorted(reordered, key=lambda batch: batch.due_s)
    by_need = sorted(candidates, key=lambda batch: (not batch.must_go, batch.due_s, batch.looseness))

    def with_urgent(count: int) -> Release:
        urgent = set(by_need[:count])
        best_batched = sorted(by_need[count:], key=lambda batch: batch.looseness)
        return dealer.deal([batch for batch in by_due if batch in urgent] + best_batched, by_due)

    options = []
    counts = range(sum(batch.must_go for batch in candidates), len(candidates) + 1)
    fewest = bisect_left(counts, True, key=lambda count: dealer.delays_nothing(with_urgent(count)))
    if fewest < len(counts):
        options.append(with_urgent(counts[fewest]))
    options += [dealer.deal(reordered, reordered), dealer.deal(by_due, by_due)]
    best = min(options, key=lambda option: weighted_lateness_s(option.released + option.waiting, pickers))
    oldest = next((batch for batch in by_due if batch.picker is None), None)
    if oldest and oldest.due_s < -_MOST_CUTS_OVERDUE * (pickers.release_s or 0):
        return dealer.with_room_for(oldest, best)
    return best


def _candidates(wave: PreparedWave, pickers: Pickers, dealt: Sequence[ScheduledBatch]) -> list[_Candidate]:
    kept_orders = {part.order.id for cart in wave.admission.kept for part in cart.parts}
    picker_of = {cart.kept: cart.picker for cart in wave.admission.kept}
    candidates = []
    for batch in dealt:
        orders = [part.order for part in batch.packed.parts]
        must_go = orders[0].id in kept_orders
        candidates.append(
            _Candidate(
                dealt=batch,
                due_s=min(due_s(order, pickers) for order in orders),
                looseness=_looseness(wave, batch.packed),
                is_kept=batch.packed.kept is not None,
                must_go=must_go,
                picker=picker_of.get(batch.packed.kept),
            )
        )
    return candidates


def _loosest_last(candidates: Sequence[_Candidate]) -> list[_Candidate]:
    """Sorts the batches by start, once each picker's own are reordered. That works however tight the schedule is.

    From a picker's last place backwards, each goes to the loosest batch that may end there (Smith's rule).
    """
    of_picker: dict[int, list[_Candidate]] = defaultdict(list)
    for batch in candidates:
        of_picker[batch.dealt.picker].append(batch)

    def latest_end_s(batch: _Candidate) -> float:
        return batch.dealt.end_s if batch.is_kept else max(batch.dealt.end_s, batch.due_s)

    start_s: dict[_Candidate, float] = {}
    for own in of_picker.values():
        clock, pending = own[-1].dealt.end_s, sorted(own, key=latest_end_s)
        may_end: list[tuple[float, int, _Candidate]] = []  # a heap, with the loosest on top
        while pending or may_end:
            while pending and (not may_end or round(latest_end_s(pending[-1]) - clock, DIGITS) >= 0):
                batch = pending.pop()
                heapq.heappush(may_end, (0 if batch.must_go else -batch.looseness, -len(pending), batch))
            *_, batch = heapq.heappop(may_end)
            clock -= batch.seconds
            start_s[batch] = clock
    return sorted(candidates, key=start_s.__getitem__)


def _looseness(wave: PreparedWave, packed: PackedBatch) -> float:
    """The batch's walk over the walks to each order's farthest pick. It is low for a full cart of close orders."""
    distance = wave.problem.distance
    alone: dict[str, int] = {}
    for pick in packed.picks:
        round_trip = distance.item(DEPOT, pick.source.point) + distance.item(pick.source.point, DEPOT)
        alone[pick.order.id] = max(alone.get(pick.order.id, 1), round_trip)
    return packed.routed.distance / sum(alone.values())


class _CutDealer:
    """Deals batches in a given sequence, and sorts them into those that are released and those that wait."""

    def __init__(self, pickers: Pickers, candidates: Sequence[_Candidate]) -> None:
        self._cut_s = pickers.release_s or 0.0
        self._candidate_of = {id(batch.dealt.packed): batch for batch in candidates}
        self._free_at = ready_times(pickers)
        self._pinned = []
        for batch in candidates:
            if batch.picker is not None:
                self._pinned.append(batch.starting(batch.picker, self._free_at[batch.picker]))
                self._free_at[batch.picker] += batch.seconds

    def deal(self, before_cut: Iterable[_Candidate], after_cut: Iterable[_Candidate]) -> Release:
        """Fills the time before the cut from one sequence of all the batches, and deals the rest in the other."""
        crew, released, gone = FreePickers(self._free_at), list(self._pinned), set()
        for batch in before_cut:
            if not self._is_before_cut(crew.next_start_s):
                break
            if batch.picker is None:
                released.append(batch.starting(*crew.give(batch.seconds)))
                gone.add(batch)
        begun, waiting = {batch.first_order for batch in gone}, []
        for batch in after_cut:
            if batch in gone or batch.picker is not None:
                continue
            if batch.must_go or batch.first_order in begun:
                released.append(batch.starting(*crew.give(batch.seconds)))
            else:
                waiting.append(batch)
        crew = FreePickers(max(clock, self._cut_s) for clock in crew.free_at_s)
        return Release(released, [batch.starting(*crew.give(batch.seconds)) for batch in waiting])

    def with_room_for(self, overdue: _Candidate, option: Release) -> Release:
        """Gives the overdue batch the last start before the cut, unless one that is as old has a start there."""
        schedule = [own for own in option.released + option.waiting if self._candidate(own).picker is None]
        sequence = [self._candidate(own) for own in schedule]
        in_time = sum(self._is_before_cut(own.start_s) for own in schedule)
        if not in_time or any(batch.due_s <= overdue.due_s for batch in sequence[:in_time]):
            return option
        sequence.remove(overdue)
        sequence.insert(in_time - 1, overdue)
        return self.deal(sequence, sequence)

    def delays_nothing(self, option: Release) -> bool:
        """Whether every batch ends by its due time, or else no later than the solver had it."""
        for schedule, margin_s in ((option.released, 0.0), (option.waiting, _SAFETY_SHARE * self._cut_s)):
            for scheduled in schedule:
                batch = self._candidate(scheduled)
                if round(scheduled.end_s - max(batch.due_s - margin_s, batch.dealt.end_s), DIGITS) > 0:
                    return False
        return True

    def _candidate(self, scheduled: ScheduledBatch) -> _Candidate:
        return self._candidate_of[id(scheduled.packed)]

    def _is_before_cut(self, start_s: float) -> bool:
        return max(start_s, round(start_s, DIGITS)) < self._cut_s
