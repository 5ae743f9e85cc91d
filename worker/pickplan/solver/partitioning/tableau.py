"""A dense dual simplex for small set-partitioning models, made for diving.

A dive solves thousands of nearly equal programmes of about a hundred rows, and gives most of them up early. A call to
HiGHS costs more than such a solve. Nothing that is published as proven rests on this file.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pickplan.jit import inlined, subroutine, vectorised
from pickplan.jit.reference import by_reference
from pickplan.solver.model.problem import Flags, Floats, Int32s, Int64s

ZERO = 1e-6
NO_COLUMN = -1

_SMALLEST_PIVOT = 1e-5
_DUAL_SLACK = 1e-2  # ticks


@by_reference
class Columns(NamedTuple):
    """Of a model of equations. The batches come first, and after them the surplus of each row that is no order."""

    start: Int64s
    rows: NDArray[np.uint32]
    values: Floats
    batches: int
    orders: int  # the first rows


@by_reference
class Tableaus(NamedTuple):
    """One for each depth of a dive, so that going back costs nothing."""

    inverse: Floats  # (depths, rows, rows): of the basis
    norm: Floats  # (depths, rows): the squared length of each row of the inverse
    value: Floats  # (depths, rows): of the basic columns
    basic: Int32s  # (depths, rows): NO_COLUMN for one that is ruled out, and so must fall to zero
    objective: Floats  # (depths,)
    first: Int64s  # (depths + 1,): a depth's columns are alive[first[depth]:first[depth + 1]]
    alive: NDArray[np.uint32]
    reduced_cost: Floats  # beside `alive`
    pivot_row: Floats
    taken: Flags  # scratch, by row


def make_tableaus(reduced_cost: Floats, needs: Floats, depths: int) -> Tableaus:
    """The root starts from no columns at all, which is dual feasible as no reduced cost is negative."""
    count, rows = len(reduced_cost), len(needs)
    tableaus = Tableaus(
        inverse=np.empty((depths, rows, rows)),
        norm=np.ones((depths, rows)),
        value=np.empty((depths, rows)),
        basic=np.full((depths, rows), NO_COLUMN, np.int32),
        objective=np.zeros(depths),
        first=np.zeros(depths + 1, np.int64),
        alive=np.empty(depths * count, np.uint32),
        reduced_cost=np.empty(depths * count),
        pivot_row=np.empty(count),
        taken=np.zeros(rows, np.bool_),
    )
    tableaus.inverse[0], tableaus.value[0], tableaus.first[1] = np.eye(rows), needs, count
    tableaus.alive[:count], tableaus.reduced_cost[:count] = np.arange(count), reduced_cost
    return tableaus


@inlined
def _times_column(row: Floats, columns: Columns, column: int) -> float:
    total = 0.0
    for place in range(np.uint64(columns.start[column]), np.uint64(columns.start[column + 1])):
        total += row[columns.rows[place]] * columns.values[place]
    return total


@inlined
def _leaving_row(tableaus: Tableaus, depth: int) -> int:
    """Chooses the row to leave by steepest edge. Returns -1 where the solution is feasible."""
    best, best_row = 0.0, -1
    for row, value in enumerate(tableaus.value[depth]):
        if value < -ZERO or (value > ZERO and tableaus.basic[depth, row] == NO_COLUMN):
            steepness = value * value / tableaus.norm[depth, row]
            if steepness > best:
                best, best_row = steepness, row
    return best_row


@inlined
def _entering_place(tableaus: Tableaus, columns: Columns, depth: int, row: int) -> int:
    """Harris's ratio test: of the columns that nearly tie, the largest pivot. -1 where the model is infeasible."""
    first, last = tableaus.first[depth], tableaus.first[depth + 1]
    alive, reduced_cost, pivots = tableaus.alive[first:last], tableaus.reduced_cost[first:last], tableaus.pivot_row
    inverse_row, sign = tableaus.inverse[depth, row], 1.0 if tableaus.value[depth, row] > 0 else -1.0
    longest_step = 1e30
    for place in range(len(alive)):
        pivot = pivots[place] = sign * _times_column(inverse_row, columns, alive[place])
        if max(reduced_cost[place], 0.0) + _DUAL_SLACK < longest_step * pivot and pivot > _SMALLEST_PIVOT:
            longest_step = (max(reduced_cost[place], 0.0) + _DUAL_SLACK) / pivot
    largest, entering = _SMALLEST_PIVOT, -1
    for place in range(len(alive)):
        if reduced_cost[place] <= longest_step * pivots[place] and pivots[place] > largest:
            largest, entering = pivots[place], place
    return entering


@vectorised
def _subtract(row: Floats, factor: float, pivot_row: Floats) -> float:
    """Returns the row's new squared length."""
    norm = 0.0
    for place in range(len(row)):
        row[place] -= factor * pivot_row[place]
        norm += row[place] * row[place]
    return norm


@inlined
def _pivot(tableaus: Tableaus, columns: Columns, depth: int, row: int, column: int) -> int:
    """Returns how many rows changed."""
    inverse, value, changed = tableaus.inverse[depth], tableaus.value[depth], 0
    scale = 1 / _times_column(inverse[row], columns, column)
    for place in range(len(value)):
        inverse[row, place] *= scale
    value[row] *= scale
    tableaus.norm[depth, row] *= scale * scale
    tableaus.basic[depth, row] = column
    for other in range(len(value)):
        factor = _times_column(inverse[other], columns, column)
        if other != row and abs(factor) > 1e-11:
            value[other] -= factor * value[row]
            tableaus.norm[depth, other] = _subtract(inverse[other], factor, inverse[row])
            changed += 1
    return changed


@subroutine
def solve(tableaus: Tableaus, columns: Columns, depth: int, cutoff: float, work: Int64s) -> bool:
    """Whether the relaxation at this depth has an optimum under the cutoff."""
    first, last, rows = tableaus.first[depth], tableaus.first[depth + 1], len(tableaus.taken)
    reduced_cost = tableaus.reduced_cost[first:last]
    for _ in range(20 * rows):  # Only cycling takes this long.
        if tableaus.objective[depth] >= cutoff:
            return False
        row = _leaving_row(tableaus, depth)
        if row < 0:
            return True
        entering = _entering_place(tableaus, columns, depth, row)
        if entering < 0:
            return False
        step = max(reduced_cost[entering], 0.0) / tableaus.pivot_row[entering]
        for place in range(len(reduced_cost)):
            reduced_cost[place] -= step * tableaus.pivot_row[place]
        tableaus.objective[depth] += step * abs(tableaus.value[depth, row])
        changed = _pivot(tableaus, columns, depth, row, tableaus.alive[first + entering])
        work[0] += (4 + 3 * len(columns.rows) // len(columns.start) // 2) * len(reduced_cost) + rows * (
            15 + changed // 2
        )
    return False


@inlined
def _clashes(tableaus: Tableaus, columns: Columns, column: int) -> bool:
    clashes = False
    for row in columns.rows[columns.start[column] : columns.start[column + 1]]:
        clashes |= tableaus.taken[row]
    return clashes


@subroutine
def take(tableaus: Tableaus, columns: Columns, depth: int, column: int, cutoff: float) -> None:
    """Makes the next depth, without the columns that share an order with this one or that cannot beat the cutoff."""
    own_rows = columns.rows[columns.start[column] : columns.start[column + 1]]
    for row in own_rows:
        tableaus.taken[row] = row < columns.orders
    filled, gap = tableaus.first[depth + 1], cutoff - tableaus.objective[depth]
    for place in range(tableaus.first[depth], tableaus.first[depth + 1]):
        other = tableaus.alive[place]
        if other == column or (tableaus.reduced_cost[place] < gap and not _clashes(tableaus, columns, other)):
            tableaus.alive[filled], tableaus.reduced_cost[filled] = other, tableaus.reduced_cost[place]
            filled += 1
    tableaus.first[depth + 2], tableaus.objective[depth + 1] = filled, tableaus.objective[depth]
    for row, basic in enumerate(tableaus.basic[depth]):
        stays = basic == column or (basic != NO_COLUMN and not _clashes(tableaus, columns, basic))
        tableaus.basic[depth + 1, row] = basic if stays else NO_COLUMN
        tableaus.value[depth + 1, row] = tableaus.value[depth, row]
        tableaus.norm[depth + 1, row] = tableaus.norm[depth, row]
        source, target = tableaus.inverse[depth, row], tableaus.inverse[depth + 1, row]
        for place in range(len(source)):
            target[place] = source[place]
    for row in own_rows:
        tableaus.taken[row] = False


@subroutine
def rule_out(tableaus: Tableaus, depth: int, row: int, cutoff: float) -> None:
    """Drops the basic column of this row from the deepest tableau, and those that cannot beat the cutoff."""
    filled, gap = tableaus.first[depth], cutoff - tableaus.objective[depth]
    for place in range(tableaus.first[depth], tableaus.first[depth + 1]):
        if tableaus.alive[place] != tableaus.basic[depth, row] and tableaus.reduced_cost[place] < gap:
            tableaus.alive[filled], tableaus.reduced_cost[filled] = tableaus.alive[place], tableaus.reduced_cost[place]
            filled += 1
    tableaus.first[depth + 1], tableaus.basic[depth, row] = filled, NO_COLUMN
