"""Places that a table gives part by part, such as block, row and cell."""

from typing import Any

from pickplan.tables.grids import Row
from pickplan.tables.table import Table
from pickplan.tables.values import Numbers, as_text

_PARTS_OF_KIND = {"racks": ["block", "row", "cell"], "aisles": ["aisle", "y_m"], "graph": ["node"]}
NUMERIC_PARTS = ("block", "row", "cell", "aisle", "y_m")


def place_fields(table: Table, layout: Any) -> list[str]:
    """The columns that make a place on this layout. Of a layout that is only named, the table is the best guide."""
    if not isinstance(layout, dict) or str(layout.get("kind")) not in _PARTS_OF_KIND:
        return max(_PARTS_OF_KIND.values(), key=lambda parts: sum(map(table.has, parts)) / len(parts))
    parts = _PARTS_OF_KIND[layout["kind"]]
    if layout.get("blocks") == 1 and not table.has("block"):
        parts = parts[1:]
    if table.has("aisle") and not table.has("row"):
        parts = ["aisle" if part == "row" else part for part in parts]
    return parts


def location_fields(table: Table, layout: Any) -> list[str]:
    """A column of codes, unless the parts are there and the layout could not read a code."""
    parts = place_fields(table, layout)
    reads_codes = not isinstance(layout, dict) or layout.get("locations") or layout.get("location_format")
    return parts if all(map(table.has, parts)) and not (reads_codes and table.has("location")) else ["location"]


def read_place(table: Table, row: Row, numbers: Numbers) -> dict[str, Any]:
    """Without the parts whose cells are empty."""
    readers: dict[str, Any] = dict.fromkeys(NUMERIC_PARTS, numbers.ordinal)
    readers |= {"y_m": numbers.number, "node": as_text, "level": as_text}
    place = {part: value for part, read in readers.items() if (value := table.read(row, part, read)) is not None}
    if "cell" in table.column_of:
        if "aisle" in place:  # Both rows of an aisle are as far away.
            place["row"] = 2 * place.pop("aisle") - 1
        if "block" not in table.column_of:
            place = {"block": 1, **place}
    return place


def read_location(table: Table, row: Row, numbers: Numbers) -> dict[str, Any] | str:
    if "location" in table.column_of:
        return table.read(row, "location", as_text) or ""
    return read_place(table, row, numbers)
