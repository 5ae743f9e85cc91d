"""A stock list: one row for each SKU in each bin, perhaps with lot and expiry, as a request's `stock`."""

import re
from collections import defaultdict
from datetime import date
from pathlib import Path
from typing import Any

from pickplan.contract.limits import MAX_STOCK_ENTRIES
from pickplan.tables.cells import Cell, shown
from pickplan.tables.columns.choosing import ask_for_column, find, settle
from pickplan.tables.columns.data_rows import keep_data_rows
from pickplan.tables.columns.quantity_rivals import unknown_numbers
from pickplan.tables.columns.table import Table
from pickplan.tables.dialogue import listed
from pickplan.tables.fields.floor_facts import FloorFacts
from pickplan.tables.fields.line_fields import Details
from pickplan.tables.fields.locations import LocationColumns
from pickplan.tables.settings import TableSettings
from pickplan.tables.values.numbers import as_text
from pickplan.tables.values.times import Times

Entry = dict[str, Any]

_NO_DATE = re.compile(r"[0./: -]+")  # SAP writes 00.00.0000.


class StockList:
    def __init__(self, path: Path, data: bytes, floor: FloorFacts, today: date, settings: TableSettings) -> None:
        table = Table(path, data, settings.for_file("stock"), MAX_STOCK_ENTRIES)
        locations, details = _find_columns(table, floor)
        keep_data_rows(table, ["sku", *locations.fields])
        locations.prepare()
        times = Times(table.cells("expiry"), settings, today, None)

        def expiry_of(cell: Cell) -> date | None:
            return None if _NO_DATE.fullmatch(shown(cell)) else times.day(cell)

        self.carried = details.found
        self.entries: list[Entry] = []
        turns, expired = [], []
        for row in table.rows:
            if (quantity := table.read(row, "stock_quantity", table.numbers.quantity, required=True)) == 0:
                continue  # What is sold out often has no bin either.
            sku, bins = table.read(row, "sku", as_text, required=True), locations.read(row)
            expiry, rank = table.read(row, "expiry", expiry_of), table.read(row, "rank", table.numbers.number)
            if len(bins) > 1 and quantity is not None:
                table.fault(row, "location", "names several bins for one quantity")
            if row.number in table.faults:
                continue
            metadata = details.of(row) | ({"expiry": expiry.isoformat()} if expiry else {})
            further = {"quantity": quantity, "metadata": metadata or None}
            for location in bins:
                self.entries.append(
                    {"sku": sku, "location": location} | {k: v for k, v in further.items() if v is not None}
                )
                turns.append((expiry or date.max, rank or 0))
            expired += [row.number] if expiry and expiry < today else []
        table.stop_on_wrong_columns()
        table.note_skipped_rows()
        if expired:
            table.note(
                f"warning: past its expiry, and picked first unless --where leaves it out: row {listed(expired)}"
            )
        locations.add_codes_to_layout()
        _add_ranks(self.entries, turns)


def _find_columns(table: Table, floor: FloorFacts) -> tuple[LocationColumns, Details]:
    if "quantity" in table.named:
        table.named["stock_quantity"] = table.named.pop("quantity")
    find(table, "sku", required=True)
    locations = LocationColumns(table, floor, required=True)
    for field in ("stock_quantity", "expiry", "rank"):
        find(table, field)
    details = Details(table, ["lot", "description", "unit"], table.settings.carry)
    if "stock_quantity" not in table.column_of.keys() | table.named.keys() and (suspects := unknown_numbers(table)):
        ask_for_column(table, "stock_quantity", suspects)
    settle(table, details.columns)
    if "stock_quantity" not in table.column_of:
        table.note("no column gives a quantity, so no bin runs out")
    return locations, details


def _add_ranks(entries: list[Entry], turns: list[tuple[date, float]]) -> None:
    """Within a SKU the earliest expiry goes first, and among equals the lowest rank of the list's own."""
    turns_of = defaultdict(set)
    for entry, turn in zip(entries, turns, strict=True):
        turns_of[entry["sku"]].add(turn)
    ranks = {sku: {turn: rank for rank, turn in enumerate(sorted(own))} for sku, own in turns_of.items()}
    for entry, turn in zip(entries, turns, strict=True):
        if rank := ranks[entry["sku"]][turn]:
            entry["rank"] = rank
