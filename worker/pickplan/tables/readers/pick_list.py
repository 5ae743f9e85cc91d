"""Reads a pick list, which has one row per order line, as the orders of a request."""

from collections.abc import Sequence
from typing import Any

from pickplan.contract.errors import quoted
from pickplan.contract.limits import MAX_REASON_LENGTH
from pickplan.tables.cells import Row, shown
from pickplan.tables.columns.choosing import settle
from pickplan.tables.columns.data_rows import keep_data_rows
from pickplan.tables.columns.table import Table
from pickplan.tables.dialogue import listed
from pickplan.tables.fields.order_fields import Conventions, KeptOn, OrderColumns
from pickplan.tables.readers.order_lines import LineColumns, Sources
from pickplan.tables.unused_columns.list_rows import ask_about_put_rows, lines_to_pick
from pickplan.tables.unused_columns.sku_key import Wanted
from pickplan.tables.values.numbers import as_text


class PickList:
    """One file of order lines. `read_as_one` fills `orders`, `line_rows` and `kept`."""

    def __init__(self, table: Table, sources: Sources, pickers: dict[str, Any]) -> None:
        """Finds the columns, but for the order's, which the table has already, and the rows that are to be picked."""
        self.table = table
        self.lines = LineColumns(table, sources)
        self._order_columns = OrderColumns(table, sources.carts, pickers)
        self._details = self.lines.find_details()
        self.carried = self._details.found
        ask_about_put_rows(table)
        table.stop_on_problems()
        keep_data_rows(table, ["order", *self.lines.needed], continued=["order"])
        self.order_ids = set(map(shown, table.cells("order")))  # with those that are cancelled
        table.rows = lines_to_pick(table)
        table.stop_on_problems()
        self.lines.locations.prepare()
        self._order_columns.prepare()
        self.rows_of = _rows_by_order(table)
        self.orders: dict[str, dict[str, Any]] = {}
        self.line_rows: dict[str, list[int]] = {}  # the row of each of an order's lines
        self.kept: dict[str, KeptOn] = {}

    def leave_out(self, newer: "PickList") -> None:
        """Drops the orders that a newer list has too, even if it cancels them."""
        if replaced := [name for name in self.rows_of if name in newer.order_ids]:
            self.table.note(f"replaced by the newer order of the same id: {listed(list(map(quoted, replaced)))}")
            self.rows_of = {name: rows for name, rows in self.rows_of.items() if name not in newer.order_ids}
            self.table.rows = [row for rows in self.rows_of.values() for row in rows]

    def read_orders(self, conventions: Conventions, default_layer: int) -> None:
        table = self.table
        settle(table, self._details.columns)
        if "quantity" not in table.column_of:
            table.note("no column gives a quantity, so each row counts as 1")
        for name, rows in self.rows_of.items():
            self.orders[name] = self._order(name, rows, conventions, default_layer)
        table.stop_on_wrong_columns()
        self.lines.locations.add_codes_to_layout()
        if self.lines.zero_rows:
            table.note(f"skipped for a quantity of 0: row {listed(sorted(self.lines.zero_rows))}")
        if table.faults:
            table.note(f"set aside with its order: row {listed(sorted(table.faults))}")

    def _order(self, name: str, rows: list[Row], conventions: Conventions, default_layer: int) -> dict[str, Any]:
        # A row that repeats another is a line too: some systems export a row per unit.
        lines = {row.number: line for row in rows if (line := self.lines.read(row, default_layer))}
        fields = self._order_columns.fields(rows, conventions)
        if kept_on := self._order_columns.kept_on(rows):
            self.kept[name] = kept_on
        if faults := [fault for row in rows for fault in self.table.faults.get(row.number, ())]:
            return {"id": name, "lines": [], "unreadable": "; ".join(faults)[:MAX_REASON_LENGTH]}
        self.line_rows[name] = list(lines)
        return {"id": name, "lines": list(lines.values()), **fields}


def read_as_one(lists: Sequence[PickList], sources: Sources) -> None:
    """Reads the orders of a backlog and a new list as if all their rows stood in one file."""
    rows = [(picks, row) for picks in lists for row in picks.table.rows]
    if sources.supply.has_list:
        sources.supply.join([need for picks, row in rows if (need := picks.lines.need(row))])
    if sources.items:
        wanted = [Wanted(picks.table, row, shown(picks.table.cell(row, "sku"))) for picks, row in rows]
        gives_bins = not sources.supply.has_list and any(picks.lines.need(row) for picks, row in rows)
        sources.items.join(wanted, gives_bins=gives_bins)
    conventions = Conventions([picks.table for picks in lists])
    default_layer = max(picks.lines.default_layer for picks in lists)
    for picks in lists:
        picks.read_orders(conventions, default_layer)


def _rows_by_order(table: Table) -> dict[str, list[Row]]:
    """A row whose order cannot be read stands for itself, unless it lies between two rows of one order."""
    names = [table.read(row, "order", as_text) for row in table.rows]
    rows_of: dict[str, list[Row]] = {}
    for index, (row, name) in enumerate(zip(table.rows, names, strict=True)):
        if table.cell(row, "order") == "":
            table.fault(row, "order", "is empty; if such rows belong to the order above, say --fill-down yes")
        if name is None and 0 < index < len(names) - 1 and names[index - 1] == names[index + 1]:
            name = names[index - 1]
        rows_of.setdefault(name or f"(row {row.number})", []).append(row)
    return rows_of
