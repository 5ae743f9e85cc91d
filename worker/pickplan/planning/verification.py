"""A finished plan, checked against its request.

It reads the plan as a WMS would, and shares only the floor's geometry with the code that wrote it.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import islice, pairwise

from pickplan.contract.plan import Batch, Plan
from pickplan.contract.request import Order, Pickers
from pickplan.planning.problem import Wave
from pickplan.solver.model.problem import DEPOT, TICKS_PER_M

Faults = Iterator[str]

_FAULTS_SHOWN = 5
_CLOSE_M = 1e-4
_CLOSE_S = 0.01
_FLOAT_NOISE = 1e-14


class InvalidPlanError(Exception):
    """Our fault: the plan does not do what its request asks."""


def verify(plan: Plan, wave: Wave) -> None:
    if faults := list(islice(_faults(plan, wave), _FAULTS_SHOWN)):
        raise InvalidPlanError("; ".join(faults))


def _faults(plan: Plan, wave: Wave) -> Faults:
    request = wave.request
    orders = {order.id: order for order in request.orders}
    cart = request.cart_kinds[0].limits
    unpicked = {order.id: [line.quantity for line in order.lines] for order in request.orders}
    for batch in plan.batches:
        for fault in (*_pick_faults(batch, orders, cart, unpicked), *_walk_faults(batch, wave)):
            yield f"batch {batch.id} {fault}"
    yield from _coverage_faults(plan, unpicked, may_split=request.oversize == "split")
    summary = plan.summary
    if abs(math.fsum(batch.distance_m for batch in plan.batches) - summary.distance_m) > _CLOSE_M:
        yield "the summary's distance is not the sum of the batches'"
    if (summary.lower_bound_m or 0) > summary.distance_m:
        yield "the lower bound is above the distance"
    if request.pickers:
        yield from _schedule_faults(plan, orders, request.pickers)


def _pick_faults(
    batch: Batch, orders: dict[str, Order], cart: dict[str, float], unpicked: dict[str, list[int]]
) -> Faults:
    """Also ticks the picks off in `unpicked`."""
    totes, picked = set(), []
    for stop in batch.stops:
        for pick in stop.picks:
            if pick.order not in orders or not 1 <= pick.line <= len(unpicked[pick.order]) or pick.quantity < 1:
                yield f"has a pick that no order asks for: {pick!r}"
                return
            line = orders[pick.order].lines[pick.line - 1]
            if line.location != stop.location or line.sku != pick.sku:
                yield f"picks line {pick.line} of {pick.order!r} at the wrong location, or the wrong sku"
            unpicked[pick.order][pick.line - 1] -= pick.quantity
            totes.add((pick.tote, pick.order))
            picked.append((line, pick.quantity))
    if totes != set(enumerate(batch.orders, 1)):
        yield "has orders, totes and picks that disagree"
    if len({orders[name].group for _, name in totes}) > 1:
        yield "mixes groups"
    for name, limit in cart.items():
        if name in ("orders", "units"):
            load: float = len(totes) if name == "orders" else sum(units for _, units in picked)
        else:
            load = math.fsum([getattr(line, name) * units / line.quantity for line, units in picked])
        if load > limit * (1 + _FLOAT_NOISE):
            yield f"carries {load} {name}, over the cart's {limit}"


def _walk_faults(batch: Batch, wave: Wave) -> Faults:
    points = [wave.point_of[wave.locator.locate(stop.location).spot] for stop in batch.stops]
    walked = sum(map(wave.problem.distance.item, pairwise([DEPOT, *points, DEPOT]))) / TICKS_PER_M
    if abs(walked - batch.distance_m) > _CLOSE_M:
        yield f"says {batch.distance_m} m, but its stops make {walked} m"
    if (batch.path[0], batch.path[-1]) != (wave.walks.position[DEPOT], wave.walks.position[-1]):
        yield "has a path that does not run from the depot to where tours end"
    drawn = math.fsum(map(math.dist, batch.path, batch.path[1:]))
    if wave.request.layout.kind != "graph" and abs(drawn - walked) > _CLOSE_M:  # An edge may state any length.
        yield f"has a path of {drawn} m, but its stops make {walked} m"


def _coverage_faults(plan: Plan, unpicked: dict[str, list[int]], may_split: bool) -> Faults:
    unplanned = {entry.order for entry in plan.unplanned}
    split = set(plan.split_orders) if may_split else set()
    carts: dict[str, int] = defaultdict(int)
    for batch in plan.batches:
        for name in batch.orders:
            carts[name] += 1
    if plan.status != ("partial" if unplanned else "planned"):
        yield f"the status is {plan.status} with {len(unplanned)} orders unplanned"
    for name, units_left in unpicked.items():
        if name in unplanned:
            if carts[name]:
                yield f"order {name!r} is both planned and unplanned"
        elif any(units_left) or not carts[name]:
            yield f"order {name!r} is not picked exactly once"
        elif (carts[name] > 1) != (name in split):
            yield f"order {name!r} is in {carts[name]} batches, which split_orders does not bear out"


def _schedule_faults(plan: Plan, orders: dict[str, Order], pickers: Pickers) -> Faults:
    free_at: dict[int, float] = {}
    done_at: dict[str, float] = {}
    for batch in plan.batches:
        if batch.picker is None or batch.start_s is None or batch.end_s is None:
            yield f"batch {batch.id} has no picker or no times"
            continue
        if not 1 <= batch.picker <= pickers.count or batch.start_s < free_at.get(batch.picker, 0):
            yield f"batch {batch.id} goes to picker {batch.picker}, who is not there or not free"
        picking_s = pickers.seconds_per_line * sum(len(stop.picks) for stop in batch.stops)
        takes_s = pickers.seconds_per_batch + picking_s + batch.distance_m / pickers.speed_m_s
        if abs(batch.end_s - batch.start_s - takes_s) > _CLOSE_S:
            yield f"batch {batch.id} takes {takes_s} s, not what it says"
        free_at[batch.picker] = batch.end_s
        done_at |= {name: max(batch.end_s, done_at.get(name, 0)) for name in batch.orders}
    reported = {entry.order: entry.late_s for entry in plan.late or ()}
    for name, end_s in done_at.items():
        due = orders[name].due
        late_s = max(0, end_s - (due - pickers.start).total_seconds()) if due and pickers.start else 0
        if abs(late_s - reported.get(name, 0)) > _CLOSE_S:
            yield f"order {name!r} is {late_s} s late, not what the plan says"
