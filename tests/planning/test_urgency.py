"""What is picked first: by each order's own due time and priority, or by priority alone."""

import pytest

import pickplan
from pickplan.samples import paper_wave, shop_wave
from tests.planning.waves import CREW, due, line, order, planned

SEARCH = {"iterations": 20}


def first_orders(plan):
    return [batch.orders[0] for batch in plan.batches]


def test_each_order_of_a_kept_cart_is_late_by_its_own_due_time_and_priority():
    kept = order("overdue", line(), due=due(0)), order("important", line(), due=due(9000), priority=50)
    rush = order("rush", line(), due=due(80), priority=3)
    plan = planned(*kept, rush, keep=[{"orders": ["overdue", "important"]}], pickers=CREW, solver=SEARCH)
    assert (first_orders(plan), plan.summary.weighted_lateness_s) == (["rush", "overdue"], 80 + 90)


@pytest.mark.parametrize(("priority", "first", "late_s"), [(0.5, "small", 40 + 400), (0.2, "big", 320 + 80)])
def test_a_split_order_is_late_once_and_not_for_each_part(priority, first, late_s):
    orders = order("big", line(quantity=4), due=due(0)), order("small", line(), due=due(0), priority=priority)
    plan = planned(*orders, cart={"units": 1}, oversize="split", pickers=CREW, solver=SEARCH)
    assert (first_orders(plan)[0], plan.summary.weighted_lateness_s) == (first, late_s)


def with_priorities(wave, priorities, pickers):
    orders = [own | {"priority": priorities.get(number, 1)} for number, own in enumerate(wave["orders"])]
    return wave | {"orders": orders, "pickers": pickers}


def rounds_of(plan, wave, priority):
    """For each order of this priority, how many carts its picker walks before it."""
    names, carts_so_far, rounds = {own["id"] for own in wave["orders"] if own["priority"] == priority}, {}, []
    for batch in sorted(plan["batches"], key=lambda batch: batch["start_s"]):
        before = carts_so_far[batch["picker"]] = carts_so_far.get(batch["picker"], -1) + 1
        rounds += [before] * len(names.intersection(batch["orders"]))
    return rounds


@pytest.mark.parametrize("objective", ["distance", "time"])
def test_urgent_orders_ride_on_the_first_carts_for_little_more_walking(objective):
    wave = with_priorities(shop_wave(180, seed=4), dict.fromkeys(range(5, 180, 20), 4), {"count": 2})
    plan = pickplan.plan(wave | {"objective": objective}, iterations=150)
    assert rounds_of(plan, wave, 4) == [0] * 9
    unhurried = pickplan.plan(with_priorities(wave, {}, {"count": 2}) | {"objective": objective}, iterations=150)
    assert plan["summary"]["distance_m"] < 1.06 * unhurried["summary"]["distance_m"]
    assert (plan["late"], len(plan["batches"])) == ([], len(unhurried["batches"]))


def test_each_class_of_priority_is_picked_in_turn():
    priorities = dict.fromkeys(range(0, 60, 15), 8) | dict.fromkeys(range(1, 60, 5), 2)
    wave = with_priorities(paper_wave(60) | {"cart": {"orders": 4}}, priorities, {"count": 1})
    plan = pickplan.plan(wave, iterations=50)
    assert (max(rounds_of(plan, wave, 8)), max(rounds_of(plan, wave, 2))) == (0, 3)


def test_urgent_orders_do_not_wait_for_a_picker_who_is_busy():
    wave = with_priorities(shop_wave(72), dict.fromkeys(range(0, 72, 8), 2), {"count": 2, "ready_s": [5000, 0]})
    urgent = {own["id"] for own in wave["orders"] if own["priority"] == 2}
    batches = pickplan.plan(wave, iterations=50)["batches"]
    assert [batch["start_s"] for batch in batches if urgent.intersection(batch["orders"])] == [0]
