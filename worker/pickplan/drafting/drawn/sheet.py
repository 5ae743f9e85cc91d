"""Reads a drawing from a workbook or a CSV file."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from itertools import dropwhile
from typing import NamedTuple

from pickplan.contract.errors import quoted
from pickplan.contract.limits import MAX_PICTURE_CELLS, MAX_PICTURE_SIDE, MAX_TEXT_LENGTH
from pickplan.contract.location import fold_code
from pickplan.contract.picture import ARROWS, RACK, WALKWAY, WALL, Position
from pickplan.drafting.drawn.drawing import END, START, Drawing, ListedBin, area_name
from pickplan.drafting.drawn.workbook import BINS_HEADER, BINS_SHEET, CELL_SIZE_LABEL
from pickplan.tables.cells import Cell, Grid, Merge, Row, shown
from pickplan.tables.dialogue import InputError, listed
from pickplan.tables.files.grids import grids
from pickplan.tables.settings import TableSettings

_SIGNS = {WALKWAY: WALKWAY, WALL: WALL, "→": ">", "↓": "v", "←": "<", "↑": "^"} | {arrow: arrow for arrow in ARROWS}
_SHEET_ERROR = re.compile(r"#(REF!|NAME\?|VALUE!|DIV/0!|N/A|NUM!|NULL!)")
_DATE = re.compile(r"(19|20)[0-9]{2}-[01][0-9]-[0-3][0-9](T[0-9:.]+)?")
_LIKE_START = re.compile("START|DEPOT|BEGIN")


class DrawnFile(NamedTuple):
    """A drawing, and what a workbook that pickplan wrote says about it."""

    drawing: Drawing
    cell_size_m: float | None
    bins: dict[str, list[ListedBin]]  # by the code that is drawn for them


class _Sheet(NamedTuple):
    grid: Grid
    texts: dict[Position, str]  # of the cells that are not empty
    height: int
    width: int


def read_drawing(source: str, data: bytes, settings: TableSettings) -> DrawnFile:
    """Finds the drawing in a file. Raises InputError, which names each fault by its cell."""
    found = grids(source, data, settings)
    lists = [grid for grid in found if grid.sheet == BINS_SHEET and not settings.sheet]
    sheets = [_sheet(grid) for grid in found if grid not in lists]
    if not any(sheet.texts for sheet in sheets):
        raise InputError(source, "is empty")
    # Of a text's delimiters or a workbook's sheets, the right one shows START and the most cells.
    sheet = max(sheets, key=lambda sheet: (_has_start(sheet), len(sheet.texts)))
    if sheet.grid.sheet and len(others := [str(s.grid.sheet) for s in sheets if _has_start(s)]) > 1:
        raise InputError(source, f"has a drawing on the sheets {listed(others)}: choose one with --sheet")
    drawing = _drawing(source, sheet)
    if settings.sheet:
        lists = [grid for grid in grids(source, data, TableSettings()) if grid.sheet == BINS_SHEET]
    return DrawnFile(drawing, *_bin_list(lists[0])) if lists else DrawnFile(drawing, None, {})


def is_drawing(data: bytes) -> bool:
    """Whether a file that is no good as a table has a START cell."""
    try:
        return any(_has_start(_sheet(grid)) for grid in grids("", data, TableSettings()))
    except InputError:
        return False


def _sheet(grid: Grid) -> _Sheet:
    """A text file is as large as its delimiters say. A workbook ends with its last cell that holds something."""
    texts, height, width = {}, 0, 0
    for index, row in enumerate(dropwhile(_names_the_delimiter, grid.rows())):
        number = index if grid.delimiter else row.number - 1  # A quoted line break makes no row of the floor.
        texts.update({(number, column): _text(cell) for column, cell in enumerate(row.cells) if cell != ""})
        if grid.delimiter and len(row.cells) > 1:
            height, width = number + 1, max(width, len(row.cells))
        if len(texts) > MAX_PICTURE_CELLS:
            break
    height = max([height, *(row + 1 for row, _ in texts)])
    return _Sheet(grid, texts, height, max([width, *(column + 1 for _, column in texts)]))


def _names_the_delimiter(row: Row) -> bool:
    """Excel takes a first line such as sep=; for an instruction, and shows no row for it."""
    return row.number == 1 and bool(row.cells) and bool(re.fullmatch("sep=.?", shown(row.cells[0]), re.IGNORECASE))


def _text(cell: Cell) -> str:
    """A cell's text. Signs, START and END may be typed in full-width letters."""
    text = shown(cell)
    narrow = text if text.isascii() else unicodedata.normalize("NFKC", text)
    return narrow if narrow in _SIGNS or narrow.upper() in (START, END) else text


def _has_start(sheet: _Sheet) -> bool:
    return any(text.upper() == START for text in set(sheet.texts.values()))


def _drawing(source: str, sheet: _Sheet) -> Drawing:
    merges = [merge for merge in sheet.grid.merges() if (merge.top, merge.left) in sheet.texts]
    height = max([sheet.height, *(merge.bottom + 1 for merge in merges)])
    width = max([sheet.width, *(merge.right + 1 for merge in merges)])
    if height * width > MAX_PICTURE_CELLS or max(height, width) > MAX_PICTURE_SIDE or not sheet.grid.keeps_columns:
        limit = f"a drawing may have {MAX_PICTURE_CELLS:,} cells, and {MAX_PICTURE_SIDE:,} along a side"
        remedy = "delete what lies outside the floor, or draw it with larger cells"
        raise InputError(source, f"is too large, down to row {height:,}; {limit}: {remedy}")
    rows = [[WALKWAY] * width for _ in range(height)]
    signs = _signs(set(sheet.texts.values()))
    spelling: dict[str, str] = {}
    areas = defaultdict(list)  # by folded text, for all that is no sign
    for text, area in _areas(sheet.texts, merges):
        sign = signs.get(text)
        if sign is None:
            word = fold_code(text)
            areas[word].append(area)
            spelling.setdefault(word, " ".join(text.split()))
            sign = WALKWAY if word in (START, END) else RACK
        for row in rows[area.top : area.bottom + 1]:
            row[area.left : area.right + 1] = sign * (area.right - area.left + 1)
    if faults := list(_faults(areas, spelling, is_workbook=not sheet.grid.delimiter)):
        raise InputError(source, *faults)
    ends = {word: _middle(areas.pop(word)[0]) for word in (START, END) if word in areas}
    racks = {spelling[word]: area for word, (area,) in areas.items()}
    return Drawing(["".join(row) for row in rows], racks, ends[START], ends.get(END))


def _signs(texts: set[str]) -> dict[str, str]:
    """The sign that each text stands for. A spreadsheet may correct v to V, which is a code only beside A or B."""
    signs = _SIGNS | {text: WALL for text in texts if not text.strip(WALL)}
    if not any(len(text) == 1 and text.isalpha() and text not in "vV" for text in texts):
        signs["V"] = "v"
    return signs


def _areas(texts: dict[Position, str], merges: list[Merge]) -> Iterator[tuple[str, Merge]]:
    """Each text with the cells that it covers."""
    merge_at = {(merge.top, merge.left): merge for merge in merges}
    covered = {
        (row, column)
        for merge in merges
        for row in range(merge.top, merge.bottom + 1)
        for column in range(merge.left, merge.right + 1)
    }
    for position, text in texts.items():
        if position in merge_at:
            yield text, merge_at[position]
        elif position not in covered:
            yield text, Merge(*position, *position)


def _faults(areas: dict[str, list[Merge]], spelling: dict[str, str], *, is_workbook: bool) -> Iterator[str]:
    if START not in areas:
        near = [
            f"{area_name(areas[word][0])} has {quoted(spelling[word])}" for word in areas if _LIKE_START.match(word)
        ]
        hint = f" ({listed(near)}, which is read as a bin's code)" if near else ""
        yield f"no cell holds START{hint}: write it in the cell of walkway where tours start"
    for word, found in areas.items():
        if _SHEET_ERROR.fullmatch(word):
            yield f"cell {listed(list(map(area_name, found)))} holds the error {word}"
        elif len(found) > 1:
            times = "twice" if len(found) == 2 else f"{len(found):,} times"
            where = f"{quoted(spelling[word])} is drawn {times}, in the cells {listed(list(map(area_name, found)))}"
            yield f"{where}: keep one, or merge those that touch. A wall or an empty rack is {WALL}"
        elif len(word) > MAX_TEXT_LENGTH:
            yield f"cell {area_name(found[0])} holds more than {MAX_TEXT_LENGTH} characters, too many for a code"
        elif is_workbook and _DATE.fullmatch(word):
            yield f"cell {area_name(found[0])} holds the date {word}: format it as text, and type its code again"


def _middle(area: Merge) -> Position:
    return (area.top + area.bottom) // 2, (area.left + area.right) // 2


def _bin_list(grid: Grid) -> tuple[float | None, dict[str, list[ListedBin]]]:
    """Reads the second sheet of a workbook that pickplan wrote: the size of a cell, and the bins under their header."""
    cell_size_m, bins, is_under_header = None, defaultdict(list), False
    for row in grid.rows():
        first, second, third, *_ = [*row.cells, "", "", ""]
        if is_under_header and first != "" and second != "":
            bins[shown(first)].append(ListedBin(shown(second), shown(third) or None))
        elif first == CELL_SIZE_LABEL and isinstance(second, float):
            cell_size_m = second
        elif (first, second, third) == BINS_HEADER:
            is_under_header = True
    return cell_size_m, dict(bins)
