"""Kept carts, an earlier plan as the start, and deferred orders from one run to the next."""

import json
from pathlib import Path

import pytest

from tests.cli.files import FLOOR, QUICK, request_from, saved, wave

START = "2026-12-18T08:00+03:00"
CREW = {"count": 2, "start": START}
BACKLOG = (
    "Reference;From;SKU;Qty;Unit weight;Due;Priority;State;Note\n;;;pcs;g;;;;\n"
    'W1;A5;007;1;1.234;08:05;0;Ready;\nW2;B9;=X();2,125;0,5;20:00;1;Ready;"a ""b"";c"\n;C9;Çay;1.000;1;;;;-\n'
    "W3;C5;Z;1;2;21:00;0;Ready;\nW4;C5;Z;1;2;21:00;0;Done;\n"
)
OPTIONS = {"cart": {"orders": 1, "weight_kg": 9}, "where": "State=ready", "carry": "Note", "count": 1}
FLAGS = "--cart", "orders=1,weight_kg=9", "--where", "State=ready", "--carry", "Note", "--pickers", 1, "--start", START


@pytest.fixture
def solve(pickplan):
    def solve(file, *options):
        result = pickplan("solve", file, "--layout", saved("f.json", FLOOR), *QUICK, *options, "-o", "plan.json")
        assert result.exit_code == 0, result.stderr
        return json.loads(Path("plan.json").read_bytes())

    return solve


def test_a_column_keeps_carts_that_are_set_up(solve):
    picks = saved("p.csv", "Order,Bin,Batch\n2,C9,7\n1,A5,7\n3,A6,\n4,C8,\n")
    plan = solve(picks, "--cart", "orders=2", "--column", "keep=Batch")
    assert [batch["orders"] for batch in plan["batches"] if batch.get("kept")] == [["2", "1"]]


def test_a_kept_cart_may_be_open_and_have_its_picker():
    picks = "Order,Bin,Keep,Open,Picker\n1,A5,x,yes,2\n2,A5,X,,\n3,A5,y,,\n"
    kept = [{"orders": ["1", "2"], "open": True, "picker": 2}, {"orders": ["3"], "open": False}]
    assert request_from(picks, **CREW)["keep"] == kept
    assert request_from(picks, keep_open=True)["keep"][1]["open"]


def test_ready_and_release_in_seconds_or_as_times():
    pickers = request_from("Order,Bin,Due\n1,A5,12:00\n", ready="90,08:10", release="09:00", **CREW)["pickers"]
    assert (pickers["ready_s"], pickers["release_s"]) == ([90, 600], 3600)


@pytest.mark.parametrize("name", ["plan.json", "plan.csv"])
def test_an_earlier_plan_is_the_start(pickplan, name):
    request = saved("w.json", wave(("=1", "A5"), ("2", "C9"), ("3", "A6"), ("4", "C8")))
    pickplan("solve", request, *QUICK, "-o", name)
    start = request_from("Order,Bin\n=1,A5\n2,C9\n", start_from=Path(name))["start_from"]
    if name == "plan.json":  # Its batches come whole, so their bins and their order of stops count too.
        assert {stop["location"] for batch in start for stop in batch["stops"]} == {"A5", "A6", "C8", "C9"}
        start = [batch["orders"] for batch in start]
    assert sorted(map(sorted, start)) == [["2", "4"], ["3", "=1"]]


def test_deferred_orders_are_read_back_without_loss_on_another_day(solve):
    whole = request_from(BACKLOG, start=START, **OPTIONS)["orders"]
    plan = solve(saved("p.csv", BACKLOG), *FLAGS, "--release", 30)
    assert sorted(plan["deferred"]) == ["W2", "W3"]
    assert request_from(Path("plan.deferred.csv"), start="2026-12-19T08:00Z", **OPTIONS)["orders"] == whole[1:]
    assert ",=X()" not in Path("plan.deferred.csv").read_text()


def test_the_backlog_joins_the_next_list_and_is_renewed_in_place(solve):
    solve(saved("p.csv", BACKLOG), *FLAGS, "--release", 30)
    head = "".join(BACKLOG.splitlines(keepends=True)[:2])
    newer = saved("p.csv", head + "W3;A2;Z;1;2;21:00;0;Ready;\nW5;A3;Z;1;2;21:00;0;Ready;\n")
    plan = solve(newer, *FLAGS, "--release", 3600, "--backlog", "plan.deferred.csv")
    assert sorted(stop["location"] for batch in plan["batches"] for stop in batch["stops"]) == ["A2", "A3", "B9", "C9"]
    plan = solve(saved("p.csv", head), *FLAGS, "--release", 3600, "--backlog", "plan.deferred.csv")
    assert (plan["batches"], plan["deferred"]) == ([], [])


def test_a_request_defers_to_a_request(pickplan):
    request = wave(("1", "A5"), ("2", "C9"), cart={"orders": 1}, pickers={"count": 1, "start": START, "release_s": 30})
    for order, due in zip(request["orders"], ("08:02", "20:00"), strict=True):
        order |= {"due": f"2026-12-18T{due}+03:00", "metadata": {"n": [1]}}
    pickplan("solve", saved("w.json", request | {"solver": {"algorithm": "clarke-wright"}}), "-o", "plan.json")
    assert json.loads(Path("plan.deferred.json").read_bytes())["orders"] == request["orders"][1:]
    plan = pickplan("solve", saved("w.json", request | {"orders": []}), *QUICK, "--backlog", "plan.deferred.json")
    assert json.loads(plan.stdout)["batches"][0]["orders"] == ["2"]
