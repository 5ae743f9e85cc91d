"""Finds the bins of the lines that offer several `locations` of their own."""

from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

from pickplan.contract.location import Location
from pickplan.contract.request import Order
from pickplan.planning.locating import OrderFaults, all_named, locate_each
from pickplan.planning.stock.pools import NEVER_RUNS_OUT, Bins, StockBin, StockPool, pool_of
from pickplan.warehouse.floor import Floor
from pickplan.warehouse.locator import Locator, UnplannableError


class OfferedBins(NamedTuple):
    bins: Bins
    location_of: dict[int, Location]  # as the request gave it, by the number of its site
    faults: OrderFaults  # of the orders with a line that offers no usable bin


def offered_bins(orders: Sequence[Order], floor: Floor, locator: Locator) -> OfferedBins:
    """Makes a pool of each list of locations, with those that a picker can reach. None of them runs out."""
    lists = {pool_of(line): line.locations for order in orders for line in order.lines if line.locations}
    offered = OfferedBins({}, {}, {})
    sites = iter(locate_each([location for own in lists.values() for location in own], floor, locator))
    unusable: dict[StockPool, UnplannableError] = {}
    for pool, locations in lists.items():
        bins, faults = {}, []
        for location, site in zip(locations, islice(sites, len(locations)), strict=True):
            if isinstance(site, UnplannableError):
                faults.append(site)
            else:
                bins[site.number] = StockBin(None, site, NEVER_RUNS_OUT)
                offered.location_of[site.number] = location
        offered.bins[pool] = list(bins.values())
        if not bins:
            unusable[pool] = UnplannableError(faults[0].reason, ", and ".join(map(str, faults)))
    if unusable:
        for order in orders:
            pools = {index: pool_of(line) for index, line in enumerate(order.lines) if line.locations}
            if bad_lines := {index: unusable[pool] for index, pool in pools.items() if pool in unusable}:
                offered.faults[order.id] = all_named(bad_lines)
    return offered
