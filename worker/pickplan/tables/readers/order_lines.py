"""Reads the lines of a pick list, and fills them up from the item master and the stock list."""

from typing import Any, NamedTuple

from pickplan.contract.errors import quoted
from pickplan.contract.limits import MAX_LINE_LOCATIONS
from pickplan.tables.cells import Row, shown
from pickplan.tables.columns.choosing import find
from pickplan.tables.columns.table import Table
from pickplan.tables.fields.floor_facts import FloorFacts
from pickplan.tables.fields.line_fields import Details, LayerColumn
from pickplan.tables.fields.locations import Location, LocationColumns
from pickplan.tables.fields.measure_column import for_quantity
from pickplan.tables.fields.measures import LINE_FIELD_OF, Measures
from pickplan.tables.fields.quantities import QuantityColumns
from pickplan.tables.readers.item_master import Item, ItemMaster
from pickplan.tables.readers.stock_matching import Line, Need, Supply
from pickplan.tables.unused_columns.quantities import ask_about_list_quantities, find_quantity
from pickplan.tables.values.numbers import as_text, figure_and_unit


class Sources(NamedTuple):
    """What a pick list is read against."""

    floor: FloorFacts
    carts: list[dict[str, Any]]
    items: ItemMaster | None
    supply: Supply


def limited_measures(carts: list[dict[str, Any]]) -> list[str]:
    """Gives the measures that some cart or tote limits: weight, volume or both."""
    limits = {name for cart in carts for part in (cart, cart.get("totes", {})) for name in part}
    return [kind for kind, name in LINE_FIELD_OF.items() if name in limits]


class LineColumns:
    """Reads a line from each row."""

    def __init__(self, table: Table, sources: Sources) -> None:
        """Finds the columns."""
        self._table, self._items, self._supply = table, sources.items, sources.supply
        self._kinds = limited_measures(sources.carts)
        from_items = sources.items.kinds if sources.items else set()
        has_other_bins = sources.supply.has_list or bool(sources.items and sources.items.has_bins)
        self.locations = LocationColumns(table, sources.floor, required=not has_other_bins)
        find(table, "sku", required=bool(sources.items) or (not self.locations.fields and has_other_bins))
        find_quantity(table, "quantity")
        self._quantities = QuantityColumns(table, "quantity")
        self._measures = Measures(table, self._kinds, optional=from_items)
        self._layers = LayerColumn(table)
        self.default_layer = max(self._layers.default, sources.items.default_layer if sources.items else 0)
        self.needed = ["sku"] if has_other_bins and "sku" in table.column_of else self.locations.fields
        counts_units = any("units" in cart or "totes" in cart for cart in sources.carts)
        self._quantity_matters = (
            counts_units or from_items or self._measures.depend_on_quantity or self._supply.has_list
        )
        self.zero_rows: list[int] = []

    def find_details(self) -> Details:
        """Finds the columns for the sheet. Call it once all others are found, since it looks at those that are left."""
        table = self._table
        self._details = Details(table, ["line", "description", "lot", "unit"], table.settings.carry)
        if self._supply.has_list:
            self._quantities.find_units()
        ask_about_list_quantities(table, matters=bool(self._quantity_matters))
        return self._details

    def need(self, row: Row) -> Need | None:
        """Gives what a row needs from the stock list: nothing if it has its own bin, or no SKU."""
        table, sku = self._table, shown(self._table.cell(row, "sku"))
        has_bin = bool(self.locations.fields) and all(table.cell(row, field) != "" for field in self.locations.fields)
        return Need(sku, table, row, self._quantities.pack(row)) if sku and not has_bin else None

    def read(self, row: Row, default_layer: int | None = None) -> Line | None:
        """Gives the row's line. A row with a fault or nothing to pick gives none."""
        table = self._table
        quantity = self._quantities.read(row)
        if quantity == 0:
            self.zero_rows.append(row.number)
            return None
        bins, sku, layer = self.locations.read(row), table.read(row, "sku", as_text), self._layers.read(row)
        line: Line = {name: value for name, value in (("sku", sku), ("quantity", quantity)) if value is not None}
        line |= self._measures.of_line(row, quantity or 1)
        metadata = self._details.of(row)
        if unit := figure_and_unit(table.cell(row, "quantity"))[1]:
            metadata.setdefault("unit", unit)
        if row.number in table.faults:
            return None
        if metadata:
            line["metadata"] = metadata
        try:
            is_in_stock = bool(sku and self._supply.holds(sku))
            item = self._item_for(line, row, needs_bin=not bins and not is_in_stock)
            if item and not bins and not is_in_stock:
                bins = item.bins
            line = self._located(line, row, bins)
        except ValueError as fault:
            table.faults[row.number] = [f"row {row.number}: {fault}"]
            return None
        if item:
            line = _filled_up(line, item)
        layers = (layer, item.layer if item else None, default_layer, self.default_layer)
        layer = next(own for own in layers if own is not None)
        return line | {"layer": layer} if layer else line

    def _item_for(self, line: Line, row: Row, *, needs_bin: bool) -> Item | None:
        """Raises ValueError if the line needs something that the master cannot give."""
        if self._items is None:
            return None
        item = self._items.item(line["sku"], self._table, row) if "sku" in line else None
        if item and not item.fault:
            return item
        lacks_measure = any(LINE_FIELD_OF[kind] not in line for kind in self._kinds)
        if lacks_measure or (needs_bin and not self._supply.has_list):
            absent = f"{quoted(line['sku'])} is not in {self._items.source}" if "sku" in line else "it has no SKU"
            raise ValueError(item.fault if item else absent)
        return None

    def _located(self, line: Line, row: Row, bins: list[Location]) -> Line:
        """Gives the line with its bin, with the bins that the planner may choose from, or as one from stock."""
        if len(bins) == 1:
            return {"location": bins[0], **line}
        if bins:
            return {"locations": bins[:MAX_LINE_LOCATIONS], **line}
        if "sku" not in line:
            raise ValueError("it has neither a bin nor a SKU")
        if not self._supply.has_list:
            raise ValueError(f"no file gives a bin for {quoted(line['sku'])}")
        return self._supply.serve(line, Need(line["sku"], self._table, row, self._quantities.pack(row)))


def _filled_up(line: Line, item: Item) -> Line:
    """Adds what the item master says, where the line itself does not."""
    measures = {name: for_quantity(amount, line.get("quantity", 1)) for name, amount in item.measures.items()}
    own = line.get("metadata", {})
    metadata = item.details | own
    if carried := item.details.get("carried", {}) | own.get("carried", {}):
        metadata["carried"] = carried
    return measures | line | ({"metadata": metadata} if metadata else {})
