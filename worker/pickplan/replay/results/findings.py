"""Turns what was measured and played into the figures of the report."""

import math
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.special import ndtri, stdtrit

from pickplan.contract.request import Cart, Pickers
from pickplan.labour import seconds_by_task, seconds_for
from pickplan.replay.fitting.fit import FittedTimes
from pickplan.replay.log.days import distinct_pairs
from pickplan.replay.log.own_cart import keeps_own_batches
from pickplan.replay.log.placing import PlacedLog
from pickplan.replay.log.rounds import Rounds
from pickplan.replay.log.work import FIELD_OF, METRES, PICKS
from pickplan.replay.results.comparison import Figures, figures
from pickplan.replay.results.report import (
    Counts,
    DayReport,
    FitReport,
    Gain,
    OrderWaits,
    Range,
    ReplayReport,
    Uncertainty,
)
from pickplan.replay.simulation.measuring import MeasuredDay
from pickplan.replay.simulation.playing import PlayedDay
from pickplan.solver.model.problem import Floats
from pickplan.tables.readers.scan_log import ScanLog

SAMPLES = 300
"""Of the bootstrap."""

_TAILS = [0.05, 0.95]
_FEWEST_DAYS, _FEWEST_HOURS = 5, 4  # to resample
_GAINS = ("better_routes", "better_grouping", "fuller_carts")


@dataclass(frozen=True)
class Study:
    """All that a replay has worked out. The lists have an entry for each day."""

    name: str
    log: ScanLog
    placed: PlacedLog
    rounds: list[Rounds]
    measured: list[MeasuredDay]
    played: dict[str, dict[int, PlayedDay]]  # by the report's name for the scenario, and the day's index
    fitted: FittedTimes | None
    why_no_fit: str
    times: Pickers | None  # fitted or given. Both sides are priced by these.
    held_times: set[str]
    carts: list[Cart]  # as given, if any
    own_cart: Cart
    fullest: dict[str, float]
    pickers: int | None  # as given
    drawn_days: int


def report_of(study: Study) -> ReplayReport:
    """Gives the report without its warnings and assumptions."""
    site, times = study.placed.site, study.times
    work = _work_by_step(study)
    totals = {name: np.concatenate(days).sum(axis=0) for name, days in work.items()}
    as_walked = _figures(study, totals["as_walked"])
    steps = {name: _figures(study, total, as_walked) for name, total in totals.items()}
    whole_tours = _whole_tours(study, work["rebatched"])
    in_turn = [steps[name] for name in ("as_walked", "rerouted", "regrouped", "rebatched")]
    crews = np.concatenate([own.crews for own in study.rounds])
    time_by_task = None
    if times:
        time_by_task = {
            name: {task: round(s, 1) for task, s in seconds_by_task(times, site.as_work(totals[name])).items()}
            for name in ("as_walked", "rebatched")
        }
    return ReplayReport(
        log=study.name,
        picks=len(study.placed.picks),
        orders=len(np.unique(study.placed.picks["order"])),
        every_s=study.rounds[0].every_s,
        pickers=math.ceil(np.median(crews[crews > 0])),
        carts=[cart.limits for cart in study.carts or [study.own_cart]],
        sites_own_cart=study.own_cart.limits,
        times=times.model_dump(include={*FIELD_OF.values(), "seconds_by_level"}) if times else None,
        fit=_fit_report(study, study.fitted) if study.fitted else None,
        as_walked=as_walked,
        rerouted=steps["rerouted"],
        regrouped=steps["regrouped"],
        rebatched=steps["rebatched"],
        whole_tours=whole_tours,
        free_stop_order=steps.get("free_stop_order"),
        saving={name: _gain(*pair) for name, pair in zip(_GAINS, pairwise(in_turn), strict=True)},
        uncertainty=_uncertainty(study, work["as_walked"], work["rebatched"], steps["rebatched"], whole_tours),
        time_by_task=time_by_task,
        service=_service(study),
        days=[_day(study, *day) for day in zip(study.rounds, work["as_walked"], work["rebatched"], strict=True)],
        counts=_counts(study),
    )


def _work_by_step(study: Study) -> dict[str, list[Floats]]:
    """For each way of doing the picks, each day's work by the hour."""
    work = {
        "as_walked": [day.as_walked for day in study.measured],
        "rerouted": [day.rerouted for day in study.measured],
    }
    for name, days in study.played.items():
        if name != "whole_tours":
            work[name] = [days[number].work for number in range(len(study.rounds))]
    if "regrouped" not in work:  # The carts are the same.
        return work | {"regrouped": work["rebatched"]}
    distances_m = (sum(day[:, METRES].sum() for day in work[name]) for name in ("regrouped", "rerouted"))
    if keeps_own_batches(study.own_cart, study.fullest, *distances_m):
        work["regrouped"] = work["rerouted"]
    return work


def _figures(study: Study, total: Floats, as_walked: Figures | None = None) -> Figures:
    work = study.placed.site.as_work(total)
    labour_s = seconds_for(study.times, work) if study.times else None
    return figures(work.metres, labour_s, work.batches, work.orders, as_walked)


def _gain(before: Figures, after: Figures) -> Gain:
    labour_s = None if before.labour_s is None or after.labour_s is None else round(before.labour_s - after.labour_s, 1)
    return Gain(distance_m=round(before.distance_m - after.distance_m, 3), labour_s=labour_s)


def _day(study: Study, rounds: Rounds, before: Floats, after: Floats) -> DayReport:
    as_walked = _figures(study, before.sum(axis=0))
    rebatched = _figures(study, after.sum(axis=0), as_walked)
    return DayReport(date=rounds.day.date, picks=len(rounds.day.picks), as_walked=as_walked, rebatched=rebatched)


def _whole_tours(study: Study, rebatched: list[Floats]) -> Figures | None:
    if (played := study.played.get("whole_tours")) is None:
        return None
    uncut = [work for work, own in zip(rebatched, study.rounds, strict=True) if not own.day.tours["is_cut_off"].any()]
    after = np.concatenate(uncut + [day.work for day in played.values()]).sum(axis=0)
    return _figures(study, after, _figures(study, np.sum([day.whole_tours for day in study.measured], axis=0)))


def _uncertainty(
    study: Study, before: list[Floats], after: list[Floats], rebatched: Figures, whole_tours: Figures | None
) -> Uncertainty:
    """Draws the log's days, or else its hours, with replacement, and prices each draw by a resample of the fit."""
    resampled: str | None = "days"
    before_rows, after_rows = (np.array([day.sum(axis=0) for day in side]) for side in (before, after))
    if len(before) < _FEWEST_DAYS:
        has_picks = np.concatenate(before)[:, PICKS] > 0
        before_rows, after_rows = (np.concatenate(side)[has_picks] for side in (before, after))
        resampled = "hours" if len(before_rows) >= _FEWEST_HOURS and study.rounds[0].day.is_timed else None
    count, widening = len(before_rows), 1.0
    draws = np.ones((SAMPLES, count))
    if resampled:  # A bootstrap of a few rows spreads too little, by as much as Student's t is wider than the normal.
        draws = np.random.default_rng(0).multinomial(count, np.full(count, 1 / count), SAMPLES).astype(float)
        widening = math.sqrt(count / (count - 1)) * stdtrit(count - 1, _TAILS[1]) / ndtri(_TAILS[1])

    def saving_range(rates: Floats, pct: float, whole_pct: float | None) -> Range | None:
        after_cost, before_cost = (((draws @ rows) * rates).sum(axis=1) for rows in (after_rows, before_rows))
        savings = 100 * (1 - after_cost / np.maximum(before_cost, 1e-9))
        spread = widening * (np.quantile(savings, _TAILS) - np.median(savings))
        ends = [centre + side for centre in (pct, pct if whole_pct is None else whole_pct) for side in spread]
        is_known = resampled or whole_pct is not None or rates.ndim > 1
        return (round(min(ends), 1), round(max(ends), 1)) if is_known else None

    site, labour_range = study.placed.site, None
    if study.times and rebatched.labour_saving_pct is not None:
        rates = study.fitted.resampled if study.fitted else site.rates_of(study.times)
        whole_pct = whole_tours.labour_saving_pct if whole_tours else None
        labour_range = saving_range(rates, rebatched.labour_saving_pct, whole_pct)
    metres = np.eye(site.columns)[METRES]
    distance_range = saving_range(metres, rebatched.saving_pct, whole_tours.saving_pct if whole_tours else None)
    return Uncertainty.model_validate(
        {"saving_pct": distance_range, "labour_saving_pct": labour_range, "resampled": resampled}
    )


def _fit_report(study: Study, fitted: FittedTimes) -> FitReport:
    low, high = (study.placed.site.times_of(rates) for rates in np.quantile(fitted.resampled, _TAILS, axis=0))
    ranges = {
        name: (min(low[name], high[name]), max(low[name], high[name]))
        for column, name in FIELD_OF.items()
        if fitted.rates[column] > 0 and name not in study.held_times
    }
    return FitReport(
        tour_error_pct=None if fitted.tour_error_pct is None else round(fitted.tour_error_pct, 1),
        total_error_pct=None if fitted.total_error_pct is None else round(fitted.total_error_pct, 1),
        tested_tours=fitted.tested_tours,
        ranges=ranges,
        cannot_tell=[FIELD_OF[column] for column in sorted(fitted.unclear)],
        break_pct=round(100 * fitted.break_share, 1),
    )


def _service(study: Study) -> dict[str, OrderWaits] | None:
    """How long orders took. It needs times on both sides, and those at which orders arrived or were due."""
    if "whole_tours" in study.played:  # The site's crew also made the picks that the export cut off, and ours did not.
        return None
    arrived_at = np.concatenate([own.arrived_at for own in study.rounds])
    due = np.concatenate([own.due for own in study.rounds])
    if not (study.times and study.rounds[0].day.is_timed) or np.isnan(np.fmin(arrived_at, due)).all():
        return None

    def service(done_at: Floats) -> OrderWaits:
        waits_s = (done_at - arrived_at)[~np.isnan(arrived_at)]
        median_s, long_s = np.quantile(waits_s, [0.5, 0.95]).round().tolist() if len(waits_s) else (None, None)
        late = None if np.isnan(due).all() else int((done_at > due).sum())
        return OrderWaits(median_wait_s=median_s, long_wait_s=long_s, late_orders=late)

    played = study.played["rebatched"]
    return {
        "as_walked": service(np.concatenate([own.site_done_at for own in study.rounds])),
        "rebatched": service(np.concatenate([played[number].done_at for number in sorted(played)])),
    }


def _counts(study: Study) -> Counts:
    counts: Counter[str] = Counter()
    for rounds, measured in zip(study.rounds, study.measured, strict=True):
        picks = rounds.day.picks
        order_of_part = picks["order"][distinct_pairs(picks["order"], picks["batch"]).first]
        counts.update(measured.findings)
        counts.update(
            cut_off_tours=int(rounds.day.tours["is_cut_off"].sum()),
            split_orders=int((np.bincount(order_of_part) > 1).sum()),
            orders_without_arrival=int(np.isnan(rounds.arrived_at).sum()),
            orders_picked_before_arrival=int(rounds.arrived_after_pick.sum()),
            orders_held_back=int(rounds.is_held_back.sum()),
        )
    if not study.carts:
        del counts["overloaded_tours"]
    return Counts(
        bad_rows=study.log.bad_rows,
        rows_off_the_floor=len(study.log.picks) - len(study.placed.picks),
        rows_with_nothing_picked=study.log.empty_rows,
        orders_that_fit_no_cart=sum(day.orders_alone for day in study.played["rebatched"].values()),
        **counts,
    )
