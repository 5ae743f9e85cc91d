"""The savings between every two batches of a pool, kept up to date as batches merge."""

from typing import NamedTuple

from pickplan.jit import inlined, lean_kernel, subroutine
from pickplan.jit.reference import by_reference
from pickplan.solver.model.carts import fits
from pickplan.solver.model.problem import Int32s, Int64s
from pickplan.solver.model.rng import RandomState, below
from pickplan.solver.routing.insertion import insert_points
from pickplan.solver.routing.tour_moves import shorten_walk

NO_MERGE = -1
_STEPS_PER_CALL = 10_000_000
_MOST_SHORTENED_STOPS = 40


@by_reference
class SavingsTable(NamedTuple):
    """Batches of one group. A merged batch lives on in the lower of its two rows."""

    kinds: Int64s
    is_symmetric: bool
    load: Int64s  # (batches, limits)
    walk: Int32s  # (batches + 1, room): with the depot at both ends. The last row is for trials.
    stops: Int64s
    length: Int64s
    merged_into: Int64s  # Its own row while it lives.
    saving: Int64s  # (batches, batches): above the diagonal
    ceiling: Int64s  # No saving in the row is greater.
    most_repriced_stops: int  # A longer tour inherits the savings of its parts.


@inlined
def _fit_together(table: SavingsTable, one: int, other: int) -> bool:
    return fits(table.kinds, table.load[one], table.load[other])


@subroutine
def _try_merge(distance: Int32s, table: SavingsTable, one: int, other: int) -> tuple[int, int]:
    """Inserts the shorter tour's points into the longer, in the trial row. Returns its stops and the saving."""
    host, guest = (one, other) if table.length[one] >= table.length[other] else (other, one)
    trial = table.walk[-1]
    for position in range(table.stops[host] + 2):
        trial[position] = table.walk[host, position]
    stops, added = insert_points(distance, trial, table.stops[host], table.walk[guest, 1 : table.stops[guest] + 1])
    return stops, table.length[guest] - added


@inlined
def _record(table: SavingsTable, one: int, other: int, saving: int) -> None:
    row = min(one, other)
    table.saving[row, max(one, other)] = saving
    table.ceiling[row] = max(table.ceiling[row], saving)


@lean_kernel
def price_rows(distance: Int32s, table: SavingsTable, row: int) -> int:
    """Fills some rows of the table, from `row` on. Returns the next."""
    steps = 0
    while row < len(table.stops) and steps < _STEPS_PER_CALL:
        for other in range(row + 1, len(table.stops)):
            if _fit_together(table, row, other):
                stops, saving = _try_merge(distance, table, row, other)
                _record(table, row, other, saving)
                steps += stops * stops
        row += 1
    return row


@subroutine
def _find_best(table: SavingsTable, best: Int64s) -> int:
    """Fills `best` with (saving, row, column), greatest first. Returns how many there are."""
    held, to_beat = 0, NO_MERGE
    for row in range(len(table.stops)):
        if table.ceiling[row] <= to_beat:
            continue
        ceiling = NO_MERGE
        for column in range(row + 1, len(table.stops)):
            saving = table.saving[row, column]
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
        table.ceiling[row] = ceiling
    return held


@subroutine
def _merge(distance: Int32s, table: SavingsTable, kept: int, gone: int) -> None:
    stops, saving = _try_merge(distance, table, kept, gone)
    walk = table.walk[kept, : stops + 2]
    for position in range(stops + 2):
        walk[position] = table.walk[-1, position]
    if stops <= _MOST_SHORTENED_STOPS:
        saving += shorten_walk(distance, walk, table.is_symmetric)
    table.stops[kept], table.merged_into[gone], table.ceiling[gone] = stops, kept, NO_MERGE
    table.length[kept] += table.length[gone] - saving
    for limit in range(table.load.shape[1]):
        table.load[kept, limit] += table.load[gone, limit]
    table.saving[kept, gone] = NO_MERGE
    for other in range(len(table.stops)):
        if other == kept or table.merged_into[other] != other:
            continue
        if not _fit_together(table, kept, other):
            saving = NO_MERGE
        elif stops <= table.most_repriced_stops:
            saving = _try_merge(distance, table, kept, other)[1]
        else:
            saving = table.saving[min(kept, other), max(kept, other)]
            saving = max(saving, table.saving[min(gone, other), max(gone, other)])
        _record(table, kept, other, saving)
        _record(table, gone, other, NO_MERGE)


@lean_kernel
def merge_some(distance: Int32s, table: SavingsTable, best: Int64s, random: RandomState) -> bool:
    """Makes some merges, each drawn from the len(best) greatest savings. Returns whether any may be left."""
    steps = 0
    while steps < _STEPS_PER_CALL:
        held = _find_best(table, best)
        if held == 0:
            return False
        choice = below(random, held)
        kept, gone = best[choice, 1], best[choice, 2]
        steps += len(table.stops) * (table.stops[kept] + 4) * (table.stops[gone] + 4) + 4 * held * held
        _merge(distance, table, kept, gone)
    return True
