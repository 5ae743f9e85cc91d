"""Sure, or ask: which column a field gets."""

import pytest

from pickplan.samples import PAPER_LAYOUT
from pickplan.tables.vocabulary import FIELDS, meanings
from tests.cli.files import lines_from, orders_from, refusal_of

UNITS = {"cart": {"units": 10}}


@pytest.mark.parametrize(
    "header",
    [
        "Pedido;Ubicación;Artículo;Unidades",
        "Auftragsnummer;Lagerplatz;Artikelnr.;Sollmenge",
        "N° de commande;Emplacement;Article;Qté commandée",
        "Ordernummer;Locatie;Artikel;Aantal",
        "Numero ordine;Ubicazione;Codice articolo;Quantità",
        "Nº do pedido;Localização;Código do produto;Qtd.",
        "Nr zamówienia;Lokalizacja;Indeks;Ilość",
        "Номер заказа;Ячейка;Артикул;Кол-во",
        "订单号;库位;商品编码;数量",
        "Reference;From;Product;Done",
        "Sales Order (Item Locations);Warehouse (Item Locations);Item Code (Item Locations);Qty (Item Locations)",
        "Transfer Order Number;Source Storage Bin;Material;Source target qty",
        "Source No.;Bin Code;Item No.;Qty. to Handle",
        "Order number;Location;Item number;Work quantity",
    ],
)
def test_headers_of_other_languages_and_systems(header):
    line = {"location": "A5", "sku": "X", "quantity": 8}
    assert orders_from(f"{header}\nP1;A5;X;8\n", **UNITS) == [{"id": "P1", "lines": [line]}]


def test_chinese_headers_show_their_code_page():
    assert lines_from("订单号,库位,数量\n1,A5,8\n".encode("gbk"), "quantity") == [8]


def test_every_name_in_the_vocabulary_is_found():
    for field, entry in FIELDS.items():
        for name in " ".join(entry["names"]).replace("#", "no").split():
            assert field in meanings(name), name


@pytest.mark.parametrize(
    ("picks", "field", "expected"),
    [
        ("Order,Bin,Required,Picked\n1,A5,3,0\n2,A6,4,0\n", "quantity", [3, 4]),
        ("Order,Bin,Qty Picked,Price,Qty on hand\n1,A5,3,4.5,90\n", "quantity", [3]),
        ("Order,Bin,Qty,Units\n1,A5,3,EA\n", "quantity", [3]),
        ("Order,Item,Material,Bin\n1,0001,47110,A5\n1,0002,47120,A6\n", "sku", ["47110", "47120"]),
        ("Order,Item,Material,Bin\n1,Desk lamp,L-1,A5\n", "sku", ["L-1"]),
        ("Order,Storage Location,Bin\n1,0001,A5\n", "location", ["A5"]),
        ("Order,Location Code,Bin Code\n1,WHITE,A5\n", "location", ["A5"]),
        ("Order,Location,From\n1,,A5\n", "location", ["A5"]),
    ],
)
def test_the_values_decide_between_rivals(picks, field, expected):
    assert lines_from(picks, field) == expected


@pytest.mark.parametrize(
    ("picks", "words"),
    [
        ("Order,Bin,Required Qty,Qty Picked\n1,A5,10,4\n", "quantity: 'Required Qty' or 'Qty Picked'?"),
        ("Order,Bin,Qty Ordered,Allocated\n1,A5,10,4\n", "quantity: 'Qty Ordered' or 'Allocated'?"),
        ("Order,Bin,Qty Picked,Need\n1,A5,4,10\n", "quantity: 'Qty Picked' or 'Need'?"),
        ("Order,Bin,Qty Ordered,Qty Released\n1,A5,10,4\n", "quantity: 'Qty Ordered' or 'Qty Released'?"),
        ("Order,Bin,Slot\n1,A5,A6\n", "location: 'Bin' or 'Slot'?"),
        ("Order,Location,Spot\n1,MAIN,A6\n", "location: 'Spot' or 'Location'?"),
        ("Order,Bin,Item,Material\n1,A5,K-7,M-9\n", "sku: 'Item' or 'Material'?"),
        ("Order,Delivery,Bin\n1,81,A5\n1,82,A6\n", "order: 'Order' or 'Delivery'?"),
    ],
)
def test_rivals_that_the_values_cannot_part_are_asked_about(picks, words):
    assert f"which column is {words}" in refusal_of(picks)


def test_a_shipment_of_several_orders_does_not_rival_them():
    assert [order["id"] for order in orders_from("Shipment,Order,Bin\n9,1,A5\n9,2,A6\n")] == ["1", "2"]


def test_a_row_beside_an_aisle_must_face_it():
    racks = {"layout": PAPER_LAYOUT | {"blocks": 1}}
    picks = "Order,Aisle,Row,Cell\n1,3,{},12\n"
    assert lines_from(picks.format(6), "location", **racks) == [{"block": 1, "row": 6, "cell": 12}]
    assert "which column is row: 'Row'? Say --column row=Row, or --column row= for none, which goes by 'Aisle'" in (
        refusal_of(picks.format(2), **racks)
    )
    assert lines_from(picks.format(2), "location", column={"row": ""}, **racks) == [{"aisle": 3, "cell": 12}]


def test_unused_columns_and_a_count_of_one_are_always_said(capsys):
    orders_from("Order,Bin,Customer,Many\n1,A5,Ann,8\n")
    notes = capsys.readouterr().err
    assert "not used: 'Customer', 'Many'" in notes
    assert "each row counts as 1" in notes


@pytest.mark.parametrize("cart", [{"units": 10}, {"weight_kg": 9}])
def test_a_limit_that_depends_on_quantity_asks_about_unused_numbers(cart):
    picks = "Order,Bin,Customer,Many,Unit weight\n1,A5,004711,8,1\n"
    assert "which column is quantity: 'Many'?" in refusal_of(picks, cart=cart)
    assert lines_from(picks, "quantity", cart=cart, column={"quantity": ""}) == [None]


def test_the_sites_own_columns_travel_as_metadata():
    picks = "Order,Line,Bin,SKU,Description,Lot,Qty,UOM,Customer\n1,10,A5,X,Lamp,L1,1,BOX,Ann\n"
    details = {"line": "10", "description": "Lamp", "lot": "L1", "unit": "BOX", "carried": {"Customer": "Ann"}}
    assert lines_from(picks, "metadata", carry=["customer"]) == [details]
    assert "has no column 'Colour' for --carry" in refusal_of(picks, carry=["Colour"])


def test_rivals_for_the_sheet_keep_their_own_names():
    [details] = lines_from("Order,Bin,UOM,Unit\n1,A5,BOX,EA\n", "metadata")
    assert details == {"carried": {"UOM": "BOX", "Unit": "EA"}}


def test_a_batch_is_a_lot_only_if_it_follows_the_sku():
    picks = "Order,Bin,SKU,Batch\n1,A5,X,7\n1,A6,Y,{}\n"
    assert lines_from(picks.format(8), "metadata") == [{"lot": "7"}, {"lot": "8"}]
    assert lines_from(picks.format(7), "metadata") == [None, None]
