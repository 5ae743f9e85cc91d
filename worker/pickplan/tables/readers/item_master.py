"""Reads an item master: for each SKU its weight, its volume or sides, and perhaps its bin, layer and description."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from pickplan.contract.errors import quoted
from pickplan.tables.cells import Row
from pickplan.tables.columns.choosing import candidates, find, free_columns, settle
from pickplan.tables.columns.data_rows import keep_data_rows
from pickplan.tables.columns.table import Table
from pickplan.tables.fields.floor_facts import FloorFacts
from pickplan.tables.fields.line_fields import Details, LayerColumn
from pickplan.tables.fields.locations import Location, LocationColumns
from pickplan.tables.fields.measures import Measures
from pickplan.tables.settings import TableSettings
from pickplan.tables.unused_columns.ids import match_sku_columns
from pickplan.tables.unused_columns.sku_key import SkuKey, Wanted
from pickplan.tables.unused_columns.stock_rows import free_to_pick
from pickplan.tables.values.numbers import as_text
from pickplan.tables.values.skus import SkuIndex
from pickplan.tables.vocabulary import WORDS, fold_header

MAX_ITEMS = 1_000_000


class Item(NamedTuple):
    """What the master says about one SKU."""

    row: Row  # its first
    measures: dict[str, float]  # of one piece
    layer: int | None
    details: dict[str, Any]
    bins: list[Location]
    fault: str | None  # It sets aside only the orders that need something from this item.


class ItemMaster:
    """Reads an item master, and finds its items by a pick list's SKUs."""

    def __init__(
        self,
        path: Path,
        data: bytes,
        floor: FloorFacts,
        kinds: Sequence[str],
        settings: TableSettings,
        lists: Sequence[Table] = (),
    ) -> None:
        """`kinds` are the measures that the cart limits. With pick `lists`, `join` must follow."""
        units = TableSettings(unit=settings.for_file().unit)  # They count where the master's headers name none.
        self._table = table = Table(path, data, replace(settings.for_file("items"), borrowed=units), MAX_ITEMS)
        match_sku_columns(lists, table)
        _find_sku(table)
        locations = LocationColumns(table, floor, required=False)
        measures = Measures(table, kinds, optional=kinds, of_pieces=True)
        layers = LayerColumn(table)
        details = Details(table, ["description"], settings.carry)
        table.also_used.update(details.columns)
        table.stop_on_problems()
        keep_data_rows(table, ["sku"])
        locations.prepare()
        self.source, self.kinds, self.carried = table.source, measures.kinds, details.found
        self.has_bins, self.default_layer = bool(locations.fields), layers.default
        self._rows_of: dict[str, list[Item]] = defaultdict(list)  # one for each row
        for row in table.rows:
            if sku := table.read(row, "sku", as_text, required=True):
                fields = measures.of_line(row, 1), layers.read(row), details.of(row), locations.read(row)
                fault = f"{table.source}, {table.faults[row.number][0]}" if row.number in table.faults else None
                self._rows_of[sku].append(Item(row, *fields, fault))
        table.stop_on_wrong_columns()
        locations.add_codes_to_layout()
        self._index = SkuIndex(self._rows_of)
        self._key: SkuKey | None = None
        self._held: set[int] = set()  # the rows whose bins are not for picking
        if not lists:
            settle(table)

    def join(self, lines: Sequence[Wanted], *, gives_bins: bool) -> None:
        """Settles which of a SKU's several rows the lines mean. May raise questions."""
        spelt = [own._replace(sku=self._index.spelling_of(own.sku) or "") for own in lines]
        wanted = [own for own in spelt if len(self._rows_of.get(own.sku, ())) > 1]
        rows_of = {sku: [item.row for item in self._rows_of[sku]] for sku in dict.fromkeys(own.sku for own in wanted)}
        self._key = SkuKey(wanted, self._table, rows_of)
        if self.has_bins and gives_bins:
            rows = [row for own in rows_of.values() for row in own]
            self._held = {row.number for row in rows} - {row.number for row in free_to_pick(self._table, rows)}
        settle(self._table)

    def item(self, sku: str, table: Table | None = None, row: Row | None = None) -> Item | None:
        """Gives the SKU's rows as one item. The `row` of a pick list may mean only some, such as those of one size."""
        sku = self._index.spelling_of(sku) or ""
        items = self._rows_of.get(sku, [])
        if len(items) <= 1:
            return items[0] if items else None
        if self._key and table and row:
            try:
                key = self._key.of_line(Wanted(table, row, sku))
            except ValueError as doubt:
                return items[0]._replace(fault=str(doubt))
            items = [item for item in items if self._key.of_row(item.row) == key]
            if not items:
                return self._rows_of[sku][0]._replace(fault=f"{self.source} has no {quoted(sku)} with {key}")
        return self._joined(sku, items)

    def _joined(self, sku: str, items: Sequence[Item]) -> Item:
        measures: dict[str, float] = {}
        bins: list[Location] = []
        fault = None
        for item in items:
            if item.row.number not in self._held:
                bins += [place for place in item.bins if place not in bins]
            measures = item.measures | measures
            if not item.measures.items() <= measures.items():
                fault = f"{self.source} gives {quoted(sku)} other measures in row {item.row.number} than before"
            fault = item.fault or fault
        return items[0]._replace(measures=measures, bins=bins, fault=fault)


def _find_sku(table: Table) -> None:
    """In a list of items, a bare No. is the item's."""
    numbers = [column for column in free_columns(table) if fold_header(table.headers[column]) in WORDS["number"]]
    if len(numbers) == 1 and "sku" not in table.named and not candidates(table, "sku", strictly=True):
        table.column_of.setdefault("sku", numbers[0])
    find(table, "sku", required=True)
