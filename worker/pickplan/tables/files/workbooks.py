"""The sheets of a workbook. Calamine reads them, once it is sure that they fit in memory."""

import io
import struct
from bisect import bisect_left
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date, time, timedelta
from functools import cache, partial
from typing import Any
from zipfile import ZipFile

from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from pickplan.tables.cells import Cell, Grid, Merge, Row, trimmed
from pickplan.tables.dialogue import InputError
from pickplan.tables.files.markup import opendocument_grids
from pickplan.tables.files.opening import LARGEST_FILE_BYTES
from pickplan.tables.files.xlsx import SheetFacts, prepare_sheets, require_room

_XLSB_RANGE = b"\x94\x01\x10"  # Starts the record with a sheet's first and last row and column.


def workbook_grids(source: str, data: bytes, notes: list[str]) -> list[Grid]:
    """Gives the sheets of an xlsx, xlsb, xls or ods file."""
    facts: dict[str, SheetFacts] = {}
    with _naming_damage(source):
        if data.startswith(b"PK"):
            parts = _unpacked(source, data)
            if "content.xml" in parts:
                return opendocument_grids(source, parts["content.xml"])
            if "xl/workbook.xml" in parts:
                parts, facts = prepare_sheets(source, parts)
            _require_room_in_xlsb(source, parts)
            data = _packed(parts)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    if not facts:
        notes.append(f"{source}: rows that a filter hides are read too in this format: save it as xlsx to skip them")
    load = cache(partial(_load, source, book))
    return [
        Grid(
            partial(_sheet_rows, load, sheet.name, facts.get(sheet.name, SheetFacts({}))),
            sheet=sheet.name,
            is_visible=sheet.visible == SheetVisibleEnum.Visible,
            merges=partial(_merges, load, sheet.name),
            keeps_columns=not (sheet.name in facts and facts[sheet.name].columns),
        )
        for sheet in book.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet
    ]


@contextmanager
def _naming_damage(source: str) -> Iterator[None]:
    """Turns whatever a damaged file raises into a refusal. A panic in calamine's Rust code is not even an Exception."""
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except PasswordError:
        raise InputError(source, "is a workbook with a password: save it without one, or as CSV") from None
    except BaseException as failure:
        cause = f"it lacks {failure}" if isinstance(failure, KeyError) else failure
        problem = f"cannot be opened as a workbook, and may be damaged ({cause})"
        raise InputError(source, f"{problem}: export it again, or save it anew as xlsx or CSV") from None


def _unpacked(source: str, data: bytes) -> dict[str, bytes]:
    with ZipFile(io.BytesIO(data)) as archive:
        members = [member for member in archive.infolist() if member.filename.endswith((".xml", ".rels", ".bin"))]
        if (size := sum(member.file_size for member in members)) > LARGEST_FILE_BYTES:
            limit = f"the limit is {LARGEST_FILE_BYTES // 2**20} MB: export fewer rows, or save them as CSV"
            raise InputError(source, f"unpacks to {size // 2**20:,} MB; {limit}")
        # Reading no more than the stated size holds a file that understates it to the limit.
        return {m.filename.replace("\\", "/"): archive.open(m).read(m.file_size) for m in members}


def _packed(parts: dict[str, bytes]) -> bytes:
    buffer = io.BytesIO()
    with ZipFile(buffer, "w") as archive:
        while parts:
            archive.writestr(*parts.popitem())
    return buffer.getvalue()


def _require_room_in_xlsb(source: str, parts: dict[str, bytes]) -> None:
    for name, part in parts.items():
        if name.startswith("xl/worksheets/sheet") and name.endswith(".bin") and _XLSB_RANGE in part[:500]:
            top, bottom, left, right = struct.unpack_from("<4I", part, part.index(_XLSB_RANGE) + len(_XLSB_RANGE))
            require_room(source, bottom - top + 1, right - left + 1)


def _load(source: str, book: CalamineWorkbook, name: str) -> Any:
    with _naming_damage(source):
        return book.get_sheet_by_name(name)


def _merges(load: Callable[[str], Any], name: str) -> list[Merge]:
    return [Merge(*first, *last) for first, last in load(name).merged_cell_ranges or ()]


def _sheet_rows(load: Callable[[str], Any], name: str, facts: SheetFacts) -> Iterator[Row]:
    sheet = load(name)
    if sheet.start is None:
        return
    margin: list[Cell] = [""] * sheet.start[1]
    merges: dict[int, list[tuple[int, int]]] = {}
    for top, left, bottom, _ in _merges(load, name):
        column = bisect_left(facts.columns, left + 1) if facts.columns else left
        merges.setdefault(top + 1, []).append((column, bottom + 1))
    merged: dict[int, tuple[Cell, int]] = {}  # An order number merged over its lines belongs to each.
    for index, values in enumerate(sheet.iter_rows()):
        number = facts.rows[min(index, len(facts.rows) - 1)] if facts.rows else index + 1
        cells = margin + list(map(_sheet_cell, values))
        for column, (cell, bottom) in merged.items():
            if number <= bottom:
                cells[column] = cell
        merged |= {column: (cells[column], bottom) for column, bottom in merges.get(number, ()) if column < len(cells)}
        yield Row(number, cells, facts.hidden.get(number))


def _sheet_cell(value: object) -> Cell:
    if isinstance(value, str):
        return value and trimmed(value)
    if isinstance(value, date | time):
        return value.isoformat()
    return str(value) if isinstance(value, bool | timedelta) else float(value)  # type: ignore[arg-type]
