"""What a WMS keeps between two waves, and how it writes the next request from that."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from fractions import Fraction
from typing import NamedTuple

from pickplan.contract.limits import QUANTITY_DECIMALS
from pickplan.contract.plan import Batch, Plan
from pickplan.contract.request import EarlierBatch, EarlierPick, KeptCart, Line, Order, Request, StartEntry
from pickplan.planning.quantities import Exact, as_number, exact


class CartPick(NamedTuple):
    """A pick on a released cart."""

    order: str
    line: int  # its index in the order as that arrived
    quantity: Exact
    tote: int
    stock: int | None  # its entry's index in the WMS's stock


@dataclass(eq=False)
class ReleasedCart:
    """A cart that is set up, and waits for its picker."""

    batch: Batch  # as the plan gave it
    picks: list[CartPick]
    is_open: bool = False  # whether the next plan may add orders to it


class Wms:
    """Holds the open orders, the stock, the carts that wait, and when each picker comes free.

    `template` is a request without orders. It gives each wave its floor, carts, crew, cut and solver, and the first
    wave its stock. A unit stays in its open order, and in its bin, until a picker starts its cart.
    """

    def __init__(self, template: Request) -> None:
        if template.pickers is None:
            raise ValueError("the hourly loop needs `pickers`")
        self.template, self.pickers = template, template.pickers
        self.orders: dict[str, Order] = {}  # as they arrived
        self.stock = None if template.stock is None else list(template.stock)
        self.carts: list[ReleasedCart] = []
        self.free_at: dict[int, datetime] = {}  # by picker, from 1
        self._left: dict[str, list[Exact]] = {}  # of each line, for the orders that are partly picked
        self._start_from: list[StartEntry] = []

    def receive(self, order: Order) -> None:
        """Adds an order to the backlog."""
        if order.id in self.orders:
            raise ValueError(f"order {order.id!r} is open already")
        self.orders[order.id] = order

    def cancel(self, name: str) -> None:
        """Forgets an order. A cart that waits with it is still sent as it is, and the planner takes the order off."""
        self.orders.pop(name, None)
        self._left.pop(name, None)

    def count_bin(self, entry: int, quantity: Exact) -> None:
        """Corrects what an entry of the stock holds, as after a count or a delivery."""
        if self.stock is not None:
            self.stock[entry] = self.stock[entry].model_copy(update={"quantity": as_number(quantity)})

    def request(self, start: datetime, pickers: int) -> Request:
        """The whole backlog, for a wave that starts then with this many pickers."""
        free_at = [self.free_at.get(picker, start) for picker in range(1, pickers + 1)]
        ready_s = [max(0.0, (time - start).total_seconds()) for time in free_at]
        fields = {
            "request_id": f"{self.template.request_id}-{start:%Y%m%dT%H%M%S}",
            "orders": [self._still_to_pick(order) for order in self.orders.values()],
            "stock": None if self.stock is None else list(self.stock),
            "pickers": self.pickers.model_copy(update={"count": pickers, "start": start, "ready_s": ready_s}),
            "keep": self._keep() or None,
            "start_from": self._start_from or None,
        }
        return self.template.model_copy(update=fields)

    def release(self, plan: Plan) -> None:
        """Takes in the plan of the latest request. Its batches replace the carts that waited, and include them.

        An order that is out of stock stays open. Any other unplanned one needs a person, and leaves the backlog.
        """
        self.carts = [ReleasedCart(batch, self._picks_of(batch)) for batch in plan.batches]
        waiting = plan.backlog.batches if plan.backlog else []
        self._start_from = [EarlierBatch.model_validate(batch.model_dump()) for batch in waiting]
        for unplanned in plan.unplanned:
            if unplanned.reason != "out_of_stock":
                self.cancel(unplanned.order)

    def start(self, cart: ReleasedCart, picker: int, done_at: datetime, picks: Iterable[CartPick]) -> None:
        """Books a cart that a picker has taken. What it has not got among `picks` stays open for the next wave."""
        self.carts.remove(cart)
        self.free_at[picker] = done_at
        for pick in picks:
            if self.stock and pick.stock is not None and (held := self.stock[pick.stock].quantity) is not None:
                self.count_bin(pick.stock, exact(held) - pick.quantity)
            if order := self.orders.get(pick.order):
                left = self._left.setdefault(order.id, self._quantities_left(order))
                left[pick.line] -= pick.quantity
                if not any(left):
                    del self.orders[order.id], self._left[order.id]

    def _quantities_left(self, order: Order) -> list[Exact]:
        return self._left.get(order.id) or [exact(line.quantity) for line in order.lines]

    def _open_lines(self, name: str) -> Sequence[int]:
        """The indices of the lines that a request lists for this order. A finished line is left out."""
        if name in self._left:
            return [index for index, left in enumerate(self._left[name]) if left]
        return range(len(self.orders[name].lines))

    def _still_to_pick(self, order: Order) -> Order:
        if order.id not in self._left:
            return order
        lines = [_share_of(order.lines[index], self._left[order.id][index]) for index in self._open_lines(order.id)]
        return order.model_copy(update={"lines": lines})

    def _picks_of(self, batch: Batch) -> list[CartPick]:
        lines_of = {name: self._open_lines(name) for name in batch.orders}
        return [
            CartPick(
                order=pick.order,
                line=lines_of[pick.order][pick.line - 1],
                quantity=exact(pick.quantity),
                tote=pick.tote,
                stock=None if pick.stock is None else pick.stock - 1,
            )
            for stop in batch.stops
            for pick in stop.picks
        ]

    def _keep(self) -> list[KeptCart]:
        """An entry for each cart that waits. Only the first of a picker's carts can name them."""
        keep, named = [], set()
        for cart in self.carts:
            batch = cart.batch
            number_of = {
                (name, line): number
                for name in batch.orders
                if name in self.orders
                for number, line in enumerate(self._open_lines(name), 1)
            }
            picks = [
                EarlierPick(
                    order=pick.order,
                    line=number_of[pick.order, pick.line],
                    quantity=as_number(pick.quantity),
                    tote=pick.tote,
                )
                for pick in cart.picks
                if pick.order in self.orders
            ]
            picker = None if batch.picker in named else batch.picker
            named.add(batch.picker)
            keep.append(KeptCart(orders=batch.orders, cart=batch.cart, picks=picks, open=cart.is_open, picker=picker))
        return keep


def _share_of(line: Line, quantity: Exact) -> Line:
    """The line with fewer units. Its measures are rounded down, so that a cart that was full still holds its share."""
    if quantity == exact(line.quantity):
        return line
    fields = {"quantity": as_number(quantity)}
    for name in ("volume_m3", "weight_kg"):
        if (measure := getattr(line, name)) is not None:
            share = Fraction(exact(measure)) * quantity / exact(line.quantity)
            fields[name] = math.floor(share * 10**QUANTITY_DECIMALS) / 10**QUANTITY_DECIMALS
    return line.model_copy(update=fields)
