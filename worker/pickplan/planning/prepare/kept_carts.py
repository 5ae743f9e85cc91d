"""Matches the request's `keep` to its orders. As much of each entry is kept as still fits, and the rest is reported.

An order that is gone only leaves its cart, and a cart whose picker is gone goes to another. An entry is set aside only
where it cannot be picked as it stands.
"""

from collections import defaultdict
from collections.abc import Collection
from contextlib import suppress
from typing import NamedTuple

from pickplan.contract.errors import quoted
from pickplan.contract.plan import KeepChange, KeepReason
from pickplan.contract.request import EarlierPick, KeptCart, Order, Request
from pickplan.planning.carts.earlier_parts import by_order, items_of, mismatch, part_of_picks
from pickplan.planning.carts.fleet import CartKind, Fleet, OrderPart, WeighedOrder
from pickplan.planning.quantities import Exact, Item, as_number
from pickplan.warehouse.locator import UnplannableError


class Bundle(NamedTuple):
    """Parts that stay on one cart: a single part, or those of a kept cart. The solver calls this an order."""

    parts: list[OrderPart]
    kept: int | None = None  # its index in the request's `keep`
    is_open: bool = False  # It is a kept cart that others may join.
    picker: int | None = None  # whose first batch it must be, from 0


class _SetAsideError(Exception):
    def __init__(self, reason: KeepReason, message: str) -> None:
        super().__init__(message)
        self.reason = reason


class KeptCarts:
    """The entries of `keep` that fit, with their parts. `located` holds the ids of the orders that can be picked."""

    def __init__(self, request: Request, fleet: Fleet, located: Collection[str]) -> None:
        self._request, self._fleet, self._located = request, fleet, located
        self._orders = {order.id: order for order in request.orders} if request.keep else {}
        self._carts: dict[int, list[OrderPart]] = {}  # by the entry's index
        self._changes: list[KeepChange] = []
        self._weighed: dict[str, WeighedOrder] = {}  # A large order may be on hundreds of carts.
        self._left: dict[str, dict[int, Exact]] = {}  # by order id and line: the units on no cart so far
        self.parts_of: dict[str, list[OrderPart]] = defaultdict(list)  # by order id
        for index, entry in enumerate(request.keep or ()):
            try:
                self._carts[index] = self._set_up(index, entry)
            except _SetAsideError as fault:
                self._note(index, fault.reason, f"{fault}, so its orders are planned like any others")
                continue
            for part in self._carts[index]:
                self.parts_of[part.order.id].append(part)
                for line, units in part.items:
                    self._left[part.order.id][line] -= units

    def items_left(self, weighed: WeighedOrder) -> list[Item]:
        """What no kept cart holds of the order."""
        left = self._left.get(weighed.order.id)
        return weighed.items if left is None else [(line, units) for line, units in left.items() if units]

    def settled(self, unplanned: Collection[str]) -> tuple[list[Bundle], list[KeepChange]]:
        """The kept carts once these orders have left them, and all that has changed in any entry."""
        bundles: list[Bundle] = []
        first_of_picker: dict[int, int] = {}
        for index, entry in enumerate(self._request.keep or ()):
            if index not in self._carts:
                continue
            for name in dict.fromkeys(entry.orders):
                if name in unplanned:
                    self._note(
                        index, "unplanned_order", f"order {quoted(name)} is unplanned, and leaves the cart", name
                    )
            if parts := [part for part in self._carts[index] if part.order.id not in unplanned]:
                picker = None
                if fault := self._picker_fault(entry, first_of_picker):
                    self._note(index, "no_picker", f"{fault}, so the cart goes to any picker")
                elif entry.picker:
                    picker, first_of_picker[entry.picker] = entry.picker - 1, index
                bundles.append(Bundle(parts, index, entry.open, picker))
        kept = {bundle.kept for bundle in bundles}
        changes = [change.model_copy(update={"set_aside": change.keep - 1 not in kept}) for change in self._changes]
        return bundles, sorted(changes, key=lambda change: change.keep)

    def _note(self, index: int, reason: KeepReason, message: str, order: str | None = None) -> None:
        self._changes.append(KeepChange(keep=index + 1, set_aside=False, reason=reason, order=order, message=message))

    def _set_up(self, index: int, entry: KeptCart) -> list[OrderPart]:
        """The parts on the entry's cart, which may then ride on no other kind. Raises _SetAsideError."""
        picks_of = by_order(entry.picks or ())
        if strays := (picks_of.keys() & self._orders.keys()) - set(entry.orders):
            raise _SetAsideError("wrong_picks", f"it has a pick of order {quoted(min(strays))}, which it does not list")
        parts, named = [], set()
        for name in entry.orders:
            if name not in self._orders:
                self._note(index, "unknown_order", f"the request has no order {quoted(name)}", name)
            elif name in named:
                self._note(index, "repeated_order", f"it lists order {quoted(name)} twice", name)
            elif name in self._located:
                with suppress(UnplannableError):  # The order will be unplanned, and is reported then.
                    if part := self._part(self._orders[name], picks_of.get(name)):
                        parts.append(part)
                    else:
                        self._note(index, "repeated_order", f"order {quoted(name)} is on an earlier kept cart", name)
            named.add(name)
        if not parts:
            return []
        of_group = {part.order.group: part.order.id for part in parts}
        if len(of_group) > 1:
            one, other, *_ = map(quoted, of_group.values())
            raise _SetAsideError("mixed_groups", f"orders {one} and {other} may not share a cart")
        kind = self._kind(entry, parts)
        return [part.only_on(kind) for part in parts]

    def _part(self, order: Order, picks: list[EarlierPick] | None) -> OrderPart | None:
        """What the cart holds of an order: its picks, or else all of it. None if earlier carts have that."""
        if order.id not in self._weighed:
            self._weighed[order.id] = self._fleet.weigh(order)
            self._left[order.id] = dict(self._weighed[order.id].items)
        weighed, left = self._weighed[order.id], self._left[order.id]
        if not picks:
            return None if order.id in self.parts_of else self._fleet.part(weighed, weighed.items)
        if not any(left.values()):
            return None
        if fault := mismatch(order, picks):
            raise _SetAsideError("wrong_picks", fault)
        for line, units in items_of(picks):
            if units > left[line]:
                wanted = f"{as_number(units)} of line {line + 1} of order {quoted(order.id)}"
                raise _SetAsideError("wrong_picks", f"it picks {wanted}, which has {as_number(left[line])} left")
        return part_of_picks(self._fleet, weighed, picks)

    def _kind(self, entry: KeptCart, parts: list[OrderPart]) -> CartKind:
        kinds = [kind for kind in self._fleet.kinds if entry.cart in (None, kind.name)]
        if not kinds:
            raise _SetAsideError("unknown_cart", f"the request has no cart named {quoted(entry.cart)}")
        for kind in kinds:
            if self._fleet.holds(kind, parts):
                return kind
        problem = self._fleet.why_not(parts, kinds)
        if self._request.oversize == "split" and not entry.picks:
            problem += " (a cart with part of a split order needs its `picks`)"
        raise _SetAsideError("too_large", problem)

    def _picker_fault(self, entry: KeptCart, first_of_picker: dict[int, int]) -> str:
        """Says why the cart cannot be its picker's first batch. Empty if it can, or names none."""
        pickers = self._request.pickers
        if entry.picker is None:
            return ""
        if pickers is None:
            return "the request has no `pickers`"
        if entry.picker > pickers.count:
            return f"there is no picker {entry.picker} in a crew of {pickers.count}"
        if entry.picker in first_of_picker:
            return f"the first batch of picker {entry.picker} is kept cart {first_of_picker[entry.picker] + 1}"
        return ""
