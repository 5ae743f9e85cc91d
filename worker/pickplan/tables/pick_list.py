"""A pick list, one row per order line, as the orders of a request."""

from datetime import datetime
from pathlib import Path
from typing import Any

from pickplan.cli.terminal import InputError, note
from pickplan.contract.errors import quoted
from pickplan.tables.grids import Row
from pickplan.tables.measures import MeasureColumn, figure_of
from pickplan.tables.places import NUMERIC_PARTS, location_fields, read_location
from pickplan.tables.settings import TableSettings
from pickplan.tables.table import Table, listed
from pickplan.tables.values import Numbers, as_text

_MEASURES = {"volume": "volume_m3", "weight": "weight_kg"}


def read_pick_list(path: Path, data: bytes, message: dict[str, Any], settings: TableSettings) -> list[dict[str, Any]]:
    """`message` is the rest of the request. Its layout, cart and pickers say which columns matter."""
    table = Table(path, data, settings)
    pickers = message.get("pickers", {})
    _refuse_dues_without_crew(table, pickers)
    measures = [field for field, limit in _MEASURES.items() if limit in message["cart"]]
    where = location_fields(table, message["layout"])
    optional = ["sku", "quantity", "group", *(["level"] if where != ["location"] else [])]
    table.use(["order", *where, *measures], optional + (["due", "priority"] if "start" in pickers else []))
    figures = [*table.cells("quantity", "priority", *NUMERIC_PARTS), *map(figure_of, table.cells(*measures))]
    numbers = Numbers(figures, settings.decimal, table.delimiter)
    columns = [MeasureColumn(table, field, numbers) for field in measures]

    orders: dict[str, dict[str, Any]] = {}
    rows_of: dict[str, list[Row]] = {}
    nothing_to_pick = []
    for row in table.rows:
        name = table.read(row, "order", as_text, required=True) or ""
        lines = orders.setdefault(name, {"id": name, "lines": []})["lines"]
        rows_of.setdefault(name, []).append(row)
        line = _line(table, row, numbers, columns)
        if line.get("quantity") == 0:
            nothing_to_pick.append(row.number)
        else:
            lines.append(line)  # Also one that repeats another: some systems export a row per unit.
    _add_groups(table, orders, rows_of)
    if "start" in pickers:
        _add_urgency(table, orders, rows_of, numbers, datetime.fromisoformat(pickers["start"]))
    table.stop_on_problems()
    if nothing_to_pick:
        note(f"{path}: skipped for a quantity of 0: row {listed(nothing_to_pick)}")
    return list(orders.values())


def _refuse_dues_without_crew(table: Table, pickers: dict[str, Any]) -> None:
    if table.has("due") and not {"count", "start"} <= pickers.keys():
        remedy = "add --pickers N --start TIME, or leave them out with --column due="
        raise InputError(table.source, f"has due times, which need a crew: {remedy}")


def _line(table: Table, row: Row, numbers: Numbers, columns: list[MeasureColumn]) -> dict[str, Any]:
    quantity = table.read(row, "quantity", numbers.whole, required=True)
    line: dict[str, Any] = {
        "location": read_location(table, row, numbers),
        "sku": table.read(row, "sku", as_text),
        "quantity": quantity,
    }
    line |= {_MEASURES[column.field]: column.of_line(row, quantity or 1) for column in columns}
    return {name: value for name, value in line.items() if value is not None}


def _add_groups(table: Table, orders: dict[str, dict[str, Any]], rows_of: dict[str, list[Row]]) -> None:
    spelling: dict[str, str] = {}  # "Chilled" and "CHILLED" are one group.
    for name, order in orders.items():
        for row in rows_of[name]:
            if group := table.read(row, "group", as_text):
                group = spelling.setdefault(group.casefold(), group)
                if order.setdefault("group", group) != group:
                    table.problems.append(
                        f"row {row.number}: order {quoted(name)} is in two groups, {quoted(order['group'])} and "
                        f"{quoted(group)}: give it one, or leave groups out with --column group="
                    )


def _add_urgency(
    table: Table, orders: dict[str, dict[str, Any]], rows_of: dict[str, list[Row]], numbers: Numbers, start: datetime
) -> None:
    """An order is picked whole, so its most urgent line speaks for it."""
    from pickplan.tables.times import Times

    times = Times(table.cells("due"), table.settings, start.date(), start.tzinfo)
    if "priority" in table.column_of:  # Many systems rank instead, with 1 first.
        note(f"{table.source}: priority is read as a weight on lateness: larger is more urgent")
    for name, order in orders.items():
        if dues := [due for row in rows_of[name] if (due := table.read(row, "due", times.read))]:
            order["due"] = min(dues).isoformat()
        if weights := [weight for row in rows_of[name] if (weight := table.read(row, "priority", numbers.positive))]:
            order["priority"] = max(weights)
