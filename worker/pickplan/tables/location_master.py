"""A location master: one row per code, with its place."""

from pathlib import Path
from typing import Any

from pickplan.cli.terminal import note
from pickplan.contract.errors import quoted
from pickplan.contract.location import fold_code
from pickplan.tables.places import NUMERIC_PARTS, place_fields, read_place
from pickplan.tables.settings import TableSettings
from pickplan.tables.table import Table, listed
from pickplan.tables.values import Numbers, as_text


def read_location_master(path: Path, data: bytes, layout: Any, settings: TableSettings) -> dict[str, Any]:
    table = Table(path, data, settings.for_file("locations"), "locations.")
    parts = place_fields(table, layout)
    table.use(["code", *parts], ["level"])
    numbers = Numbers(table.cells(*NUMERIC_PARTS), settings.decimal, table.delimiter)
    first: dict[str, tuple[int, str, dict[str, Any]]] = {}
    placeless = []
    for row in table.rows:
        code = table.read(row, "code", as_text, required=True)
        place = read_place(table, row, numbers)
        if any(row.cells[table.column_of[part]] == "" for part in parts):
            placeless.append(row.number)  # Masters also list docks and staging lanes.
        elif code:
            number, _, known = first.setdefault(fold_code(code), (row.number, code, place))
            if known != place:
                table.problems.append(f"rows {number} and {row.number} give {quoted(code)} different places")
    table.stop_on_problems()
    if placeless:
        note(f"{path}: skipped for lack of a whole place: row {listed(placeless)}")
    return {code: place for _, code, place in first.values()}
