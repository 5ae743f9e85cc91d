"""Searches a set of batches for a cheaper partition: take the batch that the relaxation likes most, and go on."""

import numpy as np
from numpy.typing import NDArray

from pickplan.jit import inlined, lean_kernel
from pickplan.solver.model.problem import Int32s, Int64s
from pickplan.solver.partitioning.tableau import NO_COLUMN, ZERO, Columns, Tableaus, rule_out, solve, take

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


@inlined
def _favourite_row(tableaus: Tableaus, columns: Columns, depth: int) -> int:
    """Returns the row of the largest fractional value, or -1."""
    best, best_row = 100 * ZERO, -1
    for row, column in enumerate(tableaus.basic[depth]):
        value = tableaus.value[depth, row]
        if NO_COLUMN < column < columns.batches and best < value < 1 - 100 * ZERO:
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
    """Goes on with a limited discrepancy search, until it is over or `quota` more work is done."""
    state, until = dives[0], work[0] + quota
    while state.depth >= 0 and work[0] < until:
        depth = state.depth
        if solve(tableaus, columns, depth, state.cutoff, work):
            row = _favourite_row(tableaus, columns, depth)
            if row < 0:
                state.found, state.cutoff = 0, tableaus.objective[depth] - state.step
                for basic_row, column in enumerate(tableaus.basic[depth]):
                    if NO_COLUMN < column < columns.batches and tableaus.value[depth, basic_row] > 0.5:
                        best[state.found] = column
                        state.found += 1
            elif depth + 1 < len(path):
                take(tableaus, columns, depth, tableaus.basic[depth, row], state.cutoff)
                path[depth].row, path[depth + 1].refusals = row, path[depth].refusals
                work[0] += len(tableaus.taken) ** 2 // 2 + 10 * (tableaus.first[depth + 1] - tableaus.first[depth])
                state.depth += 1
                continue
        state.depth -= 1
        while state.depth >= 0 and path[state.depth].refusals == state.most_refusals:
            state.depth -= 1
        if state.depth >= 0:
            path[state.depth].refusals += 1
            rule_out(tableaus, state.depth, path[state.depth].row, state.cutoff)
