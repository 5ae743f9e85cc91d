"""Where an order's lines lie, or everything that is wrong with their locations."""

from collections.abc import Mapping

from pickplan.contract.errors import quoted
from pickplan.contract.location import Location
from pickplan.contract.plan import UnplannedReason
from pickplan.contract.request import Order
from pickplan.warehouse.locator import Located, Locator, UnplannableError
from pickplan.warehouse.units import Spot

_WHY_UNUSABLE = {"blocked": "is in or behind a blocked section", "unreachable": "lies on no round trip from the depot"}

Sites = list[Located | None]
"""One for each line of an order. None where the line has no location, or an unknown one."""

LineFaults = dict[int, UnplannableError]
"""By the line's index."""


def locate_lines(order: Order, locator: Locator) -> tuple[Sites, LineFaults]:
    sites: Sites = []
    faults: LineFaults = {}
    for line in order.lines:
        try:
            sites.append(None if line.location is None else locator.locate(line.location))
        except UnplannableError as fault:
            faults[len(sites)] = fault.with_traceback(None)
            sites.append(None)
    return sites, faults


def unusable_lines(order: Order, sites: Sites, unusable: Mapping[Spot, UnplannedReason]) -> LineFaults:
    return {
        index: unusable_fault(order.lines[index].location, unusable[site.spot])
        for index, site in enumerate(sites)
        if site and site.spot in unusable
    }


def unusable_fault(location: Location | None, reason: UnplannedReason) -> UnplannableError:
    return UnplannableError(reason, f"location {quoted(location)} {_WHY_UNUSABLE[reason]}")


def all_named(faults: LineFaults) -> UnplannableError:
    """One error that names every faulty line, with the reason of the fault found first."""
    message = "; ".join(f"line {index + 1}: {faults[index]}" for index in sorted(faults))
    return UnplannableError(next(iter(faults.values())).reason, message)
