"""Finds where each order's lines lie, or everything that is wrong with their locations."""

from collections.abc import Sequence
from typing import NamedTuple

from pickplan.contract.errors import RejectedError, error_at, quoted
from pickplan.contract.limits import MAX_PICK_POINTS
from pickplan.contract.location import Location
from pickplan.contract.plan import UnplannedReason
from pickplan.contract.request import Order
from pickplan.warehouse.floor import Floor
from pickplan.warehouse.locator import Located, Locator, UnplannableError

_WHY_UNUSABLE = {"blocked": "is in or behind a blocked section", "unreachable": "lies on no round trip from the depot"}

Sites = list[Located | None]
"""One for each line of an order. None where the line has no location, or an unknown one."""

OrderFaults = dict[str, UnplannableError]
"""Why orders cannot be planned, by their ids."""


class _LocatedOrder(NamedTuple):
    order: Order
    sites: Sites
    faults: dict[int, UnplannableError]  # by the line's index


def locate_orders(orders: Sequence[Order], floor: Floor, locator: Locator) -> tuple[dict[str, Sites], OrderFaults]:
    """The sites of each order whose locations a picker can all reach, and the faults of the other orders."""
    located = [_locate(order, locator) for order in orders]
    require_few_points(len({site.spot for own in located if not own.faults for site in own.sites if site}))
    if unusable := floor.unusable({site.spot for own in located for site in own.sites if site}):
        for own in located:
            for index, site in enumerate(own.sites):
                if site and site.spot in unusable:
                    own.faults[index] = _unusable_fault(own.order.lines[index].location, unusable[site.spot])
    sites = {own.order.id: own.sites for own in located if not own.faults}
    return sites, {own.order.id: all_named(own.faults) for own in located if own.faults}


def locate_each(locations: Sequence[Location], floor: Floor, locator: Locator) -> list[Located | UnplannableError]:
    """The site of each of these bins, or the reason why no picker can use it."""
    found: list[Located | UnplannableError] = []
    for location in locations:
        try:
            found.append(locator.locate(location))
        except UnplannableError as fault:
            found.append(fault.with_traceback(None))
    spots = {site.spot for site in found if isinstance(site, Located)}
    if spots and (unusable := floor.unusable(spots)):
        for index, site in enumerate(found):
            if isinstance(site, Located) and site.spot in unusable:
                found[index] = _unusable_fault(locations[index], unusable[site.spot])
    return found


def require_few_points(count: int) -> None:
    """Rejects a wave whose distance matrix would be too large."""
    if count > MAX_PICK_POINTS:
        raise RejectedError([error_at(["orders"], f"has {count:,} pick points; the limit is {MAX_PICK_POINTS:,}")])


def _unusable_fault(location: Location | None, reason: UnplannedReason) -> UnplannableError:
    """Says why no picker can get to a location that is on the floor."""
    return UnplannableError(reason, f"location {quoted(location)} {_WHY_UNUSABLE[reason]}")


def _locate(order: Order, locator: Locator) -> _LocatedOrder:
    located = _LocatedOrder(order, [], {})
    for index, line in enumerate(order.lines):
        try:
            located.sites.append(None if line.location is None else locator.locate(line.location))
        except UnplannableError as fault:
            located.faults[index] = fault.with_traceback(None)
            located.sites.append(None)
    return located


def all_named(faults: dict[int, UnplannableError]) -> UnplannableError:
    """One error that names every faulty line, with the reason of the fault found first."""
    message = "; ".join(f"line {index + 1}: {faults[index]}" for index in sorted(faults))
    return UnplannableError(next(iter(faults.values())).reason, message, [index + 1 for index in sorted(faults)])
