"""Fits a site's times to its log, and tests them on tours that the fit did not see.

The time from one scan to the next gives the speed, and the seconds for a stop, a pick, a unit and a level. What those
leave unexplained between two tours is the time for a batch and its orders.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from pickplan.replay.fitting.intervals import Evidence, Intervals, Scans, evidence_in
from pickplan.replay.fitting.regression import Regression, allowance_s, regress
from pickplan.replay.log.work import BATCHES, FIRST_LEVEL, METRES, ORDERS, PICKS, STOPS, UNITS
from pickplan.solver.model.problem import Flags, Floats

_FEWEST_INTERVALS = 20
_FEWEST_TOURS = 4
_FEWEST_STOPS_AT_A_LEVEL = 20
_SLOWEST_M_S, _FASTEST_M_S = 0.05, 10.0
_LONGEST_SET_UP_S = 1200
_LEAST_OVERLAP_S = 10
_STEADY_SHARE = 0.4  # Work takes at least this share of its usual time, nine times in ten. Waiting does not.


class NoFitError(Exception):
    """The log's times cannot carry a model. The message says why, as the end of a sentence."""


class BatchTimeSource(Enum):
    """Which intervals gave the time for a batch."""

    SET_UP = auto()
    SET_UP_AND_HAND_OVER = auto()
    CHANGEOVER = auto()
    WHOLE_TOURS = auto()
    NONE = auto()


class _Regressor(NamedTuple):
    term: int  # the column of work whose rate it adds to
    values: Floats
    is_after_scan: bool = False  # It is work of the pick before, done once that was scanned.


@dataclass(frozen=True)
class _FitStage:
    """One regression, whose columns each add to one of the rates."""

    intervals: Intervals
    columns: Floats
    terms: list[int]
    is_after_scan: list[bool]
    regression: Regression

    def added_to(self, earlier: Floats, counts: Floats | None = None) -> Floats:
        """The rates that this stage adds to `earlier` ones. With `counts`, each tour counts so many times."""
        own = self.regression.rates
        if counts is not None:
            left_s = self.intervals.seconds - self.intervals.work @ earlier
            own = self.regression.refitted(self.columns, left_s, counts[self.intervals.tour])
        return np.bincount(np.array(self.terms, int), own, len(earlier)).astype(float)

    def share_after_scan(self) -> float:
        """How much of the work at a bin follows its scan, as the stops, units and levels show it."""
        seconds = self.regression.rates * self.columns.sum(axis=0)
        is_telling = ~np.isin(self.terms, (METRES, ORDERS, PICKS))
        return float(seconds[np.array(self.is_after_scan)].sum() / max(seconds[is_telling].sum(), 1.0))


@dataclass(frozen=True)
class FittedTimes:
    """A site's times, with all that says how far to trust them."""

    rates: Floats  # seconds for one of each column of work
    resampled: Floats  # the same, for each sample of the bootstrap
    unclear: set[int]  # the columns whose time the log cannot tell from that of others
    source: BatchTimeSource
    is_depot_nearer: bool  # Pickers are back sooner than the layout's walk to the depot allows.
    is_coarse: bool  # The clock shows whole minutes.
    break_share: float  # of the time between scans
    tested_tours: int = 0
    tour_error_pct: float | None = None
    total_error_pct: float | None = None


def fit_times(scans: Scans, given: Floats, samples: int) -> FittedTimes:
    """Fits and tests the rates for which `given` has NaN, and resamples them so many times. Raises NoFitError."""
    is_coarse = bool((scans.at % 60 == 0).all())
    evidence = evidence_in(scans, is_coarse)
    model = _Regressions(evidence, given)
    random = np.random.default_rng(0)
    resampled = [model.rates(random.exponential(size=len(scans.tours))) for _ in range(samples)]
    fitted = FittedTimes(
        rates=model.rates(),
        resampled=np.array(resampled),
        unclear=model.unclear(),
        source=model.source,
        is_depot_nearer=model.is_depot_nearer,
        is_coarse=is_coarse,
        break_share=model.break_share(),
    )
    return _tested(fitted, evidence, scans.tours["is_cut_off"], given)


class _Regressions:
    """The regressions that some evidence allows, and the rates that they give together."""

    def __init__(self, evidence: Evidence, given: Floats) -> None:
        self._is_free, self._given = np.isnan(given), np.nan_to_num(given)
        # Where in a tour an order's time is spent is unknown, so even a given one is fitted, and put right afterwards.
        self._order_s, self._mean_orders = given[ORDERS], evidence.orders.mean()
        self._is_free[ORDERS], self._given[ORDERS] = True, 0
        self._edges: list[_FitStage] = []
        self.is_depot_nearer, self.share_after_scan = False, 0.0
        scans, tours = evidence.between_scans, evidence.whole_tours
        if len(scans) >= _FEWEST_INTERVALS and scans.work[:, PICKS].sum() >= 0.2 * tours.work[:, PICKS].sum():
            self._picking = self._picking_stage(scans)
            self._require_a_speed()
            self.share_after_scan = self._picking.share_after_scan()
            self.source = self._fit_edges(evidence.with_work_after_scans(self.share_after_scan))
        elif len(tours) >= _FEWEST_INTERVALS:
            terms = [PICKS, METRES, BATCHES, STOPS, UNITS, ORDERS]
            self._picking = self._stage(tours, self._given, [_Regressor(term, tours.work[:, term]) for term in terms])
            self._require_a_speed()
            self.source = BatchTimeSource.WHOLE_TOURS
        else:
            raise NoFitError("too few of its picks were scanned one by one")

    def rates(self, counts: Floats | None = None) -> Floats:
        picking = self._given + self._picking.added_to(self._given, counts)
        rates = sum((stage.added_to(picking, counts) for stage in self._edges), picking)
        if not np.isnan(self._order_s):
            if self._is_free[BATCHES]:
                rates[BATCHES] = max(rates[BATCHES] + (rates[ORDERS] - self._order_s) * self._mean_orders, 0)
            rates[ORDERS] = self._order_s
        return rates

    def unclear(self) -> set[int]:
        """The terms that have no rate, and of which no stage could show that they have none."""
        is_shown = (self.rates() > 0) | ~self._is_free
        is_shown[ORDERS] |= not np.isnan(self._order_s)
        for stage in (self._picking, *self._edges):
            for term, is_unclear in zip(stage.terms, stage.regression.is_unclear, strict=True):
                is_shown[term] |= not is_unclear and (term != ORDERS or stage is not self._picking)
        return set(np.flatnonzero(~is_shown[:FIRST_LEVEL]).tolist())

    def break_share(self) -> float:
        """Of the time between scans. A pause of more than an hour is no part of a shift."""
        intervals = self._picking.intervals
        excess_s = intervals.seconds - intervals.work @ self.rates()
        break_s = np.clip(excess_s[self._picking.regression.weights == 0], 0, 3600).sum()
        return float(break_s / (break_s + intervals.work.sum(axis=0) @ self.rates()))

    def _stage(
        self, intervals: Intervals, earlier: Floats, columns: list[_Regressor], *, waits: bool = False
    ) -> _FitStage:
        """Regresses the time that the `earlier` rates leave unexplained."""
        free = [column for column in columns if self._is_free[column.term]]
        table = np.array([column.values for column in free]).T
        left_s = intervals.seconds - intervals.work @ earlier
        regression = regress(table, left_s, may_hold_waiting=waits)
        return _FitStage(intervals, table, [c.term for c in free], [c.is_after_scan for c in free], regression)

    def _picking_stage(self, scans: Intervals) -> _FitStage:
        """A scan may come before or after the units are counted and the ladder is climbed, so both picks count."""
        columns = [_Regressor(term, scans.work[:, term]) for term in (PICKS, METRES, STOPS, UNITS, ORDERS)]
        columns += [_Regressor(term, scans.before[:, term], is_after_scan=True) for term in (STOPS, UNITS)]
        plain = self._stage(scans, self._given, columns)
        levels = FIRST_LEVEL + np.flatnonzero(scans.work[:, FIRST_LEVEL:].sum(axis=0) >= _FEWEST_STOPS_AT_A_LEVEL)
        if len(levels) < 2:
            return plain
        # The quickest level takes only the time of a stop, and the others take more.
        excess_s = scans.seconds - scans.work @ (self._given + plain.added_to(self._given))
        stops = (scans.work + scans.before)[:, levels].T * plain.regression.weights
        for level in np.delete(levels, np.argmin(stops @ excess_s / (stops.sum(axis=1) + 1e-9))):
            columns.append(_Regressor(int(level), scans.work[:, level]))
            columns.append(_Regressor(int(level), scans.before[:, level], is_after_scan=True))
        return self._stage(scans, self._given, columns)

    def _require_a_speed(self) -> None:
        if not 1 / _FASTEST_M_S <= self.rates()[METRES] <= 1 / _SLOWEST_M_S:
            raise NoFitError("the time between its scans does not follow the walk between their bins on this layout")

    def _fit_edges(self, evidence: Evidence) -> BatchTimeSource:
        """Fits the time for a batch and its orders to what the picking leaves unexplained around the tours.

        The first of these cases that applies decides:
        - Pickers are back sooner than the walk allows. Then no time is left for a batch.
        - The log has each tour's start, and it comes after the walk back. Then the set-up counts. So does the time
          before the start, but only if it is as steady as work is.
        - The log has a picker's tours in a row. Then all the time between them counts, less long waits.
        """
        picking = self._given + self._picking.added_to(self._given)

        def add_stage(intervals: Intervals, *orders: Floats, waits: bool) -> None:
            columns = [_Regressor(BATCHES, np.ones(len(intervals)))]
            columns += [_Regressor(ORDERS, own[intervals.tour]) for own in orders]
            self._edges.append(self._stage(intervals, picking, columns, waits=waits))

        def left_s(intervals: Intervals) -> Floats:
            return intervals.seconds - intervals.work @ picking

        set_ups, hand_overs, changeovers = evidence.set_ups, evidence.hand_overs, evidence.changeovers
        if len(changeovers) >= _FEWEST_TOURS:
            walk_s = np.median(changeovers.work[:, METRES]) * picking[METRES]
            self.is_depot_nearer = bool(np.median(left_s(changeovers)) < -0.1 * walk_s)
        if self.is_depot_nearer:  # The speed must then do for these walks too.
            self._picking = self._picking_stage(evidence.between_scans.and_also(changeovers))
            return BatchTimeSource.CHANGEOVER
        quick_s, usual_s = np.quantile(left_s(hand_overs), [0.1, 0.5]) if len(hand_overs) >= _FEWEST_TOURS else (0, 0)
        is_started_on_the_way_back = usual_s < -_LEAST_OVERLAP_S
        has_set_ups = len(set_ups) >= _FEWEST_TOURS and 0 < np.median(set_ups.seconds) < _LONGEST_SET_UP_S
        if has_set_ups and not is_started_on_the_way_back:
            add_stage(set_ups, evidence.orders, waits=False)
            if not max(_STEADY_SHARE * usual_s, 0) < quick_s < _LONGEST_SET_UP_S / 4:
                return BatchTimeSource.SET_UP
            add_stage(hand_overs, evidence.orders_before, waits=True)
            return BatchTimeSource.SET_UP_AND_HAND_OVER
        if len(changeovers) >= _FEWEST_TOURS and np.quantile(left_s(changeovers), 0.1) < _LONGEST_SET_UP_S / 2:
            add_stage(changeovers, evidence.orders, evidence.orders_before, waits=True)
            return BatchTimeSource.CHANGEOVER
        return BatchTimeSource.NONE


def _tested(fitted: FittedTimes, evidence: Evidence, is_cut_off: Flags, given: Floats) -> FittedTimes:
    """Fits each half of the tours afresh, and holds its times against the other half. Breaks count on neither side."""
    count = len(is_cut_off)
    is_first_half = np.random.default_rng(0).permutation(count) % 2 == 0
    real_s, fitted_s = np.zeros(count), np.zeros(count)
    for is_seen in (is_first_half, ~is_first_half):
        try:
            half = _Regressions(evidence.of_tours(is_seen), given)
        except NoFitError:
            return fitted
        rates, unseen = half.rates(), evidence.of_tours(~is_seen & ~is_cut_off)
        for intervals in _of_a_tours_time(unseen.with_work_after_scans(half.share_after_scan), fitted.source):
            expected_s = intervals.work @ rates
            is_work = intervals.seconds <= expected_s + allowance_s(expected_s)
            real_s += np.bincount(intervals.tour, intervals.seconds * is_work, count)
            fitted_s += np.bincount(intervals.tour, expected_s * is_work, count)
    real_s, fitted_s = real_s[real_s > 0], fitted_s[real_s > 0]
    if len(real_s) < _FEWEST_TOURS:
        return fitted
    return replace(
        fitted,
        tested_tours=len(real_s),
        tour_error_pct=100 * float(np.median(np.abs(fitted_s / real_s - 1))),
        total_error_pct=100 * abs(float(fitted_s.sum() / real_s.sum()) - 1),
    )


def _of_a_tours_time(evidence: Evidence, source: BatchTimeSource) -> Iterator[Intervals]:
    if source is BatchTimeSource.WHOLE_TOURS:
        yield evidence.whole_tours
        return
    yield evidence.between_scans
    if source is BatchTimeSource.SET_UP:
        yield evidence.set_ups
    elif source is not BatchTimeSource.NONE:
        yield evidence.changeovers
