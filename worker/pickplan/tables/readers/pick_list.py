"""A pick list, one row per order line, as the orders of a request."""

import shlex
from pathlib import Path
from typing import Any

from pickplan.contract.errors import quoted
from pickplan.contract.limits import MAX_REASON_LENGTH
from pickplan.tables.cells import Row, shown
from pickplan.tables.columns.choosing import find, free_columns, settle
from pickplan.tables.columns.data_rows import keep_data_rows
from pickplan.tables.columns.row_filter import ANY_VALUE
from pickplan.tables.columns.table import Table
from pickplan.tables.dialogue import OpenQuestion, Suggestion, listed
from pickplan.tables.fields.order_fields import KeptOn, OrderColumns
from pickplan.tables.readers.order_lines import LineColumns, Sources
from pickplan.tables.settings import TableSettings
from pickplan.tables.values.numbers import as_text, word_for

_MOST_KINDS_OF_ROW = 12


class PickList:
    def __init__(
        self, path: Path, data: bytes, sources: Sources, pickers: dict[str, Any], settings: TableSettings
    ) -> None:
        self.table = table = Table(path, data, settings.for_file())
        find(table, "order", required=True)
        self._lines = LineColumns(table, sources)
        self._order_columns = OrderColumns(table, sources.carts, pickers)
        details = self._lines.find_details()
        self.carried = details.found
        _check_kinds_of_row(table)
        settle(table, details.columns)
        if "quantity" not in table.column_of:
            table.note("no column gives a quantity, so each row counts as 1")
        keep_data_rows(table, ["order", *self._lines.needed], continued=["order"])
        self._lines.locations.prepare()
        self._order_columns.prepare()
        self.rows_of = _rows_by_order(table)
        self.orders: dict[str, dict[str, Any]] = {}
        self.line_rows: dict[str, list[int]] = {}  # the row of each of an order's lines
        self.kept: dict[str, KeptOn] = {}

    def read_orders(self, leave_out: frozenset[str] = frozenset()) -> None:
        """Is a step of its own because it takes from the stock, which an order that is left out must not."""
        table = self.table
        for name, rows in self.rows_of.items():
            if name not in leave_out:
                self.orders[name] = self._order(name, rows)
        table.stop_on_wrong_columns()
        self._lines.locations.add_codes_to_layout()
        if self._lines.zero_rows:
            table.note(f"skipped for a quantity of 0: row {listed(sorted(self._lines.zero_rows))}")
        if table.faults:
            table.note(f"set aside with its order: row {listed(sorted(table.faults))}")

    def _order(self, name: str, rows: list[Row]) -> dict[str, Any]:
        # A row that repeats another is a line too: some systems export a row per unit.
        lines = [(row.number, line) for row in rows for line in self._lines.read(row)]
        fields = self._order_columns.fields(rows)
        if kept_on := self._order_columns.kept_on(rows):
            self.kept[name] = kept_on
        if faults := [fault for row in rows for fault in self.table.faults.get(row.number, ())]:
            return {"id": name, "lines": [], "unreadable": "; ".join(faults)[:MAX_REASON_LENGTH]}
        self.line_rows[name] = [number for number, _ in lines]
        return {"id": name, "lines": [line for _, line in lines], **fields}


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


def _check_kinds_of_row(table: Table) -> None:
    """Work lists have a Put row after each Pick row, which would be picked a second time."""
    chosen_by = {rule.column for rule in table.filter.conditions}
    for column in free_columns(table):
        if column in chosen_by or len(values := {row.cells[column] for row in table.rows}) > _MOST_KINDS_OF_ROW:
            continue
        header, kinds = (
            table.headers[column],
            {word_for("action", cell): shown(cell) for cell in sorted(values, key=str)},
        )
        if "pick" in kinds and "put" in kinds:
            choices = Suggestion(kinds["pick"], f"those with {quoted(kinds['pick'])}"), Suggestion(ANY_VALUE, "all")
            text = f"{quoted(header)} also has {quoted(kinds['put'])}, so which rows are picks?"
            question = OpenQuestion(f"where.{header}", text, choices)
            table.ask(question)
        elif "cancelled" in kinds:
            remedy = "--where " + shlex.quote(f"{header}!={kinds['cancelled']}")
            table.note(f"warning: rows with {quoted(kinds['cancelled'])} are planned too, unless you say {remedy}")
