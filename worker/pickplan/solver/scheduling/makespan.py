"""Spreads batches over pickers so that the last one finishes early."""

from itertools import combinations

import numpy as np

from pickplan.solver import strategy
from pickplan.solver.model.problem import Floats, Int64s
from pickplan.solver.scheduling.free_pickers import FreePickers

_TIE_S = 1e-6
_EXCHANGE_TRIALS = 600
_SEARCH_STEPS = 10_000


def spread(seconds: list[float], clocks: list[float]) -> list[int]:
    """Returns each batch's picker, given when each picker is free.

    The longest batches are dealt first. Exchanges follow, and for few batches a search.
    """
    if not seconds:
        return []
    batches = np.array(seconds)
    picker_of = np.zeros(len(batches), np.int64)
    pickers = FreePickers(clocks)
    for batch in np.argsort(-batches, kind="stable").tolist():
        picker_of[batch], _ = pickers.give(seconds[batch])
    picker_of = _exchanged(batches, np.array(clocks), picker_of)
    if len(batches) <= strategy.MOST_BATCHES_SEARCHED:
        picker_of = _searched(batches, np.array(clocks), picker_of)
    return list(picker_of.tolist())


def _subsets(batches: Floats, own: Int64s) -> tuple[list[tuple[int, ...]], Floats]:
    """Lists every set of up to two of a picker's batches, with its seconds."""
    sizes = range(3 if len(own) <= strategy.MOST_BATCHES_PAIRED else 2)
    compared = own[: strategy.MOST_BATCHES_COMPARED].tolist()
    subsets = [subset for size in sizes for subset in combinations(compared, size)]
    return subsets, np.array([sum(batches[batch] for batch in subset) for subset in subsets])


def _exchanged(batches: Floats, clocks: Floats, picker_of: Int64s) -> Int64s:
    """The last picker to finish trades batches with the earliest with whom that helps."""
    trials, picker_of = _EXCHANGE_TRIALS, picker_of.copy()
    while trials > 0:
        finish = clocks + np.bincount(picker_of, batches, len(clocks))
        last = int(finish.argmax())
        given, given_seconds = _subsets(batches, np.flatnonzero(picker_of == last))
        for other in np.argsort(finish, kind="stable")[:trials].tolist():
            trials -= 1
            taken, taken_seconds = _subsets(batches, np.flatnonzero(picker_of == other))
            half_gap = (finish[last] - finish[other]) / 2
            miss = np.abs(given_seconds[:, None] - taken_seconds - half_gap)
            if miss.min() < half_gap - _TIE_S:
                give, take = np.unravel_index(miss.argmin(), miss.shape)
                picker_of[list(given[give])], picker_of[list(taken[take])] = other, last
                break
        else:
            break
    return picker_of


def _searched(batches: Floats, ready_s: Floats, picker_of: Int64s) -> Int64s:
    """Searches depth first, for a bounded number of steps. Where they suffice, the result is the best there is."""
    longest_first = np.argsort(-batches, kind="stable")
    seconds = batches[longest_first].tolist()
    best = float((ready_s + np.bincount(picker_of, batches, len(ready_s))).max())
    picker_of, clocks, steps, chosen = picker_of.copy(), ready_s.tolist(), _SEARCH_STEPS, list[int]()

    def place(remaining_s: float) -> None:
        nonlocal best, steps
        steps -= 1
        if len(chosen) == len(seconds):
            best, picker_of[longest_first] = max(clocks), chosen
            return
        usable_s = sum(best - clock for clock in clocks if best - clock > seconds[-1])
        batch_s = seconds[len(chosen)]
        for clock, picker in sorted({clock: picker for picker, clock in enumerate(clocks)}.items()):
            if steps > 0 and usable_s > remaining_s and max(clock + batch_s, *clocks) < best - _TIE_S:
                clocks[picker] = clock + batch_s
                chosen.append(picker)
                place(remaining_s - batch_s)
                clocks[picker] = clock
                chosen.pop()

    place(sum(seconds))
    return picker_of
