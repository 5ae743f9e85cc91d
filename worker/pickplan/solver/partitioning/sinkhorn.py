"""Finds rough prices for a large set-partitioning model, in a small part of the time that the simplex takes.

Each tour is used to the extent exp(-reduced cost / softness), and each row's price in turn is set so that the row gets
what it needs, as in Sinkhorn's scaling. As the softness falls, the prices approach the optimal ones, without the
simplex's leaps from one corner to another.
"""

import math
from collections.abc import Generator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pickplan.jit import kernel, lean_kernel
from pickplan.jit.reference import by_reference
from pickplan.solver.model.problem import Floats, Int32s, Int64s

_OVERSHOOT = 1.7
_SWEEPS_AT_ONCE = 10  # Products drift and overflow, so the usage is then taken from the prices again.
_LONGEST_STEP = 3.0  # in softnesses
_LARGEST_EXPONENT = 100.0


@by_reference
class _Rows(NamedTuple):
    start: Int64s
    columns: NDArray[np.uint32]
    values: Floats
    needs: Floats
    lowest: Floats  # of each row's price
    highest: Floats


@kernel
def _by_row(start: Int64s, rows: Int32s, values: Floats, count: int) -> tuple[Int64s, NDArray[np.uint32], Floats]:
    """Transposes sparse columns. Returns where each row starts, and its columns and values."""
    row_start = np.zeros(count + 2, np.int64)
    for row in rows:
        row_start[row + 2] += 1
    for row in range(count):
        row_start[row + 2] += row_start[row + 1]
    columns, row_values = np.empty(len(rows), np.uint32), np.empty(len(rows))
    for column in range(len(start) - 1):
        for entry in range(start[column], start[column + 1]):
            place = row_start[rows[entry] + 1]
            columns[place], row_values[place], row_start[rows[entry] + 1] = column, values[entry], place + 1
    return row_start, columns, row_values


@lean_kernel
def _sweep(rows: _Rows, lengths: Floats, of_row: Floats, softness: float, usage: Floats, overshoot: float) -> None:
    """Goes through the rows a few times, and updates their prices `of_row` and the tours' `usage` in place.

    A row's supply is the usage of its tours. Raising its price by one softness multiplies that by about e, so log(need
    / supply) is the step that meets its need. An `overshoot` above 1 lengthens each step, which converges sooner.
    """
    for column, length in enumerate(lengths):
        usage[column] = length
    for row, price in enumerate(of_row):
        for entry in range(rows.start[row], rows.start[row + 1]):
            usage[rows.columns[entry]] -= price * rows.values[entry]
    for column, reduced_cost in enumerate(usage):
        usage[column] = math.exp(max(-_LARGEST_EXPONENT, min(_LARGEST_EXPONENT, -reduced_cost / softness)))
    for _ in range(_SWEEPS_AT_ONCE):
        for row, need in enumerate(rows.needs):
            if need <= 0:
                continue
            first, end = np.uint64(rows.start[row]), np.uint64(rows.start[row + 1])
            supply = slope = 1e-300
            for entry in range(first, end):
                share = usage[rows.columns[entry]] * rows.values[entry]
                supply, slope = supply + share, slope + share * rows.values[entry]
            step = max(-_LONGEST_STEP, min(_LONGEST_STEP, overshoot * math.log(need / supply) * supply / slope))
            price = max(rows.lowest[row], min(rows.highest[row], of_row[row] + step * softness))
            step, of_row[row] = (price - of_row[row]) / softness, price
            if step:
                factor = math.exp(step)
                for entry in range(first, end):
                    value = rows.values[entry]
                    usage[rows.columns[entry]] *= factor if value == 1 else math.exp(step * value)


def balance(
    columns: tuple[Int64s, Int32s, Floats], lengths: Floats, needs: Floats, guess: Floats, softness: float, reach: float
) -> Generator[int, None, tuple[Floats, Floats]]:
    """Returns the rows' prices, within `reach` softnesses of the `guess`, and the tours' usage at those prices.

    `columns` are the tours as `rows.entries` gives them. A row that needs 0 is ignored.
    """
    lowest, highest = np.maximum(guess - reach * softness, 0), guess + reach * softness
    rows = _Rows(*_by_row(*columns, len(needs)), needs, lowest, highest)
    of_row, usage = guess.copy(), np.empty(len(lengths))
    yield 300_000 + 30 * len(rows.columns)
    for overshoot in _OVERSHOOT, 1.0:
        _sweep(rows, lengths, of_row, softness, usage, overshoot)
        yield 20_000 + _SWEEPS_AT_ONCE * (3 * len(rows.columns) + 50 * int(np.count_nonzero(needs)))
    return of_row, usage
