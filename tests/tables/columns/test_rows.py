"""Which rows are picks, and what one bad cell costs."""

from pathlib import Path

import pytest

from pickplan.tables.columns.table import Table
from pickplan.tables.dialogue import InputError
from pickplan.tables.settings import TableSettings
from tests.cli.files import lines_from, orders_from, refusal_of

CREW = {"count": 1}
WORK = "Order,Work type,Bin,Qty\n1,Pick,A5,2\n1,Put,DOOR,2\n2,PICK,B5,1\n2,Put,DOOR,1\n"


def bins_by_order(picks, **options):
    return {order["id"]: [line["location"] for line in order["lines"]] for order in orders_from(picks, **options)}


def test_each_bad_cell_sets_only_its_own_order_aside():
    picks = "Order;Bin;Qty\n1;A5;2,5\n2;A5;6-\n2;A6;1\n3;A5;#DIV/0!\n4;A5;\n5;;1\n"
    first, *others = orders_from(picks)
    assert first["lines"] == [{"location": "A5", "quantity": 2.5}]
    assert [order["unreadable"] for order in others] == [
        "row 3, column 'Qty': '6-' is negative",
        "row 5, column 'Qty': '#DIV/0!' is not a number",
        "row 6, column 'Qty': is empty",
        "row 7, column 'Bin': is empty",
    ]


def test_many_bad_cells_mean_the_wrong_column():
    picks = "Order,Bin,Qty\n" + "".join(f"{n},A5,{'lamp' if n % 2 else 1}\n" for n in range(20))
    assert "10 of 20 cells under 'Qty' are unusable" in refusal_of(picks)


def test_an_order_number_on_its_first_row_alone():
    picks = "Reference,Operations/From,Status\nW/1,A5,Ready\n,A6,\nW/2,B5,Done\n,B6,\nW/3,C5,Ready\n"
    assert bins_by_order(picks) == {"W/1": ["A5", "A6"], "W/2": ["B5", "B6"], "W/3": ["C5"]}
    assert bins_by_order(picks, where="status=ready") == {"W/1": ["A5", "A6"], "W/3": ["C5"]}
    assert bins_by_order(picks, where="Status!=Ready") == {"W/2": ["B5", "B6"]}


def test_a_row_keeps_its_order_when_where_drops_the_first():
    assert bins_by_order("Order,Bin,Zone\n1,A5,dry\n2,B5,cold\n,B6,dry\n", where="Zone=dry") == {
        "1": ["A5"],
        "2": ["B6"],
    }


def test_a_lost_order_number_joins_no_other_order():
    picks = "Order,Bin\n1,A5\n1,A6\n,A7\n2,B5\n,B6\n2,B7\n"
    assert bins_by_order(picks) == {"1": ["A5", "A6"], "(row 4)": [], "2": []}
    assert bins_by_order(picks, fill_down="yes") == {"1": ["A5", "A6", "A7"], "2": ["B5", "B6", "B7"]}


@pytest.mark.parametrize(
    "total", ["*;;1.006,000", "**;;1.006,000", "* 80;;6,000", ";;1.006,000", "Summe;;7", "合计;;7"]
)
def test_totals_are_no_orders(total):
    assert lines_from(f"Delivery;Bin;Qty\n80;A5;1.000,000\n80;A6;6,000\n{total}\n", "quantity") == [1000, 6]


def test_put_rows_are_asked_about_and_where_is_blind_to_case():
    assert "Say --where 'Work type'=" in refusal_of(WORK)
    assert bins_by_order(WORK, where="WORK TYPE=pick") == {"1": ["A5"], "2": ["B5"]}
    assert bins_by_order(WORK, where=["Work type=pick", "order=2", "order=3"]) == {"2": ["B5"]}


def test_a_where_that_chooses_nothing_names_the_values():
    assert "include 'Pick', 'Put'" in refusal_of(WORK, where="Work type=Take")
    assert "has no column 'Type' for --where" in refusal_of(WORK, where="Type=Pick")


def test_cancelled_rows_draw_a_warning(capsys):
    orders_from("Order,Bin,Status\n1,A5,Open\n2,A5,Cancelled\n")
    assert "--where 'Status!=Cancelled'" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("cells", "options"),
    [
        (["Normal", "Urgent"], {}),
        (["0", "1"], {}),
        (["3 - Low", "1 - High"], {}),
        (["普通", "紧急"], {}),
        (["2", "1"], {"most_urgent": "smallest"}),
    ],
)
def test_priorities_as_words_and_from_zero(cells, options):
    usual, urgent = orders_from("Order,Bin,Priority\n1,A5,{}\n2,A5,{}\n".format(*cells), **CREW, **options)
    assert 0 < usual["priority"] < urgent["priority"]


def test_priorities_that_cannot_be_read_name_the_way_out():
    assert "leave it out with --column priority=" in refusal_of("Order,Bin,Priority\n1,A5,P\n", **CREW)


def test_too_many_rows_are_refused_by_the_limit_unless_where_chooses_few():
    path, data = Path("p.csv"), ("Order,Bin\n" + "".join(f"{n},A5\n" for n in range(200))).encode()
    with pytest.raises(InputError, match="the limit is 100"):
        Table(path, data, TableSettings(), most_rows=100)
    assert Table(path, data, TableSettings(where={"Order": ["199"]}), most_rows=100).rows[0].cells == ["199", "A5"]
