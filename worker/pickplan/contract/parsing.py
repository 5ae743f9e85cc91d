"""From a message's bytes to a valid request, or to the list of what is wrong with it."""

from collections.abc import Iterator, Mapping
from itertools import chain
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from pickplan.contract import limits
from pickplan.contract.errors import RejectedError, error_at, explain, quoted
from pickplan.contract.layout_checks import layout_errors
from pickplan.contract.named_layouts import load_layout
from pickplan.contract.plan import FieldError
from pickplan.contract.reading import read_message, request_id_of
from pickplan.contract.request import Order, Request
from pickplan.contract.wave_checks import wave_errors

__all__ = ["RejectedError", "parse_request", "read_message", "request_id_of"]

_LAYOUT_LIMITS = {"nodes": limits.MAX_NODES, "edges": limits.MAX_EDGES, "locations": limits.MAX_LOCATION_CODES}
_LIST_LIMITS = {"stock": limits.MAX_STOCK_ENTRIES, "carts": limits.MAX_CART_KINDS}


def parse_request(
    body: bytes, layouts_dir: Path | None = None, solver_overrides: Mapping[str, Any] | None = None
) -> Request:
    """Reads and checks a request, or raises RejectedError. A layout that the message names is loaded into it."""
    message = read_message(body)
    request_id = request_id_of(message)
    _refuse_later_version(message, request_id)
    message["solver"] = _overridden(message.get("solver"), solver_overrides or {})
    errors: list[FieldError] = []
    if isinstance(message.get("layout"), str):
        try:
            message["layout"] = load_layout(message["layout"], layouts_dir)
        except RejectedError as unknown:
            errors += unknown.errors
    layout_is_unknown = bool(errors)
    if excess := list(_excess(message)):
        raise RejectedError(excess, request_id)
    if message.get("cart") is None and message.get("carts") is None:
        errors.append(error_at(["cart"], "is required"))
    order_errors: list[FieldError] = []
    if isinstance(message.get("orders"), list):
        message["orders"], order_errors = _validated_orders(message["orders"])
    try:
        request = Request.model_validate(message)
    except ValidationError as failure:
        errors += [error for error in explain(failure) if not (layout_is_unknown and error.path == "layout")]
        raise RejectedError(errors + order_errors, request_id) from None
    if errors or order_errors:
        raise RejectedError(errors + order_errors, request_id)
    refusal = RejectedError(chain(layout_errors(request.layout, request.blocked), wave_errors(request)), request_id)
    if refusal.errors:
        raise refusal
    return request


def _refuse_later_version(message: dict[str, Any], request_id: str | None) -> None:
    """Refuses a later version at once, because its fields follow rules that this release does not know."""
    version = message.get("schema_version")
    if isinstance(version, int | float) and version > limits.SCHEMA_VERSION:
        problem = f"is {quoted(version)}, but this release reads only up to {limits.SCHEMA_VERSION}: upgrade pickplan"
        raise RejectedError([error_at(["schema_version"], problem)], request_id)


def _overridden(solver: Any, overrides: Mapping[str, Any]) -> Any:
    """Anything but an object is left for validation to refuse."""
    if solver is None:
        return dict(overrides)
    return {**solver, **overrides} if isinstance(solver, dict) else solver


def _length_of(parent: Any, name: str) -> int:
    member = parent.get(name) if isinstance(parent, dict) else None
    return len(member) if isinstance(member, list | dict) else 0


def _excess(message: dict[str, Any]) -> Iterator[FieldError]:
    """Finds lists that are past their limits, before validating them takes the time and the memory."""
    for name, limit in _LAYOUT_LIMITS.items():
        if (count := _length_of(message.get("layout"), name)) > limit:
            yield error_at(["layout", name], f"has {count:,} entries; the limit is {limit:,}")
    for name, limit in _LIST_LIMITS.items():
        if (count := _length_of(message, name)) > limit:
            yield error_at([name], f"has {count:,} entries; the limit is {limit:,}")
    orders = message.get("orders")
    if not isinstance(orders, list):
        return
    if len(orders) > limits.MAX_ORDERS:
        yield error_at(["orders"], f"has {len(orders):,} orders; the limit is {limits.MAX_ORDERS:,}")
    elif (count := sum(_length_of(order, "lines") for order in orders)) > limits.MAX_LINES:
        yield error_at(["orders"], f"has {count:,} lines; the limit is {limits.MAX_LINES:,}")


def _validated_orders(given: list[Any]) -> tuple[list[Order], list[FieldError]]:
    """Validates orders one by one, so that a fault in every one of them ends the work early."""
    orders: list[Order] = []
    errors: list[FieldError] = []
    for index, order in enumerate(given):
        try:
            orders.append(Order.model_validate(order))
        except ValidationError as failure:
            errors += explain(failure, under=["orders", index])
            if len(errors) > limits.MAX_ERRORS:
                break
    return orders, errors
