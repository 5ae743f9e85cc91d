"""Finds the stock that a picker can reach, and the orders that it is too little for."""

from collections.abc import Collection, Iterable, Sequence

from pickplan.contract.plan import PassedOver
from pickplan.contract.request import Order, StockEntry
from pickplan.planning.locating import OrderFaults, locate_each
from pickplan.planning.quantities import Exact, as_number, exact
from pickplan.planning.stock.pools import NEVER_RUNS_OUT, Bins, StockBin, StockPool, demand_of
from pickplan.warehouse.floor import Floor
from pickplan.warehouse.locator import Locator, UnplannableError


class UsableStock:
    """The reachable entries of the wanted pools. An entry with a lot is in that lot's pool, and in the one for any.

    Entries that are empty, or of other SKUs, are not even located.
    """

    def __init__(
        self, stock: Sequence[StockEntry], wanted: Collection[StockPool], locator: Locator, floor: Floor
    ) -> None:
        pools = [pool for pool in wanted if not pool.locations]
        self.bins: Bins = {key: [] for pool in pools for key in (pool, pool.any_lot)}
        self.passed_over: list[PassedOver] = []
        self._has_unusable: set[StockPool] = set()
        skus = {pool.sku for pool in pools}
        entries = [
            (index, entry, own)
            for index, entry in enumerate(stock)
            if entry.sku in skus and entry.quantity != 0 and (own := self._pools_of(entry))
        ]
        sites = locate_each([entry.location for _, entry, _ in entries], floor, locator)
        for (index, entry, own), site in zip(entries, sites, strict=True):
            if isinstance(site, UnplannableError):
                self.passed_over.append(_passed_over(index, entry, site))
                self._has_unusable.update(own)
                continue
            quantity = NEVER_RUNS_OUT if entry.quantity is None else exact(entry.quantity)
            for pool in own:
                self.bins[pool].append(StockBin(index, site, quantity, entry.rank))

    def _pools_of(self, entry: StockEntry) -> tuple[StockPool, ...]:
        pool = StockPool(entry.sku, entry.variant or "", entry.lot or "")
        pools = (pool, pool.any_lot) if pool.lot else (pool,)
        return tuple(own for own in pools if own in self.bins)

    def shortages(self, orders: Iterable[Order]) -> OrderFaults:
        """Serves the orders in turn, each in full or not at all, and returns those that go without.

        It only counts, and gives no order a bin. So a line without a lot never takes the lot that a later order names,
        as long as there is other stock for it.
        """
        left = {pool: sum(own.quantity for own in bins) for pool, bins in self.bins.items()}
        short = {}
        for order in orders:
            needed = _stock_needed(order)
            lacking = [pool for pool, quantity in needed.items() if quantity > left[pool]]
            if lacking:
                explained = {pool.any_lot for pool in lacking if pool.lot}
                words = [self._shortage(pool, needed[pool], left[pool]) for pool in lacking if pool not in explained]
                short[order.id] = UnplannableError("out_of_stock", "; ".join(words))
            else:
                for pool, quantity in needed.items():
                    left[pool] -= quantity
        return short

    def _shortage(self, pool: StockPool, wanted: Exact, left: Exact) -> str:
        stock = "usable stock" if pool in self._has_unusable else "stock"
        found = f"the {stock} has {as_number(left)} left" if self.bins[pool] else f"there is none in {stock}"
        return f"it needs {as_number(wanted)} of {pool}, and {found}"


def _stock_needed(order: Order) -> dict[StockPool, Exact]:
    """What the order takes of each pool. Units of one lot are also gone for the lines that would take any."""
    needed: dict[StockPool, Exact] = {}
    for pool, quantity in demand_of([order]).items():
        if not pool.locations:
            needed[pool] = needed.get(pool, 0) + quantity
        if pool.lot:
            needed[pool.any_lot] = needed.get(pool.any_lot, 0) + quantity
    return needed


def _passed_over(index: int, entry: StockEntry, fault: UnplannableError) -> PassedOver:
    return PassedOver(stock=index + 1, sku=entry.sku, location=entry.location, reason=fault.reason, message=str(fault))
