"""The best plans of tiny problems, by trying everything."""

from functools import cache
from itertools import combinations

import numpy as np


def shortest_tour(distance, points):
    @cache
    def onward(here, left):
        if not left:
            return int(distance[here, 0])
        return min(int(distance[here, point]) + onward(point, left - {point}) for point in left)

    return onward(0, frozenset(points))


def batch_lengths(problem):
    """Of every set of orders that fits a cart."""
    lengths = {}
    for size in range(1, problem.order_count + 1):
        for orders in map(list, combinations(range(problem.order_count), size)):
            if (problem.demand[orders].sum(axis=0) <= problem.capacity).all() and len(set(problem.group[orders])) == 1:
                points = np.concatenate([problem.points_of(order) for order in orders]).tolist()
                lengths[frozenset(orders)] = shortest_tour(problem.distance, points)
    return lengths


def shortest_plan(problem):
    lengths = batch_lengths(problem)

    @cache
    def best(left):
        if not left:
            return 0
        return min(
            length + best(left - batch) for batch, length in lengths.items() if min(left) in batch and batch <= left
        )

    return best(frozenset(range(problem.order_count)))


def least_late_plan(problem):
    """The least weighted lateness, and the shortest walk that has it."""
    lengths, crew = batch_lengths(problem), problem.crew

    @cache
    def best(left, clock_s, pickers):
        if not left:
            return 0.0, 0
        choices = [best(left, 0.0, pickers - 1)] if pickers > 1 and clock_s else []
        for batch, length in lengths.items():
            if batch <= left:
                orders = list(batch)
                seconds = crew.seconds_per_batch + crew.pick_seconds[orders].sum() + length * crew.seconds_per_tick
                late = np.maximum(clock_s + seconds - crew.due_s[orders], 0) @ crew.priority[orders]
                later, longer = best(left - batch, round(clock_s + seconds, 7), pickers)
                choices.append((round(late + later, 6), length + longer))
        return min(choices)

    return best(frozenset(range(problem.order_count)), 0.0, crew.pickers)
