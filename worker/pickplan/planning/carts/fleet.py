"""The request's kinds of cart, and the one answer to whether orders fit on one of them."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from pickplan.contract.errors import quoted
from pickplan.contract.request import Cart, Order
from pickplan.planning.carts.loads import LIMITS, MEASURES, Capacity, Load, in_units, line_loads, share_of, total_of
from pickplan.planning.carts.packing import Packer, Packing, unit_load
from pickplan.planning.quantities import Exact, Item, exact
from pickplan.warehouse.locator import UnplannableError


class CartKind:
    """One kind of cart. `names` are those of a load's amounts."""

    def __init__(self, number: int, cart: Cart, names: Sequence[str]) -> None:
        self.number, self.name, self.limits = number, cart.name, cart.limits
        self.capacity = Capacity(names, self.limits, f"cart {quoted(cart.name)}" if cart.name else "the cart")
        tote_limits = cart.totes.limits if cart.totes else {}
        self.tote = Capacity(names, tote_limits, "a tote") if cart.totes else None
        self.tote_count = cart.totes.count if cart.totes else 0
        self.measures = [name for name in MEASURES if name in self.limits or name in tote_limits]


class WeighedOrder(NamedTuple):
    """An order with what is needed to pack it."""

    order: Order
    quantities: list[Exact]  # of each line
    loads: list[Load]  # of each line
    kinds: list[CartKind]  # those that it may ride on, and has the measures for

    @property
    def items(self) -> list[Item]:
        """All of the order."""
        return list(enumerate(self.quantities))


class OrderPart(NamedTuple):
    """What one cart takes of an order: all of it, unless the order is split."""

    order: Order
    items: list[Item]
    load: Load
    totes: list[Packing | None]  # for each kind: the items of each tote; None if it may not ride or its totes fail it

    def only_on(self, kind: CartKind) -> "OrderPart":
        """The same part, which may ride on no other kind of cart."""
        return self._replace(totes=[own if number == kind.number else None for number, own in enumerate(self.totes)])


class Fleet:
    """Weighs orders, packs them into totes, and says which kind of cart holds them."""

    def __init__(self, carts: Sequence[Cart]) -> None:
        limited = {name for cart in carts for name in (*cart.limits, *(cart.totes.limits if cart.totes else ()))}
        self.names = [name for name in LIMITS if name in limited]
        self.kinds = [CartKind(number, cart, self.names) for number, cart in enumerate(carts)]
        self.one_order: Load = tuple(int(name == "orders") for name in self.names)
        self.packer = Packer()
        self.has_fewest_totes = True  # So far, no order could do with fewer totes than it was given.

    def weigh(self, order: Order) -> WeighedOrder:
        """Works out the loads of an order's lines. Raises UnplannableError if it lacks a measure for all its carts."""
        allowed = self.kinds if order.carts is None else [kind for kind in self.kinds if kind.name in order.carts]
        kinds = [kind for kind in allowed if not _lacking(order, kind)]
        if not kinds:
            number, name = _lacking(order, allowed[0])[0]
            problem = f"line {number} has no {name}, which {allowed[0].capacity.holder} limits"
            raise UnplannableError("missing_measure", problem, [number])
        return WeighedOrder(
            order, [exact(line.quantity) for line in order.lines], line_loads(order.lines, self.names), kinds
        )

    def part(self, weighed: WeighedOrder, items: list[Item]) -> OrderPart:
        """Makes a part of these items of an order, packed for each kind of cart that it may ride on."""
        load = self.load_of_items(weighed, items)
        totes: list[Packing | None] = [None] * len(self.kinds)
        for kind in weighed.kinds:
            totes[kind.number] = self._in_totes(weighed, items, load, kind)
        return OrderPart(weighed.order, items, load, totes)

    def load_of_items(self, weighed: WeighedOrder, items: Iterable[Item]) -> Load:
        """The load of some of one order."""
        shares = [share_of(weighed.loads[line], units, weighed.quantities[line]) for line, units in items]
        return total_of([self.one_order, *shares])

    def _in_totes(self, weighed: WeighedOrder, items: list[Item], load: Load, kind: CartKind) -> Packing | None:
        if kind.tote is None or kind.tote.holds(load):
            return [items]
        units = (unit_load(weighed.loads[line], weighed.quantities[line]) for line, _ in items)
        if kind.tote.fewest(load) > kind.tote_count or not all(map(kind.tote.holds, units)):
            return None
        packing, is_fewest = self.packer.pack(kind.tote, items, weighed.loads, weighed.quantities)
        if not is_fewest:
            self.has_fewest_totes = False
        return packing

    def load_of(self, parts: Sequence[OrderPart]) -> Load:
        """The load of parts on one cart. Parts of one order count as one order, and shares of one line as one line."""
        if len(parts) == 1:
            return parts[0].load
        load = total_of([part.load for part in parts])
        orders = len({part.order.id for part in parts})
        if orders == len(parts):
            return load
        counts = {"orders": orders, "lines": len({(part.order.id, line) for part in parts for line, _ in part.items})}
        return tuple(counts.get(name, amount) for name, amount in zip(self.names, load, strict=True))

    def first_holding(self, parts: Sequence[OrderPart]) -> CartKind | None:
        """The first kind of cart that holds all these parts, if any does."""
        return next((kind for kind in self.kinds if self.holds(kind, parts)), None)

    def holds(self, kind: CartKind, parts: Sequence[OrderPart]) -> bool:
        """Whether one cart of this kind holds all these parts."""
        return _has_totes_for(parts, kind) and kind.capacity.holds(self.load_of(parts))

    def exceeded(self, parts: Sequence[OrderPart], kind: CartKind) -> list[str]:
        """The limits that the parts break on that kind. "carts" stands for an order that may not ride on it."""
        names = kind.capacity.exceeded(self.load_of(parts))
        if any(not may_ride(part.order, kind) for part in parts):
            return [*names, "carts"]
        return names if _has_totes_for(parts, kind) else [*names, "totes"]

    def why_not(self, parts: Sequence[OrderPart], kinds: Iterable[CartKind]) -> str:
        """Why none of these kinds holds the parts, in words."""
        return "; ".join(self._why_not_on(parts, kind) for kind in kinds)

    def _why_not_on(self, parts: Sequence[OrderPart], kind: CartKind) -> str:
        holder, load = kind.capacity.holder, self.load_of(parts)
        for part in parts:
            if not may_ride(part.order, kind):
                return f"order {quoted(part.order.id)} may not ride on {holder}"
        if not kind.capacity.holds(load):
            return kind.capacity.excess(load)
        return f"it needs more than {holder}'s {kind.tote_count} totes"

    def reported_load(self, parts: Sequence[OrderPart], kind: CartKind) -> dict[str, float]:
        """The load as a plan gives it, with one entry for each limit of the cart."""
        named = zip(self.names, self.load_of(parts), strict=True)
        load = {name: in_units(name, amount) for name, amount in named if name in kind.limits}
        return load | {"totes": totes_taken(parts, kind)} if kind.tote else load


def may_ride(order: Order, kind: CartKind) -> bool:
    """Whether the order allows this kind of cart, and has the measures that it limits."""
    return (order.carts is None or kind.name in order.carts) and not _lacking(order, kind)


def totes_taken(parts: Sequence[OrderPart], kind: CartKind) -> int:
    """How many totes the parts fill on this kind of cart."""
    return sum(len(part.totes[kind.number] or ()) for part in parts)


def _has_totes_for(parts: Sequence[OrderPart], kind: CartKind) -> bool:
    if not all(part.totes[kind.number] for part in parts):
        return False
    return kind.tote is None or totes_taken(parts, kind) <= kind.tote_count


def _lacking(order: Order, kind: CartKind) -> list[tuple[int, str]]:
    """Each line's number from 1 and the measure, where the kind limits one that the line lacks."""
    lines = list(enumerate(order.lines, 1)) if kind.measures else []
    return [(number, name) for name in kind.measures for number, line in lines if getattr(line, name) is None]
