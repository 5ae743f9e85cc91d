"""In CROSSED, orders 1 and 3 lie in aisle A and 2 and 4 in aisle C, but the site pairs 1 with 2 and 3 with 4."""

import json
import random
import re
from datetime import timedelta
from pathlib import Path

import pytest

from pickplan import plan
from pickplan.replay.sample_log import FIRST_SHIFT
from tests.cli.files import EXAMPLES, FLOOR, QUICK, saved
from tests.replay.logs import SHOP_FLOOR, csv_of, replayed, shop

STEPS = ("as_walked", "rerouted", "regrouped", "rebatched")
CROSSED = """Batch,Order,Bin,Arrived,Picked at
x,1,A2,2026-03-02 08:10,2026-03-02 09:01:00
x,1,A6,2026-03-02 08:10,2026-03-02 09:03:00
x,2,C3,2026-03-02 08:20,2026-03-02 09:02:00
y,3,A4,2026-03-02 {0},2026-03-02 {1}:00
y,4,C5,2026-03-02 {0},2026-03-02 {1}:30
"""
TOGETHER, APART = CROSSED.format("08:30", "09:10"), CROSSED.format("09:30", "10:10")


def distances(report):
    return [report[name]["distance_m"] for name in STEPS]


def shop_log(days=1, without=(), **fields):
    return csv_of(shop(**{"orders_a_day": 100, "hours_a_day": 2, "cart_orders": (5, 5)} | fields).log(days), without)


def test_the_saving_is_split_into_routes_grouping_and_fuller_carts(pickplan):
    report = replayed(pickplan, TOGETHER, "--cart", "orders=4")
    assert distances(report) == [72, 68, 12 + 26, 38]
    assert [gain["distance_m"] for gain in report["saving"].values()] == [4, 30, 0]
    same_bin = "Batch,Order,Bin\n" + "".join(f"{n // 2},{n},A5\n" for n in range(8))
    assert distances(replayed(pickplan, same_bin, "--cart", "orders=8")) == [40, 40, 40, 10]


def test_the_crew_starts_no_earlier_than_the_sites_did(pickplan):
    late_shift = CROSSED.replace("09:0", "09:5").format("08:30", "09:55")
    report = replayed(pickplan, late_shift, "--seconds-per-line", "10")
    assert report["service"]["rebatched"]["median_wait_s"] > 80 * 60  # from 08:30 to 09:50


def test_no_order_is_batched_before_it_arrived(pickplan):
    assert distances(replayed(pickplan, APART)) == [72, 68, 68, 68]
    assert distances(replayed(pickplan, APART, "--every", "21600"))[3] == 38


def test_without_arrival_times_it_pools_only_what_the_site_began_in_one_round(pickplan):
    report = replayed(pickplan, APART, "--column", "arrived_at=")
    assert distances(report)[3] == 68
    assert any("no arrival times" in text for text in report["assumptions"])
    assert distances(replayed(pickplan, TOGETHER, "--column", "arrived_at="))[3] == 38


def test_without_times_it_gives_metres_and_says_so(pickplan):
    report = replayed(pickplan, shop_log(without=("started_at", "picked_at", "arrived_at")), floor=SHOP_FLOOR)
    assert (report["times"], report["fit"], report["rebatched"]["labour_s"]) == (None, None, None)
    assert report["rebatched"]["saving_pct"] > 10
    assert "metres only" in report["warnings"][0]


def test_both_sides_are_priced_as_a_plan_would_be(pickplan):
    flags = "--speed", "0.5", "--seconds-per-batch", "30", "--seconds-per-line", "2", "--seconds-per-stop", "5"
    report = replayed(pickplan, TOGETHER, *flags)
    assert [report[name]["labour_s"] for name in STEPS] == [2 * m + 2 * 30 + 5 * (2 + 5) for m in distances(report)]


def test_scans_with_one_time_cannot_pass_for_a_bad_route(pickplan):
    rows = [f"x,1,{code},09:0{minute}" for code, minute in (("A1", 0), ("A9", 1), ("A2", 1), ("A8", 1), ("A3", 1))]
    assert distances(replayed(pickplan, "Batch,Order,Bin,Time\n" + "\n".join(rows)))[:2] == [18, 18]


def test_what_the_site_did_and_a_plan_may_not_is_counted(pickplan):
    rows = ["x,1,A2,1", "x,2,A3,1", "x,3,A4,1", "y,3,A5,1", "y,4,A6,99", "y,5,Q1,1", "y,6,A6,lots"]
    report = replayed(pickplan, "Batch,Order,Bin,Weight (kg)\n" + "\n".join(rows), "--cart", "orders=2,weight_kg=50")
    counts = {name: count for name, count in report["counts"].items() if count and name != "orders_without_arrival"}
    expected = {"bad_rows": 1, "rows_off_the_floor": 1, "split_orders": 1, "orders_that_fit_no_cart": 1}
    assert counts == expected | {"overloaded_tours": 2}
    assert (report["picks"], report["rebatched"]["batches"]) == (5, 3)


def test_a_log_of_our_own_plans_shows_about_no_saving(pickplan):
    site, rows = shop(), []
    for hour in range(3):
        start = FIRST_SHIFT + timedelta(hours=hour)
        orders = {lines[0].order: lines for lines in (site.order(start) for _ in range(40))}
        listed = [
            {"id": name, "lines": [{"location": own.bin.code} for own in lines]} for name, lines in orders.items()
        ]
        wave = {"request_id": "w", "layout": SHOP_FLOOR, "cart": {"orders": 6}, "orders": listed}
        for picker, batch in enumerate(plan(wave | {"solver": {"iterations": 30}})["batches"]):
            picks = [orders[pick["order"]][pick["line"] - 1] for stop in batch["stops"] for pick in stop["picks"]]
            rows += site.walk(picks, picker, start)[0]
    random.Random(1).shuffle(rows)
    flags = "--cart", "orders=6", "--algorithm", "hybrid-ga", "--iterations", "30"
    report = replayed(pickplan, csv_of(rows), *flags, floor=SHOP_FLOOR)
    for name in STEPS:
        assert (report[name]["saving_pct"], report[name]["labour_saving_pct"]) == pytest.approx((0, 0), abs=1.5)


def test_days_add_up_and_the_range_comes_from_them(pickplan):
    report = replayed(pickplan, shop_log(5, orders_a_day=40), "--cart", "orders=8", floor=SHOP_FLOOR)
    for name in ("as_walked", "rebatched"):
        assert sum(day[name]["labour_s"] for day in report["days"]) == pytest.approx(report[name]["labour_s"], abs=1)
        assert sum(report["time_by_task"][name].values()) == pytest.approx(report[name]["labour_s"], abs=1)
    before, after = report["time_by_task"].values()
    assert [before[task] for task in ("picks", "units", "orders")] == [after[t] for t in ("picks", "units", "orders")]
    low, high = report["uncertainty"]["labour_saving_pct"]
    assert report["uncertainty"]["resampled"] == "days"
    assert 0 < low < report["rebatched"]["labour_saving_pct"] < high < report["rebatched"]["saving_pct"]


def test_a_smaller_crew_makes_orders_wait_and_be_late(pickplan):
    header, *rows = shop_log(pickers=4).splitlines()
    log = "\n".join([header + ",Due", *(row + ",09:00" for row in rows)])
    usual, small = (replayed(pickplan, log, *flags, floor=SHOP_FLOOR) for flags in ([], ["--pickers", "1"]))
    assert (usual["pickers"], small["pickers"]) == (4, 1)
    assert small["service"]["rebatched"]["long_wait_s"] > usual["service"]["rebatched"]["long_wait_s"]
    assert any("late" in warning for warning in small["warnings"])


def test_a_fixed_order_of_stops_says_what_a_free_one_would_gain(pickplan):
    log = "Batch,Order,Bin\nx,1,A10\nx,1,A2\nx,1,A9\nx,1,C1\n"
    report = replayed(pickplan, log, "--stop-order", "code")
    assert distances(report) == [10 + 8 + 7 + 18 + 9] * 4
    assert report["free_stop_order"]["distance_m"] == 20 + 18


def test_the_saved_site_plans_with_the_fitted_times(pickplan):
    times = replayed(pickplan, shop_log(), "--cart", "orders=5", "--save-site", "s.toml", floor=SHOP_FLOOR)["times"]
    result = pickplan("solve", saved("p.csv", "Order,Bin\n1,01-02-4\n"), "--site", "s.toml")
    handling_s = sum(seconds for name, seconds in times.items() if name.startswith("seconds_per"))
    expected_s = 12 / times["speed_m_s"] + handling_s + times["seconds_by_level"]["4"]
    assert json.loads(result.stdout)["summary"]["labour_s"] == pytest.approx(expected_s, abs=0.01)


def test_no_picker_is_named(pickplan):
    log = shop_log()
    replayed(pickplan, log, "-o", "r.json", "-o", "r.html", floor=SHOP_FLOOR)
    assert "user01" in log
    assert not re.search("user0", Path("r.json").read_text() + Path("r.html").read_text(), re.IGNORECASE)


@pytest.mark.parametrize(
    ("log", "flags", "words"),
    [
        ("Order,Bin\n1,A2\n", [], "--column batch=HEADER"),
        ("Batch,Order,Bin\n", [], "holds no picks"),
        ("Batch,Order,Bin\n1,1,A2\n1,2,A99\n1,3,A98\n", [], "2 of 3 picks are not on this layout"),
        (TOGETHER, ["-o", "r.csv"], "as .html or .json"),
        (TOGETHER, ["--speed", "0"], "speed_m_s"),
    ],
)
def test_what_cannot_be_replayed_is_refused_with_its_cause(pickplan, log, flags, words):
    result = pickplan("replay", saved("log.csv", log), "--layout", saved("f.json", FLOOR), *flags)
    assert (result.exit_code, words in result.stderr) == (2, True), result.stderr


@pytest.mark.servers
def test_the_shipped_example_in_two_processes_and_on_its_page(pickplan, show):
    flags = "--layout", EXAMPLES / "scan-floor.json", "--cart", "orders=12", "-o", "r.html", "-o", "r.json"
    assert pickplan("replay", EXAMPLES / "scan-log.csv", *flags, *QUICK).exit_code == 0
    report, page = json.loads(Path("r.json").read_text()), show(Path("r.html").read_text())
    assert report["warnings"] == []
    assert f"{report['rebatched']['labour_saving_pct']:.1f}% of the picking labour" in page.inner_text("#headline")
    assert page.locator("#days tbody tr").count() == len(report["days"]) == 5
    assert page.locator("#floor .heat:not([d=''])").count() > 8
    assert len(re.findall(rb"/Type\s*/Page\b", page.pdf(format="A4"))) <= 2


def test_users_text_stays_text_on_the_page(pickplan, show):
    log = saved("<img src=x>.csv", "Batch,Order,Bin\n1,1,A2\n1,2,A3\n1,3,<script>alert(1)</script>\n")
    pickplan("replay", log, "--layout", saved("f.json", FLOOR), "-o", "r.html", *QUICK)
    page = show(Path("r.html").read_text())
    assert "<script>alert(1)</script>" in page.inner_text("#assumptions")
    assert "<img src=x>.csv" in page.inner_text("header")
    assert "of the walk" in page.inner_text("#headline")
