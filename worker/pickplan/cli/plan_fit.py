"""Whether a saved plan belongs to a request. Ids cannot tell: a pick list's changes with each solver option."""

import math
from collections.abc import Iterator

from pickplan.contract.errors import quoted
from pickplan.contract.layout import GraphLayout
from pickplan.contract.plan import Plan, Stop
from pickplan.contract.request import Request
from pickplan.warehouse.locator import Locator, UnplannableError
from pickplan.warehouse.units import metres

_CLOSE_M = 0.01


def misfits(plan: Plan, request: Request) -> Iterator[str]:
    planned = {name for batch in plan.batches for name in batch.orders} | {entry.order for entry in plan.unplanned}
    for name in sorted(planned ^ {order.id for order in request.orders}):
        yield f"only the {'plan' if name in planned else 'request'} has the order {quoted(name)}"
    limits, locator = request.cart_kinds[0].limits.keys(), Locator(request.layout)
    for batch in plan.batches:
        if batch.load.keys() != limits:
            yield f"its cart limits {', '.join(batch.load)}, not {', '.join(limits)}"
        for stop in batch.stops:
            if not _is_in_place(stop, request, locator):
                yield f"the layout does not have {quoted(stop.location)} where the plan stops for it"


def _is_in_place(stop: Stop, request: Request, locator: Locator) -> bool:
    try:
        spot = locator.locate(stop.location).spot
    except (UnplannableError, TypeError):  # A plan's location is any JSON at all.
        return False
    if isinstance(request.layout, GraphLayout):
        node = request.layout.nodes[str(spot)]
        position = [node.x_m, node.y_m]
    else:
        position = [metres(int(coordinate)) for coordinate in spot]
    return math.dist(position, (stop.x_m, stop.y_m)) < _CLOSE_M
