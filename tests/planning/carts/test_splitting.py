import random
from itertools import product

import pytest

from pickplan.planning.carts.loads import Capacity
from pickplan.planning.carts.packing import Packer
from tests.planning.waves import line, order, planned

pytestmark = pytest.mark.usefixtures("each_algorithm")


def carts(*weights_and_quantities):
    lines = [line(weight_kg=weight, quantity=quantity) for weight, quantity in weights_and_quantities]
    plan = planned(order("big", *lines), cart={"weight_kg": 10}, oversize="split")
    assert plan.split_orders == ["big"]
    return sorted([(pick.line, pick.quantity) for pick in batch.stops[0].picks] for batch in plan.batches)


def test_lines_stay_whole_where_that_costs_no_cart():
    assert carts((6, 6), (6, 6)) == [[(1, 6)], [(2, 6)]]
    assert carts((4, 4), (4, 4), (3, 3), (3, 3), (3, 3), (3, 3)) == [[(1, 4), (3, 3), (4, 3)], [(2, 4), (5, 3), (6, 3)]]


def test_a_line_is_cut_where_that_saves_a_cart():
    assert carts((6, 6), (6, 6), (6, 6)) == [[(1, 6), (3, 4)], [(2, 6), (3, 2)]]


def test_thirds_fill_a_cart_exactly():
    assert carts((20, 6)) == [[(1, 3)], [(1, 3)]]


@pytest.mark.parametrize(("quantity", "words"), [(2, "one unit of line 1"), (10**9, "more than 1,000 carts")])
def test_what_splitting_cannot_help_is_unplanned(quantity, words):
    plan = planned(order(1, line(weight_kg=11 * 10**6, quantity=quantity)), cart={"weight_kg": 10}, oversize="split")
    assert (plan.unplanned[0].reason, plan.split_orders) == ("oversize", [])
    assert words in plan.unplanned[0].message


def test_the_fewest_carts_on_two_limits_against_brute_force():
    capacity = Capacity(["volume_m3", "weight_kg"], {"volume_m3": 10, "weight_kg": 10}, "the cart")
    for seed in range(150):
        rng = random.Random(seed)
        lines = [(rng.randint(1, 6), rng.randint(0, 6), rng.randint(1, 2)) for _ in range(4)]
        loads = [(volume * count * 10**9, weight * count * 10**9) for volume, weight, count in lines]
        counts = [count for *_, count in lines]
        packing, is_fewest = Packer().pack(capacity, list(enumerate(counts)), loads, counts)
        assert is_fewest
        for cart, measure in product(packing, (0, 1)):
            assert sum(lines[index][measure] * units for index, units in cart) <= 10
        for index, (*_, count) in enumerate(lines):
            assert sum(units for cart in packing for at, units in cart if at == index) == count
        fillings = {((0, 0),) * (len(packing) - 1)}
        for volume, weight in [each[:2] for each in lines for _ in range(each[2])]:
            fillings = {
                tuple(sorted((*filling[:at], (v + volume, w + weight), *filling[at + 1 :])))
                for filling in fillings
                for at, (v, w) in enumerate(filling)
                if v + volume <= 10 and w + weight <= 10
            }
        assert not fillings


@pytest.mark.parametrize("cart", [{"units": 10, "orders": 1}, {"totes": {"count": 1, "weight_kg": 10}}])
def test_far_lines_share_a_cart_and_so_do_near_ones(cart):
    """By size alone, each far line would be paired with a near one, 80 m."""
    lines = [line(y_m=y_m, quantity=units, weight_kg=units) for y_m, units in ((20, 6), (1, 6), (1, 4), (20, 4))]
    summary = planned(order(1, *lines), cart=cart, oversize="split").summary
    assert (summary.batches, summary.distance_m) == (2, 42)
    assert summary.lower_bound_m <= 42


@pytest.mark.parametrize("from_stock", [False, True])
def test_each_cart_of_a_large_order_takes_one_aisle_however_its_lines_are_listed(from_stock):
    places = [line(aisle, y_m, sku=f"{aisle}-{y_m}") for aisle in (1, 2, 3) for y_m in range(1, 9)]
    random.Random(1).shuffle(places)
    lines = [{"sku": place["sku"]} for place in places] if from_stock else places
    plan = planned(order(1, *lines), cart={"lines": 8}, oversize="split", stock=places)
    assert sorted(batch.distance_m for batch in plan.batches) == [16, 24, 32]


def test_a_start_of_whole_batches_gives_a_split_order_its_parts():
    big = order("big", *(line(y_m=y_m) for y_m in (1, 2, 18, 19)))

    def parts(*carts):
        stops = [
            [{"location": "A", "picks": [{"order": "big", "line": n, "quantity": 1} for n in own]}] for own in carts
        ]
        start = [{"orders": ["big"], "stops": own} for own in stops]
        plan = planned(big, cart={"lines": 2}, oversize="split", start_from=start)
        return sorted(sorted(pick.line for stop in batch.stops for pick in stop.picks) for batch in plan.batches)

    assert parts([1, 4], [2, 3]) == [[1, 4], [2, 3]]
    for unusable in (([1, 4], [2]), ([1, 2, 4], [3]), ([1, 4], [2, 5])):
        assert parts(*unusable) == [[1, 2], [3, 4]]
