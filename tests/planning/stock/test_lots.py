"""Lots, variants, and lines that offer several bins of their own."""

import random
from itertools import product

import pytest

from tests.planning.waves import CREW, due, entry, line, order, planned, wanted

pytestmark = pytest.mark.usefixtures("each_algorithm")


def lots(plan):
    picks = (pick for batch in plan.batches for stop in batch.stops for pick in stop.picks)
    return sorted((pick.order, pick.sku, pick.lot, pick.quantity) for pick in picks)


def short(plan):
    return {left.order: left.message for left in plan.unplanned if left.reason == "out_of_stock"}


def test_a_line_takes_its_lot_however_far_and_whatever_other_lots_are_older():
    stock = [entry(1, 1, lot="old"), entry(3, 19, lot="new", rank=5)]
    assert lots(planned(order("a", wanted(2, lot="new")), stock=stock)) == [("a", "X", "new", 2)]


def test_ranks_count_within_a_lot():
    stock = [entry(1, 1, lot="L", rank=1), entry(3, 19, lot="L", quantity=1), entry(1, 2, lot="M", rank=-1)]
    [batch] = planned(order("a", wanted(2, lot="L")), stock=stock).batches
    assert sorted(pick.stock for stop in batch.stops for pick in stop.picks) == [1, 2]


def test_a_short_lot_goes_to_the_most_urgent_order():
    orders = order("slow", wanted(4, lot="L"), due=due(9000)), order("rush", wanted(4, lot="L"), due=due(500))
    plan = planned(*orders, stock=[entry(lot="L", quantity=6), entry(lot="M")], pickers=CREW)
    assert lots(plan) == [("rush", "X", "L", 4)]
    assert short(plan) == {"slow": "it needs 4 of SKU 'X', lot 'L', and the stock has 2 left"}


def test_an_order_that_is_unplanned_holds_no_lot():
    orders = order("bad", wanted(lot="L"), wanted(sku="nowhere")), order("good", wanted(lot="L"))
    assert lots(planned(*orders, stock=[entry(lot="L", quantity=1)])) == [("good", "X", "L", 1)]


def test_a_line_without_a_lot_takes_what_is_left_of_the_oldest_and_leaves_the_rest_to_its_order():
    stock = [entry(3, 19, lot="old", quantity=5), entry(1, 1, lot="new", rank=1)]
    plan = planned(order("any", wanted(4), priority=9), order("named", wanted(3, lot="old")), stock=stock)
    assert lots(plan) == [("any", "X", "new", 2), ("any", "X", "old", 2), ("named", "X", "old", 3)]


def test_a_more_urgent_line_without_a_lot_takes_the_lot_if_there_is_nothing_else():
    plan = planned(
        order("named", wanted(lot="L")), order("any", wanted(), priority=2), stock=[entry(lot="L", quantity=1)]
    )
    assert (lots(plan), list(short(plan))) == ([("any", "X", "L", 1)], ["named"])


def test_a_released_order_leaves_the_oldest_lot_to_the_deferred_order_that_names_it():
    orders = order("now", wanted(), due=due(100)), order("later", wanted(lot="old"), due=due(9000))
    stock = [entry(lot="old", quantity=1), entry(lot="new", rank=1)]
    plan = planned(*orders, stock=stock, cart={"orders": 1}, pickers=CREW | {"release_s": 10})
    assert (lots(plan), plan.deferred) == ([("now", "X", "new", 1)], ["later"])


def can_serve(lines, stock):
    """By trying every entry for every unit."""
    units = [own.get("lot") for own in lines for _ in range(own["quantity"])]
    choices = [[n for n, held in enumerate(stock) if lot in (None, held.get("lot"))] for lot in units]
    return any(all(chosen.count(n) <= own["quantity"] for n, own in enumerate(stock)) for chosen in product(*choices))


def test_an_order_is_short_only_if_no_division_of_the_stock_serves_it_too():
    shortages = 0
    for seed in range(25):
        rng = random.Random(seed)
        named = [{}, {"lot": "L"}, {"lot": "M"}]
        stock = [
            entry(n, quantity=rng.randint(1, 3), rank=rng.randint(0, 1), **rng.choice(named)) for n in (1, 2, 3, 3)
        ]
        lines = [wanted(rng.randint(1, 2), **rng.choice(named)) for _ in range(5)]
        plan = planned(*(order(n, own) for n, own in enumerate(lines)), stock=stock, cart={"orders": 2})
        served = []
        for number, own in enumerate(lines):
            assert (str(number) not in short(plan)) == can_serve([*served, own], stock), seed
            if str(number) not in short(plan):
                served.append(own)
        shortages += len(short(plan))
    assert 10 < shortages < 100


def test_each_variant_is_stock_of_its_own():
    stock = [entry(1, 1, variant="S"), entry(1, 2), entry(3, 9, variant="L", rank=3, quantity=1)]
    plan = planned(*(order(name, wanted(variant="L")) for name in "ab"), order("plain", wanted()), stock=stock)
    assert sorted((pick.order, pick.stock) for stop in plan.batches[0].stops for pick in stop.picks) == [
        ("a", 3),
        ("plain", 2),
    ]
    assert short(plan) == {"b": "it needs 1 of SKU 'X', variant 'L', and the stock has 0 left"}


def test_a_line_that_offers_several_bins_keeps_its_sku_and_takes_no_stock():
    near, far, closed = ({"aisle": aisle, "y_m": 5} for aisle in (1, 3, 2))
    orders = order("a", {"sku": "X", "locations": [far, closed, near]}), order("b", {"sku": "X", "locations": [far]})
    plan = planned(*orders, cart={"orders": 1}, stock=[entry(1, 1)], blocked=[{"aisle": 2}])
    picks = [
        (pick.order, stop.location, pick.sku, pick.stock)
        for b in plan.batches
        for stop in b.stops
        for pick in stop.picks
    ]
    assert sorted(picks) == [("a", near, "X", None), ("b", far, "X", None)]


def test_a_line_with_no_usable_bin_among_its_own_is_named():
    [left] = planned(order("a", line(), {"locations": ["Z-1", "Z-2"]})).unplanned
    assert (left.reason, left.lines, "'Z-1'" in left.message, "'Z-2'" in left.message) == (
        "unknown_location",
        [2],
        True,
        True,
    )
