"""Unused columns of a stock list. All rows are model-written, under headers in the style of common systems."""

import shlex

import pytest

from tests.cli.files import refusal_of, request_from, saved
from tests.tables.unused_columns.exports import MUGS, outcome

BOTH, SECOND = ["2 from A5:8 C9:6"], ["2 from C9:6"]


def stock_with(header, first, second):
    return f"SKU,Bin,Qty,{header}\nMUG,A5,8,{first}\nMUG,C9,6,{second}\nPEN,B2,7,{second}\n"


@pytest.mark.parametrize(
    "column",
    [
        ("Inventory status", "QC Hold", "Available"),
        ("Status", "Damaged in transit", "OK"),
        ("Status", "Not available", ""),
        ("QC Status", "Failed", "QC passed"),
        ("Disposition", "CUSTOMER_DAMAGED", "SELLABLE"),
        ("Bestandsart", "Gesperrt", "Frei verwendbar"),
        ("Estado", "Cuarentena", "Disponible"),
        ("库存状态", "冻结", "可用"),
        ("Bin type", "Quarantine", "Shelf"),
        ("Comment", "do not pick", ""),
        ("F7", "Blocked", "Unblocked"),
        ("IsPickable", "false", "true"),
        ("Sellable", "0", "1"),
        ("Nettable", "", "X"),
        ("Available", "N", "Y"),
        ("Not for sale", "Y", "N"),
        ("On hold", "Yes", ""),
        ("Stock removal block", "X", ""),
        ("Locked", "1", "0"),
    ],
)
def test_stock_that_is_plainly_held_is_left_out_aloud(column):
    result = outcome(MUGS, stock_with(*column))
    assert (result.picks, result.asked) == (SECOND, [])
    assert "left out" in result.notes


@pytest.mark.parametrize(
    ("column", "answer"),
    [
        (("Stock Category", "Q", ""), "where.stock.Stock Category="),
        (("BESTQ", "S", ""), "where.stock.BESTQ="),
        (("Status code", "90", "10"), "where.stock.Status code=10"),
        (("Condition", "Refurbished", "New"), "where.stock.Condition=New"),
        (("Inv. status", "Reserved", "Available"), "where.stock.Inv. status=Available"),
        (("Block Movement", "Outbound", ""), "where.stock.Block Movement="),
        (("Hold reason", "lab test 2031-01-04", ""), "where.stock.Hold reason="),
        (("Reserved for", "SO-88", ""), "where.stock.Reserved for="),
        (("Dedicated", "Yes", "No"), "where.stock.Dedicated=No"),
        (("Sales Order", "7781", ""), "where.stock.Sales Order="),
        (("Kz", "N", "J"), "where.stock.Kz=J"),
        (("Tila", "Karanteeni", "OK"), "where.stock.Tila=OK"),
        (("Plant", "2000", "1000"), "where.stock.Plant=1000"),
        (("Location Code", "BLUE", "WHITE"), "where.stock.Location Code=WHITE"),
        (("Storage Location", "0002", "0001"), "where.stock.Storage Location=0001"),
        (("Owner", "Brio", "Alto"), "where.stock.Owner=Alto"),
        (("Colour", "red", "blue"), "where.stock.Colour=blue"),
        (("Zone", "Returns", "Ambient"), "where.stock.Zone!=Returns"),
        (("Notes", "box crushed and damaged", "top shelf"), "where.stock.Notes!=box crushed and damaged"),
    ],
)
def test_a_column_that_may_hold_stock_back_is_asked_about(column, answer):
    assert outcome(MUGS, stock_with(*column))[:2] == (SECOND, [answer])


@pytest.mark.parametrize(
    "column",
    [
        ("Status", "Available", "In stock"),
        ("Status", "Low stock", "Active"),
        ("Status", "A", "A"),
        ("Product status", "Seasonal", "Seasonal"),
        ("Warehouse", "Main", "Main"),
        ("Warehouse zone", "Mezzanine", "Ground"),
        ("Bin type", "Pallet", "Shelf"),
        ("Location type", "Reserve", "Pick"),
        ("Aisle", "A", "C"),
        ("Lane", "1", "3"),
        ("Supplier", "Holdsworth Ltd", "Lockwood"),
        ("Category", "Scrapbooks", "Door locks"),
        ("Country of origin", "CN", "PT"),
        ("ABC", "A", "C"),
        ("Counted by", "QA", "JM"),
        ("Last count", "2031-01-04", "2031-02-01"),
        ("Received", "04.01.2031", "01.02.2031"),
        ("Status date", "2031-01-04", ""),
        ("Pallet", "PL00481", "PL00977"),
        ("Unit cost", "4", "0"),
        ("Min qty", "2", "0"),
        ("Reorder point", "8", "6"),
        ("Incoming", "5", "0"),
        ("Qty per case", "4", "6"),
        ("Bin size", "S", "L"),
        ("Audit OK", "Y", "N"),
        ("Fixed", "Yes", "No"),
        ("Putaway block", "X", ""),
        ("Blocked", "No", ""),
        ("Pickable", "Yes", "Yes"),
        ("Reserved", "0", "0"),
        ("Comment", "top shelf", "ask Jo"),
    ],
)
def test_a_harmless_column_draws_neither_a_question_nor_a_warning(column):
    result = outcome(MUGS, stock_with(*column))
    assert (result.picks, result.asked, "warning" in result.notes) == (BOTH, [], False)


def test_unknown_words_that_tell_a_skus_rows_apart_draw_a_warning():
    result = outcome(MUGS, stock_with("Laatu", "Rikki", "Priima"))
    assert result[:2] == (BOTH, [])
    assert 'only some rows may be picked, say where.stock.Laatu = "Priima"' in result.notes


@pytest.mark.parametrize(
    "stock",
    [
        "SKU,Bin,Qty,Code 2,Reserved\nMUG,A5,8,A,0\nMUG,C9,6,A,0\nPEN,B2,7,Q,7\n",
        "SKU,Bin,Qty,Owner\nMUG,A5,8,Alto\nMUG,C9,6,Alto\nPEN,B2,7,Brio\n",
        "SKU,Bin,Qty,Warehouse\nMUG,A5,8,East\nMUG,C9,6,East\nMUG,B2,0,West\n",
    ],
)
def test_nothing_is_asked_about_rows_that_no_line_can_take(stock):
    assert outcome(MUGS, stock)[:2] == (BOTH, [])


def test_held_stock_is_picked_on_request():
    result = outcome(MUGS, stock_with("Status", "Damaged", "OK"), site='cart.orders = 9\nwhere."stock.Status" = "*"')
    assert result.picks == BOTH
    assert "also takes the rows with 'Damaged'" in result.notes


def test_the_answer_all_does_not_free_what_is_plainly_held():
    stock = "SKU,Bin,Qty,Status\nMUG,A5,8,B\nMUG,C9,6,A\nMUG,B2,7,Damaged\n"
    assert outcome(MUGS, stock, {"where.stock.Status": "B|A"}).picks == BOTH


@pytest.mark.parametrize(
    ("columns", "answer", "picks"),
    [
        (("Allocated", "7", "0"), "column.stock.minus=Allocated", "A5:1 C9:6"),
        (("Reserved", "1", "0"), "column.stock.minus=Reserved", "A5:7 C9:6"),
        (("Qty Committed", "-8", ""), "column.stock.minus=Qty Committed", "C9:6"),
        (("Pick Qty.", "3", "0"), "column.stock.minus=Pick Qty.", "A5:5 C9:6"),
        (("Reserviert,Gesperrt", "3,2", "0,0"), "column.stock.minus=Reserviert+Gesperrt", "A5:3 C9:6"),
        (("Varattu", "5", "0"), "column.stock.minus=Varattu", "A5:3 C9:6"),
        (("In Orders", "8", "0"), "column.stock.minus=In Orders", "C9:6"),
        (("Vapaa", "3", "6"), "column.stock.quantity=Vapaa", "A5:3 C9:6"),
        (("ATP", "3", "2"), "column.stock.quantity=ATP", "A5:3 C9:2"),
    ],
)
def test_a_second_quantity_is_asked_about(columns, answer, picks):
    assert outcome(MUGS, stock_with(*columns))[:2] == ([f"2 from {picks}"], [answer])


def test_a_reservation_may_be_the_waves_own():
    assert outcome(MUGS, stock_with("Reserved", "2", "0"), {"column.stock.minus": ""}).picks == BOTH


@pytest.mark.parametrize(("column", "first"), [("On hand", 8), ("Available", 3)])
def test_one_answer_settles_three_quantities(column, first):
    stock = "SKU,Bin,On hand,Committed,Available\nMUG,A5,8,5,3\nMUG,C9,6,0,6\n"
    result = outcome(MUGS, stock, {"column.stock.quantity": column})
    assert (result.picks, len(result.asked)) == ([f"2 from A5:{first} C9:6"], 1)


@pytest.mark.parametrize(
    "stock",
    [
        "Material,Storage Bin,Unrestricted,Blocked,In Quality Insp.\nMUG,A5,8,4,0\nMUG,C9,6,0,2\n",
        "SKU,Bin,Qty,Location ID\nMUG,A5,8,55120\nMUG,C9,6,55377\n",
        "SKU,Bin,Total stock,Bin qty\nMUG,A5,14,8\nMUG,C9,14,6\n",
    ],
)
def test_a_column_of_numbers_that_the_values_explain_is_not_asked_about(stock):
    assert outcome(MUGS, stock)[:2] == (BOTH, [])


@pytest.mark.parametrize(
    "column",
    [("Stock cat.", "Q", ""), ("Zone", "Returns", "Dry"), ("Owner's name", "Brio", "Alto"), ("Reserved", 8, 0)],
)
def test_a_script_can_paste_the_option_from_its_error(column):
    stock = saved("s.csv", stock_with(*column))
    flag, value = shlex.split(
        refusal_of(MUGS, stock=stock).partition("? Say ")[2].partition(", ")[0].partition(" for ")[0]
    )
    assert [entry["location"] for entry in request_from(MUGS, stock=stock, **{flag[2:]: value})["stock"]] == ["C9"]
