"""Which orders can be planned, in what parts and from which bins. The others are set aside, each with its reason."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from pickplan.contract.errors import RejectedError, error_at
from pickplan.contract.limits import MAX_ORDERS
from pickplan.contract.location import Location
from pickplan.contract.plan import KeepChange, PassedOver, Unplanned
from pickplan.contract.request import Order, Request
from pickplan.planning.carts.earlier_parts import parts_as_started, picks_in_start
from pickplan.planning.carts.fleet import Fleet, OrderPart
from pickplan.planning.carts.splitting import parts_of
from pickplan.planning.locating import OrderFaults, Sites, locate_orders
from pickplan.planning.prepare.kept_carts import Bundle, KeptCarts
from pickplan.planning.stock.offered import offered_bins
from pickplan.planning.stock.pools import Bins, demand_of, divided
from pickplan.planning.stock.usable import UsableStock
from pickplan.warehouse.floor import Floor
from pickplan.warehouse.locator import Locator, UnplannableError


class FreeParts(NamedTuple):
    """The parts of one order that are on no kept cart."""

    parts: list[OrderPart]
    is_from_start: bool = False  # The request's `start_from` splits it so.


@dataclass(frozen=True)
class Admission:
    """The orders of a request that can be planned, and the reasons of those that cannot."""

    orders: list[Order]  # those that can be planned
    kept: list[Bundle]
    free: dict[str, FreeParts]  # by order id
    sites: dict[str, Sites]  # by order id
    bins: Bins  # those that the planned orders may be picked from
    offered_locations: dict[int, Location]  # of the lines with `locations`, by the number of their site
    split_orders: set[str]
    unplanned: list[Unplanned]
    passed_over: list[PassedOver] | None
    keep_changes: list[KeepChange]

    @cached_property
    def bundles(self) -> list[Bundle]:
        """The kept carts, and then the other parts in the order of the request."""
        return self.kept + [Bundle([part]) for own in self.free.values() for part in own.parts]


def admit(request: Request, floor: Floor, locator: Locator, fleet: Fleet) -> Admission:
    """Sets aside the orders with a bad location, then those that no cart takes, then those without stock.

    Stock comes last, so that no order that is set aside takes any. Raises RejectedError for a wave that is too large.
    """
    faults = _unreadable_or_empty(request.orders)
    readable = [order for order in request.orders if order.id not in faults]
    sites, unlocated = locate_orders(readable, floor, locator)
    offered = offered_bins(readable, floor, locator)
    faults |= offered.faults | unlocated
    located = {order.id: order for order in readable if order.id not in faults}
    kept_carts = KeptCarts(request, fleet, located)
    free, uncarried = _free_parts(request, fleet, list(located.values()), kept_carts)
    faults |= uncarried
    usable, passed_over = offered.bins, None
    if request.stock is not None:
        stock = UsableStock(request.stock, demand_of(request.orders), locator, floor)
        faults |= stock.shortages(_in_turn_for_stock([located[name] for name in free], kept_carts, free))
        usable, passed_over = usable | stock.bins, stock.passed_over
    free = {name: own for name, own in free.items() if name not in faults}
    orders = [located[name] for name in free]
    kept, keep_changes = kept_carts.settled(unplanned=faults)
    return Admission(
        orders=orders,
        kept=kept,
        free=free,
        sites=sites,
        bins=divided(usable, demand_of(orders)),
        offered_locations=offered.location_of,
        split_orders={name for name in free if len(free[name].parts) + len(kept_carts.parts_of.get(name, ())) > 1},
        unplanned=_unplanned(request, faults, keep_changes),
        passed_over=passed_over,
        keep_changes=keep_changes,
    )


def _unreadable_or_empty(orders: list[Order]) -> OrderFaults:
    faults = {}
    for order in orders:
        if order.unreadable:
            faults[order.id] = UnplannableError("unreadable", order.unreadable)
        elif not order.lines:
            faults[order.id] = UnplannableError("no_lines", "it has no lines")
    return faults


def _free_parts(
    request: Request, fleet: Fleet, orders: list[Order], kept_carts: KeptCarts
) -> tuple[dict[str, FreeParts], OrderFaults]:
    """What is left to put on carts of each order that carts can take, and the faults of the other orders."""
    in_start = picks_in_start(request.start_from or ())
    free, faults, count = {}, {}, 0
    for order in orders:
        kept = kept_carts.parts_of.get(order.id, [])
        try:
            weighed = fleet.weigh(order)
            items = kept_carts.items_left(weighed)
            # An order with a part on a kept cart is split already.
            parts = parts_of(fleet, weighed, items, may_split=request.oversize == "split" or bool(kept))
        except UnplannableError as fault:
            faults[order.id] = fault.with_traceback(None)
            continue
        free[order.id] = FreeParts(parts)
        if len(parts) > 1 and (started := parts_as_started(fleet, weighed, in_start.get(order.id, []), kept)):
            free[order.id] = FreeParts(started, is_from_start=True)
        count += len(kept) + len(free[order.id].parts)
        if count > MAX_ORDERS:
            problem = f"split into more than {MAX_ORDERS:,} parts, which is the limit"
            raise RejectedError([error_at(["orders"], problem)])
    return free, faults


def _in_turn_for_stock(orders: list[Order], kept_carts: KeptCarts, free: dict[str, FreeParts]) -> list[Order]:
    """What is on the floor comes first: orders that are all on kept carts, and then those with a part on one."""

    def turn(order: Order) -> tuple[bool, bool, float, float]:
        is_new, has_free_parts = order.id not in kept_carts.parts_of, bool(free[order.id].parts)
        return is_new, has_free_parts, order.due.timestamp() if order.due else math.inf, -order.priority

    return sorted(orders, key=turn)


def _unplanned(request: Request, faults: OrderFaults, keep_changes: list[KeepChange]) -> list[Unplanned]:
    cart_of = {change.order: change.keep for change in keep_changes if change.reason == "unplanned_order"}
    unplanned = []
    for name in (order.id for order in request.orders if order.id in faults):
        fault, message = faults[name], str(faults[name])
        if name in cart_of:
            message += f"; it leaves kept cart {cart_of[name]}, whose later orders move up to its totes"
        unplanned.append(Unplanned(order=name, reason=fault.reason, message=message, lines=fault.lines))
    return unplanned
