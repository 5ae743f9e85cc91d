"""Which orders can be planned, in what parts and from which bins. The others are set aside, each with its reason."""

from dataclasses import dataclass
from typing import NamedTuple

from pickplan.contract.errors import RejectedError, error_at
from pickplan.contract.limits import MAX_ORDERS
from pickplan.contract.plan import PassedOver, Unplanned
from pickplan.contract.request import Order, Request
from pickplan.planning.carts.fleet import Fleet, OrderPart
from pickplan.planning.carts.splitting import parts_of
from pickplan.planning.locating import OrderFaults, Sites, locate_orders
from pickplan.planning.stock.usable import Bins, demand_of, shortages, usable_bins, within_ranks
from pickplan.warehouse.floor import Floor
from pickplan.warehouse.locator import Locator, UnplannableError


class Bundle(NamedTuple):
    """Parts that stay on one cart: a single part, or those of a kept cart. The solver calls this an order."""

    parts: list[OrderPart]
    kept: int | None = None  # its index in the request's `keep`


@dataclass(frozen=True)
class Admission:
    """The orders of a request that can be planned, and the reasons of those that cannot."""

    orders: list[Order]  # those that can be planned
    bundles: list[Bundle]  # the kept carts, then the other orders as the request has them
    sites: dict[str, Sites]  # by order id
    bins: Bins  # those that the planned orders may be picked from
    split_orders: set[str]
    unplanned: list[Unplanned]
    passed_over: list[PassedOver] | None


def admit(request: Request, floor: Floor, locator: Locator, fleet: Fleet) -> Admission:
    """Sets aside the orders with a bad location, then those that no cart takes, then those without stock.

    Raises RejectedError for a kept cart that breaks a limit, and for a wave that is too large.
    """
    faults = _unreadable_or_empty(request.orders)
    sites, unlocated = locate_orders([order for order in request.orders if order.id not in faults], floor, locator)
    parts, uncarried = _parts_by_order(request, fleet, [order for order in request.orders if order.id in sites])
    faults |= unlocated | uncarried
    bins: Bins = {}
    passed_over = None
    if request.stock is not None:
        orders = [order for order in request.orders if order.id in parts]
        usable, passed_over = usable_bins(request.stock, demand_of(request.orders), locator, floor)
        faults |= shortages(orders, usable, passed_over)
        demand = demand_of(order for order in orders if order.id not in faults)
        bins = {sku: within_ranks(usable[sku], quantity) for sku, quantity in demand.items()}
    parts = {name: own for name, own in parts.items() if name not in faults}
    split_orders = {name for name, own in parts.items() if len(own) > 1}
    orders, bundles = [own[0].order for own in parts.values()], _bundles(request, fleet, parts)
    return Admission(orders, bundles, sites, bins, split_orders, _unplanned(request, faults), passed_over)


def _unreadable_or_empty(orders: list[Order]) -> OrderFaults:
    faults = {}
    for order in orders:
        if order.unreadable:
            faults[order.id] = UnplannableError("unreadable", order.unreadable)
        elif not order.lines:
            faults[order.id] = UnplannableError("no_lines", "it has no lines")
    return faults


def _parts_by_order(
    request: Request, fleet: Fleet, orders: list[Order]
) -> tuple[dict[str, list[OrderPart]], OrderFaults]:
    """The parts of each order that carts can take, and the faults of the others."""
    cart_of = _kept_cart_of(request)
    parts, faults, count = {}, {}, 0
    for order in orders:
        try:
            parts[order.id] = _parts(request, fleet, order, is_kept=order.id in cart_of)
        except UnplannableError as fault:
            faults[order.id] = fault.with_traceback(None)
            continue
        count += len(parts[order.id])
        if count > MAX_ORDERS:
            problem = f"split into more than {MAX_ORDERS:,} parts, which is the limit"
            raise RejectedError([error_at(["orders"], problem)])
    return parts, faults


def _parts(request: Request, fleet: Fleet, order: Order, is_kept: bool) -> list[OrderPart]:
    """A kept order stays whole, and is judged with the rest of its cart."""
    weighed = fleet.weigh(order)
    if is_kept:
        return [fleet.part(weighed, list(enumerate(weighed.quantities)))]
    return parts_of(fleet, weighed, may_split=request.oversize == "split")


def _bundles(request: Request, fleet: Fleet, parts: dict[str, list[OrderPart]]) -> list[Bundle]:
    kept, errors = [], []
    for index, entry in enumerate(request.keep or ()):
        if on_cart := [parts[name][0] for name in entry.orders if name in parts]:
            kept.append(Bundle(on_cart, index))
            if not fleet.first_holding(on_cart):
                errors.append(error_at(["keep", index], f"fits no cart: {fleet.why_not(on_cart, fleet.kinds)}"))
    if errors:
        raise RejectedError(errors)
    cart_of = _kept_cart_of(request)
    return kept + [Bundle([part]) for name, own in parts.items() if name not in cart_of for part in own]


def _kept_cart_of(request: Request) -> dict[str, int]:
    return {name: index for index, entry in enumerate(request.keep or ()) for name in entry.orders}


def _unplanned(request: Request, faults: OrderFaults) -> list[Unplanned]:
    cart_of = _kept_cart_of(request)
    unplanned = []
    for name in (order.id for order in request.orders if order.id in faults):
        message = str(faults[name])
        if name in cart_of:
            message += f"; it leaves kept cart {cart_of[name] + 1}, whose later orders move up to its totes"
        unplanned.append(Unplanned(order=name, reason=faults[name].reason, message=message))
    return unplanned
