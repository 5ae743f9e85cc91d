"""Sorts a log's picks into the tours that were walked, and the tours into working days.

A day is replayed by itself, so each day has the same picks on both sides of the comparison.
"""

from dataclasses import dataclass, replace
from datetime import date
from typing import NamedTuple

import numpy as np

from pickplan.solver.model.problem import Flags, Floats, Int64s
from pickplan.tables.readers.scan_log import Picks
from pickplan.tables.values.stamps import DAY_S, date_of

HOUR_S = 3600
TOURS_IN_AN_UNTIMED_WAVE = 100

_LONGEST_PAUSE_S = 2 * HOUR_S  # After this, the same batch number is another tour.
_PAUSE_BETWEEN_USES_S = 600  # The same, where the numbers are plainly those of carts, and used again and again.
_LONGEST_SET_UP_S = 1800
_CUT_OFF_SHARE = 0.8  # An end of the log is a cut if its tours have less than this share of the others' picks.

TOUR = np.dtype(
    [(name, np.int64) for name in ("first", "picks", "picker", "hour")]
    + [(name, np.float64) for name in ("started_at", "begins_at", "first_at", "last_at")]
    + [("is_cut_off", bool)]
)
"""`first` is the index of its first pick. `started_at` is the log's, or NaN, while every tour has a `begins_at`.
`hour` counts from the day's first hour to that in which it begins."""


@dataclass(frozen=True)
class Day:
    """One working day of the log."""

    date: date | None
    picks: Picks  # tour by tour, as walked. Their `batch` is the tour's index, and their `order` counts from 0.
    tours: np.ndarray  # of TOUR, by `begins_at`
    is_timed: bool  # whether the picks have times of day
    has_beginnings: bool  # whether any time in the log tells when the tours began

    @property
    def hours(self) -> int:
        return int(self.tours["hour"][-1]) + 1

    def picks_of(self, tour: int) -> slice:
        return slice(first := self.tours["first"][tour], first + self.tours["picks"][tour])

    def whole_tours(self) -> "Day":
        """The same day without the tours that the export cut off."""
        is_whole = ~self.tours["is_cut_off"]
        return _numbered(replace(self, picks=self.picks[is_whole[self.picks["batch"]]], tours=self.tours[is_whole]))


def working_days(picks: Picks, every_s: int) -> list[Day]:
    """Sorts picks into tours and days. Without any times, a fixed number of tours is taken to begin each `every_s`."""
    is_timed = _has_times_of_day(picks["picked_at"])
    picks = _by_batch(picks, is_timed)
    first = np.flatnonzero(_starts_a_tour(picks, is_timed))
    tours = np.zeros(len(first), TOUR)
    tours["first"], tours["picks"] = first, np.diff(first, append=len(picks))
    tours["picker"] = picks["picker"][first]
    tours["started_at"] = np.fmin.reduceat(picks["started_at"], first)
    tours["first_at"], tours["last_at"] = picks["picked_at"][first], picks["picked_at"][first + tours["picks"] - 1]
    if is_timed:
        started_at = np.fmin(tours["started_at"], tours["first_at"])
        tours["begins_at"] = np.maximum(started_at, tours["first_at"] - _LONGEST_SET_UP_S)
        tours["is_cut_off"] = _cut_off(tours, np.delete(np.diff(picks["picked_at"]), first[1:] - 1))
    else:
        arrived_at = np.fmax.reduceat(picks["arrived_at"], first)
        tours["begins_at"] = np.where(np.isnan(tours["started_at"]), arrived_at, tours["started_at"])
    has_beginnings = is_timed or (not np.isnan(tours["begins_at"]).any() and _has_times_of_day(tours["begins_at"]))
    if has_beginnings:
        day_start = _day_starts(tours["begins_at"])
    else:
        day_start = np.nan_to_num(tours["first_at"]) // DAY_S * DAY_S
        tours["begins_at"] = day_start + _turns(picks, tours, day_start) // TOURS_IN_AN_UNTIMED_WAVE * every_s
    days = []
    for start in np.unique(day_start):
        own = tours[day_start == start]
        own = own[np.lexsort((picks["row"][own["first"]], own["begins_at"]))]
        rows = np.repeat(own["first"] - _starts(own["picks"]), own["picks"]) + np.arange(own["picks"].sum())
        days.append(_numbered(Day(date_of(start), picks[rows], own, is_timed, has_beginnings)))
    return days


def _has_times_of_day(times: Floats) -> bool:
    return len(np.unique(times % DAY_S)) > 1


def _numbered(day: Day) -> Day:
    """Numbers a new day's tours and orders, in place. An order's lines of two groups are two orders."""
    picks, tours = day.picks, day.tours
    tours["first"] = _starts(tours["picks"])
    tours["hour"] = tours["begins_at"] // HOUR_S - tours["begins_at"][0] // HOUR_S
    picks["batch"] = np.repeat(np.arange(len(tours)), tours["picks"])
    picks["order"] = distinct_pairs(picks["order"], picks["group"]).number
    return day


def _starts(counts: Int64s) -> Int64s:
    return np.cumsum(counts) - counts


class DistinctPairs(NamedTuple):
    first: Int64s  # for each distinct pair, the index at which it first stands
    number: Int64s  # for each index, its pair's place among them all


def distinct_pairs(major: np.ndarray, minor: np.ndarray) -> DistinctPairs:
    """Finds the distinct pairs in two columns of ids, such as each order on each tour. An id may be -1."""
    keys = major.astype(np.int64) * (int(minor.max()) + 2) + minor
    _, first, number = np.unique(keys, return_index=True, return_inverse=True)
    return DistinctPairs(first, number)


def _by_batch(picks: Picks, is_timed: bool) -> Picks:
    """Sorts each batch by time. One that several pickers worked at once is a wave, and each of them made a tour."""
    picks = picks[np.lexsort((picks["sequence"], np.nan_to_num(picks["picked_at"]), picks["batch"]))]
    batch, picker = picks["batch"], picks["picker"]
    changes = np.bincount(batch[1:], (np.diff(batch) == 0) & (np.diff(picker) != 0), batch.max() + 1)
    pickers = np.bincount(batch[distinct_pairs(batch, picker).first])
    is_wave = (changes > 3 * pickers) if is_timed else (pickers > 1)
    picks["batch"] = distinct_pairs(batch, np.where(is_wave[batch], picker, -1)).number
    return picks[np.argsort(picks["batch"], kind="stable")]


def _starts_a_tour(picks: Picks, is_timed: bool) -> Flags:
    """A new batch number does. So does an old one that is used again, as the number of a cart is."""
    is_new = np.diff(picks["batch"], prepend=-1) != 0
    pause_s = np.diff(picks["picked_at"], prepend=np.nan)
    is_resumed = ~is_new & (pause_s > _LONGEST_PAUSE_S)
    if not is_timed:
        return is_new | is_resumed
    if is_resumed.sum() > 0.3 * is_new.sum():
        is_resumed |= (pause_s > _PAUSE_BETWEEN_USES_S) | (np.diff(picks["picker"], prepend=-1) != 0)
    has_new_start = np.diff(picks["started_at"], prepend=np.nan) > 0
    is_started_anew = ~is_new & has_new_start & (picks["started_at"] >= np.roll(picks["picked_at"], 1))
    if is_started_anew.mean() < 0.15:  # Otherwise the column tells when each line or order was started.
        is_resumed |= is_started_anew
    return is_new | is_resumed


def _cut_off(tours: np.ndarray, gaps_s: Floats) -> Flags:
    """Finds the tours that began before the export did, or ended after it. `gaps_s` lie between their scans."""
    edge_s = np.quantile(gaps_s, 0.99) if len(gaps_s) else 0  # A tour with a scan so near an end may go on beyond it.
    log_start, log_end = tours["first_at"].min(), tours["last_at"].max()
    at_start, at_end = tours["first_at"] <= log_start + edge_s, tours["last_at"] >= log_end - edge_s
    inner = tours[~at_start & ~at_end]
    at_start &= ~(tours["started_at"] >= log_start)
    is_cut_off = np.zeros(len(tours), bool)
    if not len(inner):
        return is_cut_off
    if not np.isnan(inner["started_at"]).all():  # A tour that began long before its first scan lost some.
        usual_lead_s = np.nanquantile(inner["first_at"] - inner["started_at"], 0.75)
        is_cut_off |= at_start & (tours["started_at"] < log_start - 1.5 * usual_lead_s)
    for at_edge in (at_start, at_end):
        if at_edge.sum() > 2 and tours["picks"][at_edge].mean() < _CUT_OFF_SHARE * inner["picks"].mean():
            is_cut_off |= at_edge
    usual_ends = np.sum(tours["last_at"] >= log_end - HOUR_S) * edge_s / HOUR_S
    if at_end.sum() > 3 + 3 * usual_ends:  # Pickers may all start at once, but they do not all finish at once.
        is_cut_off |= at_end
    return is_cut_off


def _day_starts(begins_at: Floats) -> Floats:
    """A working day starts at midnight. For a site that works through it, it starts at the quietest hour."""
    in_hour = np.bincount((begins_at % DAY_S // HOUR_S).astype(int), minlength=24)
    around = in_hour + np.roll(in_hour, 1)
    is_night_shift = min(in_hour[0], in_hour[23]) > 0 and around.min() < 0.5 * around[0]
    offset_s = HOUR_S * int(around.argmin()) if is_night_shift else 0
    return (begins_at - offset_s) // DAY_S * DAY_S + offset_s


def _turns(picks: Picks, tours: np.ndarray, day_start: Floats) -> Int64s:
    """Each tour's place among those of its day, by their first rows in the file."""
    in_file_order = np.lexsort((np.minimum.reduceat(picks["row"], tours["first"]), day_start))
    turns = np.empty(len(tours), np.int64)
    turns[in_file_order] = np.arange(len(tours)) - np.searchsorted(day_start[in_file_order], day_start[in_file_order])
    return turns
