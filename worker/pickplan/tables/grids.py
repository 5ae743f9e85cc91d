"""A file as rows of cells, in each way that it might be read: by delimiter, or by sheet."""

import csv
import io
import re
import unicodedata
from collections.abc import Callable, Iterator
from datetime import date, time, timedelta
from functools import partial
from typing import Any, NamedTuple

from pickplan.cli.terminal import InputError
from pickplan.tables.decoding import decode
from pickplan.tables.settings import TableSettings

Cell = str | float
"""A float comes only from a workbook, where it is a number beyond doubt."""

_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_DELIMITERS = ",;\t|"
_KEPT_AS_TEXT = re.compile(r'="([^"]*)"')  # How exports protect leading zeros from Excel.
_EDGES = re.compile(r"^[\s\u200b-\u200f\u2060]+|(?<![\s\u200b-\u200f\u2060])[\s\u200b-\u200f\u2060]+$")


class Row(NamedTuple):
    number: int  # as an editor or a spreadsheet shows it
    cells: list[Cell]


class Grid(NamedTuple):
    rows: Callable[[], Iterator[Row]]  # those that are not empty
    delimiter: str | None = None
    sheet: str | None = None


def grids(source: str, data: bytes, settings: TableSettings) -> list[Grid]:
    if data.startswith(_WORKBOOK_MARKS):
        return _sheets(source, data, settings.sheet)
    text = decode(source, data, settings.encoding)
    return [Grid(partial(_text_rows, text, delimiter), delimiter) for delimiter in _DELIMITERS]


def _trimmed(text: str) -> str:
    text = text.strip() if text.isascii() else unicodedata.normalize("NFC", _EDGES.sub("", text))
    kept = text.startswith("=") and _KEPT_AS_TEXT.fullmatch(text)
    return kept[1].strip() if kept else text


def _text_rows(text: str, delimiter: str) -> Iterator[Row]:
    csv.field_size_limit(max(len(text), csv.field_size_limit()))
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    number = 1
    for raw in reader:
        cells: list[Cell] = [_trimmed(cell) for cell in raw]
        if any(cells):
            yield Row(number, cells)
        number = reader.line_num + 1


def _sheets(source: str, data: bytes, wanted: str | None) -> list[Grid]:
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        if wanted:
            names = [sheet.name for sheet in sheets if sheet.name.strip().casefold() == wanted.strip().casefold()]
        else:
            names = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
        if not names:
            raise InputError(source, f"has no sheet {wanted!r}, only {', '.join(map(repr, book.sheet_names))}")
        return [Grid(partial(_sheet_rows, book.get_sheet_by_name(name)), sheet=name) for name in names]
    except CalamineError as failure:
        raise InputError(source, f"cannot be opened as a workbook: {failure}") from None


def _sheet_rows(sheet: Any) -> Iterator[Row]:
    values = sheet.to_python(skip_empty_area=False)
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        for row in values[top + 1 : bottom + 1]:  # An order number merged over its lines belongs to each.
            row[left : left + 1] = values[top][left : left + 1]
    for number, row in enumerate(values, 1):
        cells = [_sheet_cell(value) for value in row]
        if any(cell != "" for cell in cells):
            yield Row(number, cells)


def _sheet_cell(value: object) -> Cell:
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return str(value) if isinstance(value, bool | timedelta) else _trimmed(str(value))
