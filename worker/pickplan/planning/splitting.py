"""Spreading an order that no cart holds over the fewest carts: by line, and by quantity where that saves a cart.

This is bin packing. First fit usually meets the count that the order's total load demands, which proves it the fewest.
Where it does not, a search of bounded size looks for better.
"""

from collections import Counter
from collections.abc import Sequence
from operator import le, sub

from pickplan.contract.limits import MAX_CARTS_PER_ORDER
from pickplan.planning.loads import Item, Load, Scale, share_of
from pickplan.warehouse.locator import UnplannableError

Packing = list[list[Item]]

_OPEN_CARTS = 50  # First fit looks back no further, which keeps it linear.
_SEARCHED_ITEMS = 60
_STEPS_PER_SEARCH = 5_000
_STEPS_PER_REQUEST = 50_000  # Counted, not timed, so that the same request always splits the same way.


class Splitter:
    def __init__(self, scale: Scale) -> None:
        self.scale = scale
        self.steps_left = _STEPS_PER_REQUEST

    def split(self, loads: Sequence[Load], quantities: Sequence[int]) -> Packing:
        """The items of each cart. Raises UnplannableError where splitting cannot help."""
        for line, (load, quantity) in enumerate(zip(loads, quantities, strict=True), 1):
            if exceeded := self.scale.exceeded(share_of(load, 1, quantity)):
                raise UnplannableError("oversize", f"one unit of line {line} is over the cart's {exceeded[0]}")
        total = self.scale.total(loads)
        fewest = max(-(-amount // most) for amount, most in zip(total, self.scale.capacity, strict=True))
        if fewest <= MAX_CARTS_PER_ORDER:
            packing = _Packer(self, loads, quantities, fewest).pack()
            if len(packing) <= MAX_CARTS_PER_ORDER:
                return [sorted(_merged(cart)) for cart in packing]
        raise UnplannableError("oversize", f"it needs more than {MAX_CARTS_PER_ORDER:,} carts")


def _merged(items: list[Item]) -> list[Item]:
    units_of: Counter[int] = Counter()
    for line, units in items:
        units_of[line] += units
    return list(units_of.items())


class _Packer:
    def __init__(self, splitter: Splitter, loads: Sequence[Load], quantities: Sequence[int], fewest: int) -> None:
        self._splitter, self._scale = splitter, splitter.scale
        self._loads, self._quantities, self._fewest = loads, quantities, fewest

    def pack(self) -> Packing:
        """Tries the ways that cut fewer lines first. A later way wins only with fewer carts."""
        whole = sorted(enumerate(self._quantities), key=lambda item: -self._size(item))
        by_unit_size = sorted(whole, key=lambda item: -self._size((item[0], 1)))
        best = self._first_fit(whole, whole_line_carts=None)
        best = self._searched(whole, best)
        for lines, whole_line_carts in ((whole, self._fewest), (by_unit_size, 0)):
            if len(best) > self._fewest:
                best = min(best, self._first_fit(lines, whole_line_carts), key=len)
        if len(whole) < sum(self._quantities) <= _SEARCHED_ITEMS:
            best = self._searched([(line, 1) for line, units in by_unit_size for _ in range(units)], best)
        return best

    def _load(self, item: Item) -> Load:
        return share_of(self._loads[item[0]], item[1], self._quantities[item[0]])

    def _size(self, item: Item) -> float:
        return self._scale.utilization(self._load(item))

    def _first_fit(self, lines: list[Item], whole_line_carts: int | None) -> Packing:
        """Whole lines may open that many carts, or any number. The lines left over fill the gaps, unit by unit."""
        carts: Packing = []
        rooms: list[Load] = []
        left_over = []
        for item in lines:
            load = self._load(item)
            recent = range(max(0, len(rooms) - _OPEN_CARTS), len(rooms))
            cart = next((cart for cart in recent if all(map(le, load, rooms[cart]))), len(carts))
            if cart == whole_line_carts or self._scale.exceeded(load):
                left_over.append(item)
            else:
                self._put(item, cart, carts, rooms)
        for line, units in left_over:
            cart = max(0, len(rooms) - _OPEN_CARTS)
            while units:
                room = rooms[cart] if cart < len(rooms) else self._scale.capacity
                pairs = zip(room, self._loads[line], strict=True)
                fitting = min([units] + [free * self._quantities[line] // amount for free, amount in pairs if amount])
                if fitting:
                    self._put((line, fitting), cart, carts, rooms)
                units, cart = units - fitting, cart + 1
        return carts

    def _put(self, item: Item, cart: int, carts: Packing, rooms: list[Load]) -> None:
        if cart == len(carts):
            carts.append([])
            rooms.append(self._scale.capacity)
        carts[cart].append(item)
        rooms[cart] = tuple(map(sub, rooms[cart], self._load(item)))

    def _searched(self, items: list[Item], best: Packing) -> Packing:
        """`best`, or a packing of these items, each kept whole, into fewer carts."""
        while len(best) > self._fewest and len(items) <= _SEARCHED_ITEMS:
            cart_of = self._assign([self._load(item) for item in items], len(best) - 1)
            if cart_of is None:
                break
            best = [
                [item for item, at in zip(items, cart_of, strict=True) if at == cart] for cart in sorted({*cart_of})
            ]
        return best

    def _assign(self, loads: list[Load], cart_count: int) -> list[int] | None:
        """Depth first: a cart for each load, or None if there is no way or the steps run out."""
        rooms = [self._scale.capacity] * min(cart_count, len(loads))
        cart_of: list[int] = []
        dead_ends: set[tuple[int, tuple[Load, ...]]] = set()
        last_step = max(0, self._splitter.steps_left - _STEPS_PER_SEARCH)

        def place(index: int) -> bool:
            if index == len(loads):
                return True
            state = index, tuple(sorted(rooms))
            if state in dead_ends or self._splitter.steps_left <= last_step:
                return False
            self._splitter.steps_left -= 1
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
