"""Totes, lines, kinds of cart and layers, from the command line to the plan and to evaluate."""

import json

import pytest

from tests.cli.files import FLOOR, QUICK, saved

KINDS = "--cart", "name=small,orders=1", "--cart", "name=Big", "--cart", "orders=3"


@pytest.fixture
def run(pickplan):
    def run(command, picks, *options):
        files = [saved("p.csv", picks)] * (2 if command == "evaluate" else 1)
        return json.loads(pickplan(command, *files, "--layout", saved("f.json", FLOOR), *QUICK, *options).stdout)

    return run


def test_totes_with_a_size_and_a_limit_on_lines(run):
    picks = "Order,Bin,Qty,Volume l\n1,A5,5,100\n2,A6,1,10\n3,A6,1,10\n4,B5,1,10\n"
    totes = run("solve", picks, "--cart", "totes=4,tote_volume_m3=0.04")
    assert (len(totes["batches"]), sum(batch["load"]["totes"] for batch in totes["batches"])) == (2, 6)
    assert len(run("solve", picks, "--cart", "lines=3")["batches"]) == 2
    assert "totes need a count and a size" in run("solve", picks, "--cart", "totes=4")["errors"][0]["message"]


def test_an_order_rides_only_on_its_kinds_of_cart(run):
    plan = run("solve", "Order,Bin,Cart type\n1,A5,SMALL\n2,A6,big\n3,A7,small/big\n4,A8,van\n", *KINDS)
    assert {batch["cart"]: sorted(batch["orders"]) for batch in plan["batches"]} == {"small": ["1"], "Big": ["2", "3"]}
    assert "'van' is not among the kinds of cart, which are small, Big" in plan["unplanned"][0]["message"]


def test_heavy_goes_before_fragile(run):
    [batch] = run("solve", "Order,Bin,Layer\n1,A5,fragile\n1,A6,heavy\n1,A7,\n", "--cart", "orders=1")["batches"]
    assert [stop["location"] for stop in batch["stops"]] == ["A6", "A7", "A5"]


def test_evaluate_finds_broken_layers_and_the_wrong_kind(run):
    picks = "Order,Bin,Layer,Carts,Batch\n1,A5,2,small,7\n2,A6,0,,7\n"
    [batch] = run("evaluate", picks, *KINDS, "--no-plan")["batches"]
    assert (batch["breaks_layers"], bool(batch["overloaded"])) == (True, True)


def test_hints_are_spelt_as_flags_and_name_the_row(run):
    plan = run("solve", "Order,Bin,Qty\n1,A5,25\n2,A5,1\n2,dock,1\n", "--cart", "units=10")
    oversize, unknown = (entry["message"] for entry in plan["unplanned"])
    assert "--oversize split" in oversize
    assert unknown.endswith("(row 4)")
