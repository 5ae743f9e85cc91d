"""Reads what the carts and the pick sheets need to know of products and lots."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

from pickplan.connector.outcome import SetupError
from pickplan.contract.errors import quoted
from pickplan.odoo.client import Odoo

_ARCHIVED_TOO = [("active", "in", [True, False])]
_ODOO_FIELD_OF = {"weight_kg": "weight", "volume_m3": "volume"}
# A database has one unit for all weights, and one for all volumes.
_FACTORS = {"weight_kg": {"kg": 1.0, "lb": 0.45359237}, "volume_m3": {"m³": 1.0, "ft³": 0.028316846592}}


class Product(NamedTuple):
    """A product variant."""

    sku: str
    name: str
    unit: str
    measures: dict[str, float]  # of one unit, under a line's names for them. Odoo's 0 means unknown.


def read_products(odoo: Odoo, ids: Collection[int], limited: Collection[str]) -> dict[int, Product]:
    """Gives the products by id. Of their measures, only those are read that a cart limits: `limited`."""
    if not ids:
        return {}
    factors = {measure: _factor(odoo, min(ids), measure) for measure in limited}
    fields = ["default_code", "barcode", "display_name", "uom_name", *(_ODOO_FIELD_OF[name] for name in factors)]
    products = {}
    for own in odoo.search_in("product.product", "id", ids, fields, _ARCHIVED_TOO):
        amounts = {measure: own[_ODOO_FIELD_OF[measure]] * factor for measure, factor in factors.items()}
        products[own["id"]] = Product(
            sku=own["default_code"] or own["barcode"] or f"#{own['id']}",
            name=own["display_name"].removeprefix(f"[{own['default_code']}] "),
            unit=own["uom_name"],
            measures={measure: amount for measure, amount in amounts.items() if amount > 0},
        )
    return products


def _factor(odoo: Odoo, product: int, measure: str) -> float:
    field = f"{_ODOO_FIELD_OF[measure]}_uom_name"
    [record] = odoo.call("product.product", "read", [product], [field], context={"lang": "en_US"})
    if record[field] not in _FACTORS[measure]:
        known = " or ".join(_FACTORS[measure])
        raise SetupError(f"Odoo gives each {_ODOO_FIELD_OF[measure]} in {quoted(record[field])}, which is not {known}")
    return _FACTORS[measure][record[field]]


def read_lot_names(odoo: Odoo, ids: Iterable[int]) -> dict[int, str]:
    """Gives the names of lots and serial numbers, by id."""
    return {own["id"]: own["name"] for own in odoo.search_in("stock.lot", "id", filter(None, ids), ["name"])}
