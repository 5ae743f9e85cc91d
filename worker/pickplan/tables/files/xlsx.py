"""What calamine does not do for an xlsx sheet: find its hidden rows, keep its errors, and survive a stray cell.

Calamine places the cells. But it lays out the whole rectangle around them, so one space in the last corner would take
500 GB. Only from such a sheet are the empty rows and columns taken out first.
"""

import posixpath
import re
from collections.abc import Sequence
from typing import NamedTuple
from xml.etree import ElementTree

from pickplan.contract.location import letters_as_number
from pickplan.tables.cells import Hidden
from pickplan.tables.dialogue import InputError

MAX_CELLS = 30_000_000  # Calamine takes 32 bytes for each.
_ALWAYS_SMALL_CELLS = 1_000_000
_COLUMNS_LEFT_IN_PLACE = 64  # --column '#3' counts the empty ones too.
_WORKBOOK = "xl/workbook.xml"
_TAG = rb"<(?:\w+:)?"
_R = rb"""(?<=\s)r\s*=\s*["']"""  # The attribute that gives a row's or a cell's position. Both may leave it out.
_ROW = re.compile(_TAG + rb"row(?=[\s/>])[^>]*>")
_CELL = re.compile(_TAG + rb"c(?=[\s/>])")
_ROW_OR_CELL = re.compile(rb"(%b(row|c))(?=[\s/>])([^>]*)" % _TAG)
_REFERENCE = re.compile(_R + rb"""([A-Za-z]{0,9})([0-9]{1,9})["']""")
_FILLED_CELL = re.compile(_R + rb"""([A-Za-z]{1,9})([0-9]{1,9})["'](?=[^>/]*>)""")
_CELL_WITHOUT_REFERENCE = re.compile(_TAG + rb"c(?=[\s/>])(?![^>]*\sr\s*=)")
_EMPTY_CELL = re.compile(_TAG + rb"c\s[^>]*(?:/>|></(?:\w+:)?c>)")
_ERROR_CELL = re.compile(rb"""(%bc\s[^>]*?(?<=\s)t=["'])e(?=["'])""" % _TAG)
_HIDDEN = re.compile(rb"""hidden=["'](?:1|true)["']""")
_SHEET_WITHOUT_CELLS = re.compile(_TAG + rb"""sheet\s[^>]*:id=(?:""|'')[^>]*(?:/>|>\s*</(?:\w+:)?sheet>)""")


class SheetFacts(NamedTuple):
    """What calamine's rows do not tell about a sheet."""

    hidden: dict[int, Hidden]  # by row number
    rows: Sequence[int] = ()  # The number that each row had, if the sheet was closed up.
    columns: Sequence[int] = ()


def prepare_sheets(source: str, given: dict[str, bytes]) -> tuple[dict[str, bytes], dict[str, SheetFacts]]:
    """Gives a workbook's parts as calamine should get them, and the facts of each sheet by its name."""
    # Old macro modules stay listed as hidden sheets with an empty id, for which calamine refuses the whole file.
    parts = given | {_WORKBOOK: _SHEET_WITHOUT_CELLS.sub(b"", given[_WORKBOOK])}
    links = {link.get("Id"): link.get("Target", "") for link in _elements(parts["xl/_rels/workbook.xml.rels"])}
    tables_filter = any(b"filterColumn" in part for name, part in parts.items() if name.startswith("xl/tables/"))
    paths = {path.lower(): path for path in parts}
    facts = {}
    for sheet in _elements(parts[_WORKBOOK]):
        if sheet.tag.rpartition("}")[2] != "sheet":
            continue
        link = links[next((value for key, value in sheet.items() if key.endswith("}id")), "a sheet's id")]
        path = paths[posixpath.normpath(posixpath.join("xl", link)).lstrip("/").lower()]
        xml = parts[path]
        if b't="e"' in xml or b"t='e'" in xml:  # Calamine gives an error such as #DIV/0! as an empty cell.
            xml = _ERROR_CELL.sub(rb"\1str", xml)
        is_filtered = b"autoFilter" in xml or b"filterMode" in xml or (tables_filter and b"tablePart" in xml)
        height, hidden_rows = _survey_rows(xml)
        hidden = dict.fromkeys(hidden_rows, Hidden.BY_FILTER if is_filtered else Hidden.BY_HAND)
        rows: list[int] = []
        columns: list[int] = []
        if _is_mostly_empty(xml, height):
            xml, rows, columns = _closed_up(source, xml)
        parts[path], facts[sheet.get("name", "")] = xml, SheetFacts(hidden, rows, columns)
    return parts, facts


def require_room(source: str, rows: int, columns: int) -> None:
    """Refuses a sheet whose rectangle would not fit in memory."""
    if rows * columns > MAX_CELLS:
        problem = f"has a sheet of {rows:,} rows and {columns:,} columns; the limit is {MAX_CELLS:,} cells"
        raise InputError(source, f"{problem}: delete what lies outside the table, or save it as CSV")


def _elements(xml: bytes) -> list[ElementTree.Element]:
    return list(ElementTree.fromstring(xml).iter())


def _survey_rows(xml: bytes) -> tuple[int, list[int]]:
    """Gives the highest row number, and those of the hidden rows."""
    number, height, hidden = 0, 0, []
    for row in _ROW.finditer(xml):
        # A row without a number has that of its first cell, or else follows the last row.
        end = row.end() if row[0].endswith(b"/>") else xml.find(b">", row.end())
        reference = _REFERENCE.search(xml, row.start(), end)
        number = int(reference[2]) if reference else number + 1
        height = max(height, number)
        if _HIDDEN.search(row[0]):
            hidden.append(number)
    return height, hidden


def _is_mostly_empty(xml: bytes, height: int) -> bool:
    """Tells whether the rectangle around the cells may be far larger than what they hold."""
    letters, numbers = set(), set()
    for cell in _FILLED_CELL.finditer(xml):
        letters.add(cell[1])
        numbers.add(cell[2])
    count = xml.count(b"c>")
    width = max((letters_as_number(own.decode()) for own in letters), default=0)
    if _CELL_WITHOUT_REFERENCE.search(xml):
        width += max(len(_CELL.findall(row)) for row in _ROW.split(xml))
    return max([height, *map(int, numbers)]) * width > min(MAX_CELLS, max(_ALWAYS_SMALL_CELLS, 8 * count))


def _closed_up(source: str, xml: bytes) -> tuple[bytes, list[int], list[int]]:
    """Takes the empty rows and columns out of a sheet. Also gives the numbers of those that stay."""
    xml = _EMPTY_CELL.sub(b"", _with_references(xml))
    rows = sorted({int(cell[2]) for cell in _FILLED_CELL.finditer(xml)})
    used = {own: letters_as_number(own.decode()) for own in {cell[1] for cell in _FILLED_CELL.finditer(xml)}}
    columns = sorted({*used.values(), *range(1, min(max(used.values(), default=0), _COLUMNS_LEFT_IN_PLACE))})
    require_room(source, len(rows), len(columns))
    new_row = {number: position for position, number in enumerate(rows, 1)}
    new_column = {number: _column_letters(position) for position, number in enumerate(columns, 1)}

    def moved(reference: re.Match[bytes]) -> bytes:
        letters = new_column.get(used.get(reference[1], 0), b"")
        return b'r="%b%d"' % (letters, new_row.get(int(reference[2]), 1))

    return _REFERENCE.sub(moved, xml), rows, columns


def _with_references(xml: bytes) -> bytes:
    """Gives every cell its position, so that taking one out does not move those after it."""
    row = column = 0

    def placed(tag: re.Match[bytes]) -> bytes:
        nonlocal row, column
        reference = _REFERENCE.search(tag[3])
        if tag[2] == b"row":
            row, column = int(reference[2]) if reference else row + 1, 0
            return tag[0]
        if reference:
            row, column = int(reference[2]), letters_as_number(reference[1].decode())
            return tag[0]
        column += 1
        return b'%b r="%b%d"%b' % (tag[1], _column_letters(column), row, tag[3])

    return _ROW_OR_CELL.sub(placed, xml) if _CELL_WITHOUT_REFERENCE.search(xml) else xml


def _column_letters(number: int) -> bytes:
    return _column_letters((number - 1) // 26) + bytes([ord("A") + (number - 1) % 26]) if number else b""
