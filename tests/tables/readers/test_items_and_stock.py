import pytest

from tests.cli.files import lines_from, orders_from, refusal_of, request_from, saved, workbook

SHOP = "Name,Lineitem quantity,Lineitem name,Lineitem sku,Location\n#1,2,Lamp,LMP,Shop\n#2,1,Mug,mug,\n"


def with_items(picks, items, **options):
    return orders_from(picks, items=saved("items.csv", items), **options)


def with_stock(picks, stock, **options):
    return request_from(picks, stock=saved("stock.csv", stock), **options)


def test_items_give_measures_for_each_piece_and_the_list_outranks_them():
    items = "SKU,Weight (g),Length (cm),Width (cm),Height (cm)\n007,250,50,40,30\n"
    picks = "Order,Bin,SKU,Qty,Weight\n1,A5,7,2,\n1,A6,[007] Box,1,9\n"
    [order] = with_items(picks, items, cart={"weight_kg": 50, "volume_m3": 1})
    assert [(line["weight_kg"], line["volume_m3"]) for line in order["lines"]] == [(0.5, 0.12), (9, 0.06)]


def test_items_give_the_bin_layer_and_description_where_the_list_has_none():
    items = "SKU,Bin,Layer,Description\nX,A5,fragile,Vase\nY,A6,heavy,Anvil\nZ,A7,,Mug\n"
    [order] = with_items("Order,SKU,Bin\n1,X,\n1,Y,B9\n1,Z,\n", items)
    assert [(line["location"], line.get("layer", 0)) for line in order["lines"]] == [("A5", 3), ("B9", 0), ("A7", 1)]
    assert order["lines"][0]["metadata"] == {"description": "Vase"}


def test_an_item_that_is_absent_or_bad_sets_aside_only_the_orders_that_need_it():
    items = "SKU,Weight\nX,1\nY,heavy\nV,2\nW,1\nW,2\nU,1\n"
    orders = with_items("Order,Bin,SKU\n1,A5,X\n2,A5,Y\n3,A5,Z\n4,A5,W\n", items, cart={"weight_kg": 9})
    assert [order.get("unreadable") for order in orders] == [
        None,
        "row 3: items.csv, row 3, column 'Weight': 'heavy' is not a number",
        "row 4: 'Z' is not in items.csv",
        "row 5: items.csv gives 'W' other measures in row 6 than before",
    ]


def test_one_workbook_may_hold_the_picks_and_the_items():
    file = workbook("p.xlsx", Picks=[["Order", "Bin", "SKU"], [1, "A5", "X"]], Items=[["SKU", "Weight"], ["X", 2]])
    assert lines_from(file, "weight_kg", items=file, cart={"weight_kg": 9}) == [2]


def test_a_list_without_bins_says_where_they_could_come_from():
    assert "--stock or --items" in refusal_of(SHOP.replace("Shop", ""))


def test_a_location_master_with_skus_gives_the_bins():
    master = saved("m.csv", "SKU,Bin,Aisle,y_m\nLMP,P,1,2\nMUG,Q,2,2\n")
    assert lines_from(SHOP.replace("Shop", ""), "location", locations=master) == ["P", "Q"]


def test_a_shops_export_draws_on_stock_with_the_earliest_expiry_first():
    stock = (
        "Material;Storage Bin;Unrestricted;Batch;SLED/BBD\nLMP;A5;1.000,000;L2;31.03.2031\nLMP;B5;2,500;L1;20310131\n"
        "LMP;C5;4;L3;00.00.0000\nLMP;C6;4;L4;03/2031\nMUG;A6;7;M1;\nPEN;A7;1;P1;\n"
    )
    request = with_stock(SHOP, stock)
    assert [line.get("location", line["sku"]) for order in request["orders"] for line in order["lines"]] == [
        "LMP",
        "MUG",
    ]
    assert [(entry["location"], entry["quantity"], entry.get("rank", 0)) for entry in request["stock"]] == [
        *[("A5", 1000, 1), ("B5", 2.5, 0), ("C5", 4, 2), ("C6", 4, 1), ("A6", 7, 0)]
    ]
    assert request["stock"][1]["metadata"] == {"lot": "L1", "expiry": "2031-01-31"}


def test_bad_and_expired_stock_is_named(capsys):
    stock = "SKU,Bin,Qty,Expiry\nLMP,A5,-2,\nLMP,A6,3,2001-01-01\nLMP,A7,3,soon\nLMP,A8,3,\n"
    assert [entry["location"] for entry in with_stock(SHOP, stock)["stock"]] == ["A6", "A8"]
    notes = capsys.readouterr().err
    assert "skipped for a bad cell: row 2, 4" in notes
    assert "past its expiry, and picked first unless --where leaves it out: row 3" in notes


@pytest.mark.parametrize(
    ("stock", "words"),
    [
        ("SKU,Bin,On hand,Available\nLMP,A5,9,4\n", "Say --column stock.quantity='On hand'"),
        ("SKU,Bin,Many\nLMP,A5,9\n", "which column is quantity: 'Many'?"),
        ("SKU,Bin,Qty,Expiry\nLMP,A5,9,01/02/2031\n", "--date-order dmy"),
    ],
)
def test_a_stock_list_asks_as_a_pick_list_does(stock, words):
    assert words in refusal_of(SHOP, stock=saved("stock.csv", stock))


def test_where_reaches_the_stock_list():
    stock = "SKU,Bin,Qty,Status\nLMP,A5,9,Blocked\nLMP,A6,9,Free\n"
    assert [entry["location"] for entry in with_stock(SHOP, stock, where="stock.status=free")["stock"]] == ["A6"]


def test_lots_go_into_the_request_in_one_spelling():
    stock = "SKU,Bin,Qty,Lot\nX,A5,9,007\nX,B5,2,L2\nX,C5,2,l2\nX,C6,1,\n"
    request = with_stock("Order,SKU,Qty,Lot\n1,X,30,L2\n2,X,2,7\n3,X,1,\n", stock)
    lines = [(line.get("lot"), line["quantity"]) for order in request["orders"] for line in order["lines"]]
    assert lines == [("L2", 30), ("7", 2), (None, 1)]
    assert [(e.get("lot"), e["quantity"]) for e in request["stock"]] == [("7", 9), ("L2", 2), ("L2", 2), (None, 1)]


def test_a_lot_is_only_for_the_sheet_where_the_stock_list_has_none():
    [order] = with_stock("Order,SKU,Lot\n1,X,L2\n", "SKU,Bin\nX,A5\n")["orders"]
    assert order["lines"] == [{"sku": "X", "metadata": {"lot": "L2"}}]


def test_a_cell_may_offer_several_bins_and_keeps_its_sku():
    request = request_from('Order,Bin,SKU\n1,"A5, C9",X\n2,B1|B2,X\n3,C9;A5,\n')
    assert [order["lines"] for order in request["orders"]] == [
        [{"locations": ["A5", "C9"], "sku": "X"}],
        [{"locations": ["B1", "B2"], "sku": "X"}],
        [{"locations": ["C9", "A5"]}],
    ]
    assert "stock" not in request


def test_the_lists_unit_counts_for_items_that_name_none():
    options = {"cart": {"weight_kg": 9}, "unit": {"weight": "g"}}
    weights = [with_items("Order,Bin,SKU\n1,A5,X\n", f"SKU,{name}\nX,2\n", **options) for name in ("Weight", "kg")]
    assert [order["lines"][0]["weight_kg"] for [order] in weights] == [0.002, 2]


def test_a_bare_number_in_an_item_master_is_the_sku():
    [order] = with_items("Order,Bin,Item No.\n1,A5,X\n", "No.,Gross Weight\nX,2\n", cart={"weight_kg": 9})
    assert order["lines"][0]["weight_kg"] == 2
