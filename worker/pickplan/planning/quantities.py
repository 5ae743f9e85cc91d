"""Quantities without rounding: whole ones are ints, and decimals are fractions."""

from collections.abc import Iterable
from fractions import Fraction

Exact = int | Fraction

Item = tuple[int, Exact]
"""A line's index in its order, and how much of its quantity."""


def exact(quantity: float) -> Exact:
    """Reads a quantity as the decimal that the sender wrote, not as the nearest binary float."""
    return quantity if isinstance(quantity, int) else Fraction(repr(quantity))


def as_number(quantity: Exact) -> int | float:
    """Writes a quantity for JSON, with no decimal point if it is whole."""
    return quantity.numerator if quantity.denominator == 1 else float(quantity)


def merged(items: Iterable[Item]) -> list[Item]:
    """Adds up the items of each line, and sorts them by line."""
    total: dict[int, Exact] = {}
    for line, units in items:
        total[line] = total.get(line, 0) + units
    return sorted(total.items())
