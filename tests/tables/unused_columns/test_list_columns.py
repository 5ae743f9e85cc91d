"""Unused columns of a pick list. All rows are model-written, under headers in the style of common systems."""

import pytest

from tests.cli.files import orders_from, refusal_of
from tests.tables.unused_columns.exports import outcome

UNITS = "cart.units = 50"
PARTED = "1,ROPE,A5,{}\n1,ROPE,C9,{}\n2,HOOK,B5,{}\n"


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        ("Qty,From this bin", ("9,2", "9,7", "3,3")),
        ("Qty Ordered,Qty Allocated", ("9,2", "9,7", "3,3")),
        ("Batch Qty,Line Qty", ("2,9", "7,9", "3,3")),
        ("Menge,Teilmenge", ("9,2", "9,7", "3,")),
        ("Tarve,Osa", ("9,2", "9,7", "3,3")),
    ],
)
def test_a_column_that_adds_up_to_a_repeated_quantity_is_the_pick(headers, cells):
    result = outcome(f"Order,SKU,Bin,{headers}\n" + PARTED.format(*cells))
    assert result[:2] == (["2 from A5", "7 from C9", "3 from B5"], [])


def test_an_orders_total_is_not_picked_on_each_line():
    assert outcome("Order,Bin,Total Qty,Each\n1,A5,5,2\n1,C9,5,3\n2,B5,4,4\n").picks == [
        *("2 from A5", "3 from C9", "4 from B5")
    ]


def test_a_row_for_each_unit_with_the_total_in_each_is_asked_about():
    picks = "Order,SKU,Bin,Qty,Serial\n1,TV,A5,3,S1\n1,TV,A5,3,S2\n1,TV,A5,3,S3\n"
    assert outcome(picks)[:2] == (["1 from A5"] * 3, ["column.quantity="])


def test_parts_that_fall_short_of_the_total_are_asked_about():
    result = outcome("Order,SKU,Bin,Qty,Lot Qty\n" + PARTED.format("9,2", "9,4", "3,1"))
    assert result[:2] == (["2 from A5", "4 from C9", "1 from B5"], ["column.quantity=Lot Qty"])


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Order item", (1, 2, 1)),
        ("Rivi", (1, 2, 1)),
        ("Price", (1, 2, 3)),
        ("Qty on hand", (40, 2, 9)),
        ("Qty per case", (1, 2, 3)),
        ("Qty cancelled", (0, 0, 0)),
        ("Qty delivered", (3, 3, 3)),
        ("Status", ("Open", "Released", "Allocated")),
        ("Ship state", ("QC", "ON", "BC")),
        ("Service", ("Hold for pickup", "Ground", "Ground")),
        ("Cancel date", ("2031-01-09", "", "2031-01-09")),
        ("Cancelled", ("No", "", "No")),
        ("Store", ("Leeds", "York", "Bath")),
        ("Wave", (7, 7, 8)),
    ],
)
def test_a_harmless_column_draws_neither_a_question_nor_a_warning(header, cells):
    result = outcome(f"Order,SKU,Bin,Qty,{header}\n" + PARTED.format(*(f"3,{cell}" for cell in cells)), site=UNITS)
    assert (result.picks, result.asked) == (["3 from A5", "3 from C9", "3 from B5"], [])
    assert "warning" not in result.notes


@pytest.mark.parametrize(
    ("header", "answer", "left"),
    [("Qty Cancelled", "minus=Qty Cancelled", 3), ("Fulfillable quantity", "quantity=Qty", 5)],
)
def test_a_second_quantity_on_a_list_is_asked_about(header, answer, left):
    assert outcome(f"Order,Bin,Qty,{header}\n1,A5,5,2\n")[:2] == ([f"{left} from A5"], [f"column.{answer}"])


@pytest.mark.parametrize(
    ("header", "stopped", "usual"),
    [("Line status", "Voided", "Open"), ("State", "On Hold", ""), ("Storniert", "X", ""), ("IsCancelled", "1", "0")],
)
def test_cancelled_and_held_lines_are_left_out_aloud(header, stopped, usual):
    result = outcome(f"Order,Bin,{header}\n1,A5,{stopped}\n1,A6,{usual}\n2,B5,{usual}\n")
    assert result[:2] == (["1 from A6", "1 from B5"], [])
    assert "row 2; to pick them too" in result.notes


def test_an_order_that_is_cancelled_on_its_first_row_is_left_out_whole():
    picks = "Name,Currency,Cancelled at,Bin\n#1,EUR,2031-01-04 09:00,A5\n#1,,,A6\n#2,EUR,,B5\n#2,,,B6\n"
    assert outcome(picks).picks == ["1 from B5", "1 from B6"]


def test_finished_rows_among_open_ones_draw_a_warning():
    notes = outcome("Order,Bin,Status\n1,A5,Shipped\n2,B5,Open\n").notes
    assert 'are planned too, unless you say where."Status!" = "Shipped"' in notes


def test_two_warehouses_with_the_same_bins_are_asked_about():
    result = outcome("Order,Whse,Bin\n1,East,A5\n2,West,A5\n3,East,B5\n")
    assert result[:2] == (["1 from A5", "1 from B5"], ["where.Whse=East"])


@pytest.mark.parametrize(
    ("header", "cells"),
    [("order_item_id", "1 2 1 2"), ("Rivi", "10 20 10 20"), ("Käytävä", "5 6 5 7"), ("Hinta", "4.5 1.2 4.5 9.9")],
)
def test_a_line_number_a_place_or_a_price_is_never_offered_as_the_quantity(header, cells):
    picks = f"Order,Bin,{header}\n" + "1,A5,{}\n1,A6,{}\n2,B5,{}\n2,B7,{}\n".format(*cells.split())
    result = outcome(picks, site=UNITS)
    assert (result.asked, {pick[0] for pick in result.picks}) == ([], {"1"})


def test_without_a_header_like_a_quantity_the_ready_answer_is_none():
    assert "Say --column quantity= for none" in refusal_of("Order,Bin,Many\n1,A5,8\n", cart={"units": 9})
    assert "if 'Many' is the quantity" in outcome("Order,Bin,Many\n1,A5,8\n").notes


@pytest.mark.parametrize(
    ("picks", "answer", "orders"),
    [
        ("Wave,Reference,Bin\n71,CAP,A5\n71,HAT,B5\n72,CAP,A6\n", "Wave", {"71": ["CAP", "HAT"], "72": ["CAP"]}),
        (
            "Job,Reference,Bin\nJ1,CAP,A5\nJ1,HAT,B5\nJ2,CAP,A5\nJ3,HAT,B5\n",
            "Job",
            {"J1": ["CAP", "HAT"], "J2": ["CAP"], "J3": ["HAT"]},
        ),
        (
            "Wave,Order,SKU,Bin\n71,1,CAP,A5\n71,2,HAT,B5\n72,1,HAT,B5\n72,2,CAP,A5\n",
            "Wave+Order",
            {"71/1": ["CAP"], "71/2": ["HAT"], "72/1": ["HAT"], "72/2": ["CAP"]},
        ),
    ],
)
def test_orders_that_recur_across_waves_are_asked_about(picks, answer, orders):
    assert outcome(picks).asked == [f"column.order={answer}"]
    read = orders_from(picks, column={"order": answer})
    assert {order["id"]: [line["sku"] for line in order["lines"]] for order in read} == orders


def test_headers_that_start_with_what_they_are_about():
    picks = "Order - Number,Item - Name,Item - SKU,Item - Quantity,Item - Warehouse Location\n7,Cap,C-1,2,A5\n"
    line = {"location": "A5", "sku": "C-1", "quantity": 2, "metadata": {"description": "Cap"}}
    assert orders_from(picks) == [{"id": "7", "lines": [line]}]


def test_each_unknown_bin_is_named_once_with_its_count_of_orders():
    notes = outcome("Order,Bin\n1,YARD\n1,A5\n2,DOCK\n2,DOCK\n3,dock\n4,A99\n").notes
    assert "bins that the layout lacks: 'DOCK' (2 orders), 'YARD' (1 order), 'A99' (1 order)" in notes
