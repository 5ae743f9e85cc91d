import random
from datetime import timedelta

import pytest

from pickplan.replay.fitting.fit import NoFitError
from pickplan.replay.log.work import BATCHES, ORDERS, UNITS
from tests.replay.logs import csv_of, fitted, shop

pytestmark = pytest.mark.usefixtures("warm_kernels")
PLANTED = {
    "speed_m_s": 0.7,
    "seconds_per_batch": 60,
    "seconds_per_order": 6,
    "seconds_per_stop": 7,
    "seconds_per_line": 5,
    "seconds_per_unit": 2,
}
LEVELS = {"4": 10}


def rows(days=1, **fields):
    usual = {"orders_a_day": 500, "hours_a_day": 1, "pickers": 3, "cart_orders": (2, 14), "noise": 0.06}
    return list(shop(times=PLANTED | {"seconds_by_level": LEVELS}, **usual | fields).log(days))


def assert_planted(times, planted=PLANTED):
    assert {name: times[name] for name in planted} == pytest.approx(planted, rel=0.1)


@pytest.mark.parametrize("without", [(), ("started_at",), ("picker",)])
def test_planted_times_come_back_through_breaks_bulk_scans_a_cut_and_a_shuffle(without):
    log = rows(break_chance=0.02, bulk_chance=0.2)
    start, end = log[0].started_at + timedelta(minutes=13), log[-1].picked_at - timedelta(minutes=25)
    log = [row for row in log if start <= row.picked_at <= end]
    random.Random(1).shuffle(log)
    times, fit = fitted(csv_of(log, without))
    assert_planted(times)
    assert times["seconds_by_level"] == pytest.approx(LEVELS, rel=0.1)
    assert fit.tour_error_pct < 5
    assert fit.total_error_pct < 2


def test_a_site_that_scans_each_bin_on_reaching_it_has_the_same_times():
    log, last = [], None
    for row in rows(bulk_chance=0, orders_a_day=300):
        work_s = 5 + 2 * row.quantity
        if (row.batch, row.location) != last:
            work_s += 7 + LEVELS.get(row.location[-1], 0)
        last = row.batch, row.location
        log.append(row._replace(picked_at=row.picked_at - timedelta(seconds=work_s)))
    assert_planted(fitted(csv_of(log))[0])


def test_waiting_for_orders_is_not_a_carts_time():
    times, _ = fitted(csv_of(rows(orders_a_day=400, hours_a_day=9, pickers=2)))
    assert_planted(times, {"seconds_per_batch": 60})


def test_it_says_what_the_log_cannot_tell_apart():
    log = [row._replace(quantity=1) for row in rows(orders_a_day=200, cart_orders=(8, 8))]
    times, fit = fitted(csv_of(log[: -len([row for row in log if row.batch == log[-1].batch])]))
    assert fit.unclear == {UNITS, ORDERS}
    assert_planted(times, {"seconds_per_batch": 60 + 8 * 6})
    assert BATCHES in fitted(csv_of(log, ["started_at", "picker"]))[1].unclear


def test_a_time_that_is_given_is_held():
    times, _ = fitted(csv_of(rows(orders_a_day=200)), seconds_per_order=2, seconds_per_line=5)
    assert (times["seconds_per_order"], times["seconds_per_line"]) == (2, 5)
    assert_planted(times, {"seconds_per_batch": 60 + 8 * (6 - 2), "seconds_per_stop": 7})


def test_a_clock_of_whole_minutes_still_gives_the_tours_times():
    log = [row._replace(picked_at=row.picked_at.replace(second=0)) for row in rows()]
    _, fit = fitted(csv_of(log))
    assert fit.is_coarse
    assert fit.total_error_pct < 3
    assert fit.tour_error_pct < 10


def test_tours_that_are_confirmed_at_their_end_are_fitted_whole():
    log = rows(break_chance=0)
    end_of = {row.batch: row.picked_at for row in log}
    _, fit = fitted(csv_of(row._replace(picked_at=end_of[row.batch]) for row in log))
    assert fit.tour_error_pct < 10


def test_times_that_have_nothing_to_do_with_the_floor_are_no_fit():
    log = rows(orders_a_day=100)
    log = [row._replace(picked_at=log[0].picked_at + timedelta(seconds=20 * n)) for n, row in enumerate(log)]
    with pytest.raises(NoFitError, match="does not follow the walk"):
        fitted(csv_of(log, ["started_at", "picker"]))
