"""Deals finished batches to the pickers."""

import heapq
from dataclasses import replace

import numpy as np

from pickplan.solver.makespan import spread
from pickplan.solver.model.problem import Batch, Crew

_LATENESS_DIGITS = 5


def _seconds(crew: Crew, batch: Batch) -> float:
    return (
        crew.seconds_per_batch + float(crew.pick_seconds[batch.orders].sum()) + batch.distance * crew.seconds_per_tick
    )


def _due(crew: Crew, batch: Batch) -> float:
    return float(crew.due_s[batch.orders].min())


def _ends(crew: Crew, batches: list[Batch]) -> list[float]:
    clocks: dict[int | None, float] = {}
    ends = []
    for batch in batches:
        clocks[batch.picker] = clocks.get(batch.picker, 0.0) + _seconds(crew, batch)
        ends.append(clocks[batch.picker])
    return ends


def lateness(crew: Crew, batches: list[Batch]) -> float:
    """Weighted by priority."""
    end_of_order = np.zeros(len(crew.due_s))
    for batch, end in zip(batches, _ends(crew, batches), strict=True):
        end_of_order[batch.orders] = end
    return round(float((crew.priority * np.maximum(end_of_order - crew.due_s, 0)).sum()), _LATENESS_DIGITS)


def _deal(crew: Crew, batches: list[Batch]) -> list[Batch]:
    """In this order, each to the picker who is free first. Batches with no due time come last, spread evenly."""
    free_at = [(0.0, picker) for picker in range(min(crew.pickers, len(batches)))]
    dealt, unhurried = [], []
    for batch in batches:
        if _due(crew, batch) == np.inf:
            unhurried.append(batch)
            continue
        clock, picker = free_at[0]
        heapq.heapreplace(free_at, (clock + _seconds(crew, batch), picker))
        dealt.append(replace(batch, picker=picker))
    clocks = [clock for clock, _ in sorted(free_at, key=lambda entry: entry[1])]
    return dealt + _spread(crew, unhurried, clocks)


def _spread(crew: Crew, batches: list[Batch], clocks: list[float]) -> list[Batch]:
    pickers = spread([_seconds(crew, batch) for batch in batches], clocks)
    return [replace(batch, picker=picker) for batch, picker in zip(batches, pickers, strict=True)]


def by_earliest_due(crew: Crew, batches: list[Batch]) -> list[Batch]:
    return _deal(crew, sorted(batches, key=lambda batch: _due(crew, batch)))


def evened_out(crew: Crew, batches: list[Batch]) -> list[Batch]:
    """The same batches, no later than as they are dealt, with the crew done early. The search is blind to that."""
    starts = [end - _seconds(crew, batch) for batch, end in zip(batches, _ends(crew, batches), strict=True)]
    by_due = sorted(batches, key=lambda batch: _due(crew, batch))
    rotas = [
        _spread(crew, by_due, [0.0] * min(crew.pickers, len(batches))),
        _deal(crew, by_due),
        _deal(crew, [batches[index] for index in np.argsort(starts, kind="stable")]),  # No batch starts later so.
    ]
    return min(rotas, key=lambda rota: (lateness(crew, rota), max(_ends(crew, rota), default=0.0)))
