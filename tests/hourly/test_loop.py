"""The loop by itself, and a day of it with every feature on and everything going wrong."""

from datetime import timedelta

import pytest

from benchmarks.loop_soak.day import plan_as_json, play_day
from pickplan.contract.plan import Unplanned
from pickplan.contract.request import Order
from pickplan.hourly.loop import Arrival, NoPlanError, play
from pickplan.hourly.wms import Wms
from pickplan.planner import PlanOptions, plan_request
from tests.planning.waves import START, due, entry, line, order, request, wanted

SAVINGS = {"algorithm": "clarke-wright"}


def arrival(seconds, name, *lines):
    return Arrival(START + timedelta(seconds=seconds), Order.model_validate(order(name, *lines, due=due(90_000))))


def waves(arrivals, *, release_s=100, crew=None, **fields):
    wms = Wms(request(pickers={"count": 1, "release_s": release_s}, **{"cart": {"orders": 1}} | fields))
    return list(play(wms, arrivals, lambda asked: plan_request(asked, PlanOptions()), START, 100, crew))


def starts(played):
    """When each order's batch starts, from the start of the day."""
    return {
        name: (wave.start - START).total_seconds() + batch.start_s
        for wave in played
        for batch in wave.plan.batches
        for name in batch.orders
    }


def test_no_order_starts_before_it_arrives_and_idle_waves_are_skipped():
    played = waves([arrival(0, "a", line()), arrival(1, "b", line()), arrival(50_050, "c", line())])
    assert (starts(played), len(played)) == ({"a": 0, "b": 100, "c": 50_100}, 3)


@pytest.mark.parametrize(("release_s", "count"), [(100, 4), (None, 1)])
def test_a_picker_works_through_the_backlog_without_a_pause(release_s, count):
    played = waves([arrival(0, name, line()) for name in "abcde"], release_s=release_s)
    assert (sorted(starts(played).values()), len(played)) == ([0, 80, 160, 240, 320], count)


def test_the_crew_may_change_and_nothing_is_planned_without_one():
    played = waves([arrival(0, name, line()) for name in "ab"], crew=lambda start: 0 if start == START else 2)
    assert starts(played) == {"a": 100, "b": 100}


def test_picked_stock_is_gone_and_the_loop_ends_with_what_it_cannot_serve():
    played = waves([arrival(0, "a", wanted(2)), arrival(1, "b", wanted(2))], stock=[entry(quantity=3)])
    assert (starts(played), [left.order for left in played[-1].plan.unplanned]) == ({"a": 0}, ["b"])


def test_a_rejected_wave_ends_the_loop_with_its_errors():
    with pytest.raises(NoPlanError, match=r"rejected: orders\[0\].due: is required"):
        waves([Arrival(START, Order.model_validate(order("a", line())))])


def test_a_day_on_an_unruly_floor_goes_right():
    report = play_day(1, {"iterations": 3}, orders_per_hour=15)
    assert report.faults == []
    for event in ("deferred orders", "short bins", "kept carts with part of a split order", "unplanned: out_of_stock"):
        assert report.events[event], event
    assert any(event.startswith("kept cart changed") for event in report.events)


def hold_back_a_batch(plan):
    if len(plan.batches) > 1:
        plan.deferred += plan.batches.pop().orders


def lose_the_orders(plan):
    names = {name for batch in plan.batches for name in batch.orders}
    plan.unplanned += [Unplanned(order=name, reason="blocked", message="") for name in names]
    plan.batches.clear()


@pytest.mark.parametrize(("spoil", "words"), [(hold_back_a_batch, "is idle"), (lose_the_orders, "and 0 were picked")])
def test_the_audit_finds_a_planner_that_errs(spoil, words):
    def planner(asked):
        plan = plan_as_json(asked)
        spoil(plan)
        return plan

    assert words in "; ".join(play_day(2, SAVINGS, orders_per_hour=1, planner=planner).faults)
