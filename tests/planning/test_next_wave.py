"""Kept carts, busy pickers, an earlier plan as the start, and the cut."""

import json

import pytest

from pickplan.planner import PlanOptions, plan_message
from pickplan.samples import paper_wave
from tests.planning.waves import CREW, body, due, entry, line, order, planned, wanted

pytestmark = pytest.mark.usefixtures("each_algorithm")

PAIRS = order(1, line(1, 4)), order(2, line(3, 6)), order(3, line(1, 2)), order(4, line(3, 4))


def test_a_kept_cart_stays_as_it_was_set_up():
    plan = planned(*PAIRS, cart={"orders": 3}, keep=[{"orders": ["2", "1"]}])
    assert {batch.kept: batch.orders for batch in plan.batches} == {1: ["2", "1"], None: ["3", "4"]}


def test_others_join_an_open_cart_after_its_own_but_two_kept_carts_stay_apart():
    keep = [{"orders": ["4"], "open": True}, {"orders": ["3"], "open": True}]
    plan = planned(*PAIRS, keep=keep)
    assert sorted((batch.kept, batch.orders[0]) for batch in plan.batches) == [(1, "4"), (2, "3")]


def test_a_kept_cart_is_its_pickers_first_once_they_are_free():
    orders = order("kept", line(), due=due(9000)), order("urgent", line(), due=due(100))
    pickers = CREW | {"count": 2, "ready_s": [500, 30]}
    plan = planned(*orders, keep=[{"orders": ["kept"], "picker": 2}], pickers=pickers)
    assert {batch.orders[0]: (batch.picker, batch.start_s) for batch in plan.batches} == {
        "kept": (2, 30),
        "urgent": (2, 110),
    }


def test_a_kept_order_that_cannot_be_planned_leaves_its_cart():
    plan = planned(order("lost", line(9)), *PAIRS[:1], keep=[{"orders": ["lost", "1"]}])
    assert (plan.batches[0].kept, plan.batches[0].orders) == (1, ["1"])
    assert "leaves kept cart 1" in plan.unplanned[0].message


@pytest.mark.parametrize(
    ("cart", "words"),
    [
        ({"orders": 1}, "its orders of 2 is over the cart's 1"),
        ({"weight_kg": 3}, "its weight_kg of 8 is over the cart's 3"),
        ({"totes": {"count": 3, "weight_kg": 2}}, "it needs more than the cart's 3 totes"),
    ],
)
def test_a_kept_cart_that_breaks_a_limit_is_rejected(cart, words):
    orders = [order(name, line(quantity=2, weight_kg=4)) for name in "ab"]
    plan = plan_message(body(*orders, cart=cart, oversize="split", keep=[{"orders": ["a", "b"]}]), PlanOptions())
    assert [(error.path, error.message) for error in plan.errors] == [("keep[0]", f"fits no cart: {words}")]


@pytest.mark.parametrize("algorithm", ["hybrid-ga", "paper-ga", "clarke-wright", "randomized-savings"])
def test_a_valid_start_is_never_made_worse(algorithm):
    wave = paper_wave(40, lines_per_order=2)
    good = plan_message(json.dumps(wave | {"solver": {"iterations": 30}}).encode(), PlanOptions())
    wave["start_from"] = [[*batch.orders, "gone"] for batch in good.batches]
    wave["solver"] = {"algorithm": algorithm, "iterations": 0}
    assert plan_message(json.dumps(wave).encode(), PlanOptions()).summary.distance_m <= good.summary.distance_m


def test_an_earlier_attempts_batches_replace_the_start():
    wave = paper_wave(40, lines_per_order=2)
    good = plan_message(json.dumps(wave | {"solver": {"iterations": 30}}).encode(), PlanOptions())
    message = json.dumps(wave | {"start_from": [["SO-1"]], "solver": {"algorithm": "clarke-wright"}}).encode()
    resumed = plan_message(message, PlanOptions(resume_from=[batch.orders for batch in good.batches]))
    assert (
        resumed.summary.distance_m <= good.summary.distance_m < plan_message(message, PlanOptions()).summary.distance_m
    )


def released(*orders, release_s, count=1, **fields):
    fields = {"cart": {"orders": 2}} | fields
    return planned(*orders, pickers=CREW | {"count": count, "release_s": release_s}, **fields)


def test_the_well_batched_cart_goes_and_the_lone_order_waits():
    lone = order("lone", line(3, 19), due=due(5000), group="far")
    plan = released(lone, *(order(name, line(), due=due(6000)) for name in "ab"), release_s=50)
    assert (plan.status, plan.deferred, [batch.orders for batch in plan.batches]) == ("planned", ["lone"], [["a", "b"]])
    summary = plan.summary
    assert (summary.distance_m, summary.baseline_distance_m, summary.lower_bound_m, summary.finish_s) == (
        10,
        10,
        10,
        90,
    )
    assert (plan.backlog.nearest_due_s, plan.backlog.late, plan.backlog.batches[0].start_s) == (5000, [], 90)


def test_an_order_that_would_be_late_for_waiting_goes_first():
    lone = order("lone", line(3, 19), due=due(200), group="far")
    plan = released(lone, *(order(name, line(), due=due(6000)) for name in "ab"), release_s=50)
    assert (plan.deferred, plan.late, plan.backlog.late) == (["a", "b"], [], [])


def test_the_better_batched_cart_goes_first_in_a_schedule_with_no_slack():
    orders = order("lone", line(), due=due(170), group="far"), *(order(name, line(), due=due(170)) for name in "ab")
    for listed in (orders, orders[::-1]):
        plan = released(*listed, release_s=50)
        assert (plan.deferred, plan.backlog.late) == (["lone"], [])


def test_deferred_orders_that_will_be_late_even_so_are_named():
    plan = released(*(order(name, line(), due=due(100)) for name in "ab"), release_s=50, cart={"orders": 1})
    assert (plan.late, [(late.order, late.late_s) for late in plan.backlog.late]) == ([], [(*plan.deferred, 60)])


def test_a_late_cut_defers_nothing():
    plan = released(order(1, line(), due=due(100)), release_s=5000)
    assert (plan.deferred, plan.backlog.nearest_due, len(plan.batches)) == ([], None, 1)


def test_kept_carts_are_released_even_after_the_cut():
    orders = [order(name, line(), due=due(6000)) for name in "abc"]
    plan = released(*orders, release_s=50, keep=[{"orders": ["c"]}, {"orders": ["b"]}])
    assert (plan.deferred, [batch.start_s for batch in plan.batches]) == (["a"], [0, 80])


@pytest.mark.parametrize(("count", "deferred"), [(1, ["big"]), (2, ["small"])])
def test_a_split_order_is_released_or_deferred_whole(count, deferred):
    orders = order("big", line(quantity=3), due=due(100)), order("small", line(), due=due(6000))
    assert released(*orders, release_s=50, count=count, cart={"units": 2}, oversize="split").deferred == deferred


@pytest.mark.parametrize("urgent", "ab")
def test_a_release_takes_the_oldest_lot_whatever_waits(urgent):
    orders = [
        order(name, wanted(), line(aisle), due=due(200 if name == urgent else 6000))
        for name, aisle in (("a", 1), ("b", 3))
    ]
    stock = [entry(3, quantity=1), entry(1, rank=1)]
    plan = released(*orders, release_s=50, cart={"orders": 1}, stock=stock, solver={"iterations": 20})
    [batch] = plan.batches
    assert (batch.orders, {pick.stock for stop in batch.stops for pick in stop.picks}) == ([urgent], {1, None})
