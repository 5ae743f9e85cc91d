"""Spreads jobs over pickers so that the last one finishes early."""

import heapq
from itertools import combinations

import numpy as np

from pickplan.solver import strategy
from pickplan.solver.model.problem import Floats, Int64s

_TIE_S = 1e-6
_EXCHANGE_TRIALS = 600
_SEARCH_STEPS = 10_000


def spread(seconds: list[float], clocks: list[float]) -> list[int]:
    """Returns each job's picker, given when each picker is free.

    The longest jobs are dealt first. Exchanges follow, and for few jobs a search.
    """
    if not seconds:
        return []
    jobs = np.array(seconds)
    picker_of = np.zeros(len(jobs), np.int64)
    free_at = sorted((clock, picker) for picker, clock in enumerate(clocks))
    for job in np.argsort(-jobs, kind="stable").tolist():
        clock, picker_of[job] = free_at[0]
        heapq.heapreplace(free_at, (clock + seconds[job], free_at[0][1]))
    _exchange(jobs, np.array(clocks), picker_of)
    if len(jobs) <= strategy.MOST_JOBS_SEARCHED:
        _search(jobs, list(clocks), picker_of)
    return list(picker_of.tolist())


def _bundles(jobs: Floats, own: Int64s) -> tuple[list[tuple[int, ...]], Floats]:
    """Lists every set of up to two of a picker's jobs, with its seconds."""
    sizes = range(3 if len(own) <= strategy.MOST_JOBS_PAIRED else 2)
    bundles = [bundle for size in sizes for bundle in combinations(own[: strategy.MOST_JOBS_COMPARED].tolist(), size)]
    return bundles, np.array([sum(jobs[job] for job in bundle) for bundle in bundles])


def _exchange(jobs: Floats, clocks: Floats, picker_of: Int64s) -> None:
    """The last picker to finish trades jobs with the earliest with whom that helps."""
    trials = _EXCHANGE_TRIALS
    while trials > 0:
        finish = clocks + np.bincount(picker_of, jobs, len(clocks))
        last = int(finish.argmax())
        given, given_seconds = _bundles(jobs, np.flatnonzero(picker_of == last))
        for other in np.argsort(finish, kind="stable")[:trials].tolist():
            trials -= 1
            taken, taken_seconds = _bundles(jobs, np.flatnonzero(picker_of == other))
            half_gap = (finish[last] - finish[other]) / 2
            miss = np.abs(given_seconds[:, None] - taken_seconds - half_gap)
            if miss.min() < half_gap - _TIE_S:
                give, take = np.unravel_index(miss.argmin(), miss.shape)
                picker_of[list(given[give])], picker_of[list(taken[take])] = other, last
                break
        else:
            return


def _search(jobs: Floats, clocks: list[float], picker_of: Int64s) -> None:
    """Searches depth first, for a bounded number of steps. Where they suffice, the result is the best there is."""
    longest_first = np.argsort(-jobs, kind="stable")
    seconds = jobs[longest_first].tolist()
    best, steps, chosen = float((clocks + np.bincount(picker_of, jobs, len(clocks))).max()), _SEARCH_STEPS, list[int]()

    def place(remaining_s: float) -> None:
        nonlocal best, steps
        steps -= 1
        if len(chosen) == len(seconds):
            best, picker_of[longest_first] = max(clocks), chosen
            return
        usable_s = sum(best - clock for clock in clocks if best - clock > seconds[-1])
        job_s = seconds[len(chosen)]
        for clock, picker in sorted({clock: picker for picker, clock in enumerate(clocks)}.items()):
            if steps > 0 and usable_s > remaining_s and max(clock + job_s, *clocks) < best - _TIE_S:
                clocks[picker] = clock + job_s
                chosen.append(picker)
                place(remaining_s - job_s)
                clocks[picker] = clock
                chosen.pop()

    place(sum(seconds))
