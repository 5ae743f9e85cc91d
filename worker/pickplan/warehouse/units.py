"""Converts between the metres of a message and the solver's ticks, whole numbers in which sums are exact."""

from pickplan.solver.model.problem import TICKS_PER_M

Spot = tuple[int, int] | str
"""Where a picker stands: x and y in ticks among aisles, or a node's id on a graph."""

XY = tuple[float, float]


def ticks(length_m: float) -> int:
    return round(length_m * TICKS_PER_M)


def metres(length: int) -> float:
    return length / TICKS_PER_M
