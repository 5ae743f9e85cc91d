import json

import pytest

from pickplan.planner import PlanOptions, plan_message
from pickplan.planning import point_keys
from pickplan.planning.prepare.problem import build_problem
from tests.planning.waves import CREW, body, due, entry, line, order, planned, request, wanted

pytestmark = pytest.mark.usefixtures("each_algorithm")


def allocations(plan):
    picks = (pick for batch in plan.batches for stop in batch.stops for pick in stop.picks)
    return sorted((pick.order, pick.stock, pick.quantity) for pick in picks if pick.stock)


def test_the_bin_is_chosen_with_the_tour():
    stock = [entry(1, 10), entry(3, 17, metadata={"lot": "L7"})]
    plan = planned(order(1, wanted(), line(3, 18), line(2, 1)), stock=stock, solver={"iterations": 20})
    [stop] = [stop for stop in plan.batches[0].stops if stop.picks[0].stock]
    assert (stop.location, stop.picks[0].stock, stop.picks[0].stock_metadata) == (
        stock[1]["location"],
        2,
        {"lot": "L7"},
    )


def test_a_lower_rank_is_emptied_first_however_far_it_is():
    stock = [entry(1, 1, rank=1), entry(3, 19, quantity=2), entry(1, 2, rank=2), entry(2, 5, quantity=0, rank=-1)]
    assert allocations(planned(order(1, wanted(3)), stock=stock)) == [("1", 1, 1), ("1", 2, 2)]


def test_a_near_bin_is_passed_by_where_the_far_one_must_be_visited_and_holds_enough():
    stock = [entry(1, 5, quantity=3), entry(3, 5, quantity=90)]
    assert allocations(planned(order(1, wanted(40)), stock=stock)) == [("1", 2, 40)]


def test_a_line_with_a_location_takes_nothing_from_stock():
    plan = planned(order(1, line(sku="X", quantity=5)), order(2, wanted()), stock=[entry(quantity=1)])
    assert (plan.status, allocations(plan)) == ("planned", [("2", 1, 1)])


def test_decimals_add_up_exactly():
    stock = [entry(1, 1, quantity=0.1), entry(1, 2, quantity=0.2), entry(1, 3, quantity=2.7)]
    plan = planned(order(1, wanted(3)), order(2, wanted(0.000001)), stock=stock)
    assert allocations(plan) == [("1", 1, 0.1), ("1", 2, 0.2), ("1", 3, 2.7)]
    assert plan.unplanned[0].message == "it needs 1e-06 of SKU 'X', and the stock has 0 left"


def test_short_stock_goes_by_due_time_then_priority_then_position():
    orders = [
        order("no due", wanted(), priority=9),
        order("first given", wanted(), due=due(900)),
        order("second given", wanted(), due=due(900)),
        order("weighty", wanted(), due=due(900), priority=2),
        order("too large", wanted(2), wanted(2), due=due(800)),
        order("earliest", wanted(), due=due(700)),
    ]
    plan = planned(*orders, stock=[entry(quantity=3)], pickers=CREW)
    assert [name for name, *_ in allocations(plan)] == ["earliest", "first given", "weighty"]
    assert {left.reason for left in plan.unplanned} == {"out_of_stock"}


def test_an_unplanned_order_takes_no_stock():
    lost, half = order("lost", wanted(), line(aisle=9)), order("half", wanted(), wanted(sku="Y"))
    plan = planned(lost, half, order("served", wanted()), stock=[entry(quantity=1)])
    assert allocations(plan) == [("served", 1, 1)]
    assert plan.unplanned[1].message == "it needs 1 of SKU 'Y', and there is none in stock"


def test_unusable_bins_are_passed_over_and_reported():
    stock = [entry(2), entry(9), entry(3, rank=1), entry(9, sku="unwanted")]
    plan = planned(order(1, wanted()), stock=stock, blocked=[{"aisle": 2}])
    assert (plan.status, allocations(plan)) == ("planned", [("1", 3, 1)])
    assert [(own.stock, own.reason) for own in plan.passed_over] == [(1, "blocked"), (2, "outside_floor")]


def test_stock_that_the_wave_cannot_need_makes_no_points():
    stock = [entry(1, 1), entry(1, 2, rank=1), entry(1, 3, sku="unwanted")]
    problem = build_problem(request(order(1, wanted()), stock=stock)).problem
    assert (len(problem.distance), problem.stock) == (2, None)


def test_pruning_keeps_enough_stock_and_proves_nothing(monkeypatch):
    monkeypatch.setattr(point_keys, "MOST_POINTS", 4)
    stock = [entry(3, y_m, quantity=1) for y_m in range(19, 0, -1)] + [entry(2, 19, quantity=1, rank=-1)]
    orders = order(1, wanted(3)), order(2, line(3, 10))
    assert len(build_problem(request(*orders, stock=stock)).problem.distance) == 5
    plan = planned(*orders, stock=stock, cart={"orders": 1}, solver={"iterations": 20})
    assert 20 in [number for _, number, _ in allocations(plan)]
    assert plan.solver.stop_reason != "optimal"
    monkeypatch.undo()
    free = planned(*orders, stock=stock, cart={"orders": 1}, solver={"iterations": 20})
    assert plan.summary.lower_bound_m <= free.summary.distance_m


@pytest.mark.parametrize(("asked", "stock"), [({"sku": "X"}, None), ({}, [entry()])])
def test_a_line_with_neither_bin_nor_stock_is_named(asked, stock):
    plan = plan_message(body(order(1, line(), asked), stock=stock), PlanOptions())
    assert [error.path for error in plan.errors] == ["orders[0].lines[1].location"]


def test_whole_quantities_come_back_whole():
    plan = planned(order(1, line(quantity=2.5), line(quantity=4.0), wanted(1.0)), stock=[entry(quantity=1.5)])
    picks = json.loads(plan.to_json())["batches"][0]["stops"][0]["picks"]
    assert [repr(pick["quantity"]) for pick in picks] == ["2.5", "4", "1"]
