"""The savings between every two batches of a pool, kept up to date as batches merge."""

from typing import NamedTuple

from pickplan.jit import inlined, lean_kernel, subroutine
from pickplan.solver.insertion import insert_points
from pickplan.solver.model.problem import Int32s, Int64s
from pickplan.solver.model.rng import RandomState, below
from pickplan.solver.routing import shorten_walk

NO_MERGE = -1
_STEPS_PER_CALL = 10_000_000
_MOST_SHORTENED_STOPS = 40


class Pool(NamedTuple):
    """Batches of one group. A merged batch lives on in the lower of its two rows."""

    capacity: Int64s
    load: Int64s  # (batches, limits)
    walk: Int32s  # (batches + 1, room): with the depot at both ends. The last row is for trials.
    stops: Int64s
    length: Int64s
    merged_into: Int64s  # Its own row while it lives.
    saving: Int64s  # (batches, batches): above the diagonal
    ceiling: Int64s  # No saving in the row is greater.
    most_repriced_stops: int  # A longer tour inherits the savings of its parts.


@inlined
def _fit_together(pool: Pool, one: int, other: int) -> bool:
    fits = True
    for limit in range(len(pool.capacity)):
        fits &= pool.load[one, limit] + pool.load[other, limit] <= pool.capacity[limit]
    return fits


@subroutine
def _try_merge(distance: Int32s, pool: Pool, one: int, other: int) -> tuple[int, int]:
    """Inserts the shorter tour's points into the longer, in the trial row. Returns its stops and the saving."""
    host, guest = (one, other) if pool.length[one] >= pool.length[other] else (other, one)
    trial = pool.walk[-1]
    for position in range(pool.stops[host] + 2):
        trial[position] = pool.walk[host, position]
    stops, added = insert_points(distance, trial, pool.stops[host], pool.walk[guest, 1 : pool.stops[guest] + 1])
    return stops, pool.length[guest] - added


@inlined
def _record(pool: Pool, one: int, other: int, saving: int) -> None:
    row = min(one, other)
    pool.saving[row, max(one, other)] = saving
    pool.ceiling[row] = max(pool.ceiling[row], saving)


@lean_kernel
def price_rows(distance: Int32s, pool: Pool, row: int) -> int:
    """Fills some rows of the table, from `row` on. Returns the next."""
    steps = 0
    while row < len(pool.stops) and steps < _STEPS_PER_CALL:
        for other in range(row + 1, len(pool.stops)):
            if _fit_together(pool, row, other):
                stops, saving = _try_merge(distance, pool, row, other)
                _record(pool, row, other, saving)
                steps += stops * stops
        row += 1
    return row


@subroutine
def _find_best(pool: Pool, best: Int64s) -> int:
    """Fills `best` with (saving, row, column), greatest first. Returns how many there are."""
    held, to_beat = 0, NO_MERGE
    for row in range(len(pool.stops)):
        if pool.ceiling[row] <= to_beat:
            continue
        ceiling = NO_MERGE
        for column in range(row + 1, len(pool.stops)):
            saving = pool.saving[row, column]
            ceiling = max(ceiling, saving)
            if saving > to_beat:
                held = min(held + 1, len(best))
                place = held - 1
                while place and best[place - 1, 0] < saving:
                    for field in range(3):
                        best[place, field] = best[place - 1, field]
                    place -= 1
                best[place, 0], best[place, 1], best[place, 2] = saving, row, column
                to_beat = best[-1, 0] if held == len(best) else NO_MERGE
        pool.ceiling[row] = ceiling
    return held


@subroutine
def _merge(distance: Int32s, pool: Pool, kept: int, gone: int) -> None:
    stops, saving = _try_merge(distance, pool, kept, gone)
    walk = pool.walk[kept, : stops + 2]
    for position in range(stops + 2):
        walk[position] = pool.walk[-1, position]
    if stops <= _MOST_SHORTENED_STOPS:
        saving += shorten_walk(distance, walk)
    pool.stops[kept], pool.merged_into[gone], pool.ceiling[gone] = stops, kept, NO_MERGE
    pool.length[kept] += pool.length[gone] - saving
    for limit in range(len(pool.capacity)):
        pool.load[kept, limit] += pool.load[gone, limit]
    pool.saving[kept, gone] = NO_MERGE
    for other in range(len(pool.stops)):
        if other == kept or pool.merged_into[other] != other:
            continue
        if not _fit_together(pool, kept, other):
            saving = NO_MERGE
        elif stops <= pool.most_repriced_stops:
            saving = _try_merge(distance, pool, kept, other)[1]
        else:
            saving = pool.saving[min(kept, other), max(kept, other)]
            saving = max(saving, pool.saving[min(gone, other), max(gone, other)])
        _record(pool, kept, other, saving)
        _record(pool, gone, other, NO_MERGE)


@lean_kernel
def merge_some(distance: Int32s, pool: Pool, best: Int64s, random: RandomState) -> bool:
    """Makes some merges, each drawn from the len(best) greatest savings. Returns whether any may be left."""
    steps = 0
    while steps < _STEPS_PER_CALL:
        held = _find_best(pool, best)
        if held == 0:
            return False
        choice = below(random, held)
        kept, gone = best[choice, 1], best[choice, 2]
        steps += len(pool.stops) * (pool.stops[kept] + 4) * (pool.stops[gone] + 4) + 4 * held * held
        _merge(distance, pool, kept, gone)
    return True
