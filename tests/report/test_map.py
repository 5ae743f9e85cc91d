"""The map in headless Chromium."""

import json
import random
import re
from itertools import combinations
from pathlib import Path

import pytest
from click.testing import CliRunner

from pickplan.cli.main import main
from pickplan.samples import paper_wave
from tests.cli.files import EXAMPLE_PICKS, EXAMPLES, FLOOR, QUICK, saved, wave


@pytest.fixture
def opened(show, warm_kernels, tmp_path, monkeypatch):
    """Plans a wave and opens its map."""
    monkeypatch.chdir(tmp_path)

    def solve_and_open(*arguments):
        command = ["solve", *map(str, arguments), *QUICK, "--map", "solved.html"]
        plan = json.loads(CliRunner().invoke(main, command, catch_exceptions=False).stdout)
        return show(Path("solved.html").read_text(encoding="utf-8")), plan

    return solve_and_open


def stop_numbers(page):
    """Near stops share a label, such as 3-5."""
    runs = [label.split("-") for label in page.locator("#marks .stop").all_text_contents()]
    return sorted(number for run in runs for number in range(int(run[0]), int(run[-1]) + 1))


def assert_shows_batch(page, batch):
    assert page.locator("#detail h2").inner_text() == f"Batch {batch['id']}"
    assert page.locator("#detail tbody").count() == len(batch["stops"])
    assert stop_numbers(page) == list(range(1, len(batch["stops"]) + 1))
    page.mouse.move(0, 0)  # A row under the pointer shows its walk too.
    [length_m] = page.eval_on_selector_all(
        "#walks path", "all => all.filter(p => getComputedStyle(p).display != 'none').map(p => p.getTotalLength())"
    )
    assert length_m == pytest.approx(batch["distance_m"], abs=0.05)


def printed_pages(page):
    return len(re.findall(rb"/Type\s*/Page\b", page.pdf()))


@pytest.mark.parametrize(
    ("wave_file", "has_racks"),
    [([EXAMPLES / "request.json"], True), (EXAMPLE_PICKS, True), ([EXAMPLES / "fishbone.json"], False)],
    ids=["racks", "aisles", "graph"],
)
def test_each_kind_of_floor_with_each_batch_selected(opened, wave_file, has_racks):
    page, plan = opened(*wave_file)
    summary = plan["summary"]
    saving = 1 - summary["distance_m"] / min(summary["baseline_distance_m"], summary["serpentine_distance_m"] or 1e9)
    assert page.inner_text("#saving") == f"{saving:.1%} shorter"
    assert page.inner_text("#gap") == (f"{summary['gap_pct']:.2f}%" if summary["gap_pct"] <= 25 else "too weak to tell")
    assert bool(page.get_attribute("#racks", "d")) == has_racks
    frame, floor = page.locator("#map").bounding_box(), page.locator("#floor").bounding_box()
    for start, size in [("x", "width"), ("y", "height")]:
        assert frame[start] < floor[start] < floor[start] + floor[size] < frame[start] + frame[size]
    for row, batch in zip(page.locator(".batch").all(), plan["batches"], strict=True):
        row.click()
        assert f"{batch['distance_m']:.1f} m" in row.inner_text()
        assert_shows_batch(page, batch)


def test_the_floor_is_to_scale_with_its_front_at_the_bottom(opened):
    page, _ = opened(saved("w.json", wave(("1", "C15"))))
    for zoom in ("#fit", "#zoom-out"):
        page.click(zoom)
        depot, stop = (page.locator(f"#marks .{kind} rect").bounding_box() for kind in ("end", "stop"))
        x, y = (
            (stop[at] + stop[size] / 2) - (depot[at] + depot[size] / 2)
            for at, size in [("x", "width"), ("y", "height")]
        )
        pixels_per_m = page.locator("#scale").bounding_box()["width"] / float(page.inner_text("#scale").split()[0])
        assert (x / pixels_per_m, y / pixels_per_m) == pytest.approx((8, -15), abs=0.1)


def test_a_thousand_orders_can_be_searched_and_stepped_through(opened):
    page, plan = opened(saved("w.json", paper_wave(1000)))
    batches = plan["batches"]
    assert page.locator(".batch").count() == len(batches)
    page.locator(".batch").last.click()
    assert_shows_batch(page, batches[-1])
    page.keyboard.press("ArrowUp")
    assert_shows_batch(page, batches[-2])
    page.fill("#search", "so-1000")
    assert page.locator(".batch:not([hidden])").count() == 1
    assert_shows_batch(page, next(batch for batch in batches if "SO-1000" in batch["orders"]))
    page.click("#show-all")
    assert stop_numbers(page) == []
    assert page.eval_on_selector_all("#walks path", "all => all.every(p => getComputedStyle(p).display != 'none')")


def test_on_ninety_aisles_the_map_opens_on_the_walk_and_no_label_covers_another(opened):
    rng = random.Random(1)
    layout = {"kind": "aisles", "aisle_x_m": list(range(0, 270, 3)), "cross_aisle_y_m": [0, 60]}
    layout |= {"aisle_names": [f"WM-{n}" for n in range(90)], "depot": {"x_m": 0, "y_m": 0}}
    layout["drop_off"] = {"x_m": 2, "y_m": 0}
    lines = [
        [{"location": {"aisle": rng.randint(1, last), "y_m": rng.randint(1, 59)}} for _ in range(90)]
        for last in (12, 90)
    ]
    orders = [{"id": str(n), "lines": own} for n, own in enumerate(lines)]
    page, plan = opened(saved("w.json", wave(layout=layout, cart={"orders": 1}) | {"orders": orders}))
    frame = page.locator("#map").bounding_box()
    for batch in plan["batches"]:
        walk = page.locator("#walks .chosen").bounding_box()
        assert 0.7 < max(walk[size] / frame[size] for size in ("width", "height")) < 1
        assert (walk["x"] > frame["x"], walk["y"] > frame["y"]) == (True, True)
        boxes = page.eval_on_selector_all(
            "#marks .stop rect, #marks :is(.aisle, .end) text",
            "all => all.map(e => e.getBoundingClientRect().toJSON())",
        )
        for a, b in combinations(boxes, 2):
            assert (
                a["right"] <= b["left"] or b["right"] <= a["left"] or a["bottom"] <= b["top"] or b["bottom"] <= a["top"]
            )
        assert_shows_batch(page, batch)
        page.keyboard.press("ArrowDown")


def test_the_timeline_has_a_row_per_picker_and_marks_late_batches(opened):
    page, plan = opened(*EXAMPLE_PICKS, "--column", "due=Truck", "--pickers", 2, "--start", "08:10")
    assert page.locator(".picker > b").all_inner_texts() == ["Picker 1", "Picker 2"]
    assert page.locator(".axis span").first.inner_text() == "08:10"
    late = {entry["order"] for entry in plan["late"]}
    assert late
    for index, batch in enumerate(plan["batches"]):
        lane = page.locator(".picker > div").nth(batch["picker"] - 1)
        bar = lane.locator(f"[data-batch='{index}']")
        whole, own = lane.bounding_box(), bar.bounding_box()
        seconds = [
            (x - whole["x"]) / whole["width"] * plan["summary"]["finish_s"] for x in (own["x"], own["x"] + own["width"])
        ]
        assert seconds == pytest.approx([batch["start_s"], batch["end_s"]], abs=2)
        assert ("late" in bar.get_attribute("class")) == bool(late & set(batch["orders"]))
    bar.click()
    assert_shows_batch(page, batch)


def test_print_gives_a_sheet_per_batch_after_the_unplanned_orders(opened):
    page, plan = opened(saved("w.json", wave(*((str(n), f"B{n}") for n in range(1, 7)), ("lost", "dock"))))
    assert re.search("lost unknown location.*'dock'", page.inner_text("#unplanned"), re.DOTALL)
    assert printed_pages(page) == 1 + len(plan["batches"]) == 4
    page.evaluate("window.print = () => {}")  # Headless, the dialogue would close at once and undo the choice.
    page.click("text=Print this sheet")
    assert printed_pages(page) == 1
    page.emulate_media(media="print")
    assert not page.is_visible("#map")
    assert "Order\tDone" in page.locator("#sheets .sheet").first.inner_text()


def test_one_way_aisles_blocked_sections_and_the_drop_off_are_drawn(opened):
    layout = FLOOR | {"one_way_aisles": [{"aisle": 1, "direction": "up"}], "drop_off": {"x_m": 12, "y_m": 0}}
    page, plan = opened(
        saved("w.json", wave(("1", "A5"), layout=layout, blocked=[{"aisle": 2, "from_y_m": 3, "to_y_m": 7}]))
    )
    assert page.locator("#marks .end").all_text_contents() == ["Depot", "Drop-off"]
    assert page.eval_on_selector(".blocked", "path => path.getTotalLength()") == pytest.approx(4)
    assert page.is_visible(".one-way")
    assert_shows_batch(page, plan["batches"][0])


def test_a_plan_without_batches_still_opens(opened):
    page, _ = opened(saved("w.json", wave(("lost", "dock"))))
    assert (page.is_visible("#unplanned"), page.is_visible("#no-match")) == (True, True)


def test_markup_in_any_text_stays_text(opened):
    text = "</script><img src=x onerror=\"document.title='run'\"><script>{{ 7*7 }}"
    line = {"location": text, "sku": text}
    orders = [{"id": text, "group": text, "lines": [line]}, {"id": "<b>lost", "lines": [{"location": "<img src=y>"}]}]
    layout = FLOOR | {"locations": {text: {"aisle": 1, "y_m": 5}}}
    page, _ = opened(saved("w.json", wave(request_id=text, layout=layout) | {"orders": orders}))
    assert (page.locator("img").count(), page.locator("script").count()) == (0, 2)
    assert (page.inner_text("h1"), page.title()) == (text, f"{text} · pickplan")
    assert page.inner_text("#detail").count(text) == 4
    assert "<b>lost" in page.inner_text("#unplanned")
