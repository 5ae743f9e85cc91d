"""Loads as whole numbers, so that a cart at exactly its limit fits and a cart just over it does not."""

import math
from collections.abc import Callable, Iterable, Sequence

from pickplan.contract.request import Cart, Line, Order
from pickplan.warehouse.locator import UnplannableError

Load = tuple[int, ...]
"""One amount for each limit of the cart: volume and weight in billionths, units and orders as they are."""

Item = tuple[int, int]
"""A line's index in its order, and how many of its units."""

_BILLIONTHS = {"volume_m3": 10**9, "weight_kg": 10**9}
_FLOAT_NOISE = 1e-15


def _billionths(amount: float, rounded: Callable[[float], int]) -> int:
    """An amount within float noise of a whole billionth is that billionth: 0.1 + 0.2 is 0.3."""
    scaled = amount * 10**9
    nearest = round(scaled)
    return nearest if abs(scaled - nearest) <= scaled * _FLOAT_NOISE else rounded(scaled)


def share_of(load: Load, units: int, quantity: int) -> Load:
    """The load of some units of a line, rounded up."""
    return load if units == quantity else tuple(-(-amount * units // quantity) for amount in load)


class Scale:
    """Weighs lines against one cart. What it cannot hold exactly, it rounds against the cart."""

    def __init__(self, cart: Cart) -> None:
        limits = cart.model_dump(exclude_none=True)
        self.names = list(limits)
        self.capacity: Load = tuple(
            _billionths(limit, math.floor) if name in _BILLIONTHS else limit for name, limit in limits.items()
        )
        self.tote: Load = tuple(int(name == "orders") for name in self.names)

    def line_loads(self, order: Order) -> list[Load]:
        """Without the order's tote. Raises UnplannableError for a line that lacks a limited measure."""
        return list(zip(*[_amounts(order.lines, name) for name in self.names], strict=True))

    def total(self, loads: Iterable[Load], orders: int = 0) -> Load:
        """Their sum, with a tote for each of `orders`."""
        totes = self.tote if orders == 1 else [orders * tote for tote in self.tote]
        return tuple(map(sum, zip(totes, *loads, strict=True)))

    def exceeded(self, load: Load) -> list[str]:
        return [name for name, amount, most in zip(self.names, load, self.capacity, strict=True) if amount > most]

    def utilization(self, load: Load) -> float:
        return max(amount / most for amount, most in zip(load, self.capacity, strict=True))

    def in_units(self, load: Load) -> dict[str, float]:
        named = zip(self.names, load, strict=True)
        return {name: amount / _BILLIONTHS[name] if name in _BILLIONTHS else amount for name, amount in named}


def _amounts(lines: Sequence[Line], name: str) -> list[int]:
    if name not in _BILLIONTHS:
        return [line.quantity if name == "units" else 0 for line in lines]
    amounts = [getattr(line, name) for line in lines]
    if None in amounts:
        raise UnplannableError(
            "missing_measure", f"line {amounts.index(None) + 1} has no {name}, which the cart limits"
        )
    return [_billionths(amount, math.ceil) for amount in amounts]
