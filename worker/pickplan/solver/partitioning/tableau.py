"""Dives for a cheap partition of a few orders into batches, on a dense dual simplex of its own.

A dive solves the relaxation, fixes the batch that it uses most, and solves again, until all batches are whole or the
cost reaches the cutoff. Then it backs up, rules that batch out, and goes down again. That is thousands of nearly equal
programmes of about a hundred rows, most of them given up early, and a call to HiGHS costs more than one such solve.

Fixing or ruling out a batch only removes columns. No reduced cost turns negative by that, so the dual simplex goes on
from the last basis, and its objective only rises. Each pivot chooses a row whose value is infeasible, and brings in the
column that mends it most cheaply. Nothing that is published as proven rests on this file.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pickplan.jit import inlined, lean_kernel, subroutine, vectorised
from pickplan.jit.reference import by_reference
from pickplan.solver.model.problem import Flags, Floats, Int32s, Int64s
from pickplan.solver.routing.tours import copy_into

_ZERO = 1e-6
_NO_COLUMN = -1

_SMALLEST_PIVOT = 1e-5
_DUAL_SLACK = 1e-2  # ticks

DIVE = np.dtype(
    [
        ("depth", np.int64),  # -1 once the search is over
        ("cutoff", np.float64),
        ("step", np.float64),  # by how much a partition must beat the last
        ("most_refusals", np.int64),  # how often one path may go against the relaxation
        ("found", np.int64),  # the number of columns in the best partition
    ]
)
BRANCH = np.dtype([("row", np.int64), ("refusals", np.int64)])


@by_reference
class Columns(NamedTuple):
    """The columns of a model of equations: first the batches, then the surplus of each row that is no order."""

    start: Int64s
    rows: NDArray[np.uint32]
    values: Floats
    batches: int
    orders: int  # the first rows


@by_reference
class Tableaus(NamedTuple):
    """The state of the simplex at each depth of a dive, so that backing up costs nothing."""

    inverse: Floats  # (depths, rows, rows): of the basis
    norm: Floats  # (depths, rows): the squared length of each row of the inverse
    value: Floats  # (depths, rows): of the basic columns
    basic: Int32s  # (depths, rows): _NO_COLUMN for one that is ruled out, and so must fall to zero
    objective: Floats  # (depths,)
    first: Int64s  # (depths + 1,): a depth's columns are alive[first[depth]:first[depth + 1]]
    alive: NDArray[np.uint32]
    reduced_cost: Floats  # beside `alive`
    pivot_row: Floats
    is_covered: Flags  # scratch, by row


def make_tableaus(reduced_cost: Floats, needs: Floats, depths: int) -> Tableaus:
    """Makes room for a dive. The root starts from an empty basis, so no reduced cost may be negative."""
    count, rows = len(reduced_cost), len(needs)
    tableaus = Tableaus(
        inverse=np.empty((depths, rows, rows)),
        norm=np.ones((depths, rows)),
        value=np.empty((depths, rows)),
        basic=np.full((depths, rows), _NO_COLUMN, np.int32),
        objective=np.zeros(depths),
        first=np.zeros(depths + 1, np.int64),
        alive=np.empty(depths * count, np.uint32),
        reduced_cost=np.empty(depths * count),
        pivot_row=np.empty(count),
        is_covered=np.zeros(rows, np.bool_),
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
        if value < -_ZERO or (value > _ZERO and tableaus.basic[depth, row] == _NO_COLUMN):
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
    """Makes the column basic in this row. Returns how many rows changed."""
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
def _solve(tableaus: Tableaus, columns: Columns, depth: int, cutoff: float, work: Int64s) -> bool:
    """Pivots at this depth, and returns whether the relaxation has an optimum under the cutoff."""
    first, last, rows = tableaus.first[depth], tableaus.first[depth + 1], len(tableaus.is_covered)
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
        work_per_column = 4 + 3 * len(columns.rows) // len(columns.start) // 2
        work[0] += work_per_column * len(reduced_cost) + rows * (15 + changed // 2)
    return False


@inlined
def _clashes(tableaus: Tableaus, columns: Columns, column: int) -> bool:
    clashes = False
    for row in columns.rows[columns.start[column] : columns.start[column + 1]]:
        clashes |= tableaus.is_covered[row]
    return clashes


@subroutine
def _fix_batch(tableaus: Tableaus, columns: Columns, depth: int, column: int, cutoff: float) -> None:
    """Makes the next depth, without the columns that share an order with this one or that cannot beat the cutoff."""
    own_rows = columns.rows[columns.start[column] : columns.start[column + 1]]
    for row in own_rows:
        tableaus.is_covered[row] = row < columns.orders
    filled, gap = tableaus.first[depth + 1], cutoff - tableaus.objective[depth]
    for place in range(tableaus.first[depth], tableaus.first[depth + 1]):
        other = tableaus.alive[place]
        if other == column or (tableaus.reduced_cost[place] < gap and not _clashes(tableaus, columns, other)):
            tableaus.alive[filled], tableaus.reduced_cost[filled] = other, tableaus.reduced_cost[place]
            filled += 1
    tableaus.first[depth + 2], tableaus.objective[depth + 1] = filled, tableaus.objective[depth]
    for row, basic in enumerate(tableaus.basic[depth]):
        stays = basic == column or (basic != _NO_COLUMN and not _clashes(tableaus, columns, basic))
        tableaus.basic[depth + 1, row] = basic if stays else _NO_COLUMN
        tableaus.value[depth + 1, row] = tableaus.value[depth, row]
        tableaus.norm[depth + 1, row] = tableaus.norm[depth, row]
        copy_into(tableaus.inverse[depth, row], tableaus.inverse[depth + 1, row])
    for row in own_rows:
        tableaus.is_covered[row] = False


@subroutine
def _rule_out(tableaus: Tableaus, depth: int, row: int, cutoff: float) -> None:
    """Drops the basic column of this row from the deepest tableau, and those that cannot beat the cutoff."""
    filled, gap = tableaus.first[depth], cutoff - tableaus.objective[depth]
    for place in range(tableaus.first[depth], tableaus.first[depth + 1]):
        if tableaus.alive[place] != tableaus.basic[depth, row] and tableaus.reduced_cost[place] < gap:
            tableaus.alive[filled], tableaus.reduced_cost[filled] = tableaus.alive[place], tableaus.reduced_cost[place]
            filled += 1
    tableaus.first[depth + 1], tableaus.basic[depth, row] = filled, _NO_COLUMN


@inlined
def _favourite_row(tableaus: Tableaus, columns: Columns, depth: int) -> int:
    """Returns the row of the largest fractional value, or -1."""
    best, best_row = 100 * _ZERO, -1
    for row, column in enumerate(tableaus.basic[depth]):
        value = tableaus.value[depth, row]
        if _NO_COLUMN < column < columns.batches and best < value < 1 - 100 * _ZERO:
            best, best_row = value, row
    return best_row


@lean_kernel
def dive(
    tableaus: Tableaus,
    columns: Columns,
    dives: NDArray[np.void],
    path: NDArray[np.void],
    best: Int32s,
    work: Int64s,
    quota: int,
) -> None:
    """Goes on with a dive until it is over or `quota` more work is done. It is a limited discrepancy search.

    `dives` holds one DIVE record, and `path` a BRANCH for each depth. The columns of the best partition are written to
    `best`.
    """
    state, until = dives[0], work[0] + quota
    while state.depth >= 0 and work[0] < until:
        depth = state.depth
        if _solve(tableaus, columns, depth, state.cutoff, work):
            row = _favourite_row(tableaus, columns, depth)
            if row < 0:
                state.found, state.cutoff = 0, tableaus.objective[depth] - state.step
                for basic_row, column in enumerate(tableaus.basic[depth]):
                    if _NO_COLUMN < column < columns.batches and tableaus.value[depth, basic_row] > 0.5:
                        best[state.found] = column
                        state.found += 1
            elif depth + 1 < len(path):
                _fix_batch(tableaus, columns, depth, tableaus.basic[depth, row], state.cutoff)
                path[depth].row, path[depth + 1].refusals = row, path[depth].refusals
                work[0] += len(tableaus.is_covered) ** 2 // 2 + 10 * (tableaus.first[depth + 1] - tableaus.first[depth])
                state.depth += 1
                continue
        state.depth -= 1
        while state.depth >= 0 and path[state.depth].refusals == state.most_refusals:
            state.depth -= 1
        if state.depth >= 0:
            path[state.depth].refusals += 1
            _rule_out(tableaus, state.depth, path[state.depth].row, state.cutoff)
