"""Loads as whole numbers, so that a cart at exactly its limit fits and a cart just over it does not."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from copy import copy
from operator import le, truediv

from pickplan.contract.request import Line
from pickplan.planning.quantities import Exact, exact

Load = tuple[int, ...]
"""One amount for each limit in use: volume, weight and units in billionths, orders and lines as they are."""

LIMITS = ("volume_m3", "weight_kg", "units", "orders", "lines")
MEASURES = ("volume_m3", "weight_kg")
UNLIMITED = 10**30  # More than any wave weighs.

_BILLION = 10**9
_FLOAT_NOISE = 1e-15


def _billionths(amount: float, rounded: Callable[[float], int]) -> int:
    """Counts an amount in billionths. Within float noise of a whole one it is that one: 0.1 + 0.2 is 0.3."""
    scaled = amount * _BILLION
    nearest = round(scaled)
    return nearest if abs(scaled - nearest) <= scaled * _FLOAT_NOISE else rounded(scaled)


def line_loads(lines: Sequence[Line], names: Sequence[str]) -> list[Load]:
    """The load of each line, which counts no order. A measure that a line lacks is 0 here, so check for it first."""
    return list(zip(*[_amounts(lines, name) for name in names], strict=True))


def _amounts(lines: Sequence[Line], name: str) -> list[int]:
    if name in MEASURES:
        return [_billionths(getattr(line, name) or 0, math.ceil) for line in lines]
    if name == "units":
        return [int(exact(line.quantity) * _BILLION) for line in lines]
    return [int(name == "lines")] * len(lines)


def share_of(load: Load, units: Exact, quantity: Exact) -> Load:
    """The load of some units of a line, rounded up. Any share therefore counts as one line."""
    return load if units == quantity else tuple(-(-amount * units // quantity) for amount in load)


def total_of(loads: Iterable[Load]) -> Load:
    """Adds up loads."""
    return tuple(map(sum, zip(*loads, strict=True)))


def in_units(name: str, amount: int) -> float:
    """Turns an amount of a load back into the request's units."""
    if name in MEASURES or (name == "units" and amount % _BILLION):
        return amount / _BILLION
    return amount // _BILLION if name == "units" else amount


def _most(name: str, limit: float | None) -> int:
    if limit is None:
        return UNLIMITED
    return int(limit) if name in ("orders", "lines") else _billionths(limit, math.floor)


class Capacity:
    """What one cart or tote holds. A limit that cannot be written exactly is rounded down."""

    def __init__(self, names: Sequence[str], limits: Mapping[str, float], holder: str) -> None:
        """`names` are those of a load's amounts, and `holder` is what a message calls the cart or tote."""
        self.names, self.holder = names, holder
        self.most: Load = tuple(_most(name, limits.get(name)) for name in names)

    def holds(self, load: Load) -> bool:
        return all(map(le, load, self.most))

    def exceeded(self, load: Load) -> list[str]:
        """The names of the limits that the load breaks."""
        return [name for name, amount, most in zip(self.names, load, self.most, strict=True) if amount > most]

    def utilization(self, load: Load) -> float:
        """The share that the load takes of the tightest limit."""
        return max(map(truediv, load, self.most))

    def fewest(self, load: Load) -> int:
        """How many of these carts or totes it takes at least to hold the load."""
        return max(1, *(-(-amount // most) for amount, most in zip(load, self.most, strict=True)))

    def excess(self, load: Load) -> str:
        """The first limit that the load breaks, in words."""
        name = self.exceeded(load)[0]
        amount, most = (in_units(name, amounts[self.names.index(name)]) for amounts in (load, self.most))
        return f"its {name} of {amount:.15g} is over {self.holder}'s {most:.15g}"

    def within(self, cart: "Capacity") -> "Capacity":
        """This tote, filled no further than the cart can carry."""
        tighter = copy(self)
        tighter.most = tuple(map(min, self.most, cart.most))
        return tighter
