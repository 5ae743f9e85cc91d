from itertools import pairwise

import pytest
from pydantic import TypeAdapter

from pickplan.contract.layout import Layout
from pickplan.samples import PAPER_LAYOUT
from pickplan.warehouse.locator import Locator, UnplannableError

AISLES = {"kind": "aisles", "aisle_x_m": [0, 4, 8], "cross_aisle_y_m": [0, 20], "depot": {"x_m": 0, "y_m": 0}}
NODES = {name: {"x_m": 0, "y_m": 0} for name in ("a2", "a10", "7")}
GRAPH = {"kind": "graph", "nodes": NODES, "edges": [], "depot": "7"}


def locator(layout=PAPER_LAYOUT, **fields):
    return Locator(TypeAdapter(Layout).validate_python(layout | fields))


@pytest.mark.parametrize(
    ("template", "code"),
    [
        ("{block}-{row}-{cell}", "2-5-7"),
        ("{block}-{row}-{cell}", " 02 - 005-07\t"),
        ("B{block}.R{row}.C{cell}", "b2.r5.c7"),
        ("{block:1}{row:2}{cell:02d}", "20507"),
        ("{block}{row:2}{cell:2}", 20507),
        ("{block}{row:A}{cell}", "2e07"),
        ("{block}/{aisle:A}/{cell}/{level}", "2/C/7/3"),
        ("{block} {row} {cell}{level:A}", "2  5 7b"),
        ("{_}-{block}-{row}-{cell}-{_}", "DC 1-2-5-7-left-x"),
        ("{_:2}{block:1}{row:2}{cell:2}{_}", "ZN20507XYZ"),
        ("{_}-{block}{aisle:A}{cell:2}{level}", "DC1-2C074"),
        ("({block})+{row}*{cell}", "(2)+5*7"),
    ],
)
def test_templates(template, code):
    assert locator(location_format=template).locate(code).rank[:3] == (2, 5, 7)


def test_templates_on_other_floors():
    assert locator(blocks=1, location_format="{row}-{cell}").locate("3-4").rank[:3] == (1, 3, 4)
    assert locator(aisles=30, location_format="{block}{aisle:A}{cell}").locate("1AB1").rank[:3] == (1, 55, 1)
    assert locator(AISLES, location_format="{aisle:A}-{y_m}").locate("c-12,5").rank[:2] == (3, 12.5)
    assert locator(GRAPH, location_format="{node}/{level}").locate("A10/3").spot == "a10"


def test_the_table_comes_first_and_ignores_case_and_padding():
    place = {"block": 3, "row": 3, "cell": 3}
    codes = locator(locations={"1-1-1": place, " Giriş ": place}, location_format="{block}-{row}-{cell}")
    assert [codes.locate(code).rank[:3] for code in ("1-1-1", "GİRİŞ", "1-1-2")] == [(3, 3, 3), (3, 3, 3), (1, 1, 2)]


def test_graph_nodes_take_numbers_and_sort_naturally():
    graph = locator(GRAPH)
    assert graph.locate({"node": 7}).spot == graph.locate("7").spot == "7"
    assert graph.locate("a2").rank < graph.locate("a10").rank


@pytest.mark.parametrize(
    ("layout", "location", "reason"),
    [
        (PAPER_LAYOUT, "1-1-1", "unknown_location"),
        (PAPER_LAYOUT | {"location_format": "{block}-{row}-{cell}"}, "1-O-1", "unknown_location"),
        (PAPER_LAYOUT | {"location_format": "{block}-{row}-{cell}"}, "1-25-1", "outside_floor"),
        (PAPER_LAYOUT | {"locations": {"007": {"block": 1, "row": 1, "cell": 1}}}, "7", "unknown_location"),
        (PAPER_LAYOUT, {"block": 1, "row": 1, "cell": 0}, "outside_floor"),
        (PAPER_LAYOUT, {"block": 4, "row": 1, "cell": 1}, "outside_floor"),
        (PAPER_LAYOUT, {"block": 1, "row": 1}, "invalid_location"),
        (AISLES, {"aisle": 0, "y_m": 1}, "outside_floor"),
        (AISLES, {"aisle": 1, "y_m": 21}, "outside_floor"),
        (AISLES | {"cross_aisle_y_m": [0]}, {"aisle": 1, "y_m": 1e300}, "outside_floor"),
        (GRAPH, {"node": "z"}, "unknown_location"),
    ],
)
def test_a_bad_location_is_named(layout, location, reason):
    with pytest.raises(UnplannableError) as caught:
        locator(layout).locate(location)
    assert caught.value.reason == reason
    assert repr(location) in str(caught.value)


@pytest.mark.parametrize("fields", [{"aisle_ends_y_m": [0, 25]}, {"cross_aisle_y_m": [0]}])
def test_dead_ends(fields):
    assert locator(AISLES, **fields).locate({"aisle": 1, "y_m": 24}).rank[:2] == (1, 24)


@pytest.mark.parametrize(
    "levels",
    [
        {"L-1": 1, "L-2": 2, "L-10": 10, "R-1": 1},
        {"A-01-1-L": 1, "A-01-2-L": 2, "A-01-1-R": 1},
        {"A-01-1-1": 1, "A-01-1-2": 1, "A-01-2-1": 2, "A-02-1-1": 1},
        {"X-LOW": 1, "X-MID": "2", "X-HIGH": 3},
        {"A-9-B": None, "A-10-A": None, "A-10-B": None},
    ],
)
def test_one_spot_is_picked_side_by_side_and_level_by_level(levels):
    places = {code: {"aisle": 1, "y_m": 2} | ({"level": level} if level else {}) for code, level in levels.items()}
    codes = locator(AISLES, locations=places)
    assert all(codes.locate(first).rank < codes.locate(second).rank for first, second in pairwise(levels))
    assert codes.locate({"aisle": 1, "y_m": 2}).rank < min(codes.locate(code).rank for code in levels)
