"""A small warehouse that a test sets up in Odoo, and what its people do there."""

import json
from pathlib import Path

from tests.odoo.server import xml_id

BATCH = "stock.picking.batch"
DAY = "2040-03-05"  # Every time is given, so that a recording holds on any date.

LAYOUT = {
    "kind": "aisles",
    "aisle_x_m": [10, 40, 70, 100],
    "aisle_names": ["A", "B", "C", "D"],
    "cross_aisle_y_m": [0, 20],
    "bay_y_m": [2, 6, 10, 14, 18],
    "depot": {"x_m": 0, "y_m": 0},
    "location_format": "{aisle}-{bay}",
}
# Odoo sorts by the whole path, and by code point. So it prints B and D before A and C.
ZONE_OF_AISLE = {"A": "east", "B": "West", "C": "east", "D": "West"}


class Shop:
    """Each has a warehouse of its own, so tests can share a database."""

    def __init__(self, odoo, steps="ship_only"):
        self.odoo, self.steps = odoo, steps
        self.code = f"T{odoo.call('stock.warehouse', 'search_count', [])}"
        self.warehouse = self.create("stock.warehouse", name=self.code, code=self.code, delivery_steps=steps)
        self.ids = self.read("stock.warehouse", self.warehouse, "lot_stock_id", "out_type_id", "pick_type_id")
        odoo.call("stock.picking.type", "write", [self.ids["out_type_id"]], {"auto_batch": False})
        self.customers = xml_id(odoo, "stock.stock_location_customers")
        self.locations, self.products = {}, {}

    def create(self, model, **values):
        return self.odoo.call(model, "create", values)

    def read(self, model, record, *fields):
        return self.odoo.call(model, "read", [record], fields, load=None)[0]

    def find(self, model, domain, *fields):
        return list(self.odoo.search(model, domain, fields))

    def write_site(self, server, user, **layout):
        Path("layout.json").write_text(json.dumps(LAYOUT | layout))
        Path("site.toml").write_text(
            f'layout = "layout.json"\nalgorithm = "clarke-wright"\n[cart]\norders = 2\n'
            f'[odoo]\nurl = "{server.url}"\ndb = "{server.db}"\nuser = "{user}"\nwarehouse = "{self.code}"\n'
        )

    def bin(self, code, **values):
        if code not in self.locations:
            zone = ZONE_OF_AISLE.get(code.partition("-")[0])
            parent = self.bin(zone) if zone else self.ids["lot_stock_id"]
            self.locations[code] = self.create("stock.location", **{"name": code, "location_id": parent} | values)
        return self.locations[code]

    def product(self, sku, **values):
        if sku not in self.products:
            storable = {"is_storable": True} if self.odoo.version >= 18 else {"type": "product"}
            self.products[sku] = self.create(
                "product.product", **{"name": sku, "default_code": sku} | storable | values
            )
        return self.products[sku]

    def put(self, sku, code, quantity=100, **values):
        values |= {"product_id": self.product(sku), "location_id": self.bin(code), "quantity": quantity}
        return self.create("stock.quant", **values)

    def stock_bins(self, *codes):
        """Puts a product in each, whose SKU is the bin's code."""
        for code in codes:
            self.put(code, code)

    def order(self, *lines, due="16:00", **values):
        """Confirms a customer's order, and gives the transfer that picks it. A line is a SKU, or a move's values."""
        is_pulled = self.steps != "ship_only" and self.odoo.version < 18  # The delivery then makes the pick.
        kind = self.ids["out_type_id" if self.steps == "ship_only" or is_pulled else "pick_type_id"]
        ends = self.read("stock.picking.type", kind, "default_location_src_id", "default_location_dest_id")
        route = {
            "location_id": ends["default_location_src_id"],
            "location_dest_id": ends["default_location_dest_id"] or self.customers,
        }
        shared = route | {"date": f"{DAY} 06:00:00", "date_deadline": f"{DAY} {due}:00", "warehouse_id": self.warehouse}
        if self.steps != "ship_only":
            shared["group_id"] = self.create("procurement.group")
            shared |= {"procure_method": "make_to_order"} if is_pulled else {"location_final_id": self.customers}
        moves = []
        for line in lines:
            move = {"sku": line} if isinstance(line, str) else dict(line)
            product = self.product(move.pop("sku"))
            moves.append((0, 0, {"name": "order", "product_id": product, "product_uom_qty": 1} | shared | move))
        transfer = self.create(
            "stock.picking", picking_type_id=kind, move_ids=moves, scheduled_date=shared["date"], **route
        )
        self.odoo.call("stock.picking", "action_confirm", [transfer])
        if is_pulled:
            picks = [("group_id", "=", shared["group_id"]), ("picking_type_id", "=", self.ids["pick_type_id"])]
            [transfer] = self.odoo.call("stock.picking", "search", picks)
        if values:
            self.odoo.call("stock.picking", "write", [transfer], values)
        return transfer

    def name(self, transfer):
        return self.read("stock.picking", transfer, "name")["name"]

    def lines(self, transfer):
        return self.find("stock.move.line", [("picking_id", "=", transfer)], "location_id", "quantity")

    def bins_of(self, transfer):
        code_of = {location: code for code, location in self.locations.items()}
        return [code_of[line["location_id"]] for line in self.lines(transfer)]

    def start(self, transfer):
        self.odoo.call("stock.move.line", "write", [self.lines(transfer)[0]["id"]], {"picked": True})

    def batch_by_hand(self, *transfers):
        kind = self.read("stock.picking", transfers[0], "picking_type_id")["picking_type_id"]
        return self.create(BATCH, picking_type_id=kind, picking_ids=[(6, 0, transfers)])

    def validate(self, batch):
        self.odoo.call("stock.move", "write", self.read(BATCH, batch, "move_ids")["move_ids"], {"picked": True})
        self.odoo.call(BATCH, "action_done", [batch])

    def open_batches(self):
        """Gives each one's state, transfers and number of attachments, by its id."""
        domain = [("picking_type_id.warehouse_id", "=", self.warehouse), ("state", "in", ["draft", "in_progress"])]
        return {
            own["id"]: (own["state"], set(own["picking_ids"]), own["message_attachment_count"])
            for own in self.find(BATCH, domain, "state", "picking_ids", "message_attachment_count")
        }

    def carts(self):
        """Gives the transfers of each batch, and requires that all are confirmed and have one pick sheet."""
        batches = self.open_batches()
        assert {(state, sheets) for state, _, sheets in batches.values()} <= {("in_progress", 1)}
        return sorted((transfers for _, transfers, _ in batches.values()), key=min)

    def dissolve_batches(self):
        self.odoo.call(BATCH, "unlink", list(self.open_batches()))
