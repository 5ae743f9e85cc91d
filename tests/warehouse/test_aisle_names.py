import json

import pytest

from pickplan.contract.parsing import RejectedError, parse_request
from pickplan.samples import PAPER_LAYOUT
from pickplan.warehouse.geometry import floor_geometry
from pickplan.warehouse.locator import Locator, UnplannableError
from pickplan.warehouse.units import ticks

AISLES = {"kind": "aisles", "aisle_x_m": [2, 6, 10], "cross_aisle_y_m": [0, 20], "depot": {"x_m": 0, "y_m": 0}}
NAMED = AISLES | {"aisle_names": ["RA", "RB", "EB"], "bay_y_m": [2, 4, 9]}


def request_on(layout, **fields):
    message = {"request_id": "w", "layout": layout, "cart": {"orders": 1}, "orders": []} | fields
    return parse_request(json.dumps(message).encode())


def locate(layout, location):
    return Locator(request_on(layout).layout).locate(location)


@pytest.mark.parametrize(
    ("names", "aisle"),
    [
        (["RA", "RB", "EB"], " rb"),
        (["RA", "RB", "EB"], 2),
        ([10, 11, 12], 11),
        (["09", "08", "07"], "8"),
        (["3", "1", "2"], "1.0"),
        (["1", "2", "3"], 2),
    ],
)
def test_a_place_gives_its_aisle_by_name_or_by_position(names, aisle):
    assert locate(NAMED | {"aisle_names": names}, {"aisle": aisle, "bay": 3}).spot == (ticks(6), ticks(9))


@pytest.mark.parametrize(
    ("names", "template", "code"),
    [
        (["A01", "A02", "A03"], "{aisle}{bay:2}{_}", "a0203417"),
        (["A", "BB", "C"], "{aisle}{bay}", "BB03"),
        (["A1", "A10", "B-2"], "{aisle}{bay:2}", "A1003"),
        (["A1", "B-2", "A10"], "{aisle}-{bay:A}-{level}", "B-2-C-1"),
        (["10", "11", "12"], "{aisle}.{y_m}", "011.9"),
        (["03", "01", "02"], "{aisle:2}{bay:2}", "0103"),
        (["C", "A", "B"], "{aisle:A}{bay}", "A3"),
    ],
)
def test_a_template_reads_the_names(names, template, code):
    assert locate(NAMED | {"aisle_names": names, "location_format": template}, code).spot == (ticks(6), ticks(9))


def test_racks_take_names_too():
    racks = PAPER_LAYOUT | {"aisle_names": list(range(21, 33)), "location_format": "{block}-{aisle}-{cell}"}
    by_row = locate(racks, {"block": 2, "row": 6, "cell": 7}).spot
    assert locate(racks, "2-23-7").spot == locate(racks, {"block": 2, "aisle": "23", "cell": 7}).spot == by_row


@pytest.mark.parametrize(
    ("layout", "place", "words"),
    [
        (NAMED, {"aisle": "2", "y_m": 1}, "not among the aisle_names, RA to EB"),
        (NAMED | {"aisle_names": [2, 3, 4]}, {"aisle": 2, "y_m": 1}, 'named "2" or the one named "3"'),
        (AISLES, {"aisle": "RA", "y_m": 1}, "no aisle_names"),
        (AISLES, {"aisle": 1, "bay": 1}, "no bay_y_m"),
        (NAMED, {"aisle": 1, "bay": 0}, "bay 0 is not in 1 to 3"),
        (NAMED, {"aisle": 1, "bay": 1, "y_m": 5}, "must give just"),
    ],
)
def test_a_place_that_is_not_sure_is_refused(layout, place, words):
    with pytest.raises(UnplannableError, match=words):
        locate(layout, place)


def test_blocked_and_one_way_aisles_go_by_name():
    layout = NAMED | {"one_way_aisles": [{"aisle": "eb", "direction": "down"}]}
    request = request_on(layout, blocked=[{"aisle": "RB"}])
    lanes = floor_geometry(request.layout, request.blocked).lanes
    assert [lane[:2] for lane in lanes if lane.blocked] == [((6, 0), (6, 20))]
    assert [lane[:2] for lane in lanes if lane.one_way] == [((10, 20), (10, 0))]


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"aisle_names": ["A", "B"]}, "2 names for 3 aisles"),
        ({"aisle_names": ["01", "2", 1]}, r"aisle_names\[2\]: '1' is aisle_names\[0\] already"),
        ({"one_way_aisles": [{"aisle": "RC", "direction": "up"}]}, "'RC' is not among"),
        ({"one_way_aisles": [{"aisle": "RA", "direction": "up"}, {"aisle": 1, "direction": "down"}]}, "both"),
        ({"location_format": "{aisle}{bay}", "bay_y_m": None}, "needs the layout's bay_y_m"),
        ({"location_format": "{aisle}{bay}", "aisle_names": ["A1", "A10", "B"]}, "nothing shows where"),
    ],
)
def test_a_layout_that_contradicts_its_names_is_rejected(fields, words):
    with pytest.raises(RejectedError, match=words):
        request_on(NAMED | fields)
