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


def test_the_bound_holds_for_a_better_split_than_ours():
    """Ours pairs each far line with a near one, 80 m. Far with far and near with near would be 42 m."""
    lines = [line(y_m=y_m, quantity=quantity) for y_m, quantity in ((20, 6), (1, 6), (1, 4), (20, 4))]
    plan = planned(order(1, *lines), cart={"units": 10, "orders": 1}, oversize="split", solver={"iterations": 5})
    assert plan.summary.lower_bound_m == 42
    assert plan.solver.stop_reason != "optimal" or plan.summary.distance_m == 42
