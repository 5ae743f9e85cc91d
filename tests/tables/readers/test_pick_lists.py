"""What the columns and cells of a pick list mean, and what is asked about instead of guessed."""

from datetime import datetime
from pathlib import Path

import pytest

from pickplan.intake.from_pick_list import wave_from_pick_list
from pickplan.samples import PAPER_LAYOUT
from tests.cli.files import lines_from, orders_from, refusal_of, workbook

CREW = {"count": 2, "start": "2026-12-18T08:00+03:00"}


def weights(*cells, delimiter=";", header="Weight", **options):
    rows = [("Order", "Bin", "Qty", header), *(("1", "A5", "4", cell) for cell in cells)]
    return "\n".join(map(delimiter.join, rows)), {"cart": {"weight_kg": 9}} | options


def dues(*cells):
    return "Order;Bin;Due\n" + "".join(f"{number};A5;{cell}\n" for number, cell in enumerate(cells))


@pytest.mark.parametrize(
    "header", ["OrderNumber,Location,PCS,SKU", "Order No,Bin,Qty,Item No.", "ORDER_ID,bin code,Quantity,Article"]
)
def test_usual_headers(header):
    line = {"location": "A5", "quantity": 3, "sku": "X"}
    assert orders_from(f"{header}\n7,A5,3,X\n") == [{"id": "7", "lines": [line]}]


def test_other_headers_are_named_by_text_or_position():
    picks = "Job,Where,Many\n7,A5,3\n"
    refusal = refusal_of(picks)
    assert "--column order=HEADER" in refusal
    assert "'Job', 'Where', 'Many'" in refusal
    columns = {"order": "job", "location": "Where", "quantity": "#3"}
    assert orders_from(picks, column=columns) == [{"id": "7", "lines": [{"location": "A5", "quantity": 3}]}]
    assert "has no column 'Jbo'" in refusal_of(picks, column=columns | {"order": "Jbo"})
    assert "'colour' is not a field" in refusal_of(picks, column={"colour": "Job"})


def test_rival_headers_are_asked_about_unless_they_agree():
    picks = "Order,Bin,Qty Ordered,Qty Picked\n1,A5,3,{}\n"
    assert "which column is quantity: 'Qty Ordered' or 'Qty Picked'?" in refusal_of(picks.format(2))
    assert lines_from(picks.format(2), "quantity", column={"quantity": "Qty Picked"}) == [2]
    assert lines_from(picks.format(3), "quantity") == [3]


def test_a_header_that_only_looks_like_a_field_is_asked_about():
    picks = "Order,Bin,Qty on hand\n1,A5,300\n"
    assert "which column is quantity" in refusal_of(picks)
    assert lines_from(picks, "quantity", column={"quantity": ""}) == [None]


def test_repeated_rows_are_picks():
    assert lines_from("Order,Bin\n" + "1,A5\n" * 3, "location") == ["A5"] * 3


def test_leading_zeros_keep_ids_apart():
    assert [order["id"] for order in orders_from("Order,Bin\n007,A5\n7,A5\n07,A5\n")] == ["007", "7", "07"]


def test_a_quantity_of_zero_is_skipped_aloud(capsys):
    assert lines_from("Order,Bin,Qty\n1,A5,0\n1,A6,2\n", "location") == ["A6"]
    assert "quantity of 0: row 2" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("2,A5,", "row 3, column 'Qty': is empty"),
        ("2,A5,-1", "row 3, column 'Qty': '-1' is negative"),
        ("2,A5,two", "row 3, column 'Qty': 'two' is not a number"),
        ("4.00638E+12,A5,1", "row 3, column 'Order': '4.00638E+12' is an id that a spreadsheet has rounded"),
    ],
)
def test_a_bad_cell_is_named_with_its_row(row, words):
    assert words in orders_from(f"Order,Bin,Qty\n1,A5,1\n{row}\n")[1]["unreadable"]


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        (weights("1.234", "0,5"), [1234, 0.5]),
        (weights("\uff12\uff0e\uff15"), [2.5]),
        (weights("1.234", "0.5"), [1.234, 0.5]),
        (weights("1.234", decimal="comma"), [1234]),
        (weights("1,234", decimal="comma"), [1.234]),
        (weights("1.234", delimiter=","), [1.234]),
        (weights("1 234,5", "1.234,5", "2E-3"), [1234.5, 1234.5, 0.002]),
        (weights("", "NULL", "n/a", "2"), [None, None, None, 2]),
        (weights("1.234 kg", "0,5kg", "250 g"), [1234, 0.5, 0.25]),
        (weights("250", header="Weight (g)"), [0.25]),
        (weights("250", header="Unit weight g"), [1]),
        (weights("250", header="Heft", column={"unit_weight_g": "Heft"}), [1]),
    ],
)
def test_numbers_and_units(table, expected):
    picks, options = table
    assert lines_from(picks, "weight_kg", **options) == expected


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (weights("2", "1.234"), "row 3, column 'Weight': '1.234' could be 1.234 or 1234: say --decimal"),
        (weights("0.5", decimal="comma"), "does not have the decimal mark"),
        (weights("3", header="Weight (st)"), "what is the unit"),
        (weights("3 l"), "'3 l' has a unit that is not known for weight"),
        (weights("3", header="Colour"), "has no column for weight"),
    ],
)
def test_doubtful_numbers_are_refused(table, words):
    picks, options = table
    assert words in refusal_of(picks, **options)


@pytest.mark.parametrize(
    ("picks", "blocks", "place"),
    [
        ("Order,Block,Row,Cell,Level\n1,2,07,12,B\n", 3, {"block": 2, "row": 7, "cell": 12, "level": "B"}),
        ("Order,Aisle,Bay\n1,C,12\n", 1, {"aisle": 3, "cell": 12}),
    ],
)
def test_a_place_in_parts(picks, blocks, place):
    assert lines_from(picks, "location", layout=PAPER_LAYOUT | {"blocks": blocks}) == [place]


def test_groups_ignore_case_and_must_agree_within_an_order():
    picks = "Order,Bin,Group\n1,A5,Chilled\n2,A5,CHILLED\n3,A5,\n"
    assert [order.get("group") for order in orders_from(picks)] == ["Chilled", "Chilled", None]
    assert "row 5, column 'Group': 'Dry' is not the 'Chilled'" in orders_from(picks + "1,A6,Dry\n")[0]["unreadable"]


@pytest.mark.parametrize(
    ("cells", "options", "first"),
    [
        (["09:30"], {}, "2026-12-18T09:30:00+03:00"),
        (["2:30 PM"], {}, "2026-12-18T14:30:00+03:00"),
        (["2026-12-18T09:30Z"], {}, "2026-12-18T09:30:00+00:00"),
        (["2026-12-18 09:30 GMT+1"], {}, "2026-12-18T09:30:00+01:00"),
        (["2026-12-18 09:30"], {"timezone": "Europe/Berlin"}, "2026-12-18T09:30:00+01:00"),
        (["2026-12-19"], {}, "2026-12-19T23:59:59+03:00"),
        (["19 Dec 2026 09:30"], {}, "2026-12-19T09:30:00+03:00"),
        (["01.02.2027 09:30"], {}, "2027-02-01T09:30:00+03:00"),
        (["01/02/2027 09:30", "31/01/2027 09:30"], {}, "2027-02-01T09:30:00+03:00"),
        (["01/02/2027 09:30"], {"date_order": "mdy"}, "2027-01-02T09:30:00+03:00"),
    ],
)
def test_due_times(cells, options, first):
    assert orders_from(dues(*cells), **CREW, **options)[0]["due"] == first


@pytest.mark.parametrize(
    ("cell", "words"),
    [
        ("01/02/2027 09:30", "could be 1 February 2027 (--date-order dmy) or 2 January 2027 (--date-order mdy)"),
        ("2026-10-25 02:30", "when the clocks change"),
        ("2026-12-18 09:30 CST", "is not a time that can be read"),
        ("930", "is not a time that can be read"),
        ("46374.375", "a spreadsheet's day number"),
        ("31.02.2027", "is not a date"),
    ],
)
def test_doubtful_times_are_refused(cell, words):
    refusal = refusal_of(dues(cell), **CREW, timezone="Europe/Berlin")
    assert "row 2, column 'Due'" in refusal
    assert words in refusal


def test_a_workbooks_due_time():
    file = workbook("p.xlsx", Picks=[["Order", "Bin", "Due"], ["1", "A5", datetime(2027, 2, 1, 9, 30)]])
    assert orders_from(file, **CREW)[0]["due"] == "2027-02-01T09:30:00+03:00"


def test_an_order_is_as_urgent_as_its_most_urgent_line(capsys):
    [order] = orders_from("Order,Bin,Due,Priority\n1,A5,10:00,5\n1,A6,09:00,2\n", **CREW)
    assert (order["due"], order["priority"]) == ("2026-12-18T09:00:00+03:00", 5)
    assert "larger is more urgent" in capsys.readouterr().err


def test_due_times_need_a_crew_or_leaving_out():
    assert "add --pickers N --start TIME" in refusal_of(dues("09:30"))
    assert "due" not in orders_from(dues("09:30"), column={"due": ""})[0]


def test_a_layout_that_only_the_workers_have_is_sent_by_its_name():
    options = {"layout": "hall-2", "cart": [{"orders": 2}]}
    wave = wave_from_pick_list(Path("p.csv"), b"Order,Bin\n1,A5\n2,B5\n", options, Path())
    assert (wave.message["layout"], len(wave.message["orders"])) == ("hall-2", 2)
