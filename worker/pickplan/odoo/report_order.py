"""Adds and removes the field and the view that make Odoo's batch report print a batch's stops in our order.

Either can be interrupted and run again. Both need an administrator.
"""

from pickplan.connector.outcome import SetupError
from pickplan.odoo.client import Odoo, RefusedError

BATCH = "stock.picking.batch"
STOPS_FIELD = "x_pickplan_stops"
"""On a batch: the ids of its bins in walking order, with commas between."""

_REPORT_KEY = "stock_picking_batch.report_picking_batch"
_VIEW_KEY = "pickplan.report_picking_batch_stops"
_OUR_FIELD = [("model", "=", BATCH), ("name", "=", STOPS_FIELD)]
_OUR_VIEW = [("key", "=", _VIEW_KEY), ("active", "in", [True, False])]

# The sort is stable. So bins that someone adds later come last, and other batches print as they always did.
_VIEW = f"""<data>
  <xpath expr="//t[@t-set='locations']" position="after">
    <t t-set="stops" t-value="(o.{STOPS_FIELD} or '').split(',')"/>
    <t t-set="locations"
       t-value="locations.sorted(lambda own: stops.index(str(own.id)) if str(own.id) in stops else len(stops))"/>
  </xpath>
</data>"""


def install(odoo: Odoo) -> None:
    """Adds both. If Odoo refuses the view, the field goes again, because runs take it as a sign of the view."""
    reports = odoo.call("ir.ui.view", "search", [("key", "=", _REPORT_KEY)], order="id", limit=1)
    if not reports:
        raise SetupError("Odoo has no batch report: turn on Batch Transfers in Inventory > Configuration > Settings")
    if not odoo.call("ir.model.fields", "search", _OUR_FIELD):
        [model] = odoo.call("ir.model", "search", [("model", "=", BATCH)])
        field = {"name": STOPS_FIELD, "field_description": "Order of stops", "ttype": "char", "copied": False}
        odoo.call("ir.model.fields", "create", field | {"model_id": model})
    if odoo.call("ir.ui.view", "search", _OUR_VIEW):
        return
    view = {"name": "pickplan: order of stops", "key": _VIEW_KEY, "type": "qweb", "arch": _VIEW}
    try:
        odoo.call("ir.ui.view", "create", view | {"inherit_id": reports[0], "mode": "extension"})
    except RefusedError:
        remove(odoo)
        raise


def remove(odoo: Odoo) -> None:
    """Takes both away. The view goes first, because the report would fail without the field."""
    for model, domain in (("ir.ui.view", _OUR_VIEW), ("ir.model.fields", _OUR_FIELD)):
        if ids := odoo.call(model, "search", domain):
            odoo.call(model, "unlink", ids)
