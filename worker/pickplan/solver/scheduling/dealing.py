"""Deals finished batches to the pickers."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pickplan.solver import strategy
from pickplan.solver.model.problem import Crew, Flags, Floats, Int32s, Int64s, RoutedBatch
from pickplan.solver.scheduling.free_pickers import FreePickers, end_times, ready_times
from pickplan.solver.scheduling.makespan import spread

_LATENESS_DIGITS = 5


class _Deal(NamedTuple):
    """Batches in their order of work, and the picker of each."""

    batches: list[int]
    pickers: list[int]


def weighted_lateness(crew: Crew, orders: Int32s, ends: Floats) -> float:
    """The sum of each due time's lateness times its priority, given when each of these orders is done."""
    dues, end_of_order = crew.due_times, np.full(len(crew.due_s), -np.inf)
    end_of_order[orders] = ends
    done_s = dues.due_s.copy()
    np.maximum.at(done_s, dues.part_of, end_of_order[dues.part_in])
    return round(float(dues.priority @ (done_s - dues.due_s)), _LATENESS_DIGITS)


class _Batches:
    """What dealing needs to know of each batch."""

    def __init__(self, crew: Crew, batches: list[RoutedBatch]) -> None:
        self.crew, self.sizes = crew, np.array([len(batch.orders) for batch in batches])
        self.orders = np.array([order for batch in batches for order in batch.orders])
        starts = np.cumsum(self.sizes) - self.sizes
        self.seconds = crew.seconds_per_batch + np.add.reduceat(crew.pick_seconds[self.orders], starts)
        self.seconds += [
            b.distance * crew.seconds_per_tick + len(b.allocations) * crew.seconds_per_allocation for b in batches
        ]
        if crew.stop_seconds is not None:
            self.seconds += [crew.stop_seconds[batch.points].sum() for batch in batches]
        self.due_s = np.minimum.reduceat(crew.due_s[self.orders], starts)
        self.priority = np.maximum.reduceat(crew.priority[self.orders], starts)
        self.mean_priority = np.add.reduceat(crew.priority[self.orders], starts) / self.sizes
        pins = np.full(len(crew.due_s), -1) if crew.first_of_picker is None else crew.first_of_picker
        self.first_of_picker = np.maximum.reduceat(pins[self.orders], starts)

    def ends(self, deal: _Deal) -> Floats:
        ends = np.empty(len(deal.batches))
        ends[deal.batches] = end_times(self.crew, self.seconds[deal.batches], np.array(deal.pickers))
        return ends

    def lateness(self, deal: _Deal) -> float:
        return weighted_lateness(self.crew, self.orders, np.repeat(self.ends(deal), self.sizes))

    def by_urgency(self) -> Int64s:
        return np.lexsort((-self.mean_priority, -self.priority, self.due_s))

    def deal(self, queue: Int64s, is_hurried: Flags) -> _Deal:
        """Deals pinned batches, then each hurried one to the picker who is free first. The rest are spread evenly."""
        is_pinned = self.first_of_picker >= 0
        pinned, free = np.flatnonzero(is_pinned), queue[~is_pinned[queue]]
        hurried, rest = free[is_hurried[free]], free[~is_hurried[free]]
        free_at, pickers = ready_times(self.crew), self.first_of_picker[pinned].tolist()
        np.add.at(free_at, pickers, self.seconds[pinned])
        # No more pickers are needed than there are batches.
        needed = np.sort(np.argsort(free_at, kind="stable")[: len(queue)])
        clocks = FreePickers(free_at[needed].tolist())
        chosen = [clocks.give(seconds)[0] for seconds in self.seconds[hurried].tolist()]
        chosen += spread(self.seconds[rest].tolist(), clocks.free_at_s)
        return _Deal(np.concatenate([pinned, hurried, rest]).tolist(), pickers + needed[chosen].tolist())

    def is_urgent(self) -> Flags:
        return np.isfinite(self.due_s) | (self.priority > self.priority.min())


def _dealt(batches: list[RoutedBatch], deal: _Deal) -> list[RoutedBatch]:
    return [replace(batches[batch], picker=picker) for batch, picker in zip(deal.batches, deal.pickers, strict=True)]


def _as_dealt(batches: list[RoutedBatch]) -> _Deal:
    return _Deal(list(range(len(batches))), [batch.picker or 0 for batch in batches])


def seconds_of_each_batch(crew: Crew, batches: list[RoutedBatch]) -> Floats:
    """How long a picker takes over each batch."""
    return _Batches(crew, batches).seconds


def end_of_each_order(crew: Crew, batches: list[RoutedBatch]) -> Floats:
    """When each order of a whole, dealt plan is done."""
    table, ends = _Batches(crew, batches), np.empty(len(crew.due_s))
    ends[table.orders] = np.repeat(table.ends(_as_dealt(batches)), table.sizes)
    return ends


def lateness(crew: Crew, batches: list[RoutedBatch]) -> float:
    """The dealt batches' lateness, weighted by priority."""
    return _Batches(crew, batches).lateness(_as_dealt(batches))


def cannot_be_late(crew: Crew, fair_plan: list[RoutedBatch]) -> bool:
    """Whether dealing by due time suffices even if each order that is due rides on another of the longest batches."""
    longest_first = strategy.SLOWER_THAN_A_FAIR_PLAN * np.sort(seconds_of_each_batch(crew, fair_plan))[::-1]
    due_s = np.sort(crew.due_s[np.isfinite(crew.due_s)])
    pinned = 0 if crew.first_of_picker is None else np.count_nonzero(crew.first_of_picker >= 0)
    batches = np.minimum(pinned + np.arange(1, len(due_s) + 1), len(fair_plan))
    ends = ready_times(crew).max() + np.cumsum(longest_first)[batches - 1] / crew.pickers + longest_first[0]
    return bool((ends <= due_s).all())


def by_earliest_due(crew: Crew, batches: list[RoutedBatch]) -> list[RoutedBatch]:
    """Deals by due time, and then by priority."""
    table = _Batches(crew, batches)
    return _dealt(batches, table.deal(table.by_urgency(), table.is_urgent()))


def _given_deal(table: _Batches, batches: list[RoutedBatch]) -> _Deal | None:
    """A caller's deal, but with pinned batches first. None if a batch names no picker of this crew."""
    is_pinned = table.first_of_picker >= 0
    pickers = np.where(is_pinned, table.first_of_picker, [-1 if b.picker is None else b.picker for b in batches])
    if pickers.min() < 0 or pickers.max() >= table.crew.pickers:
        return None
    pinned_first = np.argsort(~is_pinned, kind="stable")
    return _Deal(pinned_first.tolist(), pickers[pinned_first].tolist())


def as_given(crew: Crew, batches: list[RoutedBatch]) -> list[RoutedBatch] | None:
    """A caller's batches with their own pickers and order of work, if the crew can follow those."""
    deal = _given_deal(_Batches(crew, batches), batches)
    return _dealt(batches, deal) if deal else None


def best_deal(crew: Crew, batches: list[RoutedBatch]) -> list[RoutedBatch]:
    """Deals a caller's batches. They keep their pickers and their order of work, unless another deal is better."""
    table = _Batches(crew, batches)
    deals = [table.deal(table.by_urgency(), table.is_urgent())]
    has_due_times = np.isfinite(table.due_s).any()
    if has_due_times:
        deals.append(table.deal(np.arange(len(batches)), np.ones(len(batches), np.bool_)))
    if given := _given_deal(table, batches):
        deals.insert(0, given)

    def rank(deal: _Deal) -> tuple[float, float]:
        ends = table.ends(deal).round(_LATENESS_DIGITS)
        return table.lateness(deal) if has_due_times else (table.priority - table.priority.min()) @ ends, ends.max()

    return _dealt(batches, min(deals, key=rank))


def evened_out(crew: Crew, batches: list[RoutedBatch]) -> list[RoutedBatch]:
    """Deals the same batches again, no later than before, so that the crew is done early. The search ignores that."""
    table, given = _Batches(crew, batches), _as_dealt(batches)
    starts, by_urgency = table.ends(given) - table.seconds, table.by_urgency()
    deals = [
        table.deal(by_urgency, table.priority > table.priority.min()),
        table.deal(by_urgency, table.is_urgent()),
        table.deal(np.argsort(starts, kind="stable"), table.is_urgent()),
        given,
    ]
    return _dealt(batches, min(deals, key=lambda deal: (table.lateness(deal), table.ends(deal).max())))
