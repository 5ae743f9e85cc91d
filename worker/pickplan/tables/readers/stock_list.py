"""Reads a stock list, which has one row for each SKU in each bin, perhaps with lot and expiry."""

import re
from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import NamedTuple

from pickplan.contract.errors import quoted
from pickplan.contract.limits import MAX_STOCK_ENTRIES
from pickplan.tables.cells import Cell, Row, shown
from pickplan.tables.columns.choosing import find
from pickplan.tables.columns.data_rows import keep_data_rows
from pickplan.tables.columns.table import Table
from pickplan.tables.dialogue import listed
from pickplan.tables.fields.floor_facts import FloorFacts
from pickplan.tables.fields.line_fields import Details
from pickplan.tables.fields.locations import Location, LocationColumns
from pickplan.tables.fields.quantities import QuantityColumns
from pickplan.tables.settings import TableSettings
from pickplan.tables.unused_columns.clues import unused_columns
from pickplan.tables.unused_columns.ids import match_sku_columns
from pickplan.tables.unused_columns.quantities import ask_about_missing_stock_quantity, find_quantity
from pickplan.tables.values.numbers import as_text
from pickplan.tables.values.times import Times
from pickplan.tables.vocabulary import fold_header

_NO_DATE = re.compile(r"[0./: -]+")  # SAP writes 00.00.0000.


class StockRow(NamedTuple):
    """What one bin holds of one SKU."""

    row: Row
    location: Location
    quantity: float | None
    expiry: date | None
    rank: float


class StockList:
    """The rows of a stock list that hold something, by SKU. `Supply` decides which of them the lines may take."""

    def __init__(
        self,
        path: Path,
        data: bytes,
        floor: FloorFacts,
        today: date,
        settings: TableSettings,
        lists: Sequence[Table] = (),
    ) -> None:
        """The pick `lists` show which column has the SKU."""
        self.table = table = Table(path, data, settings.for_file("stock"), MAX_STOCK_ENTRIES)
        self.floor, self.today = floor, today
        if "quantity" in table.named:
            table.named["stock_quantity"] = table.named.pop("quantity")
        match_sku_columns(lists, table)
        find(table, "sku", required=True)
        locations = LocationColumns(table, floor, required=True)
        find_quantity(table, "stock_quantity")
        for field in ("expiry", "rank"):
            find(table, field)
        self.details = Details(table, ["lot", "description", "unit"], settings.carry)
        self.carried = self.details.found
        self.quantities = QuantityColumns(table, "stock_quantity")
        self.quantities.find_units()
        ask_about_missing_stock_quantity(table)
        table.stop_on_problems()
        _warn_of_further_bins(table)
        keep_data_rows(table, ["sku", *locations.fields])
        locations.prepare()
        self.rows_of = self._read(locations)
        table.stop_on_wrong_columns()
        table.note_skipped_rows()
        locations.add_codes_to_layout()

    def _read(self, locations: LocationColumns) -> dict[str, list[StockRow]]:
        table = self.table
        times = Times(table.cells("expiry"), table.settings, self.today, None)

        def expiry_of(cell: Cell) -> date | None:
            return None if _NO_DATE.fullmatch(shown(cell)) else times.day(cell)

        rows_of: dict[str, list[StockRow]] = defaultdict(list)
        for row in table.rows:
            if (quantity := self.quantities.read(row)) == 0:  # What is sold out often has no bin either.
                rows_of.setdefault(shown(table.cell(row, "sku")), [])
                continue
            sku, bins = table.read(row, "sku", as_text, required=True), locations.read(row)
            expiry, rank = table.read(row, "expiry", expiry_of), table.read(row, "rank", table.numbers.number)
            if len(bins) > 1 and quantity is not None:
                table.fault(row, "location", "names several bins for one quantity")
            if sku and row.number not in table.faults:
                rows_of[sku] += [StockRow(row, location, quantity, expiry, rank or 0) for location in bins]
        return dict(rows_of)


def _warn_of_further_bins(table: Table) -> None:
    """Some lists give a SKU's second bin in the same row, as "Bin 2"."""
    if (bins := table.column_of.get("location")) is None:
        return
    stems = [fold_header(header).rstrip("0123456789") for header in table.headers]
    if further := [quoted(table.headers[column]) for column in unused_columns(table) if stems[column] == stems[bins]]:
        table.note(f"warning: the stock in {listed(further)} is not used: a stock list needs one row per SKU and bin")
