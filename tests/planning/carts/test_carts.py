import pytest

from tests.planning.waves import CREW, entry, line, order, planned, wanted

pytestmark = pytest.mark.usefixtures("each_algorithm")

TOTES = {"totes": {"count": 4, "volume_m3": 0.04}}
KINDS = [{"name": "small", "orders": 2, "weight_kg": 10}, {"name": "flatbed", "orders": 1}]


def picks_of(batch):
    return [pick for stop in batch.stops for pick in stop.picks]


def test_a_large_order_takes_several_totes_and_more_picks():
    large, small = order("large", line(quantity=5, volume_m3=0.1)), order("small", line(volume_m3=0.01))
    [batch] = planned(large, small, cart=TOTES, pickers=CREW).batches
    assert [(pick.order, pick.quantity, pick.tote) for pick in picks_of(batch)] == [
        ("large", 2, 1),
        ("large", 2, 2),
        ("large", 1, 3),
        ("small", 1, 4),
    ]
    assert (batch.load, batch.utilization, batch.end_s) == ({"totes": 4}, 1, 60 + 4 * 10 + 10)
    assert len(planned(large, small, order("fifth", line(volume_m3=0.01)), cart=TOTES).batches) == 2


def test_a_line_from_two_bins_fills_two_totes():
    stock = [entry(y_m=1, quantity=1), entry(y_m=2, rank=1)]
    [batch] = planned(order(1, wanted(4, volume_m3=0.08)), cart=TOTES | {"lines": 1}, stock=stock).batches
    assert sorted(pick.quantity for pick in picks_of(batch)) == [1, 1, 2]
    assert batch.load == {"lines": 1, "totes": 2}


def test_an_order_with_too_many_totes_is_split_by_totes():
    huge = order(1, line(quantity=10, volume_m3=0.3))
    assert planned(huge, cart=TOTES).unplanned[0].message.startswith("it needs more than the cart's 4 totes; oversize")
    plan = planned(huge, cart=TOTES | {"lines": 1}, oversize="split")
    assert sorted(batch.load["totes"] for batch in plan.batches) == [2, 4, 4]


@pytest.mark.parametrize("oversize", ["split", "unplanned"])
@pytest.mark.parametrize(
    ("cart", "words"),
    [(TOTES, "volume_m3 of 0.1 is over a tote's 0.04"), ({"weight_kg": 20}, "weight_kg of 25 is over the cart's 20")],
)
def test_a_unit_that_is_too_large_is_named_and_no_split_is_offered(cart, words, oversize):
    [left] = planned(order(1, line(volume_m3=0.1, weight_kg=25)), cart=cart, oversize=oversize).unplanned
    assert (left.reason, left.message) == ("oversize", f"one unit of line 1 is too large: its {words}")


def test_lines_are_a_limit():
    orders = [order(index, line(), line()) for index in range(2)] + [order("long", *[line()] * 4)]
    plan = planned(*orders, cart={"lines": 3})
    assert [batch.load for batch in plan.batches] == [{"lines": 2}] * 2
    assert plan.unplanned[0].message == 'its lines of 4 is over the cart\'s 3; oversize: "split" would spread it'


def test_a_decimal_line_is_cut_into_whole_units_and_its_fraction():
    plan = planned(order(1, line(quantity=4.5)), order(2, line(quantity=0.25)), cart={"units": 2}, oversize="split")
    assert sorted(batch.load["units"] for batch in plan.batches) == [0.75, 2, 2]


def test_a_batch_names_the_first_cart_that_holds_it():
    orders = [
        order("light", line(weight_kg=1)),
        order("lighter", line(weight_kg=0.5)),
        order("heavy", line(weight_kg=50)),
        order("unweighed", line()),
        order("long", line(weight_kg=1), carts=["flatbed"]),
        order("stuck", line(), carts=["small"]),
    ]
    plan = planned(*orders, cart=None, carts=KINDS)
    assert sorted((batch.cart, batch.orders) for batch in plan.batches) == [
        ("flatbed", ["heavy"]),
        ("flatbed", ["long"]),
        ("flatbed", ["unweighed"]),
        ("small", ["light", "lighter"]),
    ]
    assert plan.unplanned[0].message == "line 1 has no weight_kg, which cart 'small' limits"


def test_a_split_uses_two_kinds_where_neither_holds_every_unit():
    kinds = [{"name": "strong", "volume_m3": 1, "weight_kg": 99}, {"name": "wide", "volume_m3": 9, "weight_kg": 9}]
    both = order(1, line(volume_m3=0.5, weight_kg=50), line(volume_m3=5, weight_kg=1))
    plan = planned(both, cart=None, carts=kinds, oversize="split")
    assert sorted(batch.cart for batch in plan.batches) == ["strong", "wide"]


def test_a_load_that_rounds_against_the_first_cart_goes_on_the_next():
    kinds = [{"name": "exact", "weight_kg": 1}, {"name": "roomy", "weight_kg": 2}]
    assert planned(order(1, *[line(weight_kg=1 / 3)] * 3), cart=None, carts=kinds).batches[0].cart == "roomy"


def test_heavy_comes_before_fragile_at_the_cost_of_a_second_visit():
    lines = line(1, 2), line(1, 4, layer=1), line(1, 8), line(1, 2, layer=-1), line(1, 8, layer=7)
    plan = planned(order(1, *lines))
    assert [(pick.line, pick.layer) for pick in picks_of(plan.batches[0])] == [
        (4, -1),
        (1, None),
        (3, None),
        (2, 1),
        (5, 7),
    ]
    assert (plan.summary.distance_m, plan.summary.baseline_distance_m, plan.summary.serpentine_distance_m) == (24,) * 3
