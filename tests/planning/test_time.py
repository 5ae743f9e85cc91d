"""The model of time, and planning for it."""

import pytest

from pickplan.labour import seconds_for, work_of
from pickplan.planner import PlanOptions, plan_message
from pickplan.planning import point_keys
from tests.planning.waves import CREW, FLOOR, body, due, order, planned, request, wanted

TIMES = {
    "count": 1,
    "speed_m_s": 0.5,
    "seconds_per_batch": 120,
    "seconds_per_order": 4,
    "seconds_per_stop": 8,
    "seconds_per_line": 3,
    "seconds_per_unit": 1,
    "seconds_by_level": {"1": 2, "05": 30},
}


def shelf(y_m, level, aisle=1, **fields):
    return {"location": {"aisle": aisle, "y_m": y_m, "level": level}, **fields}


def carts(plan):
    return sorted("".join(sorted(batch.orders)) for batch in plan.batches)


@pytest.mark.parametrize("objective", ["distance", "time"])
def test_a_batch_takes_its_walk_and_the_seconds_of_all_that_it_holds(objective):
    orders = order("a", shelf(5, 1, quantity=2.5), shelf(5, 5)), order("b", shelf(5, 5), shelf(5, 3))
    plan = planned(*orders, pickers=TIMES, objective=objective)
    expected = 10 / 0.5 + 120 + 2 * 4 + 3 * 8 + (2 + 30) + 4 * 3 + 5.5
    assert (plan.batches[0].end_s, plan.summary.labour_s, plan.summary.baseline_labour_s) == (expected,) * 3
    work = work_of(plan.batches[0], lambda location: str(location["level"]))
    assert seconds_for(request(pickers=TIMES).pickers, work) == expected


def test_a_code_has_the_level_that_its_format_reads():
    layout = FLOOR | {"location_format": "{aisle}-{y_m}-{level}"}
    low, high = (planned(order("a", {"location": code}), layout=layout, pickers=TIMES) for code in ("1-5-2", "1-5-5"))
    assert high.summary.labour_s - low.summary.labour_s == 30


@pytest.mark.parametrize(
    ("fields", "path"),
    [
        ({"objective": "time"}, "objective"),
        ({"pickers": TIMES | {"seconds_by_level": {"1": 2, "01": 3}}}, "pickers.seconds_by_level"),
        ({"pickers": TIMES | {"seconds_per_stop": -1}}, "pickers.seconds_per_stop"),
    ],
)
def test_times_that_make_no_sense_are_rejected(fields, path):
    plan = plan_message(body(**fields), PlanOptions())
    assert (plan.status, [error.path for error in plan.errors]) == ("rejected", [path])


def test_an_empty_wave_takes_no_labour():
    assert planned(pickers=TIMES, objective="time").summary.labour_s == 0


@pytest.mark.parametrize("algorithm", ["hybrid-ga", "paper-ga", "clarke-wright", "randomized-savings"])
def test_orders_that_share_a_bin_share_a_cart_though_all_bins_are_at_one_spot(algorithm):
    orders = [order(name, shelf(5, level)) for name, level in zip("abcd", (2, 3, 3, 2), strict=True)]
    solver = {"algorithm": algorithm, "iterations": 20}
    assert carts(planned(*orders, cart={"orders": 2}, pickers=TIMES, objective="time", solver=solver)) == ["ad", "bc"]


def test_a_dear_cart_is_saved_at_the_price_of_a_longer_walk():
    near = [order(name, shelf(1, 2, weight_kg=6)) for name in "ab"]
    far = [order(name, shelf(19, 2, weight_kg=4)) for name in "cd"]
    fields = {"cart": {"weight_kg": 10}, "pickers": TIMES, "solver": {"iterations": 20}}
    for_metres, for_time = planned(*near, *far, **fields), planned(*near, *far, objective="time", **fields)
    assert (for_metres.summary.batches, for_time.summary.batches) == (3, 2)
    assert for_time.solver.stop_reason == "optimal"
    assert for_time.summary.lower_bound_s == pytest.approx(for_time.summary.labour_s, abs=0.01)
    assert for_time.summary.lower_bound_m is None


@pytest.mark.parametrize("algorithm", ["hybrid-ga", "clarke-wright"])
def test_the_bin_at_hand_height_beats_a_nearer_one_that_needs_a_ladder(algorithm):
    stock = [shelf(2, 5, sku="X"), shelf(6, 2, sku="X")]
    fields = {"stock": stock, "pickers": TIMES, "solver": {"algorithm": algorithm, "iterations": 20}}
    for objective, level in (("distance", 5), ("time", 2)):
        plan = planned(order("a", wanted()), objective=objective, **fields)
        assert plan.batches[0].stops[0].location["level"] == level


def test_lateness_comes_before_labour():
    orders = order("a", shelf(5, 2), due=due(160)), order("b", shelf(19, 2), due=due(9_000))
    plan = planned(*orders, pickers=CREW | TIMES, objective="time", solver={"iterations": 20})
    assert (carts(plan), plan.late) == (["a", "b"], [])


@pytest.mark.parametrize(("level", "expected"), [(2, ["ab"]), (3, ["a", "b"])])
def test_a_plan_for_metres_is_on_time_with_a_shared_stop_but_not_with_a_second_one(level, expected):
    orders = order("a", shelf(5, 2), due=due(165)), order("b", shelf(5, level), due=due(9_000))
    plan = planned(*orders, pickers=CREW | TIMES, solver={"iterations": 20})
    assert (carts(plan), plan.late) == (expected, [])


def test_times_too_long_for_a_toll_are_still_planned_and_reported():
    pickers = TIMES | {"speed_m_s": 100, "seconds_per_batch": 86_400, "seconds_per_stop": 86_400}
    orders = [order(name, shelf(5, 2)) for name in "ab"]
    summary = planned(*orders, pickers=pickers, objective="time", solver={"iterations": 20}).summary
    assert summary.lower_bound_s <= summary.labour_s == pytest.approx(2 * 86_400 + 16.1)


def test_no_bound_is_given_where_the_matrix_has_no_room_for_each_shared_bin(monkeypatch):
    monkeypatch.setattr(point_keys, "MOST_POINTS", 1)
    monkeypatch.setattr(point_keys, "_FEWEST_OWN_POINTS", 1)
    orders = [order(name, shelf(5, 2), shelf(5, 3)) for name in "ab"]
    plan = planned(*orders, pickers=TIMES, objective="time", solver={"iterations": 20})
    assert (plan.summary.labour_s, plan.summary.lower_bound_s) == (20 + 120 + 8 + 16 + 4 * 4, None)
    assert plan.solver.stop_reason != "optimal"
