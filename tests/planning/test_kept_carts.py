"""What is on the floor comes first, and an entry of `keep` that no longer fits costs nothing but itself."""

import json

import pytest

from tests.planning.waves import CREW, due, entry, line, order, planned, wanted

pytestmark = pytest.mark.usefixtures("each_algorithm")

PAIRS = order(1, line(1, 4)), order(2, line(3, 6)), order(3, line(1, 2)), order(4, line(3, 4))
KINDS = [{"name": "trolley", "totes": {"count": 3, "weight_kg": 10}}, {"name": "flatbed", "weight_kg": 300}]


def kept_carts(plan):
    return {batch.kept: batch.orders for batch in plan.batches if batch.kept}


def changes(plan):
    return [(change.keep, change.reason, change.order, change.set_aside) for change in plan.keep_changes or ()]


def picks_of(batch):
    return sorted((pick.order, pick.line, pick.quantity, pick.tote) for stop in batch.stops for pick in stop.picks)


def test_a_kept_cart_stays_as_it_was_set_up():
    plan = planned(*PAIRS, cart={"orders": 3}, keep=[{"orders": ["2", "1"]}])
    assert {batch.kept: batch.orders for batch in plan.batches} == {1: ["2", "1"], None: ["3", "4"]}
    assert "keep_changes" not in json.loads(plan.to_json())


def test_others_join_an_open_cart_after_its_own_but_two_kept_carts_stay_apart():
    plan = planned(*PAIRS, keep=[{"orders": ["4"], "open": True}, {"orders": ["3"], "open": True}])
    assert sorted((batch.kept, batch.orders[0]) for batch in plan.batches) == [(1, "4"), (2, "3")]


def test_a_kept_cart_is_its_pickers_first_once_they_are_free():
    orders = order("kept", line(), due=due(9000)), order("urgent", line(), due=due(100))
    plan = planned(*orders, keep=[{"orders": ["kept"], "picker": 2}], pickers=CREW | {"count": 2, "ready_s": [500, 30]})
    starts = {batch.orders[0]: (batch.picker, batch.start_s) for batch in plan.batches}
    assert starts == {"kept": (2, 30), "urgent": (2, 110)}


@pytest.mark.parametrize(
    ("named", "carts"),
    [({}, [("flatbed", ["piano"]), ("trolley", ["cup"])]), ({"cart": "flatbed"}, [("flatbed", ["cup", "piano"])])],
)
def test_an_open_cart_keeps_its_kind_whoever_would_join(named, carts):
    orders = order("cup", line(weight_kg=1)), order("piano", line(weight_kg=250))
    plan = planned(*orders, cart=None, carts=KINDS, keep=[{"orders": ["cup"], "open": True} | named])
    assert sorted((batch.cart, batch.orders) for batch in plan.batches) == carts


def test_a_kept_cart_stays_a_kind_that_is_not_the_first_to_hold_it():
    keep = [{"orders": ["cup"], "cart": "flatbed"}]
    assert planned(order("cup", line(weight_kg=1)), cart=None, carts=KINDS, keep=keep).batches[0].cart == "flatbed"


def test_a_kept_cart_with_more_totes_than_the_first_kind_has_stays_on_the_next():
    kinds = [{"name": name, "totes": {"count": count, "weight_kg": 9}} for name, count in (("one", 1), ("two", 2))]
    keep = [{"orders": ["a"], "picks": [{"order": "a", "line": 1, "quantity": 1, "tote": tote} for tote in (1, 2)]}]
    [batch] = planned(order("a", line(quantity=2, weight_kg=2)), cart=None, carts=kinds, keep=keep).batches
    assert (batch.cart, batch.load) == ("two", {"totes": 2})


def test_a_kept_cart_keeps_its_stock_from_a_more_urgent_order():
    orders = order("rush", wanted(2), due=due(10), priority=9), order("set up", wanted(2), due=due(9000))
    plan = planned(*orders, stock=[entry(quantity=3)], pickers=CREW, keep=[{"orders": ["set up"]}])
    assert (kept_carts(plan), [(left.order, left.reason) for left in plan.unplanned]) == (
        {1: ["set up"]},
        [("rush", "out_of_stock")],
    )


def test_the_rest_of_a_split_order_takes_no_stock_from_another_kept_cart():
    orders = order("big", line(), wanted(), due=due(10)), order("small", wanted(), due=due(9000))
    keep = [{"orders": ["big"], "picks": [{"order": "big", "line": 1, "quantity": 1}]}, {"orders": ["small"]}]
    assert kept_carts(planned(*orders, stock=[entry(quantity=1)], pickers=CREW, keep=keep)) == {2: ["small"]}


@pytest.mark.parametrize("cart", [{"weight_kg": 20}, {"totes": {"count": 2, "weight_kg": 10}}])
@pytest.mark.parametrize("count", [1, 2, 3])
def test_the_planners_own_carts_of_a_split_order_can_be_sent_back(cart, count):
    orders = order("big", line(quantity=11, weight_kg=33, sku="A"), line(3, 9, quantity=7, weight_kg=14, sku="B"))
    first = planned(orders, cart=cart, oversize="split")
    keep = [
        {"orders": batch["orders"], "picks": [pick for stop in batch["stops"] for pick in stop["picks"]]}
        for batch in json.loads(first.to_json())["batches"][:count]
    ]
    again = planned(orders, cart=cart, oversize="split", keep=keep)
    assert (changes(again), again.split_orders, len(again.batches)) == ([], ["big"], len(first.batches))
    for batch in again.batches:
        assert batch.kept is None or picks_of(batch) == picks_of(first.batches[batch.kept - 1])
    assert len(kept_carts(again)) == count


def test_the_rest_of_an_order_may_join_its_own_open_cart():
    orders = order("a", line(weight_kg=8), line(weight_kg=8)), order("b", line(weight_kg=1))
    keep = [{"orders": ["a", "b"], "open": True, "picks": [{"order": "a", "line": 2, "quantity": 1}]}]
    [batch] = planned(*orders, cart=KINDS[0], keep=keep).batches
    assert picks_of(batch) == [("a", 1, 1, 3), ("a", 2, 1, 1), ("b", 1, 1, 2)]


def test_a_kept_part_takes_the_rest_of_its_order_through_the_cut():
    orders = order("big", line(quantity=5), due=due(9000)), order("other", line(), due=due(9000))
    keep = [{"orders": ["big"], "picks": [{"order": "big", "line": 1, "quantity": 2}]}]
    plan = planned(*orders, cart={"units": 2}, keep=keep, pickers=CREW | {"ready_s": [70], "release_s": 60})
    assert ([batch.orders for batch in plan.batches], plan.deferred) == ([["big"]] * 3, ["other"])


def pick(name="a", line=1, quantity=1, **fields):
    return {"picks": [{"order": name, "line": line, "quantity": quantity, **fields}]}


@pytest.mark.parametrize(
    ("bad", "reason", "words"),
    [
        ({"orders": ["a", "b", "heavy"]}, "too_large", "its weight_kg of 11 is over cart 'small''s 10"),
        ({"orders": ["a", "cold"]}, "mixed_groups", "'a' and 'cold' may not share"),
        ({"orders": ["a"], "cart": "barrow"}, "unknown_cart", "no cart named 'barrow'"),
        ({"orders": ["a"]} | pick(line=2), "wrong_picks", "has no line 2"),
        ({"orders": ["a"]} | pick(quantity=3), "wrong_picks", "which has 2 left"),
        ({"orders": ["a"]} | pick(sku="B"), "wrong_picks", "of SKU 'A', not 'B'"),
        ({"orders": ["a"]} | pick("b"), "wrong_picks", "which it does not list"),
        ({"orders": ["cancelled"]}, "unknown_order", "no order 'cancelled'"),
    ],
)
def test_an_entry_that_cannot_be_picked_is_set_aside_and_the_others_stay(bad, reason, words):
    orders = [
        order("a", line(sku="A", quantity=2, weight_kg=1)),
        order("b", line(weight_kg=1)),
        order("heavy", line(weight_kg=9)),
        order("cold", line(weight_kg=1), group="cold"),
        order("fine", line(weight_kg=1)),
    ]
    keep = [bad | {"picker": 1}, {"orders": ["fine"], "picker": 1}]
    plan = planned(*orders, cart={"name": "small", "weight_kg": 10}, pickers=CREW, keep=keep)
    [change] = plan.keep_changes
    assert (plan.status, kept_carts(plan)) == ("planned", {2: ["fine"]})
    assert (change.keep, change.reason, change.set_aside) == (1, reason, True)
    assert words in change.message


def test_a_part_of_a_split_order_without_its_picks_is_set_aside_with_a_hint():
    plan = planned(order("big", line(quantity=5)), cart={"units": 3}, oversize="split", keep=[{"orders": ["big"]}])
    assert (plan.split_orders, changes(plan)) == (["big"], [(1, "too_large", None, True)])
    assert "needs its `picks`" in plan.keep_changes[0].message


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("cancelled", "unknown_order"),
        ("lost", "unplanned_order"),
        ("short", "unplanned_order"),
        ("3", "repeated_order"),
        ("1", "repeated_order"),
    ],
)
def test_an_order_that_is_gone_only_leaves_its_cart(name, reason):
    orders = *PAIRS, order("lost", line(9)), order("short", wanted(2))
    plan = planned(*orders, stock=[entry(quantity=1)], keep=[{"orders": ["3"]}, {"orders": ["1", name, "2"]}])
    assert (kept_carts(plan), changes(plan)) == ({1: ["3"], 2: ["1", "2"]}, [(2, reason, name, False)])
    if reason == "unplanned_order":
        assert "leaves kept cart 2" in next(left.message for left in plan.unplanned if left.order == name)


@pytest.mark.parametrize(("pickers", "picker", "changed"), [(None, 1, [1, 2]), (CREW, 2, [2]), (CREW, 1, [2])])
def test_a_cart_whose_picker_is_missing_or_taken_goes_to_another(pickers, picker, changed):
    plan = planned(*PAIRS, pickers=pickers, keep=[{"orders": ["1"], "picker": 1}, {"orders": ["2"], "picker": picker}])
    assert kept_carts(plan) == {1: ["1"], 2: ["2"]}
    assert changes(plan) == [(number, "no_picker", None, False) for number in changed]
