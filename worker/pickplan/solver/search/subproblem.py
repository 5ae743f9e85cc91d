"""Some of a plan's batches as a problem of their own, with a matrix small enough for the processor's cache."""

import numpy as np

from pickplan.solver.model.problem import DEPOT, Problem, RoutedBatch
from pickplan.solver.routing.programme import Programme


class Subproblem:
    def __init__(self, whole: Problem, programme: Programme | None, batches: list[RoutedBatch]) -> None:
        self._orders = [order for batch in batches for order in batch.orders]
        self._points = [DEPOT, *dict.fromkeys(point for batch in batches for point in batch.points)]
        order_number = {order: number for number, order in enumerate(self._orders)}
        point_number = {point: number for number, point in enumerate(self._points)}
        visits = [[point_number[point] for point in whole.points_of(order).tolist()] for order in self._orders]
        self.problem = Problem(
            distance=whole.distance[np.ix_(self._points, self._points)],
            order_start=np.cumsum([0, *map(len, visits)], dtype=np.int32),
            order_points=np.concatenate(visits).astype(np.int32),
            demand=whole.demand[self._orders],
            capacity=whole.capacity,
            group=whole.group[self._orders],
            cart_kinds=whole.cart_kinds,
            lanes=whole.lanes and whole.lanes._replace(node_of_point=whole.lanes.node_of_point[self._points]),
        )
        self.programme = programme and programme._replace(
            chains=[
                chain._replace(stops=[(at, point_number[point]) for at, point in chain.stops if point in point_number])
                for chain in programme.chains
            ]
        )
        self.batches = [
            RoutedBatch(
                [order_number[order] for order in batch.orders],
                [point_number[point] for point in batch.points],
                batch.distance,
            )
            for batch in batches
        ]

    def in_the_whole(self, batch: RoutedBatch) -> RoutedBatch:
        return RoutedBatch(
            [self._orders[order] for order in batch.orders],
            [self._points[point] for point in batch.points],
            batch.distance,
        )
