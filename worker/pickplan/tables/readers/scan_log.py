"""Reads a scan log, with one row for each pick that was made, into one array."""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from pickplan.tables.cells import Row, shown
from pickplan.tables.columns.choosing import candidates, find, settle
from pickplan.tables.columns.data_rows import keep_data_rows
from pickplan.tables.columns.evidence import is_filled
from pickplan.tables.columns.table import Table
from pickplan.tables.dialogue import InputError
from pickplan.tables.fields.locations import Location
from pickplan.tables.fields.scan_times import ScanTimes
from pickplan.tables.readers.order_lines import LineColumns, Sources
from pickplan.tables.settings import TableSettings
from pickplan.tables.unused_columns.list_rows import ask_about_put_rows
from pickplan.tables.values.numbers import as_text

MOST_ROWS = 3_000_000
_ROWS_PER_REPORT = 5_000

PICK = np.dtype(
    [(name, np.int32) for name in ("row", "batch", "order", "group", "picker", "bin")]
    + [(name, np.float64) for name in ("quantity", "weight_kg", "volume_m3", "layer", "sequence")]
    + [(name, np.float64) for name in ("picked_at", "started_at", "arrived_at", "due")]
)
"""One pick. Ids are numbered from 0, so no picker's name leaves the reader. What is unknown is -1 or NaN."""

Picks = np.ndarray
"""An array of PICK."""


@dataclass(frozen=True)
class ScanLog:
    picks: Picks  # in the order of the file
    bins: list[Location]
    bad_rows: int
    first_bad_row: int | None  # Its cell is not kept, since a shifted one could name a picker.
    empty_rows: int  # with a quantity of 0


def read_scan_log(
    path: Path, data: bytes, sources: Sources, settings: TableSettings, on_rows: Callable[[int, int], None]
) -> ScanLog:
    """Sets a bad row aside by itself, since the rest of its tour was walked all the same."""
    table = Table(path, data, settings.for_file(), MOST_ROWS)
    columns = _LogColumns(table, sources)
    picks = np.empty(len(table.rows), PICK)
    count = 0
    for done, row in enumerate(table.rows):
        if done % _ROWS_PER_REPORT == 0:
            on_rows(done, len(table.rows))
        if pick := columns.read(row):
            picks[count] = pick
            count += 1
    table.stop_on_wrong_columns()
    table.note_skipped_rows()
    if not count:
        raise InputError(table.source, "holds no picks")
    if columns.times.stamps.mixes_zones and not settings.timezone:
        table.note("warning: only some of its times have a zone: if the others are in another, give it as --timezone")
    columns.lines.locations.add_codes_to_layout()
    first_bad_row = min(table.faults, default=None)
    return ScanLog(picks[:count], columns.bins, len(table.faults), first_bad_row, len(columns.lines.zero_rows))


class _LogColumns:
    """Finds a log's columns, and reads its rows."""

    def __init__(self, table: Table, sources: Sources) -> None:
        self._table = table
        self.bins: list[Location] = []
        self._numbers: dict[str, dict[Hashable, int]] = {name: {} for name in ("batch", "order", "group", "picker")}
        self._bin_numbers: dict[Hashable, int] = {}
        find(table, "order", required=True)
        find(table, "batch", required=True, fits=is_filled if len(candidates(table, "batch", is_filled)) == 1 else None)
        self.lines = LineColumns(table, sources)
        self.times = ScanTimes(table, ["started_at", "arrived_at", *(["due"] if table.has("due") else [])])
        for field in ("picker", "group", "sequence"):
            if field in table.named or candidates(table, field, strictly=True):
                find(table, field)
        details = self.lines.find_details()
        ask_about_put_rows(table)
        settle(table, details.columns)
        keep_data_rows(table, ["order", "batch", *self.lines.needed], continued=["order", "batch"])
        self.lines.locations.prepare()
        self.times.prepare()

    def read(self, row: Row) -> tuple[Any, ...] | None:
        """Gives the fields of PICK, or None for a row that is bad or has nothing to pick."""
        table, times = self._table, self.times
        if (line := self.lines.read(row)) is None:
            return None
        if "location" not in line:
            table.faults[row.number] = [f"row {row.number}: it does not say in which bin it was picked"]
        batch, order = self._number(row, "batch", required=True), self._number(row, "order", required=True)
        group, picker = self._number(row, "group"), self._number(row, "picker")
        sequence = table.read(row, "sequence", table.numbers.number) or 0
        picked_at = times.picked_at(row)
        started_at, arrived_at = times.before(row, "started_at", picked_at), times.before(row, "arrived_at", picked_at)
        due = times.due(row, picked_at)
        if row.number in table.faults:
            return None
        return (
            *(row.number, batch, order, group, picker, self._bin(line["location"])),
            *(line.get("quantity", 1), line.get("weight_kg", math.nan), line.get("volume_m3", math.nan)),
            *(line.get("layer", 0), sequence, picked_at, started_at, arrived_at, due),
        )

    def _number(self, row: Row, field: str, *, required: bool = False) -> int:
        if field in ("picker", "group"):  # These may hold anything, and "Chilled" is "CHILLED".
            name: str | None = shown(self._table.cell(row, field)).casefold()
        else:
            name = self._table.read(row, field, as_text, required=required)
        numbers = self._numbers[field]
        return numbers.setdefault(name, len(numbers)) if name else -1

    def _bin(self, location: Location) -> int:
        key = tuple(location.items()) if isinstance(location, dict) else location.casefold()
        number = self._bin_numbers.setdefault(key, len(self.bins))
        if number == len(self.bins):
            self.bins.append(location)
        return number
