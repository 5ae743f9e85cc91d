"""Keeps the saving of every two batches of a pool up to date while batches merge."""

from typing import NamedTuple

from pickplan.jit import inlined, lean_kernel, subroutine
from pickplan.jit.reference import by_reference
from pickplan.solver.model.carts import fits
from pickplan.solver.model.problem import Int32s, Int64s
from pickplan.solver.model.rng import RandomState, below
from pickplan.solver.routing.insertion import insert_points
from pickplan.solver.routing.tour_moves import shorten_walk
from pickplan.solver.routing.tours import copy_into

NO_MERGE = -1
_SAVING, _ROW, _COLUMN = range(3)  # the columns of a list of the best merges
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


@subroutine
def _try_merge(distance: Int32s, table: SavingsTable, one: int, other: int) -> tuple[int, int]:
    """Inserts the shorter tour's points into the longer, in the trial row. Returns its stops and the saving."""
    host, guest = (one, other) if table.length[one] >= table.length[other] else (other, one)
    trial = table.walk[-1]
    copy_into(table.walk[host], trial[: table.stops[host] + 2])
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
            if fits(table.kinds, table.load[row], table.load[other]):
                stops, saving = _try_merge(distance, table, row, other)
                _record(table, row, other, saving)
                steps += stops * stops
        row += 1
    return row


@subroutine
def _find_best(table: SavingsTable, best: Int64s) -> int:
    """Fills `best` with the greatest savings, greatest first. Returns how many there are."""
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
                while place and best[place - 1, _SAVING] < saving:
                    copy_into(best[place - 1], best[place])
                    place -= 1
                best[place, _SAVING], best[place, _ROW], best[place, _COLUMN] = saving, row, column
                to_beat = best[-1, _SAVING] if held == len(best) else NO_MERGE
        table.ceiling[row] = ceiling
    return held


@subroutine
def _merge(distance: Int32s, table: SavingsTable, kept: int, gone: int) -> None:
    stops, saving = _try_merge(distance, table, kept, gone)
    walk = table.walk[kept, : stops + 2]
    copy_into(table.walk[-1], walk)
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
        if not fits(table.kinds, table.load[kept], table.load[other]):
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
    """Makes some merges, each a random one of the len(best) greatest savings. Returns whether any may be left."""
    steps = 0
    while steps < _STEPS_PER_CALL:
        held = _find_best(table, best)
        if held == 0:
            return False
        choice = below(random, held)
        kept, gone = best[choice, _ROW], best[choice, _COLUMN]
        steps += len(table.stops) * (table.stops[kept] + 4) * (table.stops[gone] + 4) + 4 * held * held
        _merge(distance, table, kept, gone)
    return True
