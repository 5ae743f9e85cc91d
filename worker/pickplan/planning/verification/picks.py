"""Checks that a plan picks what its orders ask for, and where the request has it."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping

from pickplan.contract.plan import Batch, Pick, Plan
from pickplan.contract.request import Order, Request
from pickplan.planning.quantities import Exact, exact

_FLOAT_NOISE = 1e-14


def _all_picks(plan: Plan) -> Iterator[Pick]:
    return (pick for batch in plan.batches for stop in batch.stops for pick in stop.picks)


def unknown_picks(plan: Plan, orders: Mapping[str, Order], request: Request) -> Iterator[str]:
    """Finds picks of an order, a line or a stock entry that the request lacks."""
    for pick in _all_picks(plan):
        if pick.order not in orders or not 1 <= pick.line <= len(orders[pick.order].lines) or pick.quantity <= 0:
            yield f"it has a pick that no order asks for: {pick!r}"
        elif pick.stock is not None and not 1 <= pick.stock <= len(request.stock or ()):
            yield f"it takes from stock entry {pick.stock}, which the request lacks"


def pick_faults(batch: Batch, orders: Mapping[str, Order], request: Request) -> Iterator[str]:
    """Checks that a batch picks each line at its location, and in the order of the layers."""
    stock, highest = request.stock or (), -math.inf
    for stop in batch.stops:
        for pick in stop.picks:
            line = orders[pick.order].lines[pick.line - 1]
            source = line if pick.stock is None else stock[pick.stock - 1]
            if stop.location not in (line.locations or [source.location]) or not source.sku == line.sku == pick.sku:
                yield f"picks line {pick.line} of {pick.order!r} at the wrong location, or the wrong sku"
            if (source.variant or None) != (line.variant or None):
                yield f"takes line {pick.line} of {pick.order!r} from another variant"
            if pick.lot != (source.lot or None) or (line.lot and line.lot != pick.lot):
                yield f"takes line {pick.line} of {pick.order!r} from another lot, or names the wrong one"
            if pick.stock is not None and (line.location is not None or line.locations):
                yield f"takes line {pick.line} of {pick.order!r} from stock, though it has a location"
            if line.layer < highest or line.layer != (pick.layer or 0):
                yield f"picks line {pick.line} of {pick.order!r} out of its layer"
            highest = max(highest, line.layer)


def coverage_faults(plan: Plan, request: Request) -> Iterator[str]:
    """Checks that each order is picked in full and once, or else is unplanned or deferred."""
    unplanned, deferred = {entry.order for entry in plan.unplanned}, set(plan.deferred or ())
    split = set(plan.split_orders)
    if request.oversize != "split":  # Only a kept cart's picks can then split an order.
        split &= {pick.order for entry in request.keep or () for pick in entry.picks or ()}
    carts = Counter(name for batch in plan.batches for name in batch.orders)
    unpicked = {order.id: [exact(line.quantity) for line in order.lines] for order in request.orders}
    for pick in _all_picks(plan):
        unpicked[pick.order][pick.line - 1] -= exact(pick.quantity)
    if plan.status != ("partial" if unplanned else "planned"):
        yield f"the status is {plan.status} with {len(unplanned)} orders unplanned"
    if deferred and not (request.pickers and request.pickers.release_s):
        yield "it defers orders, though the request has no cut"
    for order in request.orders:
        name, left = order.id, unpicked[order.id]
        if name in unplanned or name in deferred:
            if carts[name] or (name in unplanned and name in deferred):
                yield f"order {name!r} is more than one of planned, unplanned and deferred"
        elif not carts[name] or (any(left) and _is_mispicked(order, left)):
            yield f"order {name!r} is not picked exactly once"
        elif (carts[name] > 1) != (name in split):
            yield f"order {name!r} is in {carts[name]} batches, which split_orders does not bear out"


def _is_mispicked(order: Order, left: list[Exact]) -> bool:
    return any(math.fabs(rest) > line.quantity * _FLOAT_NOISE for line, rest in zip(order.lines, left, strict=True))
