"""Which orders the stock can serve, and from which bins its ranks let them be picked."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

from pickplan.contract.errors import quoted
from pickplan.contract.plan import PassedOver
from pickplan.contract.request import Order, StockEntry
from pickplan.planning.locating import OrderFaults, unusable_fault
from pickplan.planning.quantities import Exact, as_number, exact
from pickplan.warehouse.floor import Floor
from pickplan.warehouse.locator import Located, Locator, UnplannableError

_NEVER_RUNS_OUT = 10**30


class StockBin(NamedTuple):
    """A usable entry of the request's stock."""

    entry: int  # its index there
    site: Located
    quantity: Exact
    rank: int
    must_empty: bool = False


Bins = dict[str, list[StockBin]]
"""By SKU."""


def demand_of(orders: Iterable[Order]) -> dict[str, Exact]:
    """How much of each SKU their lines ask of the stock."""
    demand: dict[str, Exact] = defaultdict(int)
    for order in orders:
        for line in order.lines:
            if line.location is None:
                demand[line.sku or ""] += exact(line.quantity)
    return demand


def usable_bins(
    stock: Sequence[StockEntry], skus: Collection[str], locator: Locator, floor: Floor
) -> tuple[Bins, list[PassedOver]]:
    """The bins of these SKUs that a picker can reach, and the entries that none can.

    Entries that are empty, or of other SKUs, are not even located.
    """
    located, faults = [], {}
    for index, entry in enumerate(stock):
        if entry.sku in skus and entry.quantity != 0:
            try:
                located.append((index, locator.locate(entry.location)))
            except UnplannableError as fault:
                faults[index] = fault.with_traceback(None)
    unusable = floor.unusable({site.spot for _, site in located}) if located else {}
    bins: Bins = {sku: [] for sku in skus}
    for index, site in located:
        entry = stock[index]
        if site.spot in unusable:
            faults[index] = unusable_fault(entry.location, unusable[site.spot])
        else:
            quantity = _NEVER_RUNS_OUT if entry.quantity is None else exact(entry.quantity)
            bins[entry.sku].append(StockBin(index, site, quantity, entry.rank))
    return bins, [_passed_over(index, stock[index], faults[index]) for index in sorted(faults)]


def _passed_over(index: int, entry: StockEntry, fault: UnplannableError) -> PassedOver:
    return PassedOver(stock=index + 1, sku=entry.sku, location=entry.location, reason=fault.reason, message=str(fault))


def shortages(orders: Sequence[Order], bins: Bins, passed_over: Sequence[PassedOver]) -> OrderFaults:
    """The orders that go without, by id. Orders are served whole: by due time, then priority, then as given."""
    left = {sku: sum(own.quantity for own in of_sku) for sku, of_sku in bins.items()}
    has_unusable = {entry.sku for entry in passed_over}
    short = {}
    for order in sorted(orders, key=lambda order: (order.due.timestamp() if order.due else math.inf, -order.priority)):
        demand = demand_of([order])
        if lacking := [sku for sku, quantity in demand.items() if quantity > left[sku]]:
            words = (_shortage(sku, demand[sku], left[sku], bins[sku], sku in has_unusable) for sku in lacking)
            short[order.id] = UnplannableError("out_of_stock", "; ".join(words))
        else:
            for sku, quantity in demand.items():
                left[sku] -= quantity
    return short


def _shortage(sku: str, wanted: Exact, left: Exact, bins: list[StockBin], has_unusable: bool) -> str:
    usable = "usable " if has_unusable else ""
    found = f"the {usable}stock has {as_number(left)} left" if bins else f"there is none in {usable}stock"
    return f"it needs {as_number(wanted)} of SKU {quoted(sku)}, and {found}"


def within_ranks(bins: Sequence[StockBin], demand: Exact) -> list[StockBin]:
    """The bins that the demand reaches, lowest rank first. Those of the last rank are free to choose among."""
    reached: list[StockBin] = []
    for _, group in groupby(sorted(bins, key=attrgetter("rank")), attrgetter("rank")):
        of_rank = list(group)
        held = sum(own.quantity for own in of_rank)
        if held >= demand:
            return reached + [own._replace(quantity=demand) if own.quantity > demand else own for own in of_rank]
        reached += [own._replace(must_empty=True) for own in of_rank]
        demand -= held
    raise ValueError("the demand is more than the bins hold")
