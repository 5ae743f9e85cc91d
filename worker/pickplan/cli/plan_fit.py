"""Checks that a saved plan belongs to a request. Their ids cannot tell: a pick list's changes with each option."""

import math
from collections.abc import Iterator

from pickplan.contract.errors import quoted
from pickplan.contract.plan import Plan, Stop
from pickplan.contract.request import Request
from pickplan.warehouse.locator import Locator, UnplannableError

_CLOSE_M = 0.01


def misfits(plan: Plan, request: Request) -> Iterator[str]:
    """Says each way in which the plan's orders, carts or floor differ from the request's."""
    planned = {name for batch in plan.batches for name in batch.orders} | {entry.order for entry in plan.unplanned}
    planned.update(plan.deferred or ())
    for name in sorted(planned ^ {order.id for order in request.orders}):
        yield f"only the {'plan' if name in planned else 'request'} has the order {quoted(name)}"
    limits = {cart.name: cart.limits for cart in request.cart_kinds}
    locator = Locator(request.layout)
    for batch in plan.batches:
        if batch.cart not in limits:
            yield f"batch {batch.id} is on another kind of cart"
        elif batch.load.keys() != limits[batch.cart].keys():
            yield f"its cart limits {', '.join(batch.load)}, not {', '.join(limits[batch.cart])}"
        for stop in batch.stops:
            if not _is_in_place(stop, locator):
                yield f"the layout does not have {quoted(stop.location)} where the plan stops for it"


def _is_in_place(stop: Stop, locator: Locator) -> bool:
    try:
        return math.dist(locator.position_m(stop.location), (stop.x_m, stop.y_m)) < _CLOSE_M
    except (UnplannableError, TypeError):  # A plan's location is any JSON at all.
        return False
