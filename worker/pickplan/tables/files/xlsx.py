"""What calamine does not do for an xlsx sheet: find its hidden rows, keep its errors, and survive a stray cell.

Calamine lays out the whole rectangle around a sheet's cells, so one space in the last corner would take 500 GB.
"""

import posixpath
import re
from collections.abc import Sequence
from typing import NamedTuple
from xml.etree import ElementTree

from pickplan.tables.cells import Hidden
from pickplan.tables.dialogue import InputError

MAX_CELLS = 30_000_000  # Calamine takes 32 bytes for each.
_ALWAYS_SMALL_CELLS = 500_000
_COLUMNS_LEFT_IN_PLACE = 64  # --column '#3' counts the empty ones too.
_TAG = rb"<(?:\w+:)?"
_ROW_NUMBER = re.compile(_TAG + rb"""row\s[^>]*?(?<=\s)r=["']([0-9]{1,9})""")
_HIDDEN = re.compile(rb"""hidden=["'](?:1|true)["']""")
_FILLED_COLUMN = re.compile(rb"""r=["']([A-Za-z]{1,9})[0-9]+["'][^>/]*>""")
_FILLED_CELL = re.compile(rb"""(?<=\s)r=["']([A-Za-z]{1,9})([0-9]{1,9})["'](?=[^>/]*>)""")
_EMPTY_CELL = re.compile(_TAG + rb"c\s[^>]*(?:/>|></(?:\w+:)?c>)")
_REFERENCE = re.compile(rb"""(?<=\s)r=["']([A-Za-z]{0,9})([0-9]{1,9})["']""")


class SheetFacts(NamedTuple):
    hidden: dict[int, Hidden]  # by row number
    rows: Sequence[int] = ()  # The number that each row had, if the sheet was closed up.
    columns: Sequence[int] = ()


def prepare_sheets(source: str, parts: dict[str, bytes]) -> dict[str, SheetFacts]:
    """Rewrites the sheets among the workbook's `parts`, and gives the facts of each by its name."""
    links = {link.get("Id"): link.get("Target", "") for link in _elements(parts["xl/_rels/workbook.xml.rels"])}
    tables_filter = any(b"filterColumn" in part for name, part in parts.items() if name.startswith("xl/tables/"))
    paths = {path.lower(): path for path in parts}
    facts = {}
    for sheet in _elements(parts["xl/workbook.xml"]):
        if sheet.tag.rpartition("}")[2] == "sheet":
            link = links[next((value for key, value in sheet.items() if key.endswith("}id")), None)]
            path = paths[posixpath.normpath(posixpath.join("xl", link)).lstrip("/").lower()]
            # Calamine gives an error such as #DIV/0! as an empty cell, but keeps a formula's text.
            xml = parts[path].replace(b' t="e"', b' t="str"')
            is_filtered = b"autoFilter" in xml or b"filterMode" in xml or (tables_filter and b"tablePart" in xml)
            hidden = dict.fromkeys(_hidden_rows(xml), Hidden.BY_FILTER if is_filtered else Hidden.BY_HAND)
            parts[path], rows, columns = _closed_up(source, xml)
            facts[sheet.get("name", "")] = SheetFacts(hidden, rows, columns)
    return facts


def require_room(source: str, rows: int, columns: int) -> None:
    if rows * columns > MAX_CELLS:
        problem = f"has a sheet of {rows:,} rows and {columns:,} columns; the limit is {MAX_CELLS:,} cells"
        raise InputError(source, f"{problem}: delete what lies outside the table, or save it as CSV")


def _elements(xml: bytes) -> list[ElementTree.Element]:
    return list(ElementTree.fromstring(xml).iter())


def _hidden_rows(xml: bytes) -> list[int]:
    tags = (_ROW_NUMBER.match(xml, xml.rfind(b"<", 0, mark.start())) for mark in _HIDDEN.finditer(xml))
    return [int(tag[1]) for tag in tags if tag]


def _closed_up(source: str, xml: bytes) -> tuple[bytes, list[int], list[int]]:
    """Takes the empty rows and columns out of a sheet that is mostly empty."""
    height = max(map(int, _ROW_NUMBER.findall(xml)), default=0) or 2**20
    width = max(map(_column_number, set(_FILLED_COLUMN.findall(xml))), default=1)
    if height * width <= min(MAX_CELLS, max(_ALWAYS_SMALL_CELLS, 4 * xml.count(b"v>"))):
        return xml, [], []
    xml = _EMPTY_CELL.sub(b"", xml)
    rows = sorted({int(cell[2]) for cell in _FILLED_CELL.finditer(xml)})
    used = {letters: _column_number(letters) for letters in set(_FILLED_COLUMN.findall(xml))}
    columns = sorted({*used.values(), *range(1, min(width, _COLUMNS_LEFT_IN_PLACE))})
    require_room(source, len(rows), len(columns))
    new_row = {number: position for position, number in enumerate(rows, 1)}
    new_column = {number: _column_letters(position) for position, number in enumerate(columns, 1)}

    def moved(reference: re.Match[bytes]) -> bytes:
        letters = new_column.get(used.get(reference[1], 0), b"")
        return b'r="%b%d"' % (letters, new_row.get(int(reference[2]), 1))

    return (_REFERENCE.sub(moved, xml) if rows else xml), rows, columns


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters.upper())))


def _column_letters(number: int) -> bytes:
    return _column_letters((number - 1) // 26) + bytes([ord("A") + (number - 1) % 26]) if number else b""
