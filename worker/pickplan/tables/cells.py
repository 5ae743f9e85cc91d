"""The form that every kind of file is read into: rows of trimmed cells."""

import re
import unicodedata
from collections.abc import Callable, Iterator
from enum import Enum
from typing import NamedTuple

Cell = str | float
"""A float comes only from a workbook, where it is a number beyond doubt."""

_KEPT_AS_TEXT = re.compile(r'="((?:[^"]|"")*)"')  # How exports protect leading zeros from Excel.
_EDGES = re.compile(r"^[\s\u200b-\u200f\u2060]+|(?<![\s\u200b-\u200f\u2060])[\s\u200b-\u200f\u2060]+$")


class Hidden(Enum):
    """Why a spreadsheet does not show a row."""

    BY_FILTER = "by filter"
    BY_HAND = "by hand"


class Row(NamedTuple):
    number: int  # as an editor or a spreadsheet shows it
    cells: list[Cell]
    hidden: Hidden | None = None


class Merge(NamedTuple):
    """A range of merged cells. Rows and columns count from 0, and both ends belong to it."""

    top: int
    left: int
    bottom: int
    right: int


class Grid(NamedTuple):
    """One way in which a file might be read: with one delimiter, or as one of its sheets."""

    rows: Callable[[], Iterator[Row]]
    delimiter: str | None = None
    sheet: str | None = None
    is_visible: bool = True
    merges: Callable[[], list[Merge]] = list
    keeps_columns: bool = True  # A vast and mostly empty sheet loses its empty columns.


def trimmed(text: str) -> str:
    """Takes padding, invisible marks and the ="..." wrapper off a cell's text."""
    text = text.strip() if text.isascii() else unicodedata.normalize("NFC", _EDGES.sub("", text))
    kept = text.startswith("=") and _KEPT_AS_TEXT.fullmatch(text)
    return kept[1].replace('""', '"').strip() if kept else text


def shown(cell: Cell) -> str:
    """Gives the cell as a spreadsheet would show it."""
    return cell if isinstance(cell, str) else f"{cell:.15g}"
