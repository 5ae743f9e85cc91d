"""Gives a finished batch its best walking order."""

import numpy as np

from pickplan.solver.exact.lengths import Gauge
from pickplan.solver.exact.programme import Programme
from pickplan.solver.exact.tours import exact_tour
from pickplan.solver.model.problem import Batch, Int32s
from pickplan.solver.routing import EXACT_POINTS, best_tour, tour_length

_QUICK_SUBSETS = 8  # points
_LONGEST_SHORTENED = 1_000  # points
_MOST_KICKS = 100
_KICK_SECONDS = 0.05  # for all of a plan's batches together
_SECONDS_PER_PAIR = 6e-8  # of points, in one local search


def _kicks(points: int, batch_count: int) -> int:
    return min(_MOST_KICKS, int(_KICK_SECONDS / batch_count / (_SECONDS_PER_PAIR * points**2)))


def routed(
    programme: Programme | None, gauge: Gauge, orders: Int32s, points: Int32s, picker: int | None, batch_count: int
) -> Batch:
    """Never longer than the points as given."""
    if programme and len(points) > _QUICK_SUBSETS:
        points = exact_tour(programme, gauge, orders, points)
    elif len(points) <= _LONGEST_SHORTENED:
        points = best_tour(gauge.distance, points, _kicks(len(points), batch_count))
    return Batch(orders.tolist(), points.tolist(), int(tour_length(gauge.distance, points)), picker)


def routing_seconds(programme: Programme | None, batches: list[Batch]) -> float:
    """About how long `routed` takes on batches like these."""
    points = np.array([len(batch.points) for batch in batches])
    by_subsets = 1e-9 * points**2 * 2.0 ** np.minimum(points, EXACT_POINTS)
    if programme:
        by_programme = 2e-4 + 5e-9 * len(programme.arcs) + 1e-7 * sum(len(chain.stops) for chain in programme.chains)
        each = np.where(points > _QUICK_SUBSETS, by_programme, by_subsets)
    else:
        by_search = _KICK_SECONDS / len(points) + 3 * _SECONDS_PER_PAIR * np.minimum(points, _LONGEST_SHORTENED) ** 2
        each = np.where(points > EXACT_POINTS, by_search, by_subsets)
    return float((each + 5e-5).sum())
