"""Times one run on a real Odoo: reading thousands of ready transfers, and writing their batches.

It makes the warehouse BENCH and its transfers if they are missing, and deletes that warehouse's open batches first.
So give it a database for tests, and an administrator's key in PICKPLAN_ODOO_KEY.
"""

import json
import os
import random
import tempfile
from collections import Counter
from pathlib import Path
from time import perf_counter, process_time
from typing import Any

import click

from benchmarks.results import hardware
from pickplan.connector.wave import SiteWave
from pickplan.contract.plan import Plan
from pickplan.contract.request import Request
from pickplan.odoo.client import CREATE, Odoo
from pickplan.odoo.report_order import BATCH
from pickplan.odoo.run import Run
from pickplan.odoo.warehouse import read_warehouse
from pickplan.planner import PlanOptions, plan_message

_CODE, _AISLES, _BAYS = "BENCH", 20, 25
_TARGET_S_PER_TRANSFER = 120 / 5000
_SEEDED_AT_ONCE = 100
_LAYOUT = {
    "kind": "aisles",
    "aisle_x_m": [3 * aisle for aisle in range(_AISLES)],
    "cross_aisle_y_m": [0, _BAYS + 1],
    "bay_y_m": list(range(1, _BAYS + 1)),
    "depot": {"x_m": 0, "y_m": 0},
    "location_format": "{aisle}-{bay}",
}


class TimedOdoo(Odoo):
    """Counts the calls, and their seconds, by method."""

    def __init__(self, *arguments: Any) -> None:
        self.calls: Counter[str] = Counter()
        self.seconds: Counter[str] = Counter()
        super().__init__(*arguments)

    def call(self, model: str, method: str, *arguments: Any, **keywords: Any) -> Any:
        began = perf_counter()
        result = super().call(model, method, *arguments, **keywords)
        self.calls[method] += 1
        self.seconds[method] += perf_counter() - began  # type: ignore[assignment]
        return result


def _warehouse(odoo: Odoo) -> dict[str, Any]:
    """Gives it with a product in each bin."""
    domain, fields = [("code", "=", _CODE)], ["lot_stock_id", "out_type_id"]
    if found := list(odoo.search("stock.warehouse", domain, fields)):
        return found[0]
    odoo.call("stock.warehouse", "create", {"name": _CODE, "code": _CODE})
    [warehouse] = odoo.search("stock.warehouse", domain, fields)
    odoo.call("stock.picking.type", "write", [warehouse["out_type_id"]], {"auto_batch": False})
    codes = [f"{aisle:02}-{bay:02}" for aisle in range(1, _AISLES + 1) for bay in range(1, _BAYS + 1)]
    storable = {"is_storable": True} if odoo.version >= 18 else {"type": "product"}
    bins = [{"name": code, "location_id": warehouse["lot_stock_id"]} for code in codes]
    goods = [{"name": f"Item {code}", "default_code": f"{_CODE}-{code}", "weight": 0.5} | storable for code in codes]
    pairs = zip(odoo.call("stock.location", "create", bins), odoo.call("product.product", "create", goods), strict=True)
    odoo.call("stock.quant", "create", [{"location_id": b, "product_id": p, "quantity": 100_000} for b, p in pairs])
    return warehouse


def seed(odoo: Odoo, wanted: int) -> None:
    """Leaves at least so many ready transfers, of one to three lines each."""
    warehouse = _warehouse(odoo)
    of_type = ("picking_type_id", "=", warehouse["out_type_id"])
    odoo.call(BATCH, "unlink", odoo.call(BATCH, "search", [of_type, ("state", "!=", "done")]))
    products = odoo.call("product.product", "search", [("default_code", "=like", f"{_CODE}-%")])
    [customers] = odoo.call("stock.location", "search", [("usage", "=", "customer")], limit=1)
    route = {"location_id": warehouse["lot_stock_id"], "location_dest_id": customers}
    present = odoo.call("stock.picking", "search_count", [of_type, ("state", "=", "assigned")])
    rng = random.Random(present)

    def transfer() -> dict[str, Any]:
        lines = rng.sample(products, rng.randint(1, 3))
        moves = [(CREATE, 0, {"name": "order", "product_id": own, "product_uom_qty": 1} | route) for own in lines]
        return {"picking_type_id": warehouse["out_type_id"], "move_ids": moves} | route

    for done in range(present, wanted, _SEEDED_AT_ONCE):
        click.echo(f"seeding: {done:,} of {wanted:,}", err=True)
        ids = odoo.call("stock.picking", "create", [transfer() for _ in range(min(_SEEDED_AT_ONCE, wanted - done))])
        odoo.call("stock.picking", "action_confirm", ids)


@click.command(help=__doc__)
@click.option("--url", required=True)
@click.option("--db", required=True)
@click.option("--user", default="admin")
@click.option("--transfers", default=5000)
@click.option("--totes", default=12, help="The transfers on a cart.")
def main(url: str, db: str, user: str, transfers: int, totes: int) -> None:
    login = (url, db, user, os.environ["PICKPLAN_ODOO_KEY"], 3600)
    seed(Odoo(*login), transfers)
    search_s = search_cpu_s = 0.0

    def planner(body: bytes, _request: Request) -> Plan:
        nonlocal search_s, search_cpu_s
        began, cpu_began = perf_counter(), process_time()
        plan = plan_message(body, PlanOptions())
        search_s, search_cpu_s = perf_counter() - began, process_time() - cpu_began
        return plan

    with tempfile.TemporaryDirectory() as folder:
        layout = Path(folder, "layout.json")
        layout.write_text(json.dumps(_LAYOUT))
        options = {"layout": str(layout), "cart": [{"orders": totes, "weight_kg": 100}], "algorithm": "clarke-wright"}
        began, cpu_began = perf_counter(), process_time()
        odoo = TimedOdoo(*login)
        warehouse = read_warehouse(odoo, _CODE, [], "name")
        outcome = Run(odoo, warehouse, lambda: SiteWave(options, layout.parent), planner, say=lambda _: None).complete()
        seconds, cpu_s = perf_counter() - began - search_s, process_time() - cpu_began - search_cpu_s
    if outcome.batched < transfers:
        raise click.ClickException(f"not every transfer was batched: {outcome}")

    click.echo(f"Odoo {odoo.version}, {outcome.batched:,} transfers in {outcome.batches:,} batches, on {hardware()}\n")
    click.echo("| Besides the search | Calls | Seconds |\n|---|---|---|")
    for method, own_s in odoo.seconds.most_common(4):
        click.echo(f"| `{method}` | {odoo.calls[method]:,} | {own_s:.1f} |")
    click.echo(f"| pickplan's own CPU time | | {cpu_s:.1f} |\n| All | {odoo.calls.total():,} | {seconds:.1f} |")
    click.echo(
        f"\nThat is {seconds / outcome.batched / _TARGET_S_PER_TRANSFER:.2f} of two minutes per 5,000 transfers."
    )


if __name__ == "__main__":
    main()
