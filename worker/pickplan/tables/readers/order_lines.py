"""The lines of a pick list, filled up from the item master and the stock list."""

from typing import Any, NamedTuple

from pickplan.contract.errors import quoted
from pickplan.tables.cells import Row
from pickplan.tables.columns.choosing import find
from pickplan.tables.columns.quantity_rivals import ask_about_unknown_quantities
from pickplan.tables.columns.table import Table
from pickplan.tables.fields.floor_facts import FloorFacts
from pickplan.tables.fields.line_fields import Details, LayerColumn
from pickplan.tables.fields.locations import Location, LocationColumns
from pickplan.tables.fields.measure_column import for_quantity
from pickplan.tables.fields.measures import LINE_FIELD_OF, Measures
from pickplan.tables.readers.item_master import Item, ItemMaster
from pickplan.tables.readers.stock_matching import Line, Supply
from pickplan.tables.values.numbers import as_text, figure_and_unit


class Sources(NamedTuple):
    """What a pick list is read against."""

    floor: FloorFacts
    carts: list[dict[str, Any]]
    items: ItemMaster | None
    supply: Supply


def limited_measures(carts: list[dict[str, Any]]) -> list[str]:
    limits = {name for cart in carts for part in (cart, cart.get("totes", {})) for name in part}
    return [kind for kind, name in LINE_FIELD_OF.items() if name in limits]


class LineColumns:
    def __init__(self, table: Table, sources: Sources) -> None:
        """Finds the columns."""
        self._table, self._items, self._supply = table, sources.items, sources.supply
        self._kinds = limited_measures(sources.carts)
        from_items = sources.items.kinds if sources.items else set()
        has_other_bins = sources.supply.has_list or bool(sources.items and sources.items.has_bins)
        self.locations = LocationColumns(table, sources.floor, required=not has_other_bins)
        find(table, "sku", required=bool(sources.items) or (not self.locations.fields and has_other_bins))
        find(table, "quantity")
        self._measures = Measures(table, self._kinds, optional=from_items)
        self._layers = LayerColumn(table)
        self._default_layer = max(self._layers.default, sources.items.default_layer if sources.items else 0)
        self.needed = ["sku"] if has_other_bins and "sku" in table.column_of else self.locations.fields
        counts_units = any("units" in cart or "totes" in cart for cart in sources.carts)
        self._quantity_matters = (
            counts_units or from_items or self._measures.depend_on_quantity or self._supply.has_list
        )
        self.zero_rows: list[int] = []

    def find_details(self) -> Details:
        """Comes after all other columns have been found, because it looks at those that are left."""
        table = self._table
        self._details = Details(table, ["line", "description", "lot", "unit"], table.settings.carry)
        if "quantity" not in table.named:
            ask_about_unknown_quantities(table, matters=bool(self._quantity_matters))
        return self._details

    def read(self, row: Row) -> list[Line]:
        """Gives the row's line, or one for each bin of its lot. A row with a fault or nothing to pick gives none."""
        table = self._table
        quantity = table.read(row, "quantity", table.numbers.quantity, required=True)
        if quantity == 0:
            self.zero_rows.append(row.number)
            return []
        bins, sku, layer = self.locations.read(row), table.read(row, "sku", as_text), self._layers.read(row)
        line: Line = {name: value for name, value in (("sku", sku), ("quantity", quantity)) if value is not None}
        line |= self._measures.of_line(row, quantity or 1)
        metadata = self._details.of(row)
        if unit := figure_and_unit(table.cell(row, "quantity"))[1]:
            metadata.setdefault("unit", unit)
        if row.number in table.faults:
            return []
        try:
            if item := self._item_for(line, needs_bin=not bins and not (sku and self._supply.holds(sku))):
                line = {name: for_quantity(amount, quantity or 1) for name, amount in item.measures.items()} | line
                layer = item.layer if layer is None else layer
                carried = item.details.get("carried", {}) | metadata.get("carried", {})
                metadata = item.details | metadata | ({"carried": carried} if carried else {})
                bins = bins or ([] if sku and self._supply.holds(sku) else item.bins)
            further = {"layer": self._default_layer if layer is None else layer, "metadata": metadata}
            return self._located(line | {name: value for name, value in further.items() if value}, bins)
        except ValueError as fault:
            table.faults[row.number] = [f"row {row.number}: {fault}"]
            return []

    def _item_for(self, line: Line, *, needs_bin: bool) -> Item | None:
        """Raises ValueError if the line needs something that the master cannot give."""
        if self._items is None:
            return None
        item = self._items.item(line["sku"]) if "sku" in line else None
        if item and not item.fault:
            return item
        lacks_measure = any(LINE_FIELD_OF[kind] not in line for kind in self._kinds)
        if lacks_measure or (needs_bin and not self._supply.has_list):
            absent = f"{quoted(line['sku'])} is not in {self._items.source}" if "sku" in line else "it has no SKU"
            raise ValueError(item.fault if item else absent)
        return None

    def _located(self, line: Line, bins: list[Location]) -> list[Line]:
        if len(bins) == 1:
            return [{"location": bins[0], **line}]
        if bins:
            self._supply.offer(line, bins)
        elif "sku" not in line:
            raise ValueError("it has neither a bin nor a SKU")
        elif not self._supply.has_list:
            raise ValueError(f"no file gives a bin for {quoted(line['sku'])}")
        elif self._supply.has_lots and (lot := line.get("metadata", {}).get("lot")):
            return self._supply.take_lot(line, lot)
        else:
            self._supply.draw_on_stock(line)
        return [line]
