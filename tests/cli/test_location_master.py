import json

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
