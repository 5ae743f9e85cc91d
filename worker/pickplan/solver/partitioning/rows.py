"""Defines the rows of the set-partitioning model, and what a batch gives to each and costs at their prices.

There is a row for each order, one for the fewest carts, and then the cuts. A cut is a rule that every plan obeys, but
that fractions of batches can break:

- A capacity cut is a set of orders that fills some number of carts, so tours enter the set at least that often.
- A subset-row cut (Jepsen and others, 2008) is three orders, of which at most one batch can hold two. It is negated, so
  that all rows read "at least".
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from pickplan.jit import inlined, kernel, signed
from pickplan.jit.reference import by_reference
from pickplan.solver.model.problem import Flags, Floats, Int32s, Int64s


@by_reference
class Cuts(NamedTuple):
    holds: NDArray[np.uint64]  # (orders, words): a bit for each cut that holds the order
    is_subset_row: NDArray[np.uint64]  # (words,)


@by_reference
class Prices(NamedTuple):
    """The rows' prices. Whatever they are, no plan is shorter than `worth` plus the reduced costs of its batches."""

    of_row: Floats  # ticks, never negative
    cuts: Cuts
    most_for_order: Floats  # the most that adding the order to a batch can earn
    worth: float


def pack_cuts(inside: Flags, is_subset_row: Flags) -> Cuts:
    """Packs the cuts as bits, so that a kernel tests 64 at once. `inside` is (orders, cuts)."""
    flags = np.vstack([inside, is_subset_row])
    padded = np.pad(flags, ((0, 0), (0, -flags.shape[1] % 64)))
    words = np.ascontiguousarray(np.packbits(padded, axis=1, bitorder="little")).view("<u8")
    return Cuts(words[:-1].copy(), words[-1].copy())


def no_cuts(orders: int) -> Cuts:
    """Returns the cuts of a model that has none."""
    return pack_cuts(np.zeros((orders, 0), np.bool_), np.zeros(0, np.bool_))


def make_prices(of_row: Floats, needs: Floats, inside: Flags, is_subset_row: Flags) -> Prices:
    """Works out from the rows' prices what each order can earn, and what all rows are worth."""
    orders = len(inside)
    for_entering = (inside * np.where(is_subset_row, 0, of_row[orders + 1 :])).sum(axis=1)
    return Prices(
        of_row, pack_cuts(inside, is_subset_row), of_row[:orders] + for_entering, float((of_row * needs).sum())
    )


@inlined
def _counted_cuts(cuts: Cuts, word: int, tour: Int32s, place: int, met: np.uint64) -> np.uint64:
    """The cuts that count this stop. `met` marks the subset-row cuts that the tour has met an odd number of times."""
    holding = cuts.holds[tour[place], word]
    entered = holding & ~cuts.holds[tour[place - 1], word] if place else holding
    return (entered & ~cuts.is_subset_row[word]) | (holding & met & cuts.is_subset_row[word])


@inlined
def _sign(cuts: Cuts, word: int, bit: np.uint64) -> float:
    return -1.0 if cuts.is_subset_row[word] >> bit & np.uint64(1) else 1.0


@inlined
def reduced_cost(prices: Prices, tour: Int32s, length: int) -> float:
    """Returns the tour's length, less the price of all that it gives to the rows."""
    cuts, orders = prices.cuts, len(prices.most_for_order)
    cost = length - prices.of_row[orders]
    for order in tour:
        cost -= prices.of_row[order]
    for word in range(len(cuts.is_subset_row)):
        met = np.uint64(0)
        for place in range(len(tour)):
            counted = _counted_cuts(cuts, word, tour, place, met)
            met ^= cuts.holds[tour[place], word]
            while counted:
                bit = trailing_zeros(counted)
                cost -= _sign(cuts, word, bit) * prices.of_row[orders + 1 + 64 * word + signed(bit)]
                counted &= counted - np.uint64(1)
    return cost


@kernel
def reduced_costs(prices: Prices, members: Int32s, start: Int64s, lengths: Int64s) -> Floats:
    """Returns the reduced cost of each of the flattened tours."""
    costs = np.empty(len(lengths))
    for batch in range(len(lengths)):
        costs[batch] = reduced_cost(prices, members[start[batch] : start[batch + 1]], lengths[batch])
    return costs


@kernel
def entries(cuts: Cuts, members: Int32s, start: Int64s) -> tuple[Int64s, Int32s, Floats]:
    """Returns the tours as sparse columns: where each starts, and its rows and values."""
    orders, words = cuts.holds.shape
    dense, used = np.zeros(orders + 1 + 64 * words), np.empty(orders + 1 + 64 * words, np.int32)
    room = len(members) + (len(start) - 1) * (1 + 64 * words)
    rows, values, column_start = np.empty(room, np.int32), np.empty(room), np.zeros(len(start), np.int64)
    for column in range(len(start) - 1):
        tour = members[start[column] : start[column + 1]]
        count = _add_entry(dense, used, signed(0), orders, 1.0)
        for order in tour:
            count = _add_entry(dense, used, count, signed(order), 1.0)
        for word in range(words):
            met = np.uint64(0)
            for place in range(len(tour)):
                counted = _counted_cuts(cuts, word, tour, place, met)
                met ^= cuts.holds[tour[place], word]
                while counted:
                    bit = trailing_zeros(counted)
                    count = _add_entry(dense, used, count, orders + 1 + 64 * word + signed(bit), _sign(cuts, word, bit))
                    counted &= counted - np.uint64(1)
        for index, row in enumerate(used[:count]):
            rows[column_start[column] + index], values[column_start[column] + index], dense[row] = row, dense[row], 0
        column_start[column + 1] = column_start[column] + count
    return column_start, rows[: column_start[-1]], values[: column_start[-1]]


@inlined
def _add_entry(dense: Floats, used: Int32s, count: int, row: int, value: float) -> int:
    """Adds to a column's value in this row. Returns how many rows the column has used so far."""
    if dense[row] == 0:
        used[count] = row
        count += 1
    dense[row] += value
    return count
