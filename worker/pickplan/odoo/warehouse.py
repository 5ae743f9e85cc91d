"""The warehouse that a run works in: its operation types and its bins, and the bins as a location master."""

import csv
import io
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from pickplan.connector.outcome import SetupError
from pickplan.contract.errors import quoted
from pickplan.contract.limits import MAX_TEXT_LENGTH
from pickplan.contract.location import fold_code
from pickplan.odoo.client import Odoo, Record, RefusedError
from pickplan.tables.dialogue import listed
from pickplan.text import as_sheet_text

_FIELD_OF_CODE = {"name": "name", "barcode": "barcode", "full-name": "complete_name"}
_HEADER_OF_POSITION = {"posx": "Aisle", "posy": "Bay", "posz": "Level"}  # Odoo has these up to version 18.


class OperationType(NamedTuple):
    """A kind of transfer, such as Pick. A batch holds only one kind."""

    id: int
    name: str
    source: int  # the location that its transfers take from
    batches_by_itself: bool


class Bin(NamedTuple):
    """An internal location."""

    id: int
    code: str  # as the layout knows it
    full_name: str  # Odoo's batch report sorts by it.
    path: tuple[int, ...]  # the locations that it lies in, and then itself
    fault: str | None  # why its code cannot stand for it


@dataclass(frozen=True)
class Warehouse:
    """What a run knows of its warehouse, by Odoo's ids."""

    code: str
    company: int
    types: dict[int, OperationType]  # those that are planned
    bins: dict[int, Bin]


def read_warehouse(odoo: Odoo, name: str | None, type_names: Sequence[str], bin_code: str) -> Warehouse:
    """Reads a warehouse, by default the only one, with these types, by default the first step of a delivery."""
    try:
        fields = ["name", "code", "company_id", "view_location_id", "delivery_steps", "pick_type_id", "out_type_id"]
        warehouses = list(odoo.search("stock.warehouse", [], fields))
    except RefusedError as refusal:
        raise SetupError(f"the Inventory app is not installed: {refusal.message}") from None
    is_clear = name is None and len(warehouses) == 1
    record = warehouses[0] if is_clear else _named(warehouses, name, "code", "--warehouse")
    types = _operation_types(odoo, record, type_names)
    bins = _bins(odoo, record["view_location_id"], [own.source for own in types], bin_code)
    return Warehouse(record["code"], record["company_id"], {own.id: own for own in types}, bins)


def _named(records: list[Record], name: str | None, short_field: str, flag: str) -> Record:
    wanted = (name or "").strip().casefold()
    found = [own for own in records if wanted in (own["name"].casefold(), str(own[short_field]).casefold())]
    if len(found) == 1:
        return found[0]
    choices = ", ".join(f"{own[short_field]} ({own['name']})" for own in records) or "none that this user can see"
    problem = "is needed" if name is None else f"{quoted(name)} names {len(found) or 'none'}"
    raise SetupError(f"{flag} {problem}: Odoo has {choices}")


def _operation_types(odoo: Odoo, warehouse: Record, names: Sequence[str]) -> list[OperationType]:
    fields = ["name", "sequence_code", "default_location_src_id", "auto_batch"]
    if not odoo.fields_among("stock.picking.type", ["auto_batch"]):
        raise SetupError(
            "Odoo lacks the module stock_picking_batch: turn on Batch Transfers in Inventory > Configuration > Settings"
        )
    records = list(odoo.search("stock.picking.type", [("warehouse_id", "=", warehouse["id"])], fields))
    if names:
        chosen = [_named(records, name, "sequence_code", "--operation-type") for name in names]
    else:
        usual = warehouse["out_type_id" if warehouse["delivery_steps"] == "ship_only" else "pick_type_id"]
        chosen = [own for own in records if own["id"] == usual]
        chosen = chosen or [_named(records, None, "sequence_code", "--operation-type")]
    return [OperationType(own["id"], own["name"], own["default_location_src_id"], own["auto_batch"]) for own in chosen]


def _bins(odoo: Odoo, root: int, sources: list[int], bin_code: str) -> dict[int, Bin]:
    domain = [("id", "child_of", [root, *filter(None, sources)]), ("usage", "=", "internal")]
    records = list(odoo.search("stock.location", domain, ["name", "complete_name", "barcode", "parent_path"]))
    code_of = {own["id"]: (own[_FIELD_OF_CODE[bin_code]] or "").strip() for own in records}
    namesakes = Counter(map(fold_code, code_of.values()))
    bins = {}
    for own in records:
        code, fault = code_of[own["id"]], None
        if not code:
            fault = f"has no {bin_code}"
        elif len(code) > MAX_TEXT_LENGTH:
            fault = f"has a {bin_code} of over {MAX_TEXT_LENGTH} characters"
        elif namesakes[fold_code(code)] > 1:
            fault = f"shares its {bin_code} with another location: rename one, or choose another --bin-code"
        path = tuple(map(int, own["parent_path"].strip("/").split("/")))
        bins[own["id"]] = Bin(own["id"], code, own["complete_name"], path, fault)
    return bins


def pick_bins(odoo: Odoo, warehouse: Warehouse) -> list[Bin]:
    """Gives the bins that the operation types take from. A zone with bins inside counts only if it holds stock."""
    sources = {own.source for own in warehouse.types.values()}
    inside = [own for own in warehouse.bins.values() if sources.intersection(own.path)]
    zones = {zone for own in inside for zone in own.path[:-1]}
    quants = odoo.search_in("stock.quant", "location_id", zones, ["location_id"], [("quantity", ">", 0)])
    empty_zones = zones - {quant["location_id"] for quant in quants}
    return sorted((own for own in inside if own.id not in empty_zones), key=lambda own: own.full_name)


def location_master(odoo: Odoo, bins: list[Bin]) -> str:
    """Gives the bins as CSV, with their corridor, shelf and height where the site has filled those in."""
    if not bins:
        raise SetupError("the warehouse has no bin with a code to export")
    fields = sorted(odoo.fields_among("stock.location", list(_HEADER_OF_POSITION)))
    positions = {
        own["id"]: own for own in odoo.search_in("stock.location", "id", (b.id for b in bins), ["id", *fields])
    }
    filled = [field for field in fields if 2 * sum(bool(own[field]) for own in positions.values()) > len(bins)]
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["Location", *(_HEADER_OF_POSITION[field] for field in filled), "Path in Odoo"])
    for own in bins:
        position = [positions[own.id][field] for field in filled]
        if not any(position):  # Odoo shows 0 where nothing was entered.
            position = [""] * len(filled)
        writer.writerow([as_sheet_text(own.code), *position, as_sheet_text(own.full_name)])
    return text.getvalue()


def faults_of(bins: list[Bin]) -> list[str]:
    """Gives one line for each kind of fault among the bins."""
    names_of: dict[str, list[str]] = {}
    for own in bins:
        if own.fault:
            names_of.setdefault(own.fault, []).append(own.full_name)
    return [f"{listed(names)}: left out, as each {fault}" for fault, names in names_of.items()]
