import json
import re
from datetime import UTC, datetime

import pytest

import pickplan
from pickplan.contract import limits
from pickplan.planner import PlanOptions, plan_message
from pickplan.planning.finish.assembly import assemble
from pickplan.planning.prepare.problem import build_problem
from pickplan.samples import PAPER_LAYOUT, paper_wave
from pickplan.solver.model.problem import RoutedBatch, Solution
from pickplan.warehouse.units import ticks
from tests.planning.waves import FLOOR, body, line, order, planned, request

pytestmark = pytest.mark.usefixtures("each_algorithm")


def test_one_order_in_full():
    location = {"block": 1, "row": 2, "cell": 2}
    only = order("SO-1", {"location": location, "sku": "X", "quantity": 3, "volume_m3": 0.8})
    plan = json.loads(planned(only, layout=PAPER_LAYOUT, cart={"volume_m3": 3.4}).to_json())
    pick = {"order": "SO-1", "line": 1, "sku": "X", "quantity": 3, "tote": 1}
    assert plan["batches"] == [
        {
            "id": 1,
            "orders": ["SO-1"],
            "distance_m": 5.2,
            "load": {"volume_m3": 0.8},
            "utilization": 0.235,
            "stops": [{"location": location, "x_m": 0, "y_m": 2.6, "picks": [pick]}],
            "path": [[0, 0], [0, 2.6], [0, 0]],
        }
    ]
    assert (plan["status"], plan["summary"]["lower_bound_m"], plan["summary"]["gap_pct"]) == ("planned", 5.2, 0)
    assert "late" not in plan


def test_no_orders_make_an_empty_plan():
    plan = planned(pickers={"count": 2})
    assert (plan.status, plan.batches, plan.summary.distance_m, plan.late) == ("planned", [], 0, [])


@pytest.mark.parametrize(
    ("volumes", "limit", "batches"),
    [
        ([1.1, 2.2, 0.1], 3.4, 1),
        ([0.1 + 0.2], 0.3, 1),
        ([1.7, 1.700000001], 3.4, 2),
        ([1.7, 1.7000000000001], 3.4, 2),
        ([0, 0], 1, 1),
    ],
)
def test_a_full_cart_fits_and_an_overfull_one_does_not(volumes, limit, batches):
    orders = [order(index, line(volume_m3=volume)) for index, volume in enumerate(volumes)]
    plan = planned(*orders, cart={"volume_m3": limit})
    assert (plan.status, len(plan.batches)) == ("planned", batches)


@pytest.mark.parametrize("tight", ["volume_m3", "weight_kg", "units", "orders"])
def test_each_of_the_four_limits_holds(tight):
    orders = [order(index, line(volume_m3=1, weight_kg=1)) for index in range(4)]
    plan = planned(*orders, cart={"volume_m3": 9, "weight_kg": 9, "units": 9, "orders": 9} | {tight: 2})
    assert [(batch.load[tight], batch.utilization) for batch in plan.batches] == [(2, 1), (2, 1)]


def test_groups_stay_apart():
    plan = planned(*(order(index, line(), group=group) for index, group in enumerate(["cold", None, "cold", 7])))
    assert {batch.group: batch.orders for batch in plan.batches} == {"cold": ["0", "2"], None: ["1"], "7": ["3"]}


def test_a_bad_order_leaves_the_rest_planned():
    plan = planned(
        order("fine", line(weight_kg=1)),
        order("no_lines"),
        order("unknown_location", line(weight_kg=1), {"location": "Z-9", "weight_kg": 1}),
        order("invalid_location", {"location": {"node": "a"}, "weight_kg": 1}),
        order("outside_floor", line(aisle=4, weight_kg=1)),
        order("blocked", line(aisle=2, weight_kg=1)),
        order("missing_measure", line(volume_m3=1)),
        order("oversize", line(weight_kg=11)),
        order("unreadable", {}, unreadable="row 3 is blank"),
        cart={"weight_kg": 10},
        blocked=[{"aisle": 2}],
    )
    assert (plan.status, [batch.orders for batch in plan.batches]) == ("partial", [["fine"]])
    assert [entry.reason for entry in plan.unplanned] == [entry.order for entry in plan.unplanned]
    assert "line 2: location 'Z-9'" in plan.unplanned[1].message


def test_a_node_with_no_way_back_is_unreachable():
    nodes = {"a": {"x_m": 0, "y_m": 0}, "b": {"x_m": 3, "y_m": 4}}
    layout = {"kind": "graph", "nodes": nodes, "edges": [{"from": "a", "to": "b", "one_way": True}], "depot": "a"}
    plan = planned(order(1, {"location": {"node": "b"}}), order(2, {"location": {"node": "a"}}), layout=layout)
    assert [(entry.order, entry.reason) for entry in plan.unplanned] == [("1", "unreachable")]
    assert plan.batches[0].path == [(0, 0), (0, 0)]


def test_a_named_layout_can_be_blocked_for_one_request(tmp_path):
    (tmp_path / "main.json").write_text(json.dumps(FLOOR))
    named = {"layout": "main", "options": PlanOptions(layouts_dir=tmp_path)}
    spill = [{"aisle": 1, "from_y_m": 1, "to_y_m": 2}]
    assert planned(order(1, line()), blocked=spill, **named).summary.distance_m == 2 * (4 + 20 + 4 + 15)
    assert planned(order(1, line()), **named).summary.distance_m == 10


def test_tours_end_at_the_drop_off():
    plan = planned(order(1, line(aisle=2)), layout=FLOOR | {"drop_off": {"x_m": 10, "y_m": 20}})
    assert (plan.summary.distance_m, plan.batches[0].path) == (30, [(0, 0), (4, 0), (4, 20), (10, 20)])


def test_each_storage_location_is_one_stop_echoed_as_given():
    locations = ["1-2-2", {"block": 1, "row": 1, "cell": 2, "level": "B"}, "1-2-2"]
    orders = [order(index, {"location": location}) for index, location in enumerate(locations)]
    [batch] = planned(*orders, layout=PAPER_LAYOUT | {"location_format": "{block}-{row}-{cell}"}).batches
    stops = [(stop.location, [pick.tote for pick in stop.picks]) for stop in batch.stops]
    assert stops == [(locations[1], [2]), ("1-2-2", [1, 3])]


def test_the_baseline_fills_in_the_order_given_and_walks_in_location_order():
    orders = order(1, line(3, 5), line(1, 5)), order(2, line(2, 18)), order(3, line(1, 6))
    assert planned(*orders, cart={"orders": 2}).summary.baseline_distance_m == (5 + 21 + 21 + 13) + 12


def test_the_serpentine_goes_up_one_aisle_and_down_the_next():
    summary = planned(order(1, line(1, 18), line(2, 2), line(2, 18), line(3, 2))).summary
    assert (summary.baseline_distance_m, summary.serpentine_distance_m) == (
        18 + 24 + 16 + 24 + 10,
        18 + 8 + 16 + 8 + 10,
    )
    assert summary.shorter_baseline_m == 60


def test_the_serpentine_comes_back_across_the_next_block():
    layout = FLOOR | {"cross_aisle_y_m": [0, 10, 20]}
    plan = planned(order(1, line(1, 11), line(3, 11), line(3, 9), line(1, 1)), layout=layout)
    assert plan.summary.serpentine_distance_m == 1 + 18 + 2 + 10 + 11


@pytest.mark.parametrize("bays", [(1, 2, 3, 11, 10), (11, 10, 3, 2, 1), (2, 10, 11, 3, 1)])
def test_stops_come_as_the_picker_passes_them(bays):
    wave = build_problem(request(order(1, *(line(y_m=bay) for bay in bays))))
    batch = RoutedBatch([0], [sorted(bays).index(bay) + 1 for bay in bays], ticks(22))
    [walked] = assemble(wave, Solution([batch]), wave.request.solver).batches
    assert ([stop.y_m for stop in walked.stops], walked.distance_m) == ([1, 2, 3, 10, 11], 22)


def test_stops_at_one_point_go_by_side_and_then_by_level():
    codes = ["L-3", "R-1", "L-1", "L-2"]
    layout = FLOOR | {"locations": {code: {"aisle": 1, "y_m": 2, "level": code[-1]} for code in codes}}
    [batch] = planned(order(1, *({"location": code} for code in codes)), layout=layout).batches
    assert [stop.location for stop in batch.stops] == ["L-1", "L-2", "L-3", "R-1"]


def test_every_bad_location_of_an_order_is_named():
    bad = order(1, line(aisle=2), {"location": "Z-9"}, line(), {"location": "Z-10"})
    [left] = planned(bad, blocked=[{"aisle": 2}]).unplanned
    assert (left.reason, re.findall(r"line (\d): location", left.message)) == ("unknown_location", ["1", "2", "4"])


def test_metadata_comes_back_unchanged():
    data = {"big": 10**30, "none": None, "text": "<b>ı😀", "list": [1.0, True, {}]}
    orders = order(1, line(metadata=data), metadata=data), order("empty", metadata={})
    plan = json.loads(planned(*orders, metadata=data).to_json())
    assert json.dumps(plan["metadata"]) == json.dumps(data)
    assert plan["order_metadata"] == {"1": data, "empty": {}}
    assert plan["batches"][0]["stops"][0]["picks"][0]["metadata"] == data


def test_times_and_lateness_across_zones():
    pickers = {"count": 1, "start": "2030-01-01T12:00:00+03:00", "speed_m_s": 0.5, "seconds_per_line": 5}
    first = order("first", line(), line(), due="2030-01-01T09:01:00Z", priority=2)
    plan = planned(order("second", line(y_m=10)), first, cart={"orders": 1}, pickers=pickers)
    times = [(batch.orders, batch.picker, batch.start_s, batch.end_s) for batch in plan.batches]
    assert times == [(["first"], 1, 0, 90), (["second"], 1, 90, 195)]
    assert [(late.order, late.late_s) for late in plan.late] == [("first", 30)]
    assert (plan.summary.late_orders, plan.summary.weighted_lateness_s, plan.summary.finish_s) == (1, 60, 195)


def test_too_many_pick_points_are_rejected():
    lines = [line(y_m=index / 2000) for index in range(limits.MAX_PICK_POINTS + 1)]
    plan = plan_message(body(order(1, *lines)), PlanOptions())
    assert (plan.status, plan.request_id) == ("rejected", "w")
    assert "20,001 pick points" in plan.errors[0].message


def test_a_walk_too_long_for_the_matrix_is_rejected():
    edges = [{"from": a, "to": b, "length_m": 15_000} for a, b in ("ab", "bc")]
    layout = {"kind": "graph", "nodes": {name: {"x_m": 0, "y_m": 0} for name in "abc"}, "edges": edges, "depot": "a"}
    plan = plan_message(body(order(1, {"location": "c"}), layout=layout), PlanOptions())
    assert (plan.status, plan.errors[0].path) == ("rejected", "layout")


def test_the_public_function():
    wave = paper_wave(20) | {"deadline": datetime(2100, 1, 1, tzinfo=UTC)}
    plan = pickplan.plan(wave, algorithm="clarke-wright", seed=4)
    assert (plan["status"], plan["solver"]["seed"]) == ("planned", 4)
    assert plan["summary"]["distance_m"] < plan["summary"]["baseline_distance_m"]
    rejected = pickplan.plan("{\ud800")
    assert (rejected["status"], rejected["request_id"]) == ("rejected", None)
    assert pickplan.__version__[0].isdigit()
