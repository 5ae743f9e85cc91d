"""Schedules that a site can make without searching, to compare with and to plant due times from."""

import heapq
from collections.abc import Iterable

import numpy as np

from pickplan.solver.model.problem import Crew, Problem
from pickplan.solver.routing.tours import best_tour, tour_length

Cart = tuple[list[int], int]
"""Its orders, and its walk in ticks."""

_KICKS = 50


def finish_times(crew: Crew, carts: Iterable[Cart]) -> list[float]:
    """Each order's, when the carts go in turn to the picker who is free first."""
    free_at, finish_s = [0.0] * crew.pickers, [0.0] * len(crew.due_s)
    for orders, walk in carts:
        end_s = free_at[0] + crew.seconds_per_batch + crew.pick_seconds[orders].sum() + walk * crew.seconds_per_tick
        heapq.heapreplace(free_at, end_s)
        for order in orders:
            finish_s[order] = float(end_s)
    return finish_s


def lateness_by_earliest_due(crew: Crew, carts: Iterable[Cart]) -> tuple[float, int]:
    """The weighted lateness and the late orders, when the cart with the earliest due time goes first."""
    finish_s = finish_times(crew, sorted(carts, key=lambda cart: crew.due_s[cart[0]].min()))
    late_s = np.maximum(finish_s - crew.due_s, 0)
    return float(late_s @ crew.priority), int(np.count_nonzero(late_s))


def earliest_due_carts(problem: Problem, crew: Crew) -> list[Cart]:
    """Each order, earliest due first, goes on the first cart with room for it. The wave has one group."""
    batches: list[list[int]] = []
    for order in np.argsort(crew.due_s, kind="stable").tolist():
        with_room = (batch for batch in batches if (problem.demand[[*batch, order]].sum(0) <= problem.capacity).all())
        if batch := next(with_room, None):
            batch.append(order)
        else:
            batches.append([order])
    points = (np.unique(np.concatenate([problem.points_of(order) for order in batch])) for batch in batches)
    walks = (tour_length(problem.distance, best_tour(problem.distance, own, _KICKS)) for own in points)
    return list(zip(batches, walks, strict=True))
