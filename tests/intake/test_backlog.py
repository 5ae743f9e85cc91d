"""A backlog and a new list are one list, and a kept cart keeps its kind."""

import pytest

from tests.cli.files import orders_from, request_from, saved

CREW = {"count": 1, "start": "2031-03-03T08:00Z"}
KINDS = ["name=trolley,orders=4", "name=flatbed,orders=9"]


@pytest.mark.parametrize(
    ("header", "old", "new"),
    [
        ("Layer", ["heavy"], [""]),
        ("Layer", ["", ""], ["fragile", "heavy"]),
        ("Group", ["Frozen"], ["FROZEN"]),
        ("Priority", ["0", "1"], [""]),
        ("Priority", [""], ["1", "0"]),
        ("Required,Picked", ["4,0"], ["3,0"]),
        ("SKU,Batch", ["X,7"], ["X,8", "Y,8", "Z,8"]),
    ],
)
def test_a_backlog_and_a_list_read_as_if_their_rows_stood_in_one_file(header, old, new):
    def file(*parts):
        return f"Order,Bin,{header}\n" + "".join(
            f"{name}{n},A5,{c}\n" for name, own in parts for n, c in enumerate(own)
        )

    apart = orders_from(file(("new", new)), backlog=saved("b.csv", file(("old", old))), **CREW)
    assert apart == orders_from(file(("old", old), ("new", new)), **CREW)


def test_an_order_that_the_new_list_cancels_leaves_the_backlog():
    backlog = saved("b.csv", "Order,Bin,Status\n1,A5,Open\n2,A6,Open\n")
    orders = orders_from("Order,Bin,Status\n1,A5,Cancelled\n3,B5,Open\n", backlog=backlog)
    assert [order["id"] for order in orders] == ["2", "3"]


def test_a_backlog_as_release_2_wrote_it():
    backlog = '\ufeffOrder,Bin,SKU,Qty,Layer,Due\r\n7,"A5, B5","=""=X""",1.2500,,2031-03-02T21:00:00+00:00\r\n'
    picks = "Order;Bin;SKU;Qty;Layer;Due\n8;C9;Y;1,5;heavy;09:00\n"
    old, new = orders_from(picks, backlog=saved("b.csv", backlog), release="600", **CREW)
    assert old["lines"] == [{"locations": ["A5", "B5"], "sku": "=X", "quantity": 1.25, "layer": 1}]
    assert (old["due"], new["lines"][0]["quantity"]) == ("2031-03-02T21:00:00+00:00", 1.5)


def test_the_backlogs_lines_show_the_key_of_the_stock_too():
    files = {
        "backlog": saved("b.csv", "Order,SKU,Size\n1,TEE,L\n"),
        "stock": saved("s.csv", "SKU,Size,Bin\nTEE,S,A5\nTEE,L,C9\nMUG,,B5\n"),
    }
    assert [entry["location"] for entry in request_from("Order,SKU,Size\n2,MUG,\n", **files)["stock"]] == ["C9", "B5"]


@pytest.mark.parametrize(
    ("picks", "kinds"),
    [
        ("Order,Bin,Keep,cart\n1,A5,7,Flatbed\n2,A5,7,\n3,A5,8,trolley\n4,A5,,", ["flatbed", "trolley"]),
        ("Order,Bin,Keep,Cart type\n1,A5,7,flatbed\n2,A5,8,trolley/flatbed", ["flatbed", None]),
        ("Order,Bin,Keep\n1,A5,Flatbed 2\n2,A5,trolley\n3,A5,9", ["flatbed", "trolley", None]),
    ],
)
def test_a_kept_cart_keeps_its_kind(picks, kinds):
    assert [cart.get("cart") for cart in request_from(picks, cart=KINDS)["keep"]] == kinds
