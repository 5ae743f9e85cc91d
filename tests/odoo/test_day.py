"""From orders to validated batches, in both kinds of warehouse."""

import html
import json
import re
from pathlib import Path

import pytest
from click.testing import CliRunner

from pickplan.cli.main import main
from pickplan.odoo import client
from tests.odoo.server import xml_id
from tests.odoo.shop import BATCH, DAY
from tests.odoo.tape import method_of


def once_planned(action):
    """Acts between a run's search and its first write."""
    pending = [action]

    def before_call(call):
        if pending and method_of(call) == "create":
            pending.pop()()

    return before_call


def hour(clock, cut_s):
    return "--pickers", 1, "--start", f"{DAY}T{clock}Z", "--seconds-per-batch", 1000, "--release", cut_s


def text_of(sheet):
    return html.unescape(re.sub(r"<[^>]*>", " ", sheet.partition("<body")[2]))


def stops_on(sheet):
    return list(dict.fromkeys(re.findall(r"\b[A-D]-\d\b", text_of(sheet))))


def totes_on(sheet):
    return [name for _, name in sorted(re.findall(r"Tote (\d)\s+(\S+/\d+)", text_of(sheet)))]


@pytest.mark.parametrize("steps", ["ship_only", "pick_ship"])
def test_a_whole_day(open_shop, pickplan, printed, tape, steps):
    shop = open_shop(steps)
    shop.stock_bins("A-1", "A-2", "B-1", "B-2", "C-1", "C-2", "D-1", "D-2")
    a1, b1, c1, d1, a2, b2, c2, d2 = (shop.order(f"{aisle}-{bay}") for bay in (1, 2) for aisle in "ABCD")

    calls = len(tape.calls)
    assert "Would make 4 batches of 8 transfers" in pickplan("plan", "--dry-run")
    assert tape.writes(since=calls) == []

    # The morning's run, while people go on working.
    by_hand = []

    def people_act():
        shop.odoo.call("stock.picking", "action_cancel", [a1])
        shop.start(b1)
        by_hand.append(shop.batch_by_hand(c1))
        shop.odoo.call("stock.move.line", "write", [shop.lines(c2)[0]["id"]], {"quantity": 3})

    output = pickplan("plan", before_call=once_planned(people_act))
    for transfer, event in ((a1, "cancelled"), (b1, "started"), (c1, "put in another batch"), (c2, "changed")):
        assert f"{shop.name(transfer)}: left alone, as it was {event} meanwhile" in output
    batches = shop.open_batches()
    assert batches.pop(by_hand[0]) == ("draft", {c1}, 0)
    assert sorted(batches.values(), key=lambda own: min(own[1])) == [
        ("in_progress", transfers, 1) for transfers in ({d1, d2}, {a2}, {b2})
    ]
    for batch in batches:
        report = printed(batch)
        assert (totes_on(tape.sheets[batch]), stops_on(tape.sheets[batch])) == (report["transfers"], report["bins"])
        shop.validate(batch)
    shop.odoo.call(BATCH, "action_confirm", by_hand)
    shop.validate(by_hand[0])

    # At noon one picker has time for one cart. The star goes first, with its neighbour.
    starred, far = shop.order("C-1", priority="1"), [shop.order(code, due="13:30") for code in ("D-1", "D-2")]
    output = pickplan("plan", *hour("12:00", 900))
    assert shop.carts() == [{c2, starred}]
    assert output.splitlines()[-1] == "Made 1 batch of 2 transfers; 2 deferred; 1 left alone"

    # Two minutes later that picker is still busy beyond the cut. Once the cart is back, the rest goes out.
    cause, total = pickplan("plan", *hour("12:02", 600)).splitlines()[-2:]
    assert cause.startswith("Every picker is busy beyond the cut")
    assert total.startswith("Made 0 batches of 0 transfers; 2 deferred")
    shop.validate(*shop.open_batches())
    pickplan("plan", *hour("12:20", 600))
    assert shop.carts() == [set(far)]
    shop.validate(*shop.open_batches())
    shop.odoo.call("stock.picking", "button_validate", [b1])

    assert "Made 0 batches of 0 transfers\n" in pickplan("plan")
    transfers = [b1, c1, d1, a2, b2, c2, d2, starred, *far]
    assert {own["state"] for own in shop.find("stock.picking", [("id", "in", transfers)], "state")} == {"done"}
    quants = shop.find("stock.quant", [("location_id", "in", list(shop.locations.values()))], "reserved_quantity")
    assert {quant["reserved_quantity"] for quant in quants} == {0}
    deliveries = shop.find("stock.picking", [("picking_type_id", "=", shop.ids["out_type_id"])], "state")
    assert ("assigned" in {own["state"] for own in deliveries}) == (steps == "pick_ship")


def test_the_sheet_and_odoos_report_agree_on_the_stops(open_shop, pickplan, printed, tape, server):
    shop = open_shop(drop_off={"x_m": 110, "y_m": 0})
    shop.stock_bins("A-1", "B-1", "C-1", "D-1")
    shop.order("C-1", "B-1"), shop.order("D-1", "A-1")
    as_admin = {"key": server.admin_key}

    def planned_stops():
        shop.dissolve_batches()
        pickplan("plan", "-o", "plan.json")
        [batch] = shop.open_batches()
        assert stops_on(tape.sheets[batch]) == printed(batch)["bins"]
        return printed(batch)["bins"], json.loads(Path("plan.json").read_text())["summary"]["distance_m"]

    by_name = (["B-1", "D-1", "A-1", "C-1"], 40 + 60 + 90 + 60 + 40 + 4 * 4)
    assert planned_stops() == by_name
    assert "lacks a right" in pickplan("report", "--install", exit_code=2)
    try:
        for _ in range(2):
            pickplan("report", "--install", "--user", server.admin, **as_admin)
        assert printed(*shop.open_batches())["bins"] == by_name[0]  # It was made before.
        assert planned_stops() == (["A-1", "B-1", "C-1", "D-1"], 110 + 4 * 4)
    finally:
        pickplan("report", "--remove", "--user", server.admin, **as_admin)
    assert printed(*shop.open_batches())["bins"] == by_name[0]
    assert planned_stops() == by_name


def test_units_weights_and_lots_fill_the_carts_and_names_stay_text(open_shop, pickplan, tape, monkeypatch):
    monkeypatch.setattr(client, "PAGE", 2)
    shop = open_shop()
    shop.product("EGG", name="<script>Ei</script> & 卵", weight=0.5, tracking="lot")
    shop.product("PIN", weight=0.004)
    lot = shop.create("stock.lot", name="<b>007", product_id=shop.product("EGG"))
    shop.put("EGG", "A-1", lot_id=lot)
    shop.put("PIN", "A-2")
    dozen = {"sku": "EGG", "product_uom": xml_id(shop.odoo, "uom.product_uom_dozen")}
    heavy = [shop.order(dozen, name=f"<i>{shop.code}\x1b[2J</i>"), shop.order(dozen)]
    too_heavy, pin = shop.order(dozen | {"product_uom_qty": 2}), shop.order("PIN")

    output = pickplan("plan", "--cart", "weight_kg=10")
    assert shop.carts() == [{transfer} for transfer in heavy]
    assert f"{shop.name(too_heavy)}: not planned, as it fits no cart" in output
    assert f"{shop.name(pin)}: not planned, as the product 'PIN' has no weight, or one that Odoo rounds to 0" in output
    sheets = "".join(tape.sheets.values())
    assert [text for text in ("<script>", "<b>007", "<i>", "\x1b") if text in sheets] == []
    for text in ("&lt;script&gt;Ei&lt;/script&gt; &amp; 卵", "&lt;b&gt;007", "12 Units", "6 of 10 kg"):
        assert text in sheets
    notes = shop.find("mail.message", [("model", "=", BATCH), ("res_id", "in", list(tape.sheets))], "body")
    assert [note for note in notes if f"Tote 1: &lt;i&gt;{shop.code}" in note["body"]]

    Path("items.csv").write_text("SKU,Weight (kg)\nPIN,0.004\n")
    pickplan("plan", "--cart", "weight_kg=10", "--items", "items.csv")
    assert shop.carts()[-1] == {pin}


def test_pounds_and_cubic_feet_are_converted(open_shop, pickplan):
    shop = open_shop()
    shop.product("A-1", weight=10, volume=2)
    shop.stock_bins("A-1")
    shop.order("A-1")
    settings = ("product.weight_in_lbs", "product.volume_in_cubic_feet")
    try:
        for setting in settings:
            shop.odoo.call("ir.config_parameter", "set_param", setting, "1")
        pickplan("plan", "--dry-run", "--cart", "weight_kg=5,volume_m3=1", "-o", "plan.json")
    finally:
        for setting in settings:
            shop.odoo.call("ir.config_parameter", "set_param", setting, "0")
    [batch] = json.loads(Path("plan.json").read_text())["batches"]
    assert batch["load"] == pytest.approx({"orders": 1, "weight_kg": 4.5359, "volume_m3": 0.05663}, rel=1e-4)


def test_operation_types_get_batches_of_their_own(open_shop, pickplan):
    shop = open_shop()
    shop.stock_bins("A-1")
    usual = shop.order("A-1")
    stock = shop.ids["lot_stock_id"]
    kind = {"code": "outgoing", "warehouse_id": shop.warehouse, "default_location_src_id": stock}
    kind["default_location_dest_id"] = shop.customers
    shop.ids["out_type_id"] = shop.create("stock.picking.type", name="Express", sequence_code="EXP", **kind)
    express = shop.order("A-1")
    assert "Would make 1 batch of 1 transfer" in pickplan("plan", "--dry-run")
    pickplan("plan", "--operation-type", "out", "--operation-type", "Express")
    assert shop.carts() == [{usual}, {express}]


def test_the_exported_bins_make_a_layout_that_plans(open_shop, pickplan):
    shop = open_shop()
    codes = [f"{aisle}-{bay}" for aisle in "AB" for bay in (1, 2, 3)]
    for code in codes:
        shop.bin(code, barcode=f"{shop.code}{code}")
    shop.stock_bins("B-3")
    transfer = shop.order("B-3")

    def exported(*options):
        pickplan("locations", "-o", "master.csv", *options)
        return sorted(line.split(",")[0] for line in Path("master.csv").read_text().splitlines()[1:])

    assert exported("--bin-code", "barcode") == [f"{shop.code}{code}" for code in codes]
    assert exported("--bin-code", "full-name")[0] == f"{shop.code}/Stock/West/B-1"
    assert exported() == codes
    assert CliRunner().invoke(main, ["layout", "master.csv", "--yes", "-o", "layout.json"]).exit_code == 0
    pickplan("plan")
    assert shop.carts() == [{transfer}]

    for code in codes:
        shop.odoo.call("stock.location", "write", [shop.bin(code)], {"posx": "AB".index(code[0]) + 1, "posy": code[2]})
    exported()
    assert Path("master.csv").read_text().splitlines()[:2] == [
        "Location,Aisle,Bay,Path in Odoo",
        f"B-1,2,1,{shop.code}/Stock/West/B-1",
    ]
    assert CliRunner().invoke(main, ["layout", "master.csv", "--yes", "-o", "layout.json"]).exit_code == 0


def test_a_reservation_moves_only_when_asked_and_only_to_free_stock_of_its_kind(open_shop, pickplan, tape):
    shop = open_shop()
    shop.product("TEA", tracking="lot")
    old, new = (shop.create("stock.lot", name=name, product_id=shop.product("TEA")) for name in ("old", "new"))
    shop.put("TEA", "D-5", lot_id=old)
    first, second = (shop.order({"sku": "TEA", "product_uom_qty": 4}, due=due) for due in ("09:00", "10:00"))
    shop.put("TEA", "A-1", lot_id=new)
    shop.put("TEA", "A-2", lot_id=old, owner_id=shop.create("res.partner", name="Owner"))
    shop.put("TEA", "A-3", lot_id=old, package_id=shop.create("stock.quant.package"))
    shop.put("TEA", "A-4", 4, lot_id=old, reserved_quantity=1)
    shop.put("TEA", "B-1", 7, lot_id=old)
    one_each = ("--cart", "orders=1")

    pickplan("plan", *one_each)
    shop.dissolve_batches()
    assert "would move TEA to B-1" in pickplan("plan", *one_each, "--choose-bins", "--dry-run")
    assert shop.bins_of(first) + shop.bins_of(second) == ["D-5", "D-5"]

    rivals = []

    def someone_reserves_it():
        rivals.append(shop.order({"sku": "TEA", "product_uom_qty": 4, "location_id": shop.bin("B-1")}))

    output = pickplan("plan", *one_each, "--choose-bins", before_call=once_planned(someone_reserves_it))
    assert "left alone, as the free stock in B-1 was taken meanwhile" in output
    assert shop.bins_of(first) + shop.bins_of(second) == ["D-5", "D-5"]

    shop.odoo.call("stock.picking", "action_cancel", rivals)
    shop.dissolve_batches()
    tape.sheets.clear()
    pickplan("plan", *one_each, "--choose-bins")
    assert sorted(shop.bins_of(first) + shop.bins_of(second)) == ["B-1", "D-5"]  # B-1 has enough for one.
    assert sorted(stop for sheet in tape.sheets.values() for stop in stops_on(sheet)) == ["B-1", "D-5"]
    quants = shop.find("stock.quant", [("product_id", "=", shop.product("TEA"))], "location_id", "reserved_quantity")
    reserved = {own["location_id"]: own["reserved_quantity"] for own in quants if own["reserved_quantity"]}
    assert reserved == {shop.bin("D-5"): 4, shop.bin("B-1"): 4, shop.bin("A-4"): 1}
