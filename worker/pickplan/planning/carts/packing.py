"""Spreading an order's lines over the fewest carts or totes: by line, and by quantity where that saves one.

This is bin packing. First fit usually meets the count that the order's total load demands, which proves it the fewest.
Where it does not, a search of bounded size looks for better. A line is cut only into whole units and what is left
over, so 2.5 may become 2 and 0.5.
"""

import math
from collections.abc import Sequence
from operator import le, sub

from pickplan.planning.carts.loads import UNLIMITED, Capacity, Load, share_of, total_of
from pickplan.planning.quantities import Exact, Item, merged

Packing = list[list[Item]]
"""The items in each cart or tote."""

OPEN_CARTS = 50  # First fit looks back no further, which keeps it linear.
_SEARCHED_ITEMS = 60
_STEPS_PER_SEARCH = 5_000
_STEPS_PER_REQUEST = 50_000  # Counted, not timed, so that the same request always packs the same way.


def items_in(packing: Packing) -> list[Item]:
    """All that these carts or totes hold, with one item for each line."""
    return merged(item for items in packing for item in items)


def unit_load(load: Load, quantity: Exact) -> Load:
    """The load of the largest piece of a line that is never cut."""
    return share_of(load, min(1, quantity), quantity)


class Packer:
    """Packs the orders of one request, which share a budget of search steps."""

    def __init__(self) -> None:
        self.steps_left = _STEPS_PER_REQUEST

    def pack(
        self, capacity: Capacity, items: Sequence[Item], loads: Sequence[Load], quantities: Sequence[Exact]
    ) -> tuple[Packing, bool]:
        """The items of each cart or tote, and whether their number is proven the least. Every unit must fit one.

        `loads` and `quantities` are those of the order's whole lines.
        """
        order = _OrderPacking(self, capacity, items, loads, quantities)
        packing = order.pack()
        is_fewest = len(packing) <= order.fewest or len(items) == 1
        return [merged(cart) for cart in packing], is_fewest


def first_fit(
    capacity: Capacity, items: list[Item], loads: Sequence[Load], quantities: Sequence[Exact], cuts_lines: bool
) -> Packing:
    """Fills carts or totes with the items in the order given. A line that none holds is always cut."""
    order = _OrderPacking(Packer(), capacity, items, loads, quantities)
    return [merged(cart) for cart in order.first_fit(items, whole_line_carts=0 if cuts_lines else None)]


class _OrderPacking:
    """The packing of one order's items into carts or totes of one size."""

    def __init__(
        self,
        packer: Packer,
        capacity: Capacity,
        items: Sequence[Item],
        loads: Sequence[Load],
        quantities: Sequence[Exact],
    ) -> None:
        self._packer, self._capacity = packer, capacity
        self._items, self._loads, self._quantities = items, loads, quantities
        self.fewest = capacity.fewest(total_of(map(self._load, items)))  # A search that fails raises it.

    def pack(self) -> Packing:
        """Tries the ways that cut fewer lines first. A later way wins only with fewer carts."""
        whole = sorted(self._items, key=lambda item: -self._size(item))
        by_unit_size = sorted(whole, key=lambda item: -self._unit_size(*item))
        can_cut = any(units > 1 for _, units in whole)
        best = self.first_fit(whole, whole_line_carts=None)
        best = self._searched(whole, best, is_last_resort=not can_cut)
        if len(best) > self.fewest:
            best = min(best, self.first_fit(whole, whole_line_carts=self.fewest), key=len)
        if len(best) > self.fewest:
            best = min(best, self.first_fit(by_unit_size, whole_line_carts=0), key=len)
        if can_cut and len(whole) > 1 and sum(units for _, units in whole) <= _SEARCHED_ITEMS:
            pieces = [(line, min(1, units - cut)) for line, units in by_unit_size for cut in range(math.ceil(units))]
            best = self._searched(pieces, best, is_last_resort=self._weigh_alike(pieces, whole))
        return best

    def _weigh_alike(self, pieces: list[Item], whole: list[Item]) -> bool:
        """Whether the pieces weigh as much as their lines. Rounded up, they may not fit where those do."""
        cut, uncut = (total_of(map(self._load, items)) for items in (pieces, whole))
        return all(a == b or most == UNLIMITED for a, b, most in zip(cut, uncut, self._capacity.most, strict=True))

    def _load(self, item: Item) -> Load:
        line, units = item
        return share_of(self._loads[line], units, self._quantities[line])

    def _size(self, item: Item) -> float:
        return self._capacity.utilization(self._load(item))

    def _unit_size(self, line: int, units: Exact) -> float:
        return self._size((line, min(1, units)))

    def first_fit(self, lines: list[Item], whole_line_carts: int | None) -> Packing:
        """Puts each line on the first cart with room for it.

        Whole lines may open `whole_line_carts` carts, or any number. The lines left over fill the gaps, unit by unit.
        """
        carts: Packing = []
        rooms: list[Load] = []
        left_over = []
        for item in lines:
            load = self._load(item)
            recent = range(max(0, len(rooms) - OPEN_CARTS), len(rooms))
            cart = next((cart for cart in recent if all(map(le, load, rooms[cart]))), len(carts))
            if cart == whole_line_carts or not self._capacity.holds(load):
                left_over.append(item)
            else:
                self._put(item, cart, carts, rooms)
        for line, units in left_over:
            cart = max(0, len(rooms) - OPEN_CARTS)
            while units:
                room = rooms[cart] if cart < len(rooms) else self._capacity.most
                if fitting := self._fitting((line, units), room):
                    self._put((line, fitting), cart, carts, rooms)
                units, cart = units - fitting, cart + 1
        return carts

    def _fitting(self, item: Item, room: Load) -> Exact:
        """The most of the item that the room holds: all, some whole units, or those and the fraction."""
        line, units = item
        if all(map(le, self._load(item), room)):
            return units
        pairs = [(free * self._quantities[line], amount) for free, amount in zip(room, self._loads[line], strict=True)]
        whole = min(free // amount for free, amount in pairs if amount)
        with_fraction = whole + units % 1
        return with_fraction if all(with_fraction * amount <= free for free, amount in pairs) else whole

    def _put(self, item: Item, cart: int, carts: Packing, rooms: list[Load]) -> None:
        if cart == len(carts):
            carts.append([])
            rooms.append(self._capacity.most)
        carts[cart].append(item)
        rooms[cart] = tuple(map(sub, rooms[cart], self._load(item)))

    def _searched(self, items: list[Item], best: Packing, is_last_resort: bool) -> Packing:
        """Searches for a packing of these items, each kept whole, into fewer carts than `best`, or returns that.

        With `is_last_resort` no other way to cut the lines is left, so a search that finds none proves the count.
        """
        while len(best) > self.fewest and len(items) <= _SEARCHED_ITEMS:
            last_step = max(0, self._packer.steps_left - _STEPS_PER_SEARCH)
            cart_of = self._assign([self._load(item) for item in items], len(best) - 1, last_step)
            if cart_of is None:
                if is_last_resort and self._packer.steps_left > last_step:
                    self.fewest = len(best)
                break
            best = [
                [item for item, at in zip(items, cart_of, strict=True) if at == cart] for cart in sorted({*cart_of})
            ]
        return best

    def _assign(self, loads: list[Load], cart_count: int, last_step: int) -> list[int] | None:
        """Depth first: a cart for each load, or None if there is no way or the steps run out."""
        rooms = [self._capacity.most] * min(cart_count, len(loads))
        cart_of: list[int] = []
        dead_ends: set[tuple[int, tuple[Load, ...]]] = set()

        def place(index: int) -> bool:
            if index == len(loads):
                return True
            state = index, tuple(sorted(rooms))
            if state in dead_ends or self._packer.steps_left <= last_step:
                return False
            self._packer.steps_left -= 1
            for cart, room in enumerate(rooms):
                if all(map(le, loads[index], room)) and room not in rooms[:cart]:
                    rooms[cart] = tuple(map(sub, room, loads[index]))
                    cart_of.append(cart)
                    if place(index + 1):
                        return True
                    rooms[cart_of.pop()] = room
            dead_ends.add(state)
            return False

        return cart_of if place(0) else None
