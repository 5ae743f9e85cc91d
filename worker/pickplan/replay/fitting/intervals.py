"""Cuts a log into intervals of a picker's time, each with the work that was done in it."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from pickplan.replay.log.work import BATCHES, METRES, ORDERS
from pickplan.solver.model.problem import Flags, Floats, Int64s

_PICKS_IN_A_COARSE_INTERVAL = 10


@dataclass(frozen=True)
class Scans:
    """What the fit reads: whole days of picks in the order walked, and their tours."""

    at: Floats
    work: Floats  # for each pick: the walk to it, and what was done there
    is_bulk: Flags
    tour: Int64s
    tours: np.ndarray  # of TOUR
    back_m: Floats  # for each tour, from its last pick to where tours end


def joined(days: Sequence[Scans]) -> Scans:
    """The scans of several days as one."""
    picks_before = np.cumsum([0, *(len(day.at) for day in days)])
    tours = np.concatenate([day.tours for day in days])
    tours["first"] += np.repeat(picks_before[:-1], [len(day.tours) for day in days])
    return Scans(
        at=np.concatenate([day.at for day in days]),
        work=np.concatenate([day.work for day in days]),
        is_bulk=np.concatenate([day.is_bulk for day in days]),
        tour=np.repeat(np.arange(len(tours)), tours["picks"]),
        tours=tours,
        back_m=np.concatenate([day.back_m for day in days]),
    )


@dataclass(frozen=True)
class Intervals:
    """Stretches of a picker's time, each with the work that was done in it."""

    seconds: Floats
    work: Floats
    before: Floats  # the work of the interval before it, where both are single steps of one tour; else 0
    tour: Int64s

    def where(self, is_wanted: Flags) -> "Intervals":
        return Intervals(*(getattr(self, field.name)[is_wanted] for field in fields(self)))

    def and_also(self, others: "Intervals") -> "Intervals":
        return Intervals(*(np.concatenate([getattr(self, f.name), getattr(others, f.name)]) for f in fields(self)))

    def __len__(self) -> int:
        return len(self.seconds)


@dataclass(frozen=True)
class Evidence:
    """A log's intervals by kind. Those of a tour that was cut off are only among the first."""

    between_scans: Intervals  # of one tour
    set_ups: Intervals  # from a tour's start to its first scan
    hand_overs: Intervals  # from its picker's last scan to its start
    changeovers: Intervals  # both together
    whole_tours: Intervals  # from its start, or else its picker's last scan, to its own last scan
    orders: Floats  # on each tour
    orders_before: Floats  # on its picker's last one

    def with_work_after_scans(self, share: float) -> "Evidence":
        """Where that share of the work at a bin follows its scan, a set-up has less of it, and a hand-over has some."""
        if not len(self.set_ups):
            return self
        moved = share * self.set_ups.work
        moved[:, [METRES, BATCHES, ORDERS]] = 0
        set_ups = replace(self.set_ups, work=self.set_ups.work - moved)
        hand_overs = replace(self.hand_overs, work=self.hand_overs.work + moved.mean(axis=0))
        return replace(self, set_ups=set_ups, hand_overs=hand_overs)

    def of_tours(self, is_wanted: Flags) -> "Evidence":
        kinds = {name: kind for name, kind in vars(self).items() if isinstance(kind, Intervals)}
        return replace(self, **{name: kind.where(is_wanted[kind.tour]) for name, kind in kinds.items()})  # type: ignore[arg-type]


def evidence_in(scans: Scans, is_coarse: bool) -> Evidence:
    """Cuts the log into intervals whose two ends are scans that can be trusted."""
    tours, first = scans.tours, scans.tours["first"]
    place = np.arange(len(scans.at)) - first[scans.tour]
    if is_coarse:  # One leg would take 0 s or 60 s, but over many the rounding evens out.
        is_start, is_bulk = (place == 0) | (place % _PICKS_IN_A_COARSE_INTERVAL == 1), np.zeros_like(scans.is_bulk)
    else:  # Lines that are scanned together at one bin share the time before them.
        is_start, is_bulk = (place == 0) | (np.diff(scans.at, prepend=0) > 0), scans.is_bulk
    starts = np.flatnonzero(is_start)
    work = np.add.reduceat(scans.work, starts)
    ends_at = np.maximum.reduceat(scans.at, starts)
    has_bulk = np.logical_or.reduceat(is_bulk, starts)
    is_lead = place[starts] == 0
    before = np.zeros_like(work) if is_coarse else np.roll(work, 1, axis=0)
    spans = Intervals(np.diff(ends_at, prepend=0), work, before, scans.tour[starts])
    between_scans = spans.where(~is_lead & ~has_bulk & ~np.roll(has_bulk, 1))

    whole = np.add.reduceat(scans.work, first)
    whole[:, METRES] += scans.back_m
    whole[:, BATCHES] = 1
    previous = _previous_tours(tours)
    ended_at = np.where(previous < 0, np.nan, tours["last_at"][previous])
    number, nothing = np.arange(len(tours)), np.zeros_like(whole)
    since = np.where(np.isnan(tours["started_at"]), ended_at, tours["started_at"])
    whole_tours = Intervals(tours["last_at"] - since, whole, nothing, number)

    ended_at[is_bulk[first + tours["picks"] - 1][previous]] = np.nan
    led_at = np.where(has_bulk[is_lead], np.nan, ends_at[is_lead])
    lead, walk_back = work[is_lead], np.zeros_like(whole)
    lead[:, BATCHES] = 1
    walk_back[:, METRES] = scans.back_m[previous]
    set_ups = Intervals(led_at - tours["started_at"], lead, nothing, number)
    hand_overs = Intervals(tours["started_at"] - ended_at, walk_back, nothing, number)
    changeovers = Intervals(led_at - ended_at, lead + walk_back, nothing, number)
    set_ups, hand_overs, changeovers, whole_tours = (
        kind.where((kind.seconds >= 0) & ~tours["is_cut_off"])
        for kind in (set_ups, hand_overs, changeovers, whole_tours)
    )
    orders = whole[:, ORDERS]
    return Evidence(between_scans, set_ups, hand_overs, changeovers, whole_tours, orders, orders[previous])


def _previous_tours(tours: np.ndarray) -> Int64s:
    """For each tour, the one that its picker made before it, or -1."""
    order = np.lexsort((tours["first_at"], tours["picker"]))
    picker = tours["picker"][order]
    previous = np.full(len(tours), -1)
    previous[order[1:]] = np.where((picker[1:] == picker[:-1]) & (picker[1:] >= 0), order[:-1], -1)
    return previous
