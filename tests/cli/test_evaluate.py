"""Orders 1 and 3 lie in aisle A and orders 2 and 4 in aisle C, but the site pairs 1 with 2 and 3 with 4."""

import json

import pytest

from tests.cli.files import EXAMPLE_PICKS, FLOOR, QUICK, saved, wave

WAVE = wave(("1", "A2", "A6"), ("2", "C3"), ("3", "A4"), ("4", "C5"))
WALKED = "Batch,Order,Bin\nx,1,A2\nx,2,C3\nx,1,a6\ny,3,A4\ny,4,C5\n"


@pytest.fixture
def evaluate(pickplan):
    return lambda name, batches, *flags: pickplan("evaluate", saved("w.json", WAVE), saved(name, batches), *flags)


def distances(result):
    report = json.loads(result.stdout)
    return [report[name] and report[name]["distance_m"] for name in ("as_walked", "rerouted", "rebatched")]


def test_as_walked_rerouted_and_batched_anew(evaluate):
    result = evaluate("b.csv", WALKED, *QUICK)
    assert distances(result) == [(2 + 13 + 17 + 6) + (4 + 17 + 13), (6 + 17 + 11) + (4 + 17 + 13), 12 + 26]
    assert [batch["id"] for batch in json.loads(result.stdout)["batches"]] == ["x", "y"]
    assert "47.2% shorter" in result.stderr


@pytest.mark.parametrize(
    "batches",
    [
        "Tour;Order No;Line\nx;1;1\nx;2;1\nx;1;2\ny;3;1\ny;4;1\n".encode("utf-16"),
        "Batch,Seq,Order,Bin\nx,30,1,A6\ny,20,4,C5\nx,10,1,A2\nx,20,2,C3\ny,10,3,A4\n",
        "Batch,Order,Line,Bin\nx,1,10,A2\nx,2,10,C3\nx,1,20,A6\ny,3,10,A4\ny,4,10,C5\n",
    ],
    ids=["by line", "by sequence", "lines counted in tens"],
)
def test_other_ways_to_list_the_same_walks(evaluate, batches):
    assert distances(evaluate("b.csv", batches, "--no-plan")) == [72, 68, None]


@pytest.mark.parametrize(
    ("name", "batches"), [("b.json", [[1, "2"], [3, 4]]), ("b.csv", "Cart,Order\n1,1\n1,2\n2,3\n2,4")]
)
def test_batches_of_whole_orders_come_with_a_warning(evaluate, name, batches):
    result = evaluate(name, batches, "--no-plan")
    assert distances(result) == [68, 68, None]
    assert "order by order" in result.stderr


@pytest.mark.parametrize("name", ["plan.json", "plan.csv"])
def test_our_own_plan_scores_its_own_distance(pickplan, name):
    plan = json.loads(pickplan("solve", *EXAMPLE_PICKS, *QUICK).stdout)
    pickplan("solve", *EXAMPLE_PICKS, *QUICK, "-o", name)
    assert distances(pickplan("evaluate", *EXAMPLE_PICKS, name, "--no-plan"))[0] == plan["summary"]["distance_m"]


def test_orders_in_no_batch_are_named_and_left_out_of_the_new_plan_too(evaluate):
    result = evaluate("b.json", [["3", "4"]], *QUICK)
    assert (distances(result), json.loads(result.stdout)["missing_orders"]) == ([34, 34, 34], ["1", "2"])


@pytest.mark.parametrize(
    ("name", "batches", "words"),
    [
        ("b.csv", "Batch,Order\n1,9\n", "row 2: the request has no order '9'"),
        ("b.csv", "Batch,Order,Line\n1,2,5\n", "row 2: order '2' has no line 5"),
        ("b.csv", "Batch,Order,Bin\n1,2,B1\n", "row 2: order '2' has no line at"),
        ("b.csv", "Wagon,Order\n1,2\n", "--column batches.batch=HEADER"),
        ("b.json", [["9"]], "the request has no order '9'"),
        ("b.json", ["1", "2"], "must be a list of order ids"),
        ("b.json", [], "holds no batches"),
        ("b.json", WAVE, "is not a plan"),
    ],
)
def test_batches_that_do_not_fit_are_refused(evaluate, name, batches, words):
    result = evaluate(name, batches)
    assert (result.exit_code, result.stdout) == (2, "")
    assert words in result.stderr


def scores(pickplan, picks, batches, *options):
    files = saved("p.csv", picks), saved("b.csv", batches) if batches else "p.csv"
    floor = "--layout", saved("f.json", FLOOR), "--cart", "orders=4", "--no-plan"
    result = pickplan("evaluate", *files, *floor, *options)
    assert result.exit_code == 0, result.stderr
    return [(batch["id"], batch["as_walked_m"]) for batch in json.loads(result.stdout)["batches"]]


@pytest.mark.parametrize("batches", [None, "Spot,Job,Batch,Type\nA2,1,7,a\nB2,2,7,a\nC9,9,7,b\n"])
def test_both_files_get_the_same_choices(pickplan, batches):
    picks = "Job;Spot;Batch;Type;Qty\n1;A2;7;a;1\n2;B2;7;a;1\n2;C9;7;b;1\n2;C8;7;a;0\n"
    options = "--column", "order=Job", "--column", "location=Spot", "--where", "Type=a"
    assert scores(pickplan, picks, batches, *options) == [("7", 16)]


def test_a_lot_called_batch_no_is_not_the_batch(pickplan):
    picks = "Pick List,Order,Bin,SKU,Batch No\nP1,1,A2,X,L1\nP1,1,A3,Y,L2\nP2,2,A2,X,L1\n"
    assert scores(pickplan, picks, None) == [("P1", 6), ("P2", 4)]


def test_lines_from_stock_are_scored_at_the_bins_that_were_visited(pickplan):
    stock = "--stock", saved("s.csv", "SKU,Bin,Qty\nX,A2,9\nX,A9,9\nX,B9,9\nY,A4,9\n")
    batches = "Batch,Order,Bin\n7,1,A4\n7,1,A9\n7,1,B9\n"
    assert scores(pickplan, "Order,SKU,Qty\n1,X,3\n1,Y,1\n", batches, *stock) == [("7", 4 + 5 + 22 + 13)]


SHUFFLED = "Batch,Order,Bin,Picking Time\n7,1,A2,{0} 09:00:10\n7,2,C2,{0} 09:01:30\n7,1,A9,{0} 09:00:30\n"


@pytest.mark.parametrize("options", [(), ("--column", "batches.seq=Picking Time")])
@pytest.mark.parametrize("day", ["2026-03-02", "01/02/2026"])
def test_a_log_is_walked_in_the_order_of_its_times(pickplan, day, options):
    assert scores(pickplan, SHUFFLED.format(day), None, *options) == [("7", 9 + 19 + 10)]


def test_a_batch_that_lacks_a_time_is_walked_in_the_order_of_its_rows(pickplan):
    assert scores(pickplan, SHUFFLED.format("2026-03-02") + "7,1,A9,\n", None) == [("7", 2 + 12 + 19 + 9)]


def test_what_comes_only_from_fuller_carts_is_shown_apart_and_in_hours(pickplan):
    picks = saved("p.csv", "Batch,Order,Bin\n" + "".join(f"{n // 2},{n},A5\n" for n in range(8)))
    flags = "--layout", saved("f.json", FLOOR), "--cart", "orders=8", "--pickers", "1", *QUICK
    result = pickplan("evaluate", picks, picks, *flags)
    report = json.loads(result.stdout)
    steps = [report[name] for name in ("as_walked", "regrouped", "rebatched")]
    assert [(own["distance_m"], own["saving_pct"]) for own in steps] == [(40, 0), (40, 0), (10, 75)]
    assert [own["labour_s"] for own in steps] == [40 + 4 * 60 + 80, 40 + 4 * 60 + 80, 10 + 60 + 80]
    assert "58.3% less labour" in result.stderr


def test_under_the_wmss_order_of_stops_it_says_what_ours_would_gain(pickplan):
    picks = saved("p.csv", "Batch,Order,Bin\nx,1,A10\nx,1,A2\nx,1,A9\n")
    flags = "--layout", saved("f.json", FLOOR), "--cart", "orders=1", "--stop-order", "code", *QUICK
    report = json.loads(pickplan("evaluate", picks, picks, *flags).stdout)
    assert [report[name]["distance_m"] for name in ("rerouted", "rebatched", "free_stop_order")] == [34, 34, 20]
