"""A file as rows of cells, whatever its name says that it is."""

import csv
import io
from collections.abc import Iterator
from functools import partial

from pickplan.tables.cells import Cell, Grid, Row, trimmed
from pickplan.tables.dialogue import InputError
from pickplan.tables.files.decoding import decode
from pickplan.tables.settings import TableSettings

_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_DELIMITERS = ",;\t|"


def grids(source: str, data: bytes, settings: TableSettings) -> list[Grid]:
    """Gives the ways to read a file: one for each sheet that may be meant, or for each delimiter."""
    if data.startswith(_WORKBOOK_MARKS):
        from pickplan.tables.files.workbooks import workbook_grids

        return _wanted(source, workbook_grids(source, data, settings.notes), settings.sheet)
    text = decode(source, data, settings)
    if text[:1000].lstrip().startswith(("<", "MIME-Version:")):
        from pickplan.tables.files.markup import markup_grids

        if found := markup_grids(source, text):
            return _wanted(source, found, settings.sheet)
    csv.field_size_limit(max(len(text), csv.field_size_limit()))
    encoded = text.encode()  # A StringIO would copy the text at four bytes a letter.
    return [Grid(partial(_text_rows, encoded, delimiter), delimiter) for delimiter in _DELIMITERS]


def _text_rows(encoded: bytes, delimiter: str) -> Iterator[Row]:
    reader = csv.reader(io.TextIOWrapper(io.BytesIO(encoded), "utf-8"), delimiter=delimiter, skipinitialspace=True)
    number = 1
    for raw in reader:
        cells: list[Cell] = list(map(trimmed, raw))
        yield Row(number, cells)
        number = reader.line_num + 1


def _wanted(source: str, sheets: list[Grid], name: str | None) -> list[Grid]:
    if not name or not any(grid.sheet for grid in sheets):
        return [grid for grid in sheets if grid.is_visible]
    if named := [grid for grid in sheets if str(grid.sheet).strip().casefold() == name.strip().casefold()]:
        return named
    raise InputError(source, f"has no sheet {name!r}, only {', '.join(repr(grid.sheet) for grid in sheets)}")
