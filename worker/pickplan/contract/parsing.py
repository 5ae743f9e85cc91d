"""From a message's bytes to a valid request, or to the list of what is wrong with it."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from pickplan.contract import limits
from pickplan.contract.consistency import inconsistencies
from pickplan.contract.errors import RejectedError, error_at, explain, quoted
from pickplan.contract.named_layouts import load_layout
from pickplan.contract.plan import FieldError
from pickplan.contract.reading import read_message, request_id_of
from pickplan.contract.request import Order, Request

__all__ = ["RejectedError", "parse_request", "read_message", "request_id_of"]

_LAYOUT_LIMITS = {"nodes": limits.MAX_NODES, "edges": limits.MAX_EDGES, "locations": limits.MAX_LOCATION_CODES}
_LIST_LIMITS = {"stock": limits.MAX_STOCK_ENTRIES, "carts": limits.MAX_CART_KINDS}


def parse_request(
    body: bytes, layouts_dir: Path | None = None, solver_overrides: Mapping[str, Any] | None = None
) -> Request:
    """Raises RejectedError. The request's layout is inline, also where the message named it."""
    message = read_message(body)
    request_id = request_id_of(message)
    _refuse_later_version(message, request_id)
    _override_solver(message, solver_overrides or {})
    errors = _inline_layout(message, layouts_dir)
    layout_is_unknown = bool(errors)
    if excess := list(_excess(message)):
        raise RejectedError(excess, request_id)
    if message.get("cart") is None and message.get("carts") is None:
        errors.append(error_at(["cart"], "is required"))
    order_errors = _validate_orders(message)
    try:
        request = Request.model_validate(message)
    except ValidationError as failure:
        errors += [error for error in explain(failure) if not (layout_is_unknown and error.path == "layout")]
        raise RejectedError(errors + order_errors, request_id) from None
    refusal = RejectedError(errors + order_errors or inconsistencies(request), request_id)
    if refusal.errors:
        raise refusal
    return request


def _refuse_later_version(message: dict[str, Any], request_id: str | None) -> None:
    """Its other fields follow rules that this release does not know, so they go unjudged."""
    version = message.get("schema_version")
    if isinstance(version, int | float) and version > limits.SCHEMA_VERSION:
        problem = f"is {quoted(version)}, but this release reads only up to {limits.SCHEMA_VERSION}: upgrade pickplan"
        raise RejectedError([error_at(["schema_version"], problem)], request_id)


def _override_solver(message: dict[str, Any], overrides: Mapping[str, Any]) -> None:
    solver = {} if message.get("solver") is None else message["solver"]
    message["solver"] = {**solver, **overrides} if isinstance(solver, dict) else solver


def _inline_layout(message: dict[str, Any], folder: Path | None) -> list[FieldError]:
    if isinstance(message.get("layout"), str):
        try:
            message["layout"] = load_layout(message["layout"], folder)
        except RejectedError as refusal:
            return refusal.errors
    return []


def _length_of(parent: Any, name: str) -> int:
    member = parent.get(name) if isinstance(parent, dict) else None
    return len(member) if isinstance(member, list | dict) else 0


def _excess(message: dict[str, Any]) -> Iterator[FieldError]:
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


def _validate_orders(message: dict[str, Any]) -> list[FieldError]:
    """Leaves the valid ones in the message. Taking them one by one lets a fault in every order end the work early."""
    errors: list[FieldError] = []
    if isinstance(given := message.get("orders"), list):
        message["orders"] = []
        for index, order in enumerate(given):
            try:
                message["orders"].append(Order.model_validate(order))
            except ValidationError as failure:
                errors += explain(failure, under=["orders", index])
                if len(errors) > limits.MAX_ERRORS:
                    break
    return errors
