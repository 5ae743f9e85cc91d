"""Divides the stock into pools, so that every line of a pool may be picked from every bin of it.

That is all the solver needs to know of lots, variants and ranks. The lines that name a lot are a pool, and so are the
lines of the same SKU that name none. Where both want one bin, each pool gets a share of its quantity.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

from pickplan.contract.errors import quoted
from pickplan.contract.request import Line, Order
from pickplan.planning.quantities import Exact, exact
from pickplan.warehouse.locator import Located

NEVER_RUNS_OUT = 10**30


class StockPool(NamedTuple):
    """What the lines that compete for the same bins have in common. A field that they lack is empty."""

    sku: str = ""
    variant: str = ""
    lot: str = ""
    locations: str = ""  # The bins that a line offers by itself, as text. Such a line takes nothing from the stock.

    @property
    def any_lot(self) -> "StockPool":
        """The pool of the lines that want the same goods, and name no lot."""
        return StockPool(self.sku, self.variant)

    def __str__(self) -> str:
        fields = (("SKU", self.sku), ("variant", self.variant), ("lot", self.lot))
        return ", ".join(f"{name} {quoted(value)}" for name, value in fields if value or name == "SKU")


class StockBin(NamedTuple):
    """A bin that a picker can reach, and how much a pool may take from it."""

    entry: int | None  # its index in the request's stock; None for one of a line's own `locations`
    site: Located
    quantity: Exact
    rank: int = 0
    must_empty: bool = False


Bins = dict[StockPool, list[StockBin]]


def pool_of(line: Line) -> StockPool:
    """The pool of a line that has no `location`."""
    if line.locations:
        return StockPool(locations=repr(line.locations))
    return StockPool(line.sku or "", line.variant or "", line.lot or "")


def demand_of(orders: Iterable[Order]) -> dict[StockPool, Exact]:
    """How much their lines ask of each pool."""
    demand: dict[StockPool, Exact] = defaultdict(int)
    for order in orders:
        for line in order.lines:
            if line.location is None:
                demand[pool_of(line)] += exact(line.quantity)
    return dict(demand)


def shared_pools(pools: Iterable[StockPool]) -> set[StockPool]:
    """Those of a SKU that is wanted both by lot and without one."""
    wanted = set(pools)
    by_lot = {pool for pool in wanted if pool.lot and pool.any_lot in wanted}
    return by_lot | {pool.any_lot for pool in by_lot}


def divided(usable: Bins, demand: Mapping[StockPool, Exact]) -> Bins:
    """Gives each pool the bins that its demand reaches. The stock must cover the demand.

    What the lines of a lot need is put by first, in the fullest bins, since those can serve both pools. The lines
    without a lot then get their bins from the rest, and those of a lot may choose among all that is left of it.
    """
    put_by: dict[int | None, Exact] = {}
    for pool, missing in demand.items():
        if pool.lot:
            for own in sorted(usable[pool], key=lambda own: (own.rank, -own.quantity)):
                put_by[own.entry] = min(missing, own.quantity)
                missing -= put_by[own.entry]
    bins = {pool: _within_ranks(_less(usable[pool], put_by), units) for pool, units in demand.items() if not pool.lot}
    for pool, units in demand.items():
        if pool.lot:
            given_away = {own.entry: own.quantity for own in bins.get(pool.any_lot, ())}
            bins[pool] = _within_ranks(_less(usable[pool], given_away), units)
    return bins


def _less(bins: list[StockBin], taken: Mapping[int | None, Exact]) -> list[StockBin]:
    """The bins that still hold something once these quantities of their entries are gone."""
    if not taken:
        return bins
    left = (own._replace(quantity=own.quantity - taken.get(own.entry, 0)) for own in bins)
    return [own for own in left if own.quantity]


def _within_ranks(bins: Sequence[StockBin], demand: Exact) -> list[StockBin]:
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
