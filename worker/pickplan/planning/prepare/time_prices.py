"""Turns the model of time into the solver's prices, and for `objective: time` into the cost that it minimises."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from pickplan.contract.request import Pickers
from pickplan.labour import Work, seconds_for
from pickplan.planning.point_keys import PointKey, PointKeys
from pickplan.planning.prepare.kept_carts import Bundle
from pickplan.planning.prepare.points import PickSource, fixed_sources_of
from pickplan.solver.model.problem import BARRED, DEPOT, TICKS_PER_M, Floats, Int32s, Problem, Tolls

_LARGEST_TOLL = 3_000 * TICKS_PER_M  # More would hardly change a plan, and would coarsen the search's estimates.


def own_seconds(
    pickers: Pickers, bundles: Sequence[Bundle], sources: Mapping[str, Sequence[PickSource | None]], keys: PointKeys
) -> Floats:
    """Returns what each bundle takes on any cart: its orders, lines and units, and the stops that it cannot share."""
    seconds = np.zeros(len(bundles))
    for number, bundle in enumerate(bundles):
        items = [units for part in bundle.parts for _, units in part.items]
        orders = len({part.order.id for part in bundle.parts})
        seconds[number] = seconds_for(pickers, Work(orders=orders, picks=len(items), units=float(sum(items))))
        if keys.stops_take_time:
            sites = {source.site.number: source.site for source in fixed_sources_of(bundle, sources)}
            seconds[number] += sum(keys.stop_s(site) for site in sites.values() if not keys.key(0, site).stop_s)
    return seconds


def stop_seconds(points: Sequence[PointKey]) -> Floats | None:
    """Returns what a cart pays once at each point, the depot first. None if that is nothing anywhere."""
    seconds = np.array([0.0, *(point.stop_s for point in points)])
    return seconds if seconds.any() else None


def priced_in_time(problem: Problem, points: Sequence[PointKey]) -> Problem:
    """Returns the problem whose shortest plan takes the least labour.

    The seconds that plans differ in, for carts, shared stops and further picks, move from the crew into tolls. What is
    too much for a cart's or a stop's toll stays with the crew, so that the times are right all the same.
    """
    crew, walk = problem.crew, problem.distance
    assert crew is not None
    seconds = np.array([crew.seconds_per_batch, *(point.stop_s for point in points)])
    room = min(_LARGEST_TOLL, BARRED - 1 - int(walk.max(where=walk < BARRED, initial=0)))
    half_toll = (np.minimum(seconds / crew.seconds_per_tick + 1e-6, room) // 2).astype(np.int64)
    tolls = Tolls((2 * half_toll).astype(np.int32), int(crew.seconds_per_allocation / crew.seconds_per_tick + 1e-6))
    cost = np.empty_like(walk)
    for point, half in enumerate(half_toll):
        cost[point] = np.minimum(walk[point] + half_toll + half, BARRED)
    np.fill_diagonal(cost, 0)
    _join_layers(cost, points)
    unpaid_s = np.round(seconds - tolls.of_point * crew.seconds_per_tick, 3)
    first_picks = np.bincount(problem.stock.line_order, minlength=problem.order_count) if problem.stock else 0
    crew = crew._replace(
        seconds_per_batch=float(unpaid_s[DEPOT]),
        pick_seconds=crew.pick_seconds + first_picks * crew.seconds_per_allocation,
        seconds_per_allocation=0.0,
        stop_seconds=unpaid_s if unpaid_s[1:].any() else None,
    )
    return replace(problem, distance=cost, tolls=tolls, crew=crew)


def _join_layers(cost: Int32s, points: Sequence[PointKey]) -> None:
    """Makes going on to a higher layer at one location free, in place. A plan lists that as one stop."""
    points_of_location = defaultdict(list)
    for number, point in enumerate(points, 1):
        if point.location >= 0:
            points_of_location[point.location].append(number)
    for numbers in points_of_location.values():
        for lower, higher in combinations(numbers, 2):
            cost[lower, higher] = 0
