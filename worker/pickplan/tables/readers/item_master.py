"""An item master: for each SKU its weight, its volume or sides, and perhaps its bin, layer and description."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from pickplan.contract.errors import quoted
from pickplan.tables.columns.choosing import candidates, find, free_columns, settle
from pickplan.tables.columns.data_rows import keep_data_rows
from pickplan.tables.columns.table import Table
from pickplan.tables.fields.floor_facts import FloorFacts
from pickplan.tables.fields.line_fields import Details, LayerColumn
from pickplan.tables.fields.locations import Location, LocationColumns
from pickplan.tables.fields.measures import Measures
from pickplan.tables.readers.skus import SkuIndex
from pickplan.tables.settings import TableSettings
from pickplan.tables.values.numbers import as_text
from pickplan.tables.vocabulary import WORDS, fold_header

MAX_ITEMS = 1_000_000


@dataclass(slots=True)
class Item:
    """What the master says about one SKU."""

    measures: dict[str, float]  # of one piece
    layer: int | None
    details: dict[str, Any]
    bins: list[Location] = field(default_factory=list)
    fault: str | None = None  # It sets aside only the orders that need something from this item.


class ItemMaster:
    """Reads an item master, and finds its items by a pick list's SKUs."""

    def __init__(
        self, path: Path, data: bytes, floor: FloorFacts, kinds: Sequence[str], settings: TableSettings
    ) -> None:
        """`kinds` are the measures that the cart limits."""
        units = TableSettings(unit=settings.for_file().unit)  # They count where the master's headers name none.
        table = Table(path, data, replace(settings.for_file("items"), borrowed=units), MAX_ITEMS)
        numbers = [column for column in free_columns(table) if fold_header(table.headers[column]) in WORDS["number"]]
        if len(numbers) == 1 and "sku" not in table.named and not candidates(table, "sku", strictly=True):
            table.column_of["sku"] = numbers[0]  # In a list of items, a bare No. is the item's.
        else:
            find(table, "sku", required=True)
        locations = LocationColumns(table, floor, required=False)
        measures = Measures(table, kinds, optional=kinds, of_pieces=True)
        layers = LayerColumn(table)
        details = Details(table, ["description"], settings.carry)
        settle(table, details.columns)
        keep_data_rows(table, ["sku"])
        locations.prepare()
        self.source, self.kinds, self.carried = table.source, measures.kinds, details.found
        self.has_bins, self.default_layer = bool(locations.fields), layers.default
        self._items: dict[str, Item] = {}
        for row in table.rows:
            if not (sku := table.read(row, "sku", as_text, required=True)):
                continue
            own = Item(measures.of_line(row, 1), layers.read(row), details.of(row))
            item = self._items.setdefault(sku, own)
            item.bins += [place for place in locations.read(row) if place not in item.bins]
            if any(item.measures.setdefault(name, amount) != amount for name, amount in own.measures.items()):
                item.fault = f"{table.source} gives {quoted(sku)} other measures in row {row.number} than before"
            if row.number in table.faults:
                item.fault = f"{table.source}, {table.faults[row.number][0]}"
        table.stop_on_wrong_columns()
        locations.add_codes_to_layout()
        self._index = SkuIndex(self._items)

    def item(self, sku: str) -> Item | None:
        return self._items.get(self._index.spelling_of(sku) or "")
