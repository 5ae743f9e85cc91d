"""Checks that a well-formed request's orders, carts and crew agree with each other.

Kept carts are not judged here: one that does not fit the request must not cost the wave.
"""

from collections.abc import Iterator

from pickplan.contract.errors import error_at, quoted, suggestion
from pickplan.contract.plan import FieldError
from pickplan.contract.request import Pickers, Request


def wave_errors(request: Request) -> Iterator[FieldError]:
    """Finds where one field of a request contradicts another."""
    yield from _order_errors(request)
    yield from _cart_errors(request)
    yield from _due_errors(request)
    if request.pickers:
        yield from _crew_errors(request, request.pickers)


def _order_errors(request: Request) -> Iterator[FieldError]:
    first_with_id: dict[str, int] = {}
    for index, order in enumerate(request.orders):
        first = first_with_id.setdefault(order.id, index)
        if first != index:
            yield error_at(["orders", index, "id"], f"duplicate id {quoted(order.id)}: orders[{first}] has it too")
        for number, line in enumerate(() if order.unreadable else order.lines):
            if line.locations:
                if line.location is not None:
                    problem = "replaces `location`: give one of the two, not both"
                    yield error_at(["orders", index, "lines", number, "locations"], problem)
            elif line.location is None and (line.sku is None or request.stock is None):
                problem = "is required, unless the line has a `sku` and the request has `stock` to pick it from"
                yield error_at(["orders", index, "lines", number, "location"], problem)


def _cart_errors(request: Request) -> Iterator[FieldError]:
    if request.cart and request.carts:
        yield error_at(["carts"], "replaces `cart`: give one of the two, not both")
        return
    names: dict[str, int] = {}
    for index, cart in enumerate(request.cart_kinds):
        if cart.name is None:
            if request.carts:
                yield error_at(["carts", index, "name"], "is required")
        elif (first := names.setdefault(cart.name, index)) != index:
            yield error_at(["carts", index, "name"], f"duplicate name {quoted(cart.name)}: carts[{first}] has it too")
    for index, order in enumerate(request.orders):
        for number, name in enumerate(order.carts or ()):
            if name not in names:
                hint = suggestion(name, names) if names else ": name the kinds of cart in the request's `carts`"
                yield error_at(["orders", index, "carts", number], f"there is no cart named {quoted(name)}{hint}")


def _due_errors(request: Request) -> Iterator[FieldError]:
    first_due = next((index for index, order in enumerate(request.orders) if order.due), None)
    if first_due is None:
        return
    if request.pickers is None:
        message = "a due time needs `pickers`, the crew that works to it: add pickers, or leave out every due"
        yield error_at(["orders", first_due, "due"], message)
    elif request.pickers.start is None:
        yield error_at(["pickers", "start"], "is required when an order has a due time")


def _crew_errors(request: Request, pickers: Pickers) -> Iterator[FieldError]:
    if pickers.ready_s is not None and len(pickers.ready_s) != pickers.count:
        problem = f"needs one time for each of the {pickers.count} pickers, but has {len(pickers.ready_s)}"
        yield error_at(["pickers", "ready_s"], problem)
    if pickers.release_s is not None:
        for index, order in enumerate(request.orders):
            if order.due is None and not order.unreadable:
                problem = "is required with `pickers.release_s`, so that no order waits for ever"
                yield error_at(["orders", index, "due"], problem)
