"""A location master: one row per code, with its place."""

import re
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from pickplan.contract.errors import quoted
from pickplan.contract.limits import MAX_LOCATION_CODES
from pickplan.contract.location import fold_code
from pickplan.tables.cells import Cell, Row, shown
from pickplan.tables.columns.choosing import find, free_columns, settle
from pickplan.tables.columns.data_rows import keep_data_rows
from pickplan.tables.columns.evidence import is_words, sample
from pickplan.tables.columns.table import Table
from pickplan.tables.dialogue import InputError, listed
from pickplan.tables.fields.coordinates import Coordinates
from pickplan.tables.fields.floor_facts import FloorFacts
from pickplan.tables.fields.place_parts import PlaceColumns
from pickplan.tables.settings import TableSettings
from pickplan.tables.values.numbers import as_text
from pickplan.tables.vocabulary import WORDS, fold_header, meanings, rank_of
from pickplan.warehouse.locator import Locator, UnplannableError

_USUAL_EXTENT_M = (1, 500)


class MasterBin(NamedTuple):
    """One row of a master, as far as it goes. `x_m` and `y_m` are on the master's own axes."""

    code: str
    row_number: int
    zone: str | None
    aisle: str | None
    bay: int | None
    side: str | None
    level: str | None
    x_m: float | None
    y_m: float | None


def read_location_master(
    path: Path, data: bytes, floor: FloorFacts, settings: TableSettings, *, with_sequence: bool = False
) -> None:
    """Adds the master's codes to the layout, and if asked their numbers in the WMS's order of stops."""
    table = _open(path, data, settings.for_file("locations"))
    has_sequence = with_sequence and find(table, "sequence")
    if has_sequence and not PlaceColumns(table, floor, is_master=True).are_present():
        settle(table)  # The layout places the codes.
    else:
        _add_places(table, floor)
    if has_sequence:
        floor.add_codes(_with_sequences(floor, _sequences(_open(path, data, settings.for_file("locations")))))


def _sequences(table: Table) -> dict[str, float]:
    """Reads the sequence of each code that has one."""
    find(table, "sequence")
    keep_data_rows(table, ["code"])
    sequences: dict[str, float] = {}
    for row in table.rows:
        code, number = table.read(row, "code", as_text), table.read(row, "sequence", table.numbers.number)
        if code and number is not None and sequences.setdefault(fold_code(code), float(number)) != float(number):
            table.problems.append(f"row {row.number} gives {quoted(code)} another sequence than an earlier row")
    table.stop_on_wrong_columns()
    table.note_skipped_rows()
    return sequences


def _with_sequences(floor: FloorFacts, sequences: dict[str, float]) -> dict[str, Any]:
    """Gives the places of those codes that the layout knows, each with its sequence."""
    listed_places = floor.layout.get("locations", {})
    if not sequences or floor.shape is None or not isinstance(listed_places, dict):
        return {}
    spelling, locator = {fold_code(code): code for code in listed_places}, Locator(floor.shape)
    places = {}
    for folded, sequence in sequences.items():
        code = spelling.get(folded, folded)
        with suppress(UnplannableError):
            place = listed_places[code] if code in listed_places else locator.place_of(code)
            if isinstance(place, dict):
                places[code] = {**place, "sequence": sequence}
    return places


def _add_places(table: Table, floor: FloorFacts) -> None:
    parts = PlaceColumns(table, floor, is_master=True)
    try:
        parts.find()
        settle(table)
        keep_data_rows(table, ["code", *parts.required])
        parts.prepare()
    except InputError as lack:
        # A layout that was drafted from this master lists its codes, but for a few such as docks.
        codes = [shown(cell) for cell in table.cells("code")]
        if sum(map(floor.lists, codes)) <= 0.9 * len(codes):
            raise
        table.note(f"not used, since the layout already places its codes. Otherwise: {lack.problems[0]}")
        return
    places = _places(table, parts)
    if kept := [code for code, place in places.items() if floor.lists(code) and not floor.has_place(place)]:
        table.note(f"the layout keeps its own place for {listed(kept)}, since the master's is not on its floor")
    for code in kept:
        del places[code]
    floor.add_codes(places)


def read_bins(path: Path, data: bytes, settings: TableSettings, *, alone: bool = False) -> list[MasterBin]:
    """Reads a master without a layout. Where it is the only file, or `alone`, options need not say locations."""
    table = _open(path, data, settings.for_file("locations", alone=alone))
    for field in ("zone", "aisle", "cell", "side", "level"):
        find(table, field)
    coordinates = Coordinates(table)
    settle(table)
    keep_data_rows(table, ["code"])
    points = coordinates.points()
    if not coordinates.has_unit and (values := [abs(v) for point in points.values() for v in point if v]):
        if not _USUAL_EXTENT_M[0] <= max(values) <= _USUAL_EXTENT_M[1]:
            coordinates.ask_for_unit()
        table.note("x and y are read as metres: if they are not, say so, as in --unit length=ft")

    def bay(cell: Cell) -> int:
        digits = re.fullmatch(r"[^\W\d]+[ -]?([0-9]{1,6})", shown(cell))  # as in B07
        return int(digits[1]) if digits else table.numbers.ordinal(cell)

    bins = []
    for row in table.rows:
        code = table.read(row, "code", as_text, required=True)
        zone, aisle, side, level = (table.read(row, field, as_text) for field in ("zone", "aisle", "side", "level"))
        found = MasterBin(
            code or "", row.number, zone, aisle, table.read(row, "cell", bay), side, level, *points[row.number]
        )
        if row.number not in table.faults:
            bins.append(found)
    table.stop_on_wrong_columns()
    table.note_skipped_rows()
    return bins


def read_levels(path: Path, data: bytes, settings: TableSettings) -> dict[str, str | None]:
    """Reads only a master's codes, each with its level, for a floor that knows their places."""
    table = _open(path, data, settings.for_file("locations", alone=True))
    find(table, "level")
    settle(table)
    keep_data_rows(table, ["code"])
    rows = [(table.read(row, "code", as_text, required=True), table.read(row, "level", as_text)) for row in table.rows]
    table.stop_on_wrong_columns()
    table.note_skipped_rows()
    return {code: level for code, level in rows if code}


def _open(path: Path, data: bytes, settings: TableSettings) -> Table:
    """Opens a master and finds its column of codes."""
    table = Table(path, data, settings, MAX_LOCATION_CODES, skips_filtered=False)
    if "location" in table.named:
        table.named.setdefault("code", table.named.pop("location"))
    if len(table.headers) == 1 and re.search("[0-9]", table.headers[0]):  # Bare codes, with no header.
        table.rows.insert(0, Row(table.header_number, [table.headers[0]]))
        table.headers = ["code"]
    for column, header in enumerate(table.headers):
        if fold_header(header) in WORDS["zero_is_blank"]:
            for row in table.rows:
                if shown(row.cells[column]) == "0":
                    row.cells[column] = ""

    def variety(column: int) -> int:
        return len({row.cells[column] for row in sample(table, column)})

    # A column with few values is a warehouse or a zone, whatever it is called.
    most = max((variety(c) for c in free_columns(table) if rank_of("code", table.headers[c]) is not None), default=0)
    unknown = [c for c in free_columns(table) if not meanings(table.headers[c]) and is_words(table, c)]
    distinct = [c for c in unknown if variety(c) == len(sample(table, c)) > 0.9 * len(sample(table))]
    if not most and "code" not in table.named and len(distinct) == 1:
        table.column_of["code"] = distinct[0]
    else:
        find(table, "code", required=True, fits=lambda _, column: variety(column) > 0.5 * most)
    return table


def _places(table: Table, parts: PlaceColumns) -> dict[str, Any]:
    first: dict[str, tuple[int, str, dict[str, Any]]] = {}
    placeless = []
    for row in table.rows:
        code = table.read(row, "code", as_text, required=True)
        if parts.lacks_a_part(row):
            placeless.append(row.number)  # Masters also list docks and staging lanes.
        elif (place := parts.place(row)) and code:
            number, _, known = first.setdefault(fold_code(code), (row.number, code, place))
            if known != place:
                table.problems.append(f"rows {number} and {row.number} give {quoted(code)} different places")
    table.stop_on_wrong_columns()
    table.note_skipped_rows()
    if placeless:
        table.note(f"skipped for lack of a whole place: row {listed(placeless)}")
    return {code: place for _, code, place in first.values()}
