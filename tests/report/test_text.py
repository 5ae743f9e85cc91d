"""The CSV and the summary."""

import csv
import re

import pytest

from pickplan.contract.plan import KeepChange
from pickplan.report.plan_sheet import picks_csv
from pickplan.report.summary import print_summary
from tests.report.plans import plan, request

FIXED = ["batch", "picker", "start", "start_s", "stop", "location", "order", "line", "sku", "quantity", "tote"]


def rows_of(plan):
    return list(csv.reader(picks_csv(plan, request().pickers.start).removeprefix("\ufeff").splitlines()))


def test_further_columns_follow_the_fixed_ones():
    header, lamps, _, rope = rows_of(plan())
    assert header[: len(FIXED)] == FIXED
    assert dict(zip(header[len(FIXED) :], lamps[len(FIXED) :], strict=True)) == {
        "site_line": "10",
        "description": "Lamp",
        "lot": "L7",
        "expiry": "2027-01-31",
        "unit": "BOX",
        "stock": "2",
        "layer": "0",
        "cart": "trolley",
        "kept": "1",
        "Customer": "'=Ann",
        "site_Order": "web",
    }
    assert [row[header.index("quantity")] for row in (lamps, rope)] == ["3", "2.5"]


def test_metadata_of_another_shape_adds_no_column():
    bare = plan()
    [batch] = bare.batches
    batch.cart = batch.kept = None
    for pick in (pick for stop in batch.stops for pick in stop.picks):
        pick.stock = pick.stock_metadata = pick.layer = None
        pick.metadata = {"lot": {"id": 1}, "carried": ["x"], "unit": True, "own": "text"}
    assert rows_of(bare)[0] == FIXED


@pytest.mark.parametrize(
    ("figures", "pattern"),
    [
        ({"serpentine_distance_m": 25}, r"20\.0% shorter, against carts filled in turn \(25\.0 m\)"),
        ({"serpentine_distance_m": 50}, r"50\.0% shorter, against carts filled in turn \(40\.0 m\)"),
        (
            {"labour_s": 5400, "baseline_labour_s": 9000, "serpentine_labour_s": 7200},
            r"Labour +1\.50 h\s+Saving +50\.0% shorter and 25\.0% less labour, against .* \(40\.0 m, 2\.00 h\)",
        ),
        ({"lower_bound_m": 19, "gap_pct": 5.26}, r"19\.0 m; proven gap 5\.26%"),
        ({"lower_bound_m": 8, "gap_pct": 150}, "Lower bound +too weak"),
        ({}, r"Deferred +1 order behind the cut at 10 min 00 s; the first is due 2026-12-18 08:12"),
        ({}, r"Carts +1 trolley\s+Totes +3\s+Kept +1 cart.*\s+Layers +2.*\s+Stock +2 picks from 1 "),
        ({}, r"late even so \(1\)\s+later +3 min 00 s\s+Stock passed over \(2\)\s+LMP +EB-9 +blocked"),
    ],
)
def test_the_summary(capsys, figures, pattern):
    print_summary(plan(**figures))
    shown = capsys.readouterr().out
    assert re.search(pattern, shown)
    assert "150" not in shown


def test_the_summary_says_what_became_of_kept_carts(capsys):
    changed = plan()
    changed.keep_changes = [KeepChange(keep=2, set_aside=True, reason="too_large", message="it is too heavy")]
    print_summary(changed)
    assert re.search(r"no longer fit \(1\)\s+cart 2 +set aside +it is too heavy", capsys.readouterr().out)
