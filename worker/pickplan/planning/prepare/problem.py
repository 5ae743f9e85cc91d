"""From a request to the solver's arrays, keeping what is needed to read the solver's answer."""

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from pickplan.contract.request import KeptCart, Order, Pickers, Request
from pickplan.planning.carts.fleet import Fleet, OrderPart
from pickplan.planning.prepare.admission import Admission, Bundle, admit
from pickplan.planning.prepare.bin_choices import BinChoices
from pickplan.planning.prepare.demand import demand_and_capacity
from pickplan.planning.prepare.points import (
    PickSource,
    bar_lower_layers,
    bins_and_points,
    fixed_sources,
    fixed_sources_of,
)
from pickplan.planning.stock.pruning import LayeredSpot
from pickplan.solver.model.problem import TICKS_PER_M, Crew, Int32s, Problem
from pickplan.warehouse.floor import Floor, Walks
from pickplan.warehouse.locator import Locator
from pickplan.warehouse.units import Spot


@dataclass(frozen=True)
class PreparedWave:
    """A request made ready to solve. The solver's order i is bundles[i]."""

    request: Request
    problem: Problem
    admission: Admission
    fleet: Fleet
    sources: dict[str, list[PickSource | None]]  # by order id, for each line; None where the solver chooses
    choices: BinChoices
    locator: Locator
    point_of: dict[LayeredSpot, int]
    walks: Walks
    is_narrowed: bool  # The request allows plans that the problem does not: other splits, totes or bins.

    @property
    def bundles(self) -> list[Bundle]:
        return self.admission.bundles

    @property
    def spots(self) -> list[Spot]:
        """The spot of each point after the depot."""
        return [spot for _, spot in self.point_of]


def build_problem(request: Request, on_rows: Callable[[int, int], None] = lambda done, total: None) -> PreparedWave:
    """Admits the orders, measures the walks between their locations, and writes the solver's arrays.

    Raises RejectedError past a limit that only shows once locations are resolved and loads are weighed.
    """
    floor, locator, fleet = Floor(request.layout, request.blocked), Locator(request.layout), Fleet(request.cart_kinds)
    admission = admit(request, floor, locator, fleet)
    bins, points = bins_and_points(admission, floor)
    point_of = {point: number for number, point in enumerate(points, 1)}
    spots = [spot for _, spot in points]
    walks = floor.walks(spots, on_rows)
    layer = bar_lower_layers(walks.distance, points)
    bundles = admission.bundles
    sources = fixed_sources(admission, bins, point_of)
    visits = [{source.point: None for source in fixed_sources_of(bundle, sources)} for bundle in bundles]
    kept = [None if bundle.kept is None or not request.keep else request.keep[bundle.kept] for bundle in bundles]
    demand, cart_kinds = demand_and_capacity(fleet, bundles, [bool(cart and cart.open) for cart in kept])
    choices = BinChoices(bundles, bins, point_of)
    problem = Problem(
        distance=walks.distance,
        order_start=np.array([0, *accumulate(map(len, visits))], np.int32),
        order_points=np.array([point for own in visits for point in own], np.int32),
        demand=demand,
        capacity=cart_kinds.max(axis=0),
        group=_groups(request, admission, kept),
        lanes=floor.lanes(spots) if layer is None else None,
        crew=_crew(request.pickers, bundles, kept, choices) if request.pickers else None,
        cart_kinds=cart_kinds if len(cart_kinds) > 1 else None,
        stock=choices.stock,
        layer=layer,
    )
    is_narrowed = bins != admission.bins or bool(admission.split_orders) or not fleet.has_fewest_totes
    return PreparedWave(request, problem, admission, fleet, sources, choices, locator, point_of, walks, is_narrowed)


def due_s(order: Order, pickers: Pickers) -> float:
    """When the order is due, in seconds from the crew's start. Infinite without a due time."""
    return (order.due - pickers.start).total_seconds() if order.due and pickers.start else math.inf


def _groups(request: Request, admission: Admission, kept: Sequence[KeptCart | None]) -> Int32s:
    """Numbers the sets of bundles that may share a cart.

    A closed cart is a group of its own. So is a split order under a cut, as its carts are released together.
    """
    rides_alone = admission.split_orders if request.release_s else ()
    numbers: dict[Hashable, int] = {}
    groups = []
    for bundle, cart in zip(admission.bundles, kept, strict=True):
        order = bundle.parts[0].order
        is_alone = (cart and not cart.open) or order.id in rides_alone
        groups.append(numbers.setdefault((order.id,) if is_alone else order.group, len(numbers)))
    return np.array(groups, np.int32)


def _crew(pickers: Pickers, bundles: Sequence[Bundle], kept: Sequence[KeptCart | None], choices: BinChoices) -> Crew:
    """The solver's crew. A bundle gets its earliest due time, and the most picks that its totes could take."""
    picks = np.array([sum(map(_most_picks, bundle.parts)) for bundle in bundles], np.float64)
    if choices.stock:
        np.subtract.at(picks, choices.stock.line_order, 1)  # The solver counts their allocations.
    first_of_picker = [cart.picker - 1 if cart and cart.picker else -1 for cart in kept]
    return Crew(
        pickers=pickers.count,
        seconds_per_tick=1 / (TICKS_PER_M * pickers.speed_m_s),
        seconds_per_batch=pickers.seconds_per_batch,
        pick_seconds=picks * pickers.seconds_per_line,
        due_s=np.array([min(due_s(part.order, pickers) for part in bundle.parts) for bundle in bundles], np.float64),
        priority=np.array([_priority(bundle) for bundle in bundles], np.float64),
        ready_s=np.array(pickers.ready_s, np.float64) if any(pickers.ready_s or ()) else None,
        first_of_picker=np.array(first_of_picker, np.int32) if max(first_of_picker, default=-1) >= 0 else None,
        seconds_per_allocation=pickers.seconds_per_line if choices.stock else 0.0,
    )


def _most_picks(part: OrderPart) -> int:
    return max(sum(map(len, totes)) for totes in part.totes if totes)


def _priority(bundle: Bundle) -> float:
    orders = [part.order for part in bundle.parts]
    return sum(order.priority for order in orders if order.due) or max(order.priority for order in orders)
