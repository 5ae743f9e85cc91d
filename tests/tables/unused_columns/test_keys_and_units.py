"""What makes a line and a row of stock the same goods, and counted alike. All rows are model-written."""

import pytest

from tests.cli.files import request_from, saved
from tests.tables.unused_columns.exports import MUGS, outcome

EACH_ITS_OWN = ["1 from C9:6", "1 from A5:8"]
EITHER = ["1 from A5:8 C9:6"] * 2


def with_columns(own, theirs, answers=()):
    """Each column is its header and two values."""
    picks = "Order,SKU,Qty,{}\n1,TEE,1,{}\n2,TEE,1,{}\n".format(*own)
    return outcome(picks, "SKU,Bin,Qty,{}\nTEE,A5,8,{}\nTEE,C9,6,{}\n".format(*theirs), answers)


@pytest.mark.parametrize(
    ("own", "theirs"),
    [
        (("Size", "L", "S"), ("Size", "s", "l")),
        (("Size (EU)", "44.0", "39.5"), ("Größe", '"39,5"', "44")),
        (("Item - Color", "Red", "Blue"), ("Colour", "BLUE", "RED")),
        (("Size,Colour", "M,red", "M,blue"), ("Colour,Size", "blue,M", "red,M")),
        (("Variant Code", "LONG", ""), ("Variant Code", "", "LONG")),
        (("Option1 Value", "Wool", "Silk"), ("Option1 Value", "Silk", "Wool")),
        (("Client", "Alto", "Brio"), ("Owner", "Brio", "Alto")),
        (("From Warehouse", "West", "East"), ("Site", "East", "West")),
        (("Grade", "A", "B"), ("Grade", "B", "A")),
        (("Waist,Length", "32,34", "32,30"), ("Waist,Length", "32,30", "32,34")),
        (("EAN", "4002", "4001"), ("Barcode", "4001", "4002")),
        (("Expiry", "2043-02-01", "2043-01-01"), ("Best before", "2043-01-01", "2043-02-01")),
        (("Koko", "XL", "XS"), ("Koko", "XS", "XL")),
        (("Spec", "230V", "110V"), ("Spannung", "110V", "230V")),
        (("Lot", "k22", "K11"), ("Erä", "K11", "K22")),
        (("Wanted", "K22", "K11"), ("Lot", "K11", "K22")),
    ],
)
def test_a_column_of_both_files_that_tells_rows_apart_is_part_of_the_key(own, theirs):
    assert with_columns(own, theirs)[:2] == (EACH_ITS_OWN, [])


@pytest.mark.parametrize(
    ("own", "theirs"),
    [
        (("Price", "9.5", "8"), ("Price", "8", "9.5")),
        (("Date", "2031-01-02", "2031-01-01"), ("Date", "2031-01-01", "2031-01-02")),
        (("Notes", "gift", "fragile"), ("Notes", "fragile", "top")),
        (("Status", "Open", "Open"), ("Status", "Available", "Available")),
        (("Brand", "Alto", "ALTO Ltd"), ("Brand", "Alto", "Alto")),
        (("Customer", "Ann", "Bo"), ("Client", "Alto", "Alto")),
        (("Gift", "Y", "N"), ("Fixed", "N", "Y")),
        (("To Warehouse", "South", "North"), ("Warehouse", "North", "North")),
        (("Line", "1", "2"), ("Level", "2", "1")),
        (("Size", "One size", ""), ("Size", "", "")),
    ],
)
def test_a_harmless_column_of_both_files_is_left_alone(own, theirs):
    assert with_columns(own, theirs)[:2] == (EITHER, [])


def test_a_size_that_is_not_in_stock_is_not_served_by_another():
    assert with_columns(("Size", "44", "39"), ("Size", "39", "39")).picks == ["1 from nowhere", "1 from A5:8 C9:6"]


@pytest.mark.parametrize(("answer", "picks"), [("Warehouse", ["1 from nowhere"] * 2), ("", EITHER)])
def test_columns_of_one_name_that_share_no_value_are_asked_about(answer, picks):
    result = with_columns(("Warehouse", "01", "01"), ("Warehouse", "Main", "Main"), {"match.Warehouse": answer})
    assert result[:2] == (picks, [f"match.Warehouse={answer}"])


def test_descriptions_that_tell_a_skus_rows_apart_are_asked_about():
    result = with_columns(("Description", "Tee red", "Tee blue"), ("Description", "Tee blue", "Tee red"))
    assert result[:2] == (EACH_ITS_OWN, ["match.Description=Description"])


def test_sizes_that_the_stock_does_not_know_draw_a_warning():
    assert "does not tell 'Size' apart" in with_columns(("Size", "L", "S"), ("Zone", "1", "1")).notes


def test_a_line_that_leaves_its_size_open_sets_only_its_order_aside():
    first, second = with_columns(("Size", "", "S"), ("Size", "S", "L")).picks
    assert (first, second) == ("row 2: it names no 'Size', and stock.csv has 'TEE' as L, S", "1 from A5:8")


@pytest.mark.parametrize(
    "options", [{}, {"column": ["sku=Style+Fit", "stock.sku=SKU+Cut"]}, {"match": "Fit=Cut"}], ids=str
)
def test_the_sku_stays_as_it_is_and_the_sheet_gets_the_rest_of_the_key(options):
    stock = saved("s.csv", "SKU,Cut,Bin\nTEE,slim,A5\nTEE,wide,C9\n")
    request = request_from("Order,Style,Fit\n1,TEE,wide\n2,TEE,slim\n", stock=stock, **options)
    [line] = request["orders"][0]["lines"]
    assert (line["sku"], line["metadata"]) == ("TEE", {"carried": {"Fit": "wide"}})
    assert [entry["location"] for entry in request["stock"] if entry["variant"] == line["variant"]] == ["C9"]


def test_an_item_master_has_the_same_key():
    items = "SKU,Size,Bin,Pickable\nTEE,S,A5,Y\nTEE,L,B5,N\nTEE,L,C9,Y\n"
    assert outcome("Order,SKU,Size\n1,TEE,L\n2,TEE,S\n", items=items)[:2] == (["1 from C9", "1 from A5"], [])


@pytest.mark.parametrize(
    ("picks", "stock"),
    [
        (MUGS, "Artikel-Kz,Reference,Bin,Qty\nMUG,77-A,A5,8\n"),
        (MUGS, "Item,Material,Bin,Qty\nM-1,MUG,A5,8\n"),
        (MUGS, "Ours,Bin,Qty\nmug,A5,8\n"),
        ("Order,SKU,Seller ref,Qty\n1,AMZ-1,MUG,2\n", "SKU,Bin,Qty\nMUG,A5,8\n"),
        ("Order,SKU,Size,Colour,Qty\n1,MUG,XL,red,2\n", "SKU,Bin,Qty\nMUG-RED-S,C9,6\nMUG-RED-XL,A5,8\n"),
        ("Order,SKU,EAN,Qty\n1,AMZ-1,4001234,2\n", "SKU,Barcode,Bin,Qty\nMUG,4001234,A5,8\n"),
    ],
)
def test_where_no_sku_matches_the_column_that_would_is_taken(picks, stock):
    assert outcome(picks, stock)[:2] == (["2 from A5:8"], [])


@pytest.mark.parametrize("stock", ["SKU,Bin,Qty\nPEN,A5,8\n", "SKU,Replaces,Bin,Qty\nCUP,MUG,A5,8\n"])
def test_where_no_column_matches_the_run_says_so(stock):
    result = outcome(MUGS, stock)
    assert result.picks == ["2 from nowhere"]
    assert "no SKU under 'SKU' matches 'MUG'" in result.notes


@pytest.mark.parametrize(
    ("picks", "stock"),
    [
        (MUGS, "Bin,Slot 1,Slot 2\nA5,PEN|4,MUG|8\n"),
        (MUGS, "Bin,Item1,Qty1,Item2,Qty2\nA5,PEN,4,MUG,8\n"),
        (MUGS, "Bin,PEN,MUG\nA5,4,8\n"),
        ("Order,SKU,Size\n1,TEE,M\n", "SKU,Bin,Total qty,S,M,L\nTEE,A5,9,4,0,5\n"),
    ],
)
def test_stock_in_wide_form_is_refused_with_the_form_it_needs(picks, stock):
    assert "needs one row per SKU and bin" in outcome(picks, stock).picks[0]


@pytest.mark.parametrize(
    ("own", "theirs", "picks"),
    [
        ("Qty,UOM\n2,EA", "Qty,UOM\n8,Pcs", "2 from A5:8"),
        ("Menge,ME\n2,Stk", "Qty,UOM\n8,", "2 from A5:8"),
        ("Qty,UOM\n2,Box", "Qty,UOM\n8,BX", "2 from A5:8"),
        ("Qty,UOM\n2,Box", "Qty\n8", "2 from A5:8"),
        ("Qty\n2", "Qty,UOM\n8,Case", "2 from A5:8"),
        ("Qty,UOM,Conversion Factor\n2,Box,6", "Qty,UOM\n8,Box", "2 from A5:8"),
        ("Qty,UOM,Conversion Factor\n2,Box,6", "Qty,UOM\n80,Nos", "12 from A5:80"),
        ("Qty,UOM,Conversion Factor,Stock UOM\n2,Box,6,Nos", "Qty\n80", "12 from A5:80"),
        ("Qty,UOM,Conversion Factor,Stock UOM\n2,Bag,2.5,Kg", "Qty,UOM\n80,kg", "5 from A5:80"),
        ("Qty,UOM,Stock Qty,Stock UOM\n2,Box,12,Nos", "Qty,Stock UOM\n80,Nos", "12 from A5:80"),
        ("Qty (Base),UOM,Qty per UOM\n12,BOX,6", "Qty,UOM\n80,PCS", "12 from A5:80"),
        ("Qty,UOM\n5,EA", "Qty,UOM,Qty. per Unit of Measure\n2,CASE,12", "5 from A5:24"),
        ("Qty,UOM\n5,EA", "Qty,UOM,Units per case\n2,CS,12", "5 from A5:24"),
        ("Qty,UOM\n2,Dozen", "Qty,UOM\n80,Units", "24 from A5:80"),
        ("Qty,Order UOM,Pack Size\n2,CS,12", "Qty,Inventory UOM\n80,EA", "24 from A5:80"),
        ("Qty\n250 g", "Qty,UOM\n8,kg", "0.25 from A5:8"),
        ("Qty,UOM\n2.5,m", "Qty,UOM\n900,cm", "250 from A5:900"),
    ],
)
def test_units_are_converted_where_the_files_say_how(own, theirs, picks):
    (header, row), (stock_header, stock_row) = own.split("\n"), theirs.split("\n")
    result = outcome(f"Order,SKU,{header}\n1,MUG,{row}\n", f"SKU,Bin,{stock_header}\nMUG,A5,{stock_row}\n")
    assert result[:2] == ([picks], [])


def test_units_that_cannot_be_converted_set_the_order_aside_until_an_option_gives_the_size():
    files = "Order,SKU,Qty,UOM\n1,MUG,2,Box\n2,MUG,3,EA\n", "SKU,Bin,Qty,UOM\nMUG,A5,80,EA\n"
    refusal, other = outcome(*files).picks
    assert ("it counts 'Box', and its stock 'EA'" in refusal, other) == (True, "3 from A5:80")
    assert outcome(*files, site='cart.orders = 9\nunit.box = "20EA"').picks == ["40 from A5:80", "3 from A5:80"]


@pytest.mark.parametrize("own", ["Qty (boxes)\n1,MUG,2", "Qty,Gebinde\n1,MUG,2,Karton", "Qty,UOM,Unit\n1,MUG,2,Box,EA"])
def test_a_unit_is_seen_under_an_unsure_header_too(own):
    assert "and its stock 'EA'" in outcome(f"Order,SKU,{own}\n", "SKU,Bin,Qty,UOM\nMUG,A5,80,EA\n").picks[0]


def test_cases_of_unknown_size_serve_only_the_lines_that_count_cases():
    result = outcome("Order,SKU,Qty,UOM\n1,MUG,2,CS\n2,MUG,3,EA\n", "SKU,Bin,Qty,UOM\nMUG,A5,80,EA\nMUG,C9,4,Case\n")
    assert result.picks == ["2 from C9:4", "3 from A5:80"]


def test_a_converted_line_is_weighed_and_shown_in_the_stocks_unit():
    files = {"stock": saved("s.csv", "SKU,Bin,Qty,UOM\nMUG,A5,80,EA\n"), "items": saved("i.csv", "SKU,kg\nMUG,0.5\n")}
    request = request_from("Order,SKU,Qty,UOM\n1,MUG,2,Box\n", cart={"weight_kg": 50}, unit="box=6", **files)
    assert request["orders"][0]["lines"] == [{"sku": "MUG", "quantity": 12, "weight_kg": 6, "metadata": {"unit": "EA"}}]
