"""Turns the model of time into the solver's prices, and for `objective: time` into the cost that it minimises."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from pickplan.contract.request import Pickers
from pickplan.labour import Work, seconds_for
from pickplan.planning.point_keys import PointKey, PointKeys
from pickplan.planning.prepare.kept_carts import Bundle
from pickplan.planning.prepare.points import PickSource, fixed_sources_of
from pickplan.solver.model.problem import BARRED, TICKS_PER_M, Floats, Problem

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


def priced_in_time(problem: Problem, points: Sequence[PointKey]) -> Problem:
    """Returns the problem whose shortest plan takes the least labour.

    Seconds count as the ticks that a picker walks in them. A stop's are a toll on its point, and a batch's on the
    depot. Each leg pays half the toll at either end, so a two-way floor stays symmetric, and a second order at a point
    is free.
    """
    crew, walk = problem.crew, problem.distance
    assert crew is not None
    seconds = np.array([crew.seconds_per_batch, *(point.stop_s for point in points)])
    room = min(_LARGEST_TOLL, BARRED - 1 - int(walk.max(where=walk < BARRED, initial=0)))
    half_toll = (np.minimum(seconds / crew.seconds_per_tick + 1e-6, room) // 2).astype(np.int64)
    cost = np.empty_like(walk)
    for point, half in enumerate(half_toll):
        cost[point] = np.minimum(walk[point] + half_toll + half, BARRED)
    np.fill_diagonal(cost, 0)
    layers_of: dict[int, list[int]] = {}
    for number, key in enumerate(points, 1):
        if key.location >= 0:
            layers_of.setdefault(key.location, []).append(number)
    for numbers in layers_of.values():
        for lower, higher in combinations(numbers, 2):  # Going on to the next layer at one location is no new stop.
            cost[lower, higher] = 0
    unpaid_s = np.maximum(seconds - 2 * half_toll * crew.seconds_per_tick, 0)
    return replace(problem, distance=cost, lanes=None, crew=crew._replace(seconds_per_batch=float(unpaid_s[0])))
