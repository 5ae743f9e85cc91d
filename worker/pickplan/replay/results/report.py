"""What a replay finds, as it is written to JSON. docs/replay.md explains the fields."""

import datetime
from typing import Any, Literal

from pydantic import BaseModel, Field

from pickplan.replay.results.comparison import Figures

Range = tuple[float, float]


class FitReport(BaseModel):
    tour_error_pct: float | None
    """The median error on tours that the fit did not see. Null where there were too few to hold some back."""
    total_error_pct: float | None
    tested_tours: int
    ranges: dict[str, Range]
    """Of each fitted field of `times`."""
    cannot_tell: list[str]
    """The fields whose time the log cannot tell from that of others."""
    break_pct: float
    """Of the time between scans. Breaks count on neither side."""


class Gain(BaseModel):
    distance_m: float
    labour_s: float | None


class Uncertainty(BaseModel):
    """Where nine in ten resamples of the log lie, widened to take in `whole_tours`."""

    saving_pct: Range | None
    labour_saving_pct: Range | None
    resampled: Literal["days", "hours"] | None
    """What was resampled beside the fitted times. Null where the log is too short."""


class DayReport(BaseModel):
    date: datetime.date | None
    picks: int
    as_walked: Figures
    rebatched: Figures


class OrderWaits(BaseModel):
    """How long orders took from their arrival to the end of their picking."""

    median_wait_s: float | None
    long_wait_s: float | None
    """19 orders in 20 took less."""
    late_orders: int | None


class Counts(BaseModel):
    """What was irregular in the log, and what the site did that a plan may not."""

    bad_rows: int = 0
    rows_off_the_floor: int = 0
    rows_with_nothing_picked: int = 0
    picks_scanned_in_bulk: int = 0
    cut_off_tours: int = 0
    overloaded_tours: int = 0
    tours_that_mix_groups: int = 0
    tours_that_break_layers: int = 0
    split_orders: int = 0
    orders_without_arrival: int = 0
    orders_picked_before_arrival: int = 0
    orders_held_back: int = 0
    orders_that_fit_no_cart: int = 0


class ReplayReport(BaseModel):
    log: str
    picks: int
    orders: int
    every_s: int
    pickers: int
    """In a usual round."""
    carts: list[dict[str, float]]
    """The limits of the carts of `rebatched`."""
    sites_own_cart: dict[str, float]
    """Those of `regrouped`."""
    times: dict[str, Any] | None
    fit: FitReport | None
    as_walked: Figures
    rerouted: Figures
    regrouped: Figures
    rebatched: Figures
    whole_tours: Figures | None
    """`rebatched` without the tours that the export cut off, against the same as walked."""
    free_stop_order: Figures | None
    """`rebatched` with the stops in our order, where the WMS has its own."""
    saving: dict[str, Gain]
    uncertainty: Uncertainty
    time_by_task: dict[str, dict[str, float]] | None
    service: dict[str, OrderWaits] | None
    days: list[DayReport]
    counts: Counts
    warnings: list[str] = Field(default_factory=list)
    assumptions: list[str] = Field(default_factory=list)
