"""Writes a drawing as a workbook with square, coloured cells, and a second sheet that lists its bins."""

import io
from collections.abc import Mapping, Sequence
from typing import Any

from pickplan.contract.picture import ARROWS, RACK, WALKWAY, WALL
from pickplan.drafting.drawn.drawing import END, START, Drawing, ListedBin

BINS_SHEET = "pickplan bins"
BINS_HEADER = ("Drawn as", "Bin", "Level")
CELL_SIZE_LABEL = "Cell size (m)"

_LETTER_PX, _SMALLEST_CELL_PX, _LARGEST_CELL_PX = 6, 36, 72
_WINDOW_PX = 1400
_TEXT = {"num_format": "@", "align": "center", "valign": "vcenter", "font_size": 8, "shrink": True}
_COLOURS = {
    WALL: {"bg_color": "#9AA5B1", "font_color": "#7B8794"},
    RACK: {"bg_color": "#BFD7F5", "font_color": "#12305C"},
    START: {"bg_color": "#137A4B", "font_color": "#FFFFFF"},
    END: {"bg_color": "#C0302B", "font_color": "#FFFFFF"},
    **{arrow: {"bg_color": "#FDF0C8", "font_color": "#1C2633"} for arrow in ARROWS},
}
_HELP = (
    "Each cell of the sheet Floor is a square of the floor. Move, type and clear cells until it is right.",
    "Empty is walkway. # is a wall, a pillar or an empty rack. > < ^ v are one-way. Tours go from START to END.",
    "Any other text is a rack, picked from the walkway beside it. It stands for the bins that are listed below.",
    "Read it back with: pickplan layout THIS.xlsx --drawing -o floor.json",
)


def workbook_bytes(drawing: Drawing, cell_size_m: float, bins: Mapping[str, Sequence[ListedBin]]) -> bytes:
    """The xlsx file. Every cell is written as text, so that no code runs as a formula or turns into a date."""
    from xlsxwriter import Workbook

    buffer = io.BytesIO()
    with Workbook(buffer, {"in_memory": True}) as book:
        _write_floor(book, drawing)
        _write_bins(book, cell_size_m, bins)
    return buffer.getvalue()


def _write_floor(book: Any, drawing: Drawing) -> None:
    sheet = book.add_worksheet("Floor")
    height, width = len(drawing.rows), len(drawing.rows[0])
    cell_px = min(max(_LETTER_PX * max(map(len, drawing.racks)), _SMALLEST_CELL_PX), _LARGEST_CELL_PX)
    sheet.set_column_pixels(0, sheet.xls_colmax - 1, cell_px, book.add_format(_TEXT))
    sheet.set_default_row(cell_px * 0.75)  # in points
    sheet.set_zoom(min(max(100 * _WINDOW_PX // (cell_px * width), 40), 100))
    formats = {sign: book.add_format(_TEXT | colours) for sign, colours in _COLOURS.items()}
    for row, signs in enumerate(drawing.rows):
        sheet.set_row_pixels(row, cell_px)
        for column, sign in enumerate(signs):
            if sign not in (WALKWAY, RACK):
                sheet.write_string(row, column, sign, formats[sign])
    for code, area in drawing.racks.items():
        sheet.write_string(area.top, area.left, code, formats[RACK])
    for word, cell in ((START, drawing.start), (END, drawing.end)):
        if cell:
            sheet.write_string(*cell, word, formats[word])

    # These rules colour a cell by what it holds, so that the colours stay true while the floor is mended.
    rules = [('OR(A1="",A1=".")', {"bg_color": "#FFFFFF"})]
    rules += [(f'A1="{sign}"', colours) for sign, colours in _COLOURS.items() if sign != RACK]
    for formula, colours in [*rules, ('A1<>""', _COLOURS[RACK])]:
        rule = {"type": "formula", "criteria": f"={formula}", "format": book.add_format(colours), "stop_if_true": True}
        sheet.conditional_format(0, 0, height - 1, width - 1, rule)


def _write_bins(book: Any, cell_size_m: float, bins: Mapping[str, Sequence[ListedBin]]) -> None:
    sheet, bold = book.add_worksheet(BINS_SHEET), book.add_format({"bold": True})
    sheet.set_column(0, len(BINS_HEADER) - 1, 24, book.add_format({"num_format": "@"}))
    sheet.write_column(0, 0, _HELP)
    sheet.write_string(len(_HELP) + 1, 0, CELL_SIZE_LABEL, bold)
    sheet.write_number(len(_HELP) + 1, 1, cell_size_m, book.add_format({"align": "left"}))
    sheet.write_row(len(_HELP) + 3, 0, BINS_HEADER, bold)
    rows = ((label, bin_.code, bin_.level or "") for label, listed in bins.items() for bin_ in listed)
    for row, texts in enumerate(rows, len(_HELP) + 4):
        for column, text in enumerate(texts):
            sheet.write_string(row, column, text)
