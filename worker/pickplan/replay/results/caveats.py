"""Says in plain words what a replay assumed, and what should make a reader doubt its figures."""

from collections.abc import Iterator, Mapping

import numpy as np

from pickplan.replay.fitting.fit import BatchTimeSource, FittedTimes
from pickplan.replay.fitting.regression import BREAK_S
from pickplan.replay.log.days import TOURS_IN_AN_UNTIMED_WAVE
from pickplan.replay.log.rounds import MOST_PICKS_AHEAD
from pickplan.replay.results.findings import Study
from pickplan.replay.results.report import ReplayReport
from pickplan.report.wording import counted, duration_text

_POOR_TOUR_ERROR_PCT, _POOR_TOTAL_ERROR_PCT = 25, 10
_TELLING_SHARE = 0.05
_SLOW_M_S, _FAST_M_S = 0.3, 1.7
_LIMIT_WORDS = {"volume_m3": "m³", "weight_kg": "kg"}
_CANNOT_TELL = {
    "seconds_per_unit": "The log cannot tell the time for a unit from that for a pick, which includes it.",
    "seconds_per_stop": "The log cannot tell the time for a stop from that for a pick, which includes it. So nothing "
    "is counted for orders that share a bin.",
    "seconds_per_order": "The log cannot tell the time for an order from that for a cart or a pick, which include it. "
    "If part of a cart's time is really spent on each order, fuller carts save less.",
    "seconds_per_batch": "The log shows no time for setting up a cart apart from the other times, so fewer carts are "
    "credited only with their walk.",
    "seconds_per_line": "The log cannot tell the time for a pick from the other times.",
}
_BATCH_TIME = {
    BatchTimeSource.SET_UP: "A cart's time runs from its start to its first scan. The time between two tours is not "
    "counted, since the log does not show that it is work.",
    BatchTimeSource.CHANGEOVER: "A cart's time is what passes between a picker's two tours, less the walk. Short "
    "waits for work are part of it.",
    BatchTimeSource.WHOLE_TOURS: "The picks were not scanned one by one, so the times are fitted to whole tours, which "
    "tells them apart less well.",
    BatchTimeSource.NONE: "To fit a cart's time, the log needs its start (started_at), or the picker and tours that "
    "follow each other.",
}


def with_caveats(report: ReplayReport, study: Study) -> ReplayReport:
    """Gives the report with its warnings and assumptions."""
    assumptions = [*_of_the_comparison(report, study), *_of_arrivals(report, study), *_of_the_log(report, study)]
    if study.fitted:
        assumptions += _of_the_fit(report, study, study.fitted)
    return report.model_copy(update={"warnings": list(_warnings(report, study)), "assumptions": assumptions})


def cart_text(limits: Mapping[str, float]) -> str:
    """As in "12 orders and 60 kg"."""
    *others, last = (f"{amount:,.6g} {_LIMIT_WORDS.get(name, name)}" for name, amount in limits.items())
    return f"{', '.join(others)} and {last}" if others else last


def period_text(seconds: int) -> str:
    """As it reads after "every"."""
    for unit_s, unit in ((3600, "hour"), (60, "minute"), (1, "second")):
        if seconds % unit_s == 0:
            return unit if seconds == unit_s else counted(seconds // unit_s, unit)
    return ""


def _warnings(report: ReplayReport, study: Study) -> Iterator[str]:
    """What could change a decision."""
    counts, fit, tours = report.counts, report.fit, report.as_walked.batches
    if study.fitted is None and study.times:
        yield f"The hours come from the times that were given, and not from the log: {study.why_no_fit}."
    elif study.fitted is None:
        yield (
            f"The log gives metres only, and no hours: {study.why_no_fit}. Walking is only part of the work, so the "
            "share of labour saved is much smaller than the share of metres."
        )
    if whole := report.whole_tours:
        labour = "" if whole.labour_saving_pct is None else f"{whole.labour_saving_pct:.1f}% of the labour and "
        yield (
            f"The export seems to cut off {counts.cut_off_tours:,} of the {tours:,} tours. They look like half-empty "
            f"carts, which can flatter the saving. On the whole tours alone, which leave fewer orders to choose from, "
            f"it is {labour}{whole.saving_pct:.1f}% of the walk."
        )
    if report.uncertainty.resampled is None and not (report.uncertainty.saving_pct or report.fit):
        yield "The log does not show how the saving varies from hour to hour, so there is no range for it."
    elif report.uncertainty.resampled is None:
        yield "The log is too short to show how the saving varies, so the range is too narrow. Replay a week or more."
    if fit and fit.tour_error_pct is None:
        yield "The log has too few tours to test the fitted times on some that the fit did not see."
    elif fit and (
        (fit.tour_error_pct or 0) > _POOR_TOUR_ERROR_PCT or (fit.total_error_pct or 0) > _POOR_TOTAL_ERROR_PCT
    ):
        yield "The fitted times match the tours poorly, so trust the hours less than the metres. Check the layout."
    if study.fitted and study.fitted.is_depot_nearer:
        yield (
            "Pickers get from one tour to the next sooner than the walk to the layout's depot and back would take. If "
            "carts are changed nearer by, the metres are overstated, and some of what counts as walking is setting up."
        )
    lost = counts.bad_rows + counts.rows_off_the_floor
    if lost > _TELLING_SHARE * (lost + report.picks):
        yield f"{lost / (lost + report.picks):.0%} of the rows are set aside, so the tours look emptier than they were."
    if counts.overloaded_tours > 0.5 * tours:
        yield (
            "Most of the site's tours carried more than the carts of the replay hold. If the batch column names a "
            "wave, or a cart that is used again, its tours cannot be told apart and the comparison is wrong."
        )
    if report.picks < 1.5 * tours:
        yield "Most tours have one pick. If the batch column numbers single picks, the comparison is wrong."
    if counts.split_orders > 4 * _TELLING_SHARE * report.orders:
        yield "The site splits many orders over several tours. If it picks by zone, name that column as group."
    if report.service:
        before, after = report.service["as_walked"], report.service["rebatched"]
        if (after.late_orders or 0) > (before.late_orders or 0):
            yield f"More orders would be late: {after.late_orders:,}, against {before.late_orders:,}."
        before_s, after_s = before.median_wait_s or 0, after.median_wait_s or 0
        if after_s > 1.25 * before_s + 600:
            yield (
                f"Orders would wait longer: half are picked within {duration_text(after_s)} of arriving, against "
                f"{duration_text(before_s)}. Planning more often shortens that and saves less; more pickers may too."
            )


def _of_the_comparison(report: ReplayReport, study: Study) -> Iterator[str]:
    yield (
        "Both sides make the same picks at the same bins, on the same day. Distances are the layout's: the shortest "
        "way from each scan to the next, and from and to the depot. Nothing is counted for choosing better bins."
    )
    if study.times:
        yield (
            "Both sides' hours are worked out with the same times. They are hours of picking, without breaks, waiting "
            "or other jobs. A fuller cart is taken to be no slower, and aisles to be no more crowded."
        )
    own = f"carts no fuller than the site's, which held {report.sites_own_cart['orders']:,.0f} orders on average"
    if report.counts.cut_off_tours:
        own += " on its whole tours"
    if study.carts:
        carts = ", or ".join(map(cart_text, report.carts))
        yield f"Better grouping is measured on {own}. Fuller carts is the rest, on carts of {carts}."
    else:
        yield f"No --cart was given, so the replay keeps to {own}."
    crew = "the pickers that the site had at work then" if study.pickers is None else counted(study.pickers, "picker")
    yield (
        f"A plan is made every {period_text(report.every_s)}, for {crew}. Its search is short, and starts from the "
        "site's own batches."
    )
    if report.free_stop_order:
        yield "The planned tours keep to the order in which the WMS sorts the stops."


def _of_arrivals(report: ReplayReport, study: Study) -> Iterator[str]:
    counts, period = report.counts, period_text(report.every_s)
    orders = sum(len(own.offered_at) for own in study.rounds)
    assumed = f"assumed to have been waiting when the {period} began in which the site started it, and no earlier"
    if not study.rounds[0].day.has_beginnings:
        yield (
            "The log has no arrival times, nor any time of day. It is assumed that the orders of "
            f"{TOURS_IN_AN_UNTIMED_WAVE} tours in a row were waiting together. If fewer were, the saving is smaller."
        )
    elif counts.orders_without_arrival == orders and not counts.orders_picked_before_arrival:
        yield f"The log has no arrival times. Each order is {assumed}."
    else:
        yield "No order is batched before it arrived, or on an earlier day than the site picked it."
        if counts.orders_without_arrival:
            yield f"{counted(counts.orders_without_arrival, 'order')} had no usable arrival time. Each is {assumed}."
    if counts.orders_picked_before_arrival:
        yield (
            f"{counted(counts.orders_picked_before_arrival, 'order')} arrived after being picked, says the log. Those "
            "times are not used: they may lack the time of day, or be in another zone."
        )
    if counts.orders_held_back:
        yield (
            f"To keep the replay quick, a plan sees only the next {MOST_PICKS_AHEAD:,} picks of a longer backlog. "
            "With all of it, the saving would be somewhat larger."
        )
    if any(own.has_backlog for own in study.rounds) and all(np.isnan(own.due).all() for own in study.rounds):
        yield "The log has no due times, so any order may wait for better company while the crew is busy."


def _of_the_log(report: ReplayReport, study: Study) -> Iterator[str]:
    counts = report.counts
    if counts.bad_rows:
        yield f"Set aside for a bad cell: {counted(counts.bad_rows, 'row')}, from row {study.log.first_bad_row} on."
    if counts.rows_off_the_floor:
        yield f"Set aside as off the floor: {counted(counts.rows_off_the_floor, 'row')} ({study.placed.first_fault})."
    if counts.rows_with_nothing_picked:
        yield f"Set aside for a quantity of 0: {counted(counts.rows_with_nothing_picked, 'row')}."
    if not study.rounds[0].day.is_timed:
        yield "Each tour counts as walked in the order of its rows. If the export sorted them, better routes save less."
    if counts.picks_scanned_in_bulk:
        yield (
            f"{counted(counts.picks_scanned_in_bulk, 'pick')} had scans too close together to show the walk between "
            "them. The site is credited with the best order for those."
        )
    if counts.cut_off_tours:
        yield f"Tours that seem cut off ({counts.cut_off_tours:,}) count on both sides, as far as the log has them."
    if counts.overloaded_tours:
        yield f"The site overloaded {counted(counts.overloaded_tours, 'cart')}, by these limits. The replay never does."
    if counts.split_orders:
        yield (
            f"The site split {counted(counts.split_orders, 'order')} over several tours. The replay keeps an order on "
            "one cart, unless it is too big for any."
        )
    if counts.tours_that_mix_groups:
        yield f"The site mixed groups in {counted(counts.tours_that_mix_groups, 'tour')}. The replay never does."
    if counts.tours_that_break_layers:
        yield f"The site broke the layers in {counted(counts.tours_that_break_layers, 'tour')}. The replay never does."
    if counts.orders_that_fit_no_cart:
        yield f"{counted(counts.orders_that_fit_no_cart, 'order')} had an item too big for any cart, and went alone."


def _of_the_fit(report: ReplayReport, study: Study, fitted: FittedTimes) -> Iterator[str]:
    yield (
        f"A gap between scans that is {BREAK_S / 60:g} minutes longer than its work explains is a break. Breaks take "
        f"{fitted.break_share:.0%} of the time between scans. Shorter hold-ups count as work."
    )
    if report.times and not _SLOW_M_S <= report.times["speed_m_s"] <= _FAST_M_S:
        yield (
            f"{report.times['speed_m_s']:.1f} m/s is an unusual speed on foot, so the layout's sizes may be off. That "
            "changes the metres, but hardly the hours."
        )
    if fitted.is_coarse:
        yield "The log's clock shows whole minutes, which blurs the times and hides the order of picks within a minute."
    if study.held_times:
        yield f"These were given, and the other times fitted around them: {', '.join(sorted(study.held_times))}."
    if fitted.source in _BATCH_TIME and "seconds_per_batch" not in study.held_times:
        yield _BATCH_TIME[fitted.source]
    if report.fit:
        yield from (_CANNOT_TELL[name] for name in report.fit.cannot_tell if name in _CANNOT_TELL)
