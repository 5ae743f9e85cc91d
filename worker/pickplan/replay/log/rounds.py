"""When a day is planned, which orders each round may batch, and how many pickers it has."""

from dataclasses import dataclass

import numpy as np

from pickplan.contract.limits import MAX_PICKERS
from pickplan.replay.log.days import Day
from pickplan.solver.model.problem import Flags, Floats, Int64s
from pickplan.tables.values.stamps import DAY_S

MOST_PICKS_AHEAD = 6_000
"""How far the backlog reaches beyond what the site began in a round. All of it is planned anew in each round."""


@dataclass(frozen=True)
class Rounds:
    """A day as the hourly loop meets it."""

    day: Day
    every_s: int
    first_at: float  # the start of the first round
    crews: Int64s  # for each round
    has_backlog: bool  # Orders may wait for a later round. Otherwise each round plans all that it is offered.
    # For each order:
    offered_at: Floats
    arrived_at: Floats  # NaN where the log does not tell
    due: Floats  # the same
    site_done_at: Floats
    arrived_after_pick: Flags
    is_held_back: Flags  # by MOST_PICKS_AHEAD

    @property
    def last_at(self) -> float:
        """The start of the last round."""
        return self.first_at + self.every_s * (len(self.crews) - 1)

    def crew_at(self, start: float) -> int:
        return int(self.crews[min(round((start - self.first_at) / self.every_s), len(self.crews) - 1)])


def rounds_of(day: Day, every_s: int, pickers: int | None, has_hours: bool) -> Rounds:
    """Lays out a day's rounds by the clock. Without `pickers`, each has as many as the site had at work.

    An order is offered once all its lines have arrived. Without an arrival time, it is offered in the round in which
    the site began it.
    """
    picks, tours = day.picks, day.tours
    midnight = tours["begins_at"][0] // DAY_S * DAY_S

    def round_at(times: Floats) -> Floats:
        return midnight + (times - midnight) // every_s * every_s

    def of_orders(combine: np.ufunc, values: Floats) -> Floats:
        combined = np.full(picks["order"].max() + 1, np.nan)
        combine.at(combined, picks["order"], values)
        return combined

    begins_at = tours["begins_at"][picks["batch"]]
    first_at = float(round_at(begins_at[0]))
    # No line was picked before it came. Where the log says so, its clocks differ, or it gives only the day.
    is_too_late = day.is_timed & (picks["arrived_at"] > picks["picked_at"])
    arrived_at = of_orders(np.fmax, np.where(is_too_late | (not day.has_beginnings), np.nan, picks["arrived_at"]))
    began_in = round_at(of_orders(np.fmin, begins_at))
    # The backlog shows an order once the site is within so many picks of it.
    in_sight_at = round_at(of_orders(np.fmin, begins_at[np.maximum(np.arange(len(picks)) - MOST_PICKS_AHEAD, 0)]))
    next_round_at = np.maximum(midnight + np.ceil((arrived_at - midnight) / every_s) * every_s, first_at)
    is_unknown = np.isnan(arrived_at)
    offered_at = np.where(is_unknown, began_in, np.maximum(next_round_at, in_sight_at))
    crews = _crews(day, first_at, every_s, round((offered_at.max() - first_at) / every_s) + 1)
    return Rounds(
        day=day,
        every_s=every_s,
        first_at=first_at,
        crews=crews if pickers is None else np.where(crews > 0, pickers, 0),
        has_backlog=has_hours and day.is_timed and not is_unknown.all(),
        offered_at=offered_at,
        arrived_at=arrived_at,
        due=of_orders(np.fmin, picks["due"]) if has_hours and day.is_timed else np.full(len(offered_at), np.nan),
        site_done_at=of_orders(np.fmax, picks["picked_at"]),
        arrived_after_pick=of_orders(np.fmax, is_too_late.astype(float)) > 0,
        is_held_back=in_sight_at > next_round_at,
    )


def _crews(day: Day, first_at: float, every_s: int, least_rounds: int) -> Int64s:
    """The pickers that the site had in each round: by their names, or else as the most tours under way at once."""
    tours, begins_at = day.tours, day.tours["begins_at"]
    ends_at = tours["last_at"] if day.is_timed else begins_at
    sorted_ends = np.sort(ends_at)
    under_way = np.searchsorted(begins_at, begins_at, "right") - np.searchsorted(sorted_ends, begins_at)
    crews = []
    for start in np.arange(first_at, begins_at[-1] + 1, every_s):
        is_at_work = (begins_at < start + every_s) & (ends_at >= start)
        names = np.unique(tours["picker"][is_at_work])
        crews.append(len(names) if (names >= 0).all() else int(under_way[is_at_work].max()))
    crews += [crews[-1]] * (least_rounds - len(crews))
    return np.minimum(crews, MAX_PICKERS)
