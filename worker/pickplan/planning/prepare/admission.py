"""Which orders can be planned, in what parts and from which bins. The others are set aside, each with its reason."""

from dataclasses import dataclass
from typing import NamedTuple

from pickplan.contract.errors import RejectedError, error_at
from pickplan.contract.limits import MAX_ORDERS, MAX_PICK_POINTS
from pickplan.contract.plan import PassedOver, Unplanned
from pickplan.contract.request import Order, Request
from pickplan.planning.carts.fleet import Fleet, OrderPart
from pickplan.planning.carts.splitting import parts_of
from pickplan.planning.locating import Sites, all_named, locate_lines, unusable_lines
from pickplan.planning.stock.usable import Bins, demand_of, shortages, usable_bins, within_ranks
from pickplan.warehouse.floor import Floor
from pickplan.warehouse.locator import Locator, UnplannableError

_Faults = dict[str, UnplannableError]
"""By order id."""


class Bundle(NamedTuple):
    """Parts that stay on one cart: a single part, or those of a kept cart. The solver calls this an order."""

    parts: list[OrderPart]
    kept: int | None = None  # its index in the request's `keep`


@dataclass(frozen=True)
class Admission:
    orders: list[Order]  # those that can be planned
    bundles: list[Bundle]  # the kept carts, then the other orders as the request has them
    sites: dict[str, Sites]  # by order id
    bins: Bins  # those that the planned orders may draw on
    split_orders: set[str]
    unplanned: list[Unplanned]
    passed_over: list[PassedOver] | None


def admit(request: Request, floor: Floor, locator: Locator, fleet: Fleet) -> Admission:
    """Raises RejectedError for a kept cart that breaks a limit, and for a wave that is too large."""
    faults: _Faults = {}
    sites = _usable_sites(request, floor, locator, faults)
    parts = _parts_by_order(request, fleet, faults)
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


def require_few_points(count: int) -> None:
    if count > MAX_PICK_POINTS:
        raise RejectedError([error_at(["orders"], f"has {count:,} pick points; the limit is {MAX_PICK_POINTS:,}")])


def _usable_sites(request: Request, floor: Floor, locator: Locator, faults: _Faults) -> dict[str, Sites]:
    """Adds to `faults` the orders that have none."""
    located = []
    for order in request.orders:
        if order.unreadable:
            faults[order.id] = UnplannableError("unreadable", order.unreadable)
        elif not order.lines:
            faults[order.id] = UnplannableError("no_lines", "it has no lines")
        else:
            located.append((order, *locate_lines(order, locator)))
    require_few_points(len({site.spot for _, sites, bad in located if not bad for site in sites if site}))
    unusable = floor.unusable({site.spot for _, sites, _ in located for site in sites if site})
    for order, sites, bad in located:
        if unusable:
            bad |= unusable_lines(order, sites, unusable)
        if bad:
            faults[order.id] = all_named(bad)
    return {order.id: sites for order, sites, bad in located if not bad}


def _parts_by_order(request: Request, fleet: Fleet, faults: _Faults) -> dict[str, list[OrderPart]]:
    """Adds to `faults` the orders that no cart can take."""
    cart_of = _kept_cart_of(request)
    parts, count = {}, 0
    for order in request.orders:
        if order.id in faults:
            continue
        try:
            parts[order.id] = _parts(request, fleet, order, is_kept=order.id in cart_of)
        except UnplannableError as fault:
            faults[order.id] = fault.with_traceback(None)
            continue
        count += len(parts[order.id])
        if count > MAX_ORDERS:
            problem = f"split into more than {MAX_ORDERS:,} parts, which is the limit"
            raise RejectedError([error_at(["orders"], problem)])
    return parts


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


def _unplanned(request: Request, faults: _Faults) -> list[Unplanned]:
    cart_of = _kept_cart_of(request)
    unplanned = []
    for name in (order.id for order in request.orders if order.id in faults):
        message = str(faults[name])
        if name in cart_of:
            message += f"; it leaves kept cart {cart_of[name] + 1}, whose later orders move up to its totes"
        unplanned.append(Unplanned(order=name, reason=faults[name].reason, message=message))
    return unplanned
