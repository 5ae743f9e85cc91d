"""Builds quick tours by cheapest insertion, for methods that price very many batches."""

import numpy as np

from pickplan.jit import lean_kernel
from pickplan.solver import strategy
from pickplan.solver.model.problem import DEPOT, EXACT_POINTS, Int32s, Problem, RoutedBatch
from pickplan.solver.routing.tours import best_tour, tour_length


@lean_kernel
def insert_points(distance: Int32s, walk: Int32s, stops: int, points: Int32s) -> tuple[int, int]:
    """Adds the points it lacks to walk[:stops + 2], which has the depot at both ends.

    Returns the new number of stops and the added length.
    """
    added = 0
    for point in points:
        cheapest, chosen = 2**62, -1
        for gap in range(stops + 1):
            left, right = walk[gap], walk[gap + 1]
            if right == point:
                chosen = -1
                break
            detour = distance[left, point] + distance[point, right] - distance[left, right]
            if detour < cheapest:
                cheapest, chosen = detour, gap
        if chosen >= 0:
            for position in range(stops + 1, chosen, -1):
                walk[position + 1] = walk[position]
            walk[chosen + 1] = point
            stops, added = stops + 1, added + cheapest
    return stops, added


def batch_as_listed(distance: Int32s, orders: list[int], points: list[int]) -> RoutedBatch:
    """Walks the points as listed, each at its first mention."""
    tour = list(dict.fromkeys(points))
    return RoutedBatch(orders, tour, sum(map(distance.item, [DEPOT, *tour], [*tour, DEPOT])))


def batch_by_insertion(problem: Problem, orders: list[int]) -> RoutedBatch:
    """Routes the orders by putting each point in turn where it adds least."""
    points = np.concatenate([problem.points_of(order) for order in orders])
    walk = np.zeros(len(points) + 2, np.int32)
    stops, length = insert_points(problem.distance, walk, 0, points)
    return RoutedBatch(orders, walk[1 : stops + 1].tolist(), length)


def in_layer_order(problem: Problem, batch: RoutedBatch) -> RoutedBatch:
    """Sorts a tour by layer. A method that avoids a barred leg only for its length may have kept one."""
    if problem.layer is None:
        return batch
    return batch_as_listed(problem.distance, batch.orders, sorted(batch.points, key=problem.layer.item))


def polished(problem: Problem, batch: RoutedBatch, batch_count: int) -> RoutedBatch:
    """Gives the batch a better tour, unless finding one for each of `batch_count` such batches would take seconds."""
    stops = len(batch.points)
    has_too_many_exact_tours = stops <= EXACT_POINTS and batch_count > strategy.MOST_TOURS_POLISHED_EXACTLY
    if problem.has_fixed_order or stops > strategy.MOST_POINTS_POLISHED or has_too_many_exact_tours:
        return batch
    tour = best_tour(problem.distance, np.array(batch.points, np.int32), 0)
    return RoutedBatch(batch.orders, tour.tolist(), int(tour_length(problem.distance, tour)))
