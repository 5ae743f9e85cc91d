import csv
import json
import subprocess
import sys
from pathlib import Path

import pytest

from pickplan import planner
from tests.cli.files import EXAMPLE_PICKS, EXAMPLES, FLOOR, QUICK, saved, wave

TWO_ORDERS = wave(("1", "A5", "B7"), ("2", "A9"))
ONE_UNKNOWN = wave(("1", "A5"), ("2", "dock"))


def sheet(name):
    return list(csv.DictReader(Path(name).read_text(encoding="utf-8-sig").splitlines()))


@pytest.mark.parametrize(
    ("request_body", "status", "code"),
    [
        (TWO_ORDERS, "planned", 0),
        (wave(), "planned", 0),
        (ONE_UNKNOWN, "partial", 0),
        (TWO_ORDERS | {"cart": {}}, "rejected", 2),
        ("{not json", "rejected", 2),
    ],
)
def test_the_plan_goes_to_a_pipe_or_a_file_and_its_status_to_the_exit_code(pickplan, request_body, status, code):
    piped = pickplan("solve", saved("w.json", request_body), *QUICK)
    assert (piped.exit_code, json.loads(piped.stdout)["status"]) == (code, status)
    filed = pickplan("solve", "w.json", *QUICK, "-o", "plan.json")
    assert (filed.exit_code, filed.stdout, json.loads(Path("plan.json").read_bytes())["status"]) == (code, "", status)
    assert f": {status}" in filed.stderr


def test_a_fault_of_ours_exits_with_1(pickplan, monkeypatch):
    monkeypatch.setattr(planner, "build_problem", None)
    result = pickplan("solve", saved("w.json", TWO_ORDERS))
    assert (result.exit_code, json.loads(result.stdout)["status"]) == (1, "failed")


def test_options_override_a_request_on_standard_input(pickplan):
    body = json.dumps(TWO_ORDERS | {"solver": {"seed": 3, "algorithm": "paper-ga"}}).encode("utf-8-sig")
    plan = json.loads(pickplan("solve", "-", "--seed", 7, "--iterations", 5, "--cart", "orders=1", stdin=body).stdout)
    assert [plan["solver"][name] for name in ("algorithm", "seed", "iteration_budget")] == ["paper-ga", 7, 5]
    assert plan["summary"]["batches"] == 2


@pytest.mark.parametrize("wave_file", [EXAMPLE_PICKS, [EXAMPLES / "request.json"], [EXAMPLES / "fishbone.json"]])
def test_the_examples_beat_their_baseline(pickplan, wave_file):
    plan = json.loads(pickplan("solve", *wave_file, "--iterations", 30).stdout)
    assert (plan["status"], plan["solver"]["algorithm"]) == ("planned", "hybrid-ga")
    assert plan["summary"]["distance_m"] < plan["summary"]["baseline_distance_m"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ([], "needs --layout"),
        (["--layout", "absent.json", "--cart", "orders=2"], "cannot be read"),
        (["--layout", "floor", "--cart", "volume_m3=2"], "has no column for volume"),
        (["--layout", "floor", "--cart", "orders=2", "--start", "08:00"], "size of the crew"),
        (["--layout", "floor", "--cart", "orders=2", "--pickers", "1", "--start", "soon"], "has no time of day"),
    ],
)
def test_a_pick_list_that_cannot_be_used_gives_a_rejected_plan(pickplan, options, words):
    saved("floor.json", FLOOR)
    result = pickplan("solve", saved("p.csv", "Order,Bin\n1,A5\n"), *options)
    assert result.exit_code == 2
    assert words in json.loads(result.stdout)["errors"][0]["message"]
    assert words in result.stderr


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["-o", "w.json"], "is also an input"),
        (["-o", "absent/plan.json"], "there is no folder absent"),
        (["-o", "plan.xlsx"], ".json or .csv, not as .xlsx"),
        (["-o", "out", "--map", "./out"], "the same place"),
        (["--cart", "litres=9"], "'litres' is not a limit"),
    ],
)
def test_a_bad_option_writes_nothing(pickplan, options, words):
    result = pickplan("solve", saved("w.json", TWO_ORDERS), *options)
    assert (result.exit_code, result.stdout, words in result.stderr) == (2, "", True)
    assert {path.name: json.loads(path.read_bytes()) for path in Path().iterdir()} == {"w.json": TWO_ORDERS}


def test_the_sheet_has_a_row_per_pick_in_walking_order(pickplan):
    plan = json.loads(pickplan("solve", *EXAMPLE_PICKS, *QUICK).stdout)
    pickplan("solve", *EXAMPLE_PICKS, *QUICK, "-o", "plan.csv")
    assert sheet("plan.csv") == [
        {
            name: str(value)
            for name, value in {"batch": batch["id"], "stop": number, "location": stop["location"], **pick}.items()
        }
        for batch in plan["batches"]
        for number, stop in enumerate(batch["stops"], 1)
        for pick in stop["picks"]
    ]
    assert len(sheet("plan.csv")) == len(sheet(EXAMPLES / "picks.csv"))


def test_the_sheet_of_a_crew_has_pickers_and_starts_in_order_of_due_time(pickplan):
    picks = saved("p.csv", "Order,Bin,Due\nlater,A5,09:00\nsoon,A15,08:02\n")
    floor = "--layout", saved("floor.json", FLOOR), "--cart", "orders=1"
    pickplan("solve", picks, *floor, "--pickers", 1, "--start", "2026-12-18T08:00+03:00", *QUICK, "-o", "plan.csv")
    assert [(row["order"], row["picker"], row["start"]) for row in sheet("plan.csv")] == [
        ("soon", "1", "2026-12-18T08:00:00+03:00"),
        ("later", "1", "2026-12-18T08:01:40+03:00"),  # 60 s for the cart, 10 s for the pick and 30 m
    ]


def test_unplanned_orders_go_beside_the_sheet_and_do_not_outlive_it(pickplan):
    result = pickplan("solve", saved("w.json", ONE_UNKNOWN), *QUICK, "-o", "plan.csv")
    assert "see plan.unplanned.csv" in result.stderr
    assert [(row["order"], row["reason"]) for row in sheet("plan.unplanned.csv")] == [("2", "unknown_location")]
    pickplan("solve", saved("w.json", TWO_ORDERS), *QUICK, "-o", "plan.csv")
    assert sheet("plan.unplanned.csv") == []


def test_an_oversize_order_is_split_on_request(pickplan):
    options = saved("p.csv", "Order,Bin,Qty\n1,A5,25\n"), "--layout", saved("f.json", FLOOR), "--cart", "units=10"
    assert json.loads(pickplan("solve", *options).stdout)["unplanned"][0]["reason"] == "oversize"
    plan = json.loads(pickplan("solve", *options, *QUICK, "--oversize", "split").stdout)
    assert (plan["split_orders"], plan["summary"]["batches"]) == (["1"], 3)


@pytest.mark.parametrize("arguments", ["--help", "solve --help", "solve rejected.json"])
def test_help_and_refusals_do_not_wait_for_numba(arguments):
    saved("rejected.json", "{}")
    command = [sys.executable, "-X", "importtime", Path(sys.executable).with_name("pickplan"), *arguments.split()]
    result = subprocess.run(command, capture_output=True, text=True)
    imported = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert ("Usage:" if "--help" in arguments else '"rejected"') in result.stdout
    assert ("click" in imported, "numba" in imported) == (True, False)


def test_formulas_stay_text_in_the_sheet_and_are_read_back(pickplan):
    names = ["=1+1", "+1", "-1", "@SUM(A1)", "\t=1", 'Çağ, "x"']
    request = saved("w.json", wave(*((name, "A5") for name in names), ("=gone", "=dock")))
    pickplan("solve", request, *QUICK, "-o", "plan.csv")
    assert {row["order"] for row in sheet("plan.csv")} == {"'=1+1", "'+1", "'-1", "'@SUM(A1)", r"'\t=1", 'Çağ, "x"'}
    assert Path("plan.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    assert sheet("plan.unplanned.csv")[0]["order"] == "'=gone"
    assert json.loads(pickplan("evaluate", request, "plan.csv", "--no-plan").stdout)["orders"] == len(names)
