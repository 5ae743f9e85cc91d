"""An earlier plan as the start, and the cut."""

import json

import pytest

from pickplan.planner import PlanOptions, plan_message
from pickplan.samples import paper_wave
from tests.planning.waves import CREW, due, entry, line, order, planned, wanted

pytestmark = pytest.mark.usefixtures("each_algorithm")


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


@pytest.mark.parametrize("count", [1, 2])
def test_a_split_order_is_released_once_its_first_cart_starts_before_the_cut(count):
    orders = order("big", line(quantity=9), due=due(100)), order("small", line(), due=due(6000))
    plan = released(*orders, release_s=50, count=count, cart={"units": 2}, oversize="split")
    assert ([batch.orders for batch in plan.batches], plan.deferred) == ([["big"]] * 5, ["small"])


def test_a_split_order_waits_whole_while_more_urgent_work_fills_the_time():
    orders = order("big", line(quantity=9), due=due(6000)), *(order(n, line(quantity=2), due=due(200)) for n in "ab")
    plan = released(*orders, release_s=50, cart={"units": 2}, oversize="split")
    assert (len(plan.batches), "big" in plan.deferred, plan.backlog.late) == (1, True, [])


@pytest.mark.parametrize(("overdue_s", "goes"), [(290, False), (310, True)])
def test_an_order_that_is_long_overdue_goes_although_it_makes_many_others_late(overdue_s, goes):
    rush = [order(n, line(), due=due(80 * n), priority=5) for n in range(1, 6)]
    big = order("big", line(quantity=9), due=due(-overdue_s))
    fields = {"cart": {"units": 3, "orders": 1}, "oversize": "split", "solver": {"iterations": 30}}
    plan = released(big, *rush, release_s=100, **fields)
    assert (plan.batches[0].orders, "big" not in plan.deferred) == (["1"], goes)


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
