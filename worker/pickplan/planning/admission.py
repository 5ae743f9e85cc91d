"""Which orders can be planned, and in what parts. The others are set aside, each with its reason."""

from dataclasses import dataclass
from typing import NamedTuple

from pickplan.contract.errors import RejectedError, error_at, quoted
from pickplan.contract.limits import MAX_ORDERS, MAX_PICK_POINTS
from pickplan.contract.plan import Unplanned, UnplannedReason
from pickplan.contract.request import Order, Request
from pickplan.planning.loads import Item, Load, Scale, share_of
from pickplan.planning.splitting import Splitter
from pickplan.warehouse.floor import Floor
from pickplan.warehouse.locator import Locator, Site, UnplannableError
from pickplan.warehouse.units import Spot

_WHY_UNUSABLE = {"blocked": "is in or behind a blocked section", "unreachable": "lies on no round trip from the depot"}


class Part(NamedTuple):
    """What one cart takes of an order: all of it, unless the order is split. The solver calls this an order."""

    order: Order
    sites: list[Site]  # of each line of the whole order
    items: list[Item]
    load: Load  # with its tote


@dataclass(frozen=True)
class Admission:
    parts: list[Part]  # in the order of the request
    unplanned: list[Unplanned]
    split_orders: list[str]


def admit(request: Request, floor: Floor, locator: Locator, scale: Scale) -> Admission:
    faults: dict[str, UnplannableError] = {}
    located = []
    for order in request.orders:
        try:
            located.append((order, _locate(order, locator)))
        except UnplannableError as fault:
            faults[order.id] = fault
    spots = {site.spot for _, sites in located for site in sites}
    if len(spots) > MAX_PICK_POINTS:
        raise RejectedError([error_at(["orders"], f"has {len(spots):,} pick points; the limit is {MAX_PICK_POINTS:,}")])
    unusable = floor.unusable(spots)

    splitter = Splitter(scale) if request.oversize == "split" else None
    parts: list[Part] = []
    split_orders = []
    for order, sites in located:
        try:
            if unusable:
                _require_usable(order, sites, unusable)
            own_parts = _parts_of(order, sites, scale, splitter)
        except UnplannableError as fault:
            faults[order.id] = fault
            continue
        parts += own_parts
        if len(own_parts) > 1:
            split_orders.append(order.id)
        if len(parts) > MAX_ORDERS:
            raise RejectedError(
                [error_at(["orders"], f"split into more than {MAX_ORDERS:,} parts, which is the limit")]
            )
    left_out = ((order.id, faults[order.id]) for order in request.orders if order.id in faults)
    unplanned = [Unplanned(order=name, reason=fault.reason, message=str(fault)) for name, fault in left_out]
    return Admission(parts, unplanned, split_orders)


def _locate(order: Order, locator: Locator) -> list[Site]:
    if order.unreadable:
        raise UnplannableError("unreadable", order.unreadable)
    if not order.lines:
        raise UnplannableError("no_lines", "it has no lines")
    sites: list[Site] = []
    try:
        for line in order.lines:
            sites.append(locator.locate(line.location))
    except UnplannableError as fault:
        raise UnplannableError(fault.reason, f"line {len(sites) + 1}: {fault}") from None
    return sites


def _require_usable(order: Order, sites: list[Site], unusable: dict[Spot, UnplannedReason]) -> None:
    for number, (line, site) in enumerate(zip(order.lines, sites, strict=True), 1):
        if reason := unusable.get(site.spot):
            raise UnplannableError(reason, f"line {number}: location {quoted(line.location)} {_WHY_UNUSABLE[reason]}")


def _parts_of(order: Order, sites: list[Site], scale: Scale, splitter: Splitter | None) -> list[Part]:
    loads, quantities = scale.line_loads(order), [line.quantity for line in order.lines]
    total = scale.total(loads, orders=1)
    exceeded = scale.exceeded(total)
    if not exceeded:
        return [Part(order, sites, list(enumerate(quantities)), total)]
    if splitter is None:
        name = exceeded[0]
        amount, most = scale.in_units(total)[name], scale.in_units(scale.capacity)[name]
        message = f'its {name} of {amount:.15g} is over the cart\'s {most:.15g}; oversize: "split" would spread it'
        raise UnplannableError("oversize", message)
    parts = []
    for items in splitter.split(loads, quantities):
        shares = [share_of(loads[line], units, quantities[line]) for line, units in items]
        parts.append(Part(order, sites, items, scale.total(shares, orders=1)))
    return parts
