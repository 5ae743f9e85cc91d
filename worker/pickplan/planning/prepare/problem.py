"""From a request to the solver's arrays, keeping what is needed to read the solver's answer."""

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate

import numpy as np

from pickplan.contract.location import Location
from pickplan.contract.request import Line, Order, Pickers, Request
from pickplan.labour import Work, seconds_for
from pickplan.planning.carts.fleet import Fleet, OrderPart
from pickplan.planning.point_keys import PointKey, PointKeys
from pickplan.planning.prepare.admission import Admission, admit
from pickplan.planning.prepare.along_the_walk import split_along_the_walk
from pickplan.planning.prepare.bin_choices import BinChoices
from pickplan.planning.prepare.demand import demand_and_capacity
from pickplan.planning.prepare.kept_carts import Bundle
from pickplan.planning.prepare.points import (
    PickSource,
    bar_going_back,
    bins_and_points,
    fixed_sources,
    fixed_sources_of,
    site_uses,
)
from pickplan.planning.prepare.time_prices import own_seconds, priced_in_time, stop_seconds
from pickplan.planning.stock.pools import shared_pools
from pickplan.solver.model.problem import TICKS_PER_M, Crew, DueTimes, Floats, Int32s, Problem
from pickplan.warehouse.floor import Floor, Walks
from pickplan.warehouse.locator import Located, Locator
from pickplan.warehouse.units import Spot


@dataclass(frozen=True)
class PreparedWave:
    """A request made ready to solve. The solver's order i is bundles[i]."""

    request: Request
    problem: Problem  # Under `objective: time` its distances are costs. Those of `walks` are always walks.
    admission: Admission
    fleet: Fleet
    sources: dict[str, list[PickSource | None]]  # by order id, for each line; None where the solver chooses
    choices: BinChoices
    locator: Locator
    points: PointKeys
    point_of: dict[PointKey, int]
    walks: Walks
    is_narrowed: bool  # The request allows plans that the problem does not: other splits, totes or bins.
    own_seconds: Floats  # of each bundle, on whatever cart; empty without a crew

    @property
    def bundles(self) -> list[Bundle]:
        return self.admission.bundles

    @property
    def spots(self) -> list[Spot]:
        """The spot of each point after the depot."""
        return [point.spot for point in self.point_of]

    def location_of(self, line: Line, source: PickSource) -> Location | None:
        """Where a line is picked from that source, spelled as the request has it."""
        if source.entry is not None and self.request.stock:
            return self.request.stock[source.entry].location
        return self.admission.offered_locations[source.site.number] if line.locations else line.location


def build_problem(request: Request, on_rows: Callable[[int, int], None] = lambda done, total: None) -> PreparedWave:
    """Admits the orders, measures the walks between their locations, and writes the solver's arrays.

    Raises RejectedError past a limit that only shows once locations are resolved and loads are weighed.
    """
    floor, fleet = Floor(request.layout, request.blocked), Fleet(request.cart_kinds)
    locator = Locator(request.layout, request.stop_order)
    admission = admit(request, floor, locator, fleet)
    keys = PointKeys(request, site_uses(admission))
    bins, points = bins_and_points(admission, floor, keys)
    point_of = {point: number for number, point in enumerate(points, 1)}

    def point_at(layer: int, site: Located) -> int:
        return point_of[keys.key(layer, site)]

    spots = [point.spot for point in points]
    walks = floor.walks(spots, on_rows)
    layer = bar_going_back(walks.distance, points, request.stop_order != "shortest")
    admission = split_along_the_walk(admission, fleet, bins, point_at, walks.distance)
    bundles = admission.bundles
    sources = fixed_sources(admission, bins, point_at)
    visits = [{source.point: None for source in fixed_sources_of(bundle, sources)} for bundle in bundles]
    demand, cart_kinds = demand_and_capacity(fleet, bundles)
    choices = BinChoices(bundles, bins, point_at)
    seconds = own_seconds(request.pickers, bundles, sources, keys) if request.pickers else np.zeros(0)
    problem = Problem(
        distance=walks.distance,
        order_start=np.array([0, *accumulate(map(len, visits))], np.int32),
        order_points=np.array([point for own in visits for point in own], np.int32),
        demand=demand,
        capacity=cart_kinds.max(axis=0),
        group=_groups(request, admission),
        lanes=floor.lanes(spots) if layer is None else None,
        crew=_crew(request.pickers, bundles, choices, seconds) if request.pickers else None,
        cart_kinds=cart_kinds if len(cart_kinds) > 1 else None,
        stock=choices.stock,
        layer=layer,
        has_fixed_order=layer is not None and request.stop_order != "shortest",
    )
    if problem.crew:
        problem = replace(problem, crew=problem.crew._replace(stop_seconds=stop_seconds(points)))
    if request.objective == "time":
        problem = priced_in_time(problem, points)
    has_fewer_bins = bins != admission.bins or bool(shared_pools(bins))
    is_narrowed = has_fewer_bins or bool(admission.split_orders) or not fleet.has_fewest_totes
    return PreparedWave(
        request, problem, admission, fleet, sources, choices, locator, keys, point_of, walks, is_narrowed, seconds
    )


def due_s(order: Order, pickers: Pickers) -> float:
    """When the order is due, in seconds from the crew's start. Infinite without a due time."""
    return (order.due - pickers.start).total_seconds() if order.due and pickers.start else math.inf


def _groups(request: Request, admission: Admission) -> Int32s:
    """Numbers the sets of bundles that may share a cart.

    A closed cart is a group of its own. So is a split order under a cut, as its carts are released together.
    """
    numbers: dict[Hashable, int] = {}
    groups = []
    for bundle in admission.bundles:
        order = bundle.parts[0].order
        key: Hashable = order.group
        if bundle.kept is not None and not bundle.is_open:
            key = "kept", bundle.kept
        elif bundle.kept is None and request.release_s and order.id in admission.split_orders:
            key = "split", order.id
        groups.append(numbers.setdefault(key, len(numbers)))
    return np.array(groups, np.int32)


def _crew(pickers: Pickers, bundles: Sequence[Bundle], choices: BinChoices, seconds: Floats) -> Crew:
    """The solver's crew. A bundle counts as the most picks that its totes could take."""
    pick_s = seconds_for(pickers, Work(picks=1))
    more_picks = np.array([sum(_most_picks(part) - len(part.items) for part in bundle.parts) for bundle in bundles])
    if choices.stock:
        np.subtract.at(more_picks, choices.stock.line_order, 1)  # The solver counts their allocations.
    first_of_picker = [-1 if bundle.picker is None else bundle.picker for bundle in bundles]
    return Crew(
        pickers=pickers.count,
        seconds_per_tick=seconds_for(pickers, Work(metres=1)) / TICKS_PER_M,
        seconds_per_batch=seconds_for(pickers, Work(batches=1)),
        pick_seconds=seconds + more_picks * pick_s,
        due_s=np.array([min(due_s(part.order, pickers) for part in bundle.parts) for bundle in bundles], np.float64),
        priority=np.array([_priority(bundle) for bundle in bundles], np.float64),
        ready_s=np.array(pickers.ready_s, np.float64) if any(pickers.ready_s or ()) else None,
        first_of_picker=np.array(first_of_picker, np.int32) if max(first_of_picker, default=-1) >= 0 else None,
        seconds_per_allocation=pick_s if choices.stock else 0.0,
        dues=_due_times(pickers, bundles),
    )


def _due_times(pickers: Pickers, bundles: Sequence[Bundle]) -> DueTimes:
    parts = [(number, part.order) for number, bundle in enumerate(bundles) for part in bundle.parts if part.order.due]
    orders = {order.id: order for _, order in parts}
    number_of = {name: number for number, name in enumerate(orders)}
    return DueTimes(
        due_s=np.array([due_s(order, pickers) for order in orders.values()], np.float64),
        priority=np.array([order.priority for order in orders.values()], np.float64),
        part_of=np.array([number_of[order.id] for _, order in parts], np.int32),
        part_in=np.array([bundle for bundle, _ in parts], np.int32),
    )


def _most_picks(part: OrderPart) -> int:
    return max(sum(map(len, totes)) for totes in part.totes if totes)


def _priority(bundle: Bundle) -> float:
    orders = [part.order for part in bundle.parts]
    return sum(order.priority for order in orders if order.due) or max(order.priority for order in orders)
