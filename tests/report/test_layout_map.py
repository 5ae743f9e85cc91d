"""The map of a drafted layout, in headless Chromium."""

import pytest

from pickplan.contract.layout import AislesLayout
from pickplan.report.layout_page import render_layout_map
from tests.drafting.drawings import drawn
from tests.report.plans import LAYOUT

MARKUP = "</script><img src=x>"
PLACES = {"RA-1-1": ("RA", 2), "RA-1-2": ("RA", 2), "EB-9": ("EB", 18), MARKUP: ("RB", 9)}


@pytest.fixture
def page(show):
    locations = {code: {"aisle": aisle, "y_m": y_m} for code, (aisle, y_m) in PLACES.items()}
    layout = AislesLayout.model_validate(LAYOUT | {"locations": locations})
    return show(render_layout_map(MARKUP, layout, {"EB-9": (11.5, 18)}, {f"dock {MARKUP}": "row 7"}, [MARKUP]))


def test_every_location_is_drawn_and_can_be_found(page):
    assert page.get_attribute("#dots", "d") == "M2,-2h0M11.5,-18h0M6,-9h0"
    page.fill("#search", "eb-")
    assert page.inner_text("#found") == "At x 11.5 m, y 18 m: EB-9"
    page.locator("#marks .end rect").click(force=True)
    assert page.inner_text("#found") == "At x 2 m, y 2 m: RA-1-1, RA-1-2"


def test_codes_show_on_zooming_in_and_stay_text(page):
    assert page.locator("#marks .code").count() == 0
    page.click("#zoom-in")
    assert MARKUP in page.locator("#marks .code").all_text_contents()
    assert f"dock {MARKUP} row 7" in page.inner_text("#unplaced")
    assert (page.locator("img").count(), page.inner_text("h1")) == (0, MARKUP)


def test_a_drawn_floor_shows_its_racks_and_walls_and_the_side_of_each_bin(show):
    cells = ["# # # #", "# A1 . .", "# A2 . #", "# START . #"]
    page = show(render_layout_map("hall", *drawn("\n".join(cells))))
    for row, line in enumerate(cells):
        for column, text in enumerate(line.split()):
            point = f"new DOMPoint({column + 0.5}, {row + 0.5 - len(cells)})"
            covered = page.evaluate(f"['walls', 'racks'].map(id => byId(id).isPointInFill({point}))")
            assert covered == [text in ("#", "A1", "A2"), text.startswith("A")]
    page.fill("#search", "a2")
    assert page.inner_text("#found") == "In cell B3, picked from C3 to its right: A2"
