import json
from pathlib import Path

import pytest

from pickplan.samples import PAPER_LAYOUT
from pickplan.tables.readers.location_master import read_bins
from pickplan.tables.settings import TableSettings
from tests.cli.files import FLOOR, QUICK, refusal_of, request_from, saved, wave

PICKS = "Order,Bin\n1,x-01\n"


def table_from(master, layout=FLOOR, **options):
    return request_from(PICKS, layout, locations=saved("master.csv", master), **options)["layout"]["locations"]


def test_letters_decimal_commas_and_levels():
    master = "Bins of hall 2\nBin;Aisle;y (m);Level\n001;C;2,5;04\n".encode("utf-16")
    assert table_from(master) == {"001": {"aisle": 3, "y_m": 2.5, "level": "04"}}


def test_the_master_adds_to_the_layouts_own_table_and_outranks_it():
    own = {"x-01": {"aisle": 1, "y_m": 1}, "X-02": {"aisle": 1, "y_m": 2}}
    table = table_from("Code,Aisle,y_m\nX-01,2,9\n", FLOOR | {"locations": own})
    assert table == {"X-01": {"aisle": 2, "y_m": 9}, "X-02": own["X-02"]}


def test_its_columns_can_be_named():
    columns = {"locations.code": "Label", "locations.y_m": "Depth"}
    assert table_from("Label,Aisle,Depth\nX,1,2\n", column=columns) == {"X": {"aisle": 1, "y_m": 2}}


def test_a_code_without_a_place_is_skipped_aloud(capsys):
    assert list(table_from("Bin,Aisle,y_m\nX,1,2\nDOCK,,\nx,1,2\n")) == ["X"]
    assert "lack of a whole place: row 3" in capsys.readouterr().err


def test_a_row_of_totals_is_no_location():
    assert list(table_from("Bin,Aisle,y_m\nX,1,2\nY,2,4\nTotal,3,6\n")) == ["X", "Y"]


def test_a_code_in_two_places_is_refused():
    master = saved("master.csv", "Bin,Aisle,y_m\nX,1,2\nx,1,3\n")
    assert "rows 2 and 3 give 'x' different places" in refusal_of(PICKS, locations=master)


def test_it_serves_a_request_whose_layout_is_named(pickplan):
    saved("main.json", FLOOR)
    request = saved("w.json", wave(("1", " x-01"), ("2", "X-99"), layout="main"))
    result = pickplan("solve", request, "--locations", saved("master.csv", "Bin,Aisle,y_m\nX-01,2,9\n"), *QUICK)
    plan = json.loads(result.stdout)
    assert plan["summary"]["distance_m"] == 2 * (4 + 9)
    assert [(entry["order"], "'X-99'" in entry["message"]) for entry in plan["unplanned"]] == [("2", True)]


def bins(xs, ys, scale=1, turned=False, header="Bin,x,y"):
    """Rack faces a metre to either side of the aisles at `xs`."""
    points = [(x + side, y) for x in xs for side in (-1, 1) for y in ys]
    rows = (
        f"b{n},{(y if turned else x) * scale:g},{(x if turned else y) * scale:g}" for n, (x, y) in enumerate(points)
    )
    return "\n".join([header, *rows])


PLACES = [{"aisle": aisle, "y_m": y} for aisle in (1, 2, 3) for _ in "LR" for y in range(1, 20, 3)]


@pytest.mark.parametrize(
    ("form", "options"),
    [
        ({}, {}),
        ({"turned": True}, {}),
        ({"scale": 100, "header": "Bin,X (cm),Y (cm)"}, {}),
        ({"scale": 1000, "turned": True, "header": "Bin,x_mm,y_mm"}, {}),
        ({"scale": 100}, {"unit": {"locations.length": "cm"}}),
    ],
)
def test_x_and_y_in_any_unit_and_along_either_axis(form, options):
    assert list(table_from(bins([0, 4, 8], range(1, 20, 3), **form), **options).values()) == PLACES


def test_x_and_y_in_one_cell():
    assert table_from('Bin,Coord\nX,"[4.5, 12.0]"\n') == {"X": {"aisle": 2, "y_m": 12}}


def test_an_absurd_scale_is_asked_about_or_draws_a_warning(capsys):
    master = bins([0, 4, 8], range(1, 20, 3), scale=100)
    assert "Say --unit locations.length=" in refusal_of(PICKS, locations=saved("m.csv", master))
    table_from(master, unit={"locations.length": "0.1 mm"})
    assert "warning: all places lie within 0.18 m" in capsys.readouterr().err
    table_from("Bin,Aisle,y_m\nX,1,200\nY,1,400\n")
    assert "warning: 2 of 2 places lie outside the floor" in capsys.readouterr().err


def test_a_y_that_follows_the_aisle_is_asked_about():
    master = "Bin,Aisle,x,y\nX,1,18,0\nY,2,18,4\n"
    assert "Say --along x" in refusal_of(PICKS, locations=saved("m.csv", master))
    assert table_from(master, along="x") == {"X": {"aisle": 1, "y_m": 18}, "Y": {"aisle": 2, "y_m": 18}}


@pytest.mark.parametrize("names", [["A01", "A02", "A03"], ["RA", "RB", "RC"], ["10", "11", "12"], ["0", "1", "2"]])
def test_aisles_with_the_sites_own_names(names):
    master = "Bin,Aisle,y_m\n" + "".join(f"b{name},{name},2\n" for name in names)
    assert f"say --aisle-names {','.join(names)}" in refusal_of(PICKS, locations=saved("m.csv", master))
    request = request_from(PICKS, locations=saved("m.csv", master), aisle_names=names)
    assert request["layout"]["aisle_names"] == names
    assert request["layout"]["locations"] == table_from(master, FLOOR | {"aisle_names": names})
    assert [place["aisle"] for place in request["layout"]["locations"].values()] == names


def test_bays_by_number():
    master = "Bin,Aisle,Bay\nX,B,02\n"
    assert "say --bay-width METRES" in refusal_of(PICKS, locations=saved("m.csv", master))
    assert table_from(master, bay_width=4) == {"X": {"aisle": 2, "y_m": 6}}
    assert table_from(master, FLOOR | {"bay_y_m": [2, 5]}) == {"X": {"aisle": 2, "bay": 2}}


def test_one_bad_cell_costs_one_code(capsys):
    assert list(table_from("Bin,Aisle,y_m\nX,1,2\nY,1,#REF!\n")) == ["X"]
    assert "skipped for a bad cell: row 3" in capsys.readouterr().err


def test_a_layout_that_already_places_the_codes_keeps_them():
    own = {"X": {"aisle": 1, "y_m": 2}}
    assert table_from("Bin,Zone\nX,Dry\n", FLOOR | {"locations": own}) == own


def test_a_code_beside_its_aisle_and_bay_names_the_stop():
    request = request_from("Order,Location,Aisle,Bay\n1,05-03-R,5,3\n", PAPER_LAYOUT | {"blocks": 1})
    assert request["orders"][0]["lines"] == [{"location": "05-03-R"}]
    assert request["layout"]["locations"] == {"05-03-R": {"aisle": 5, "cell": 3}}


def test_aisle_numbers_that_x_contradicts_are_asked_about():
    master = "Bin,Aisle,x,y\nX,1,8,2\nY,1,8,12\nZ,3,0,2\nW,3,0,12\n"
    assert "which goes by the coordinates" in refusal_of(PICKS, locations=saved("m.csv", master))
    assert table_from(master, column={"locations.aisle": ""})["X"] == {"aisle": 3, "y_m": 2}


def test_a_master_does_not_move_a_listed_code_off_the_floor():
    layout = FLOOR | {"aisle_names": ["A", "C", "E"], "locations": {"X": {"aisle": "A", "y_m": 2}}}
    assert table_from("Bin,Aisle,y_m\nX,B,2\n", layout) == layout["locations"]


@pytest.mark.parametrize(
    ("master", "expected"),
    [
        ("A-1\nA-2\n", [("A-1", None, None), ("A-2", None, None)]),
        ("Tag,Kind,Aisle,Rack\nA-1,pick,A,B07\nA-2,pick,A,8\n", [("A-1", "A", 7), ("A-2", "A", 8)]),
        ("Full Location Name,Corridor (X),Shelves (Y)\nWH,0,0\nWH/A,1,2\n", [("WH", None, None), ("WH/A", "1", 2)]),
    ],
)
def test_a_master_without_a_layout(master, expected):
    found = read_bins(Path("m.csv"), master.encode(), TableSettings())
    assert [(own.code, own.aisle, own.bay) for own in found] == expected
