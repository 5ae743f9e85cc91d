"""A floor on which things go wrong. It knows what the WMS does not: what the bins really hold."""

import random
from collections import Counter
from datetime import datetime, timedelta

from benchmarks.loop_soak.site import HOUR
from pickplan.hourly.loop import Round
from pickplan.hourly.wms import CartPick, ReleasedCart, Wms
from pickplan.planning.quantities import Exact, exact

_CALLED_AWAY = 0.06  # the chance, before each cart, that its picker starts no more this hour
_CANCELLED = 0.02  # for each open order and hour, and likewise the next
_REGROUPED = 0.01
_SHRINKS = 0.02  # for each bin and hour
_LEFT_OPEN = 0.5  # for each cart that waits
_DELIVERED = 0.5  # for each order that is out of stock, and hour


class UnrulyFloor:
    """Pickers are slow or absent, bins turn out short, and orders are cancelled or changed while they wait."""

    def __init__(self, rng: random.Random, wms: Wms, last_order_at: datetime) -> None:
        self._rng, self._last_order_at = rng, last_order_at
        self._in_bin: list[Exact] = [exact(entry.quantity or 0) for entry in wms.stock or ()]
        self._shrunk: set[int] = set()
        self.picked: Counter[tuple[str, int]] = Counter()  # by order and line
        self.cancelled: set[str] = set()
        self.overdrawn: list[int] = []  # the entries that ran out although the WMS knew what they held
        self.events: Counter[str] = Counter()

    def crew(self, start: datetime) -> int:
        """The pickers who have come to work."""
        return self._rng.choices((1, 2, 3), weights=(1, 3, 6))[0]

    def work(self, wms: Wms, wave: Round) -> None:
        """One hour on the floor."""
        self._shrink_bins()
        for picker in sorted({cart.batch.picker or 1 for cart in wms.carts}):
            self._work_of(picker, wms, wave)
        for cart in wms.carts:
            cart.is_open = self._rng.random() < _LEFT_OPEN
        self.events["carts left waiting"] += len(wms.carts)
        self._deliver(wms, wave)
        self._change_orders(wms)

    def _shrink_bins(self) -> None:
        for entry, held in enumerate(self._in_bin):
            if held and self._rng.random() < _SHRINKS:
                self._in_bin[entry] = self._rng.randint(0, int(held) // 2)
                self._shrunk.add(entry)

    def _work_of(self, picker: int, wms: Wms, wave: Round) -> None:
        clock, slowness = max(wave.start, wms.free_at.get(picker, wave.start)), self._rng.uniform(0.9, 1.5)
        for cart in [cart for cart in wms.carts if cart.batch.picker == picker]:
            if clock >= wave.start + HOUR or self._rng.random() < _CALLED_AWAY:
                return
            clock += timedelta(seconds=slowness * ((cart.batch.end_s or 0) - (cart.batch.start_s or 0)))
            self._pick(cart, picker, clock, wms)

    def _pick(self, cart: ReleasedCart, picker: int, done_at: datetime, wms: Wms) -> None:
        got: list[CartPick] = []
        emptied = set()
        for pick in cart.picks:
            found = pick.quantity
            if pick.stock is not None:
                found = min(pick.quantity, self._in_bin[pick.stock])
                self._in_bin[pick.stock] -= found
                if found < pick.quantity:
                    emptied.add(pick.stock)
            if found:
                got.append(pick._replace(quantity=found))
                self.picked[pick.order, pick.line] += found
        wms.start(cart, picker, done_at, got)
        for entry in emptied:
            wms.count_bin(entry, 0)
        self.overdrawn += emptied - self._shrunk
        self.events["short bins"] += len(emptied)

    def _deliver(self, wms: Wms, wave: Round) -> None:
        """Brings what the orders that are out of stock ask for, and counts the bins that it goes into."""
        is_evening = wave.start >= self._last_order_at
        for unplanned in wave.plan.unplanned:
            if unplanned.reason != "out_of_stock" or not (is_evening or self._rng.random() < _DELIVERED):
                continue
            for line in (line for line in wms.orders[unplanned.order].lines if line.sku):
                fitting = [
                    number
                    for number, entry in enumerate(wms.stock or ())
                    if (entry.sku, entry.variant) == (line.sku, line.variant) and line.lot in (None, entry.lot)
                ]
                entry = self._rng.choice(fitting)
                self._in_bin[entry] += exact(line.quantity) + self._rng.randint(0, 8)
                self._shrunk.discard(entry)
                wms.count_bin(entry, self._in_bin[entry])

    def _change_orders(self, wms: Wms) -> None:
        for name, order in list(wms.orders.items()):
            if self._rng.random() < _CANCELLED:
                wms.cancel(name)
                self.cancelled.add(name)
            elif self._rng.random() < _REGROUPED:
                wms.orders[name] = order.model_copy(update={"group": None if order.group else "chilled"})
