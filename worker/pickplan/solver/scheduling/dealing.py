"""Deals finished batches to the pickers."""

import heapq
from dataclasses import replace

import numpy as np

from pickplan.solver.model.problem import Crew, Flags, Floats, Int32s, Int64s, RoutedBatch
from pickplan.solver.scheduling.makespan import spread

_LATENESS_DIGITS = 5


def ready_times(crew: Crew) -> Floats:
    return np.zeros(crew.pickers) if crew.ready_s is None else crew.ready_s.astype(np.float64)


def end_times(crew: Crew, seconds: Floats, pickers: Int64s) -> Floats:
    """When each batch ends, if each picker works theirs in the order listed."""
    ends, by_picker = np.empty(len(seconds)), np.argsort(pickers, kind="stable")
    totals, own = np.cumsum(seconds[by_picker]), pickers[by_picker]
    ends[by_picker] = totals - np.append(0, totals)[np.searchsorted(own, own)] + ready_times(crew)[own]
    return ends


def weighted_lateness(crew: Crew, orders: Int32s, ends: Floats) -> float:
    """Of these orders, each done at its end."""
    return round(float(crew.priority[orders] @ np.maximum(ends - crew.due_s[orders], 0)), _LATENESS_DIGITS)


class _Batches:
    """What dealing needs to know of each batch. A deal is a list of (batch, picker), in order of work."""

    def __init__(self, crew: Crew, batches: list[RoutedBatch]) -> None:
        self.crew, self.sizes = crew, np.array([len(batch.orders) for batch in batches])
        self.orders = np.array([order for batch in batches for order in batch.orders])
        starts = np.cumsum(self.sizes) - self.sizes
        self.seconds = crew.seconds_per_batch + np.add.reduceat(crew.pick_seconds[self.orders], starts)
        self.seconds += [
            b.distance * crew.seconds_per_tick + len(b.allocations) * crew.seconds_per_allocation for b in batches
        ]
        self.due_s = np.minimum.reduceat(crew.due_s[self.orders], starts)
        self.priority = np.maximum.reduceat(crew.priority[self.orders], starts)
        self.mean_priority = np.add.reduceat(crew.priority[self.orders], starts) / self.sizes
        pins = np.full(len(crew.due_s), -1) if crew.first_of_picker is None else crew.first_of_picker
        self.first_of_picker = np.maximum.reduceat(pins[self.orders], starts)

    def ends(self, deal: list[tuple[int, int]]) -> Floats:
        dealt, pickers = np.array(deal).T
        ends = np.empty(len(deal))
        ends[dealt] = end_times(self.crew, self.seconds[dealt], pickers)
        return ends

    def lateness(self, deal: list[tuple[int, int]]) -> float:
        return weighted_lateness(self.crew, self.orders, np.repeat(self.ends(deal), self.sizes))

    def by_urgency(self) -> Int64s:
        return np.lexsort((-self.mean_priority, -self.priority, self.due_s))

    def deal(self, queue: Int64s, is_hurried: Flags) -> list[tuple[int, int]]:
        """Deals pinned batches, then each hurried one to the picker who is free first. The rest are spread evenly."""
        clocks, is_pinned = ready_times(self.crew), self.first_of_picker >= 0
        deal = [(batch, int(self.first_of_picker[batch])) for batch in np.flatnonzero(is_pinned).tolist()]
        for batch, picker in deal:
            clocks[picker] += self.seconds[batch]
        free_at = sorted((clock, picker) for picker, clock in enumerate(clocks.tolist()))[: len(queue)]
        for batch in queue[(is_hurried & ~is_pinned)[queue]].tolist():
            clock, picker = free_at[0]
            heapq.heapreplace(free_at, (clock + self.seconds[batch], picker))
            deal.append((batch, picker))
        rest, free_at = queue[(~is_hurried & ~is_pinned)[queue]], sorted(free_at, key=lambda entry: entry[1])
        chosen = spread(self.seconds[rest].tolist(), [clock for clock, _ in free_at])
        return deal + [(batch, free_at[index][1]) for batch, index in zip(rest.tolist(), chosen, strict=True)]

    def is_urgent(self) -> Flags:
        return np.isfinite(self.due_s) | (self.priority > self.priority.min())


def _dealt(batches: list[RoutedBatch], deal: list[tuple[int, int]]) -> list[RoutedBatch]:
    return [replace(batches[batch], picker=picker) for batch, picker in deal]


def _as_dealt(batches: list[RoutedBatch]) -> list[tuple[int, int]]:
    return [(index, batch.picker or 0) for index, batch in enumerate(batches)]


def lateness(crew: Crew, batches: list[RoutedBatch]) -> float:
    """The dealt batches' lateness, weighted by priority."""
    return _Batches(crew, batches).lateness(_as_dealt(batches))


def by_earliest_due(crew: Crew, batches: list[RoutedBatch]) -> list[RoutedBatch]:
    """Deals by due time, and then by priority."""
    table = _Batches(crew, batches)
    return _dealt(batches, table.deal(table.by_urgency(), table.is_urgent()))


def as_listed(crew: Crew, batches: list[RoutedBatch]) -> list[RoutedBatch]:
    """Deals each batch in turn to the picker who is free first."""
    return _dealt(batches, _Batches(crew, batches).deal(np.arange(len(batches)), np.ones(len(batches), np.bool_)))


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
