"""Planning for a WMS that lists the stops in an order of its own."""

import pytest

from tests.planning.waves import FLOOR, line, order, planned, wanted

PLACES = {"A10": (1, 15, 30), "A9": (1, 5, 10), "B1": (2, 5, 20), "C1": (1, 15, 20), "a1": (1, 5, 5)}
LAYOUT = FLOOR | {
    "locations": {code: {"aisle": aisle, "y_m": y, "sequence": turn} for code, (aisle, y, turn) in PLACES.items()}
    | {"Z": {"aisle": 3, "y_m": 5}}
}


def at(*codes, **fields):
    return [{"location": code, **fields} for code in codes]


def stops(plan):
    return [stop.location for batch in plan.batches for stop in batch.stops]


@pytest.mark.parametrize("algorithm", ["hybrid-ga", "paper-ga", "clarke-wright", "randomized-savings"])
@pytest.mark.parametrize(
    ("stop_order", "listed", "metres"),
    [("code", ["A10", "A9", "B1", "C1", "a1"], 78), ("sequence", ["a1", "A9", "B1", "C1", "A10"], 58)],
)
def test_stops_and_every_figure_follow_the_order(stop_order, listed, metres, algorithm):
    orders = order("a", *at("B1", "a1", "A10")), order("b", *at("C1", "A9"))
    plan = planned(*orders, layout=LAYOUT, stop_order=stop_order, solver={"algorithm": algorithm, "iterations": 5})
    assert stops(plan) == listed
    assert (plan.summary.distance_m, plan.summary.shorter_baseline_m) == (metres, metres)


def test_layers_come_before_codes():
    lines = at("B1", "A9", layer=1) + at("C1", "B1")
    assert stops(planned(order("a", *lines), layout=LAYOUT, stop_order="code")) == ["B1", "C1", "A9", "B1"]


def test_a_bin_is_chosen_for_the_order_that_is_walked():
    fields = {"layout": LAYOUT, "stock": at("A9", "a1", sku="X"), "solver": {"iterations": 10}}
    assert stops(planned(order("a", *at("A10", "C1"), wanted()), stop_order="code", **fields)) == ["A10", "C1", "a1"]


@pytest.mark.parametrize(("stop_order", "lacking"), [("code", line()), ("sequence", {"location": "Z"})])
def test_a_location_that_the_wms_could_not_sort_is_named(stop_order, lacking):
    orders = order("a", *at("A9"), wanted()), order("b", lacking)
    plan = planned(*orders, stock=[lacking | {"sku": "X"}, *at("B1", sku="X")], layout=LAYOUT, stop_order=stop_order)
    assert [(entry.order, entry.reason) for entry in plan.unplanned] == [("b", "invalid_location")]
    assert f"stop_order {stop_order}" in plan.unplanned[0].message
    assert (stops(plan), [entry.stock for entry in plan.passed_over]) == (["A9", "B1"], [1])
