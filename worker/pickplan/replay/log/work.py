"""The counts of `labour.Work` as the columns of an array, so that work can be added up and resampled in bulk."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from pickplan.contract.request import Order, Pickers, Request
from pickplan.labour import Work, seconds_for
from pickplan.replay.log.days import Day, distinct_pairs
from pickplan.solver.model.problem import Floats, Int64s
from pickplan.tables.fields.locations import Location
from pickplan.tables.readers.scan_log import Picks

METRES, BATCHES, ORDERS, STOPS, PICKS, UNITS, FIRST_LEVEL = range(7)
"""From FIRST_LEVEL on, there is a column for the stops at each level."""

FIELD_OF = {
    METRES: "speed_m_s",
    BATCHES: "seconds_per_batch",
    ORDERS: "seconds_per_order",
    STOPS: "seconds_per_stop",
    PICKS: "seconds_per_line",
    UNITS: "seconds_per_unit",
}
"""The field of `pickers` that prices each column."""


@dataclass(frozen=True)
class LoggedSite:
    """What all of a log's days have in common."""

    request: Request  # without orders: the floor, the carts and the solver's options
    bins: list[Location]
    levels: list[str]
    level_of_bin: Int64s  # an index into `levels`, or -1

    @property
    def columns(self) -> int:
        return FIRST_LEVEL + len(self.levels)

    def order(self, picks: Picks, **fields: Any) -> Order:
        """The order that has these picks as its lines. Its id is its number."""
        lines = []
        for number, quantity, layer, weight_kg, volume_m3 in picks[
            ["bin", "quantity", "layer", "weight_kg", "volume_m3"]
        ].tolist():
            line = {"location": self.bins[number], "quantity": quantity, "layer": int(layer)}
            measures = {"weight_kg": weight_kg, "volume_m3": volume_m3}
            lines.append(line | {name: amount for name, amount in measures.items() if amount >= 0})  # NaN is not.
        group = str(picks["group"][0]) if picks["group"][0] >= 0 else None
        return Order.model_validate({"id": str(picks["order"][0]), "lines": lines, "group": group, **fields})

    def work_of(self, picks: Picks, tour: Int64s) -> Floats:
        """A row for each pick, without metres. The picks are in walking order, and `tour` numbers their tours."""
        work = np.zeros((len(picks), self.columns))
        is_first = np.diff(tour, prepend=-1) != 0
        is_stop = is_first | (np.diff(picks["bin"], prepend=-1) != 0)
        work[:, BATCHES], work[:, STOPS], work[:, PICKS], work[:, UNITS] = is_first, is_stop, 1, picks["quantity"]
        work[distinct_pairs(tour, picks["order"]).first, ORDERS] = 1
        level = self.level_of_bin[picks["bin"]]
        at_a_level = np.flatnonzero(is_stop & (level >= 0))
        work[at_a_level, FIRST_LEVEL + level[at_a_level]] = 1
        return work

    def work_by_hour(self, day: Day, picks: Picks, tour: Int64s, tour_m: Floats) -> Floats:
        """Adds up the work of some tours by the hour in which the site began each pick's tour.

        A tour's walk and set-up are shared among its picks, so that an hour has the same picks however it is batched.
        """
        work = self.work_of(picks, tour)
        share = 1 / np.bincount(tour)[tour]
        work[:, METRES], work[:, BATCHES] = tour_m[tour] * share, share
        by_hour = np.zeros((day.hours, self.columns))
        np.add.at(by_hour, day.tours["hour"][picks["batch"]], work)
        return by_hour

    def as_work(self, row: Floats) -> Work:
        batches, orders, stops, picks = (round(row[column]) for column in (BATCHES, ORDERS, STOPS, PICKS))
        by_level = {level: round(count) for level, count in zip(self.levels, row[FIRST_LEVEL:], strict=True)}
        return Work(float(row[METRES]), batches, orders, stops, picks, float(row[UNITS]), by_level)

    def rates_of(self, pickers: Pickers) -> Floats:
        """The seconds for one of each column."""
        return np.array([seconds_for(pickers, self.as_work(row)) for row in np.eye(self.columns)])

    def given_rates(self, times: Mapping[str, Any]) -> Floats:
        """The same for some fields of `pickers`, with NaN for the columns of the others."""
        is_given = [name in times for name in FIELD_OF.values()] + ["seconds_by_level" in times] * len(self.levels)
        return np.where(is_given, self.rates_of(Pickers(count=1, **times)), np.nan)

    def times_of(self, rates: Floats) -> dict[str, Any]:
        """The fields of `pickers` that have these rates."""
        times: dict[str, Any] = {name: round(float(rates[column]), 2) for column, name in FIELD_OF.items()}
        times["speed_m_s"] = round(1 / max(float(rates[METRES]), 0.01), 3)
        by_level = zip(self.levels, rates[FIRST_LEVEL:].round(2).tolist(), strict=True)
        return times | {"seconds_by_level": {level: seconds for level, seconds in by_level if seconds}}


def by_order(picks: Picks) -> list[Int64s]:
    """The indices of each order's picks, by order number."""
    indices = np.argsort(picks["order"], kind="stable")
    return np.split(indices, np.flatnonzero(np.diff(picks["order"][indices])) + 1)
