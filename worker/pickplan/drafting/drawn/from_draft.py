"""Draws a draft as cells, in a way that reads back to the same walks.

Each aisle and cross-aisle is one cell wide, since a draft's pickers keep to the middle of it. The rest is rack.
"""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pickplan.contract.layout import AislesLayout, Point
from pickplan.contract.limits import MAX_PICTURE_CELLS, MAX_PICTURE_SIDE
from pickplan.contract.location import fold_code
from pickplan.contract.picture import RACK, WALKWAY, WALL, Position
from pickplan.drafting.draft import Draft
from pickplan.drafting.drawn.drawing import END, START, Drawing, ListedBin
from pickplan.drafting.drawn.prefixes import drawn_codes_of, shared_start
from pickplan.drafting.drawn.sides import choose_faces
from pickplan.drafting.drawn.walkways import Walkways
from pickplan.drafting.interview import DraftError
from pickplan.drafting.names import floor_order
from pickplan.tables.cells import Merge
from pickplan.tables.readers.location_master import MasterBin
from pickplan.warehouse.locator import natural_rank

_AISLE_CELLS = 3  # the walkway, and a rack on either side
_MARGIN = 2  # cells around the outer lanes: a rack and the wall
_ROUND_SIZES_M = [centimetres / 100 for centimetres in (*range(200, 19, -5), 10, 5)]
_SMALLEST_HANDY_M = 0.5  # A drawing with smaller cells is tedious to mend.
_EXACT_M, _NEAR_M = 0.002, 0.251
_OFF_THE_MIDDLE_M = 0.05


class DraftDrawing(NamedTuple):
    drawing: Drawing
    cell_size_m: float
    bins: dict[str, list[ListedBin]]  # by the code that is drawn for them
    shift_m: float  # the furthest that the cells move a lane or a picker's place


class _Scale:
    """Lays square cells over a layout, with the first aisle and cross-aisle in the middle of theirs."""

    def __init__(self, layout: AislesLayout, size_m: float) -> None:
        ends = [layout.depot, layout.drop_off or layout.depot]
        self.size_m, self._aisle_xs = size_m, sorted(layout.aisle_x_m)
        self._x0, self._y0 = self._aisle_xs[0], min(layout.cross_aisle_y_m)
        self._xs = np.array([*layout.aisle_x_m, *(end.x_m for end in ends)])
        self._ys = np.array([*layout.cross_aisle_y_m, *{place["y_m"] for place in layout.locations.values()}])
        self._left = round((self._xs.min() - self._x0) / size_m) - _MARGIN
        self._top = round((self._ys.max() - self._y0) / size_m) + _MARGIN
        self.width = self.column(self._xs.max()) + _MARGIN + 1
        self.height = self.row(self._ys.min()) + _MARGIN + 1

    def column(self, x_m: float) -> int:
        return round((x_m - self._x0) / self.size_m) - self._left

    def row(self, y_m: float) -> int:
        return self._top - round((y_m - self._y0) / self.size_m)

    def cell(self, point: Point) -> Position:
        return self.row(point.y_m), self.column(point.x_m)

    def point(self, cell: Position) -> tuple[float, float]:
        return self._x0 + (cell[1] + self._left) * self.size_m, self._y0 + (self._top - cell[0]) * self.size_m

    @property
    def shift_m(self) -> float:
        """The furthest that a lane or a bin is from the middle of its cell."""
        cells = np.concatenate((self._xs - self._x0, self._ys - self._y0)) / self.size_m
        return float(np.abs(cells - cells.round()).max()) * self.size_m

    @property
    def is_usable(self) -> bool:
        gaps = (self.column(right) - self.column(left) for left, right in pairwise(self._aisle_xs))
        return self.size_m >= _ROUND_SIZES_M[-1] and self.fits_a_sheet and all(gap >= _AISLE_CELLS for gap in gaps)

    @property
    def fits_a_sheet(self) -> bool:
        return self.width * self.height <= MAX_PICTURE_CELLS and max(self.width, self.height) <= MAX_PICTURE_SIDE


def draw_draft(draft: Draft, cell_size_m: float | None) -> DraftDrawing:
    """Draws a draft, by default in the largest cells that keep it as it is, or nearly. Raises DraftError."""
    layout = draft.layout
    scale = _Scale(layout, cell_size_m) if cell_size_m else _best_scale(layout)
    if not scale.is_usable:
        problem = "leave no room for an aisle and its two racks" if scale.fits_a_sheet else "are too many for a drawing"
        raise DraftError(f"cells of {cell_size_m:g} m {problem}: say --cell-size {_best_scale(layout).size_m:g}")
    drawn = _drawn(draft, scale)
    finer = _Scale(layout, scale.size_m / 2)
    # In large cells a bin may touch a cross-aisle, and be picked from there.
    if not cell_size_m and drawn.shift_m > 2 * scale.shift_m + _EXACT_M and finer.is_usable:
        return min(drawn, _drawn(draft, finer), key=lambda drawing: drawing.shift_m)
    return drawn


def _drawn(draft: Draft, scale: _Scale) -> DraftDrawing:
    layout = draft.layout
    rows = _lanes(layout, scale)
    at = defaultdict(list)
    for number, side, bin_ in _sides(draft):
        y_m, column = layout.locations[bin_.code]["y_m"], scale.column(layout.aisle_x_m[number - 1])
        at[_rack_cell(rows, scale.row(y_m), column, side)].append(bin_)
    label_at = _labels({cell: [bin_.code for bin_ in bins] for cell, bins in at.items()})
    for row, column in at:
        rows[row][column] = RACK
    start, end = scale.cell(layout.depot), scale.cell(layout.drop_off or layout.depot)
    racks = {label: Merge(*cell, *cell) for cell, label in label_at.items()}
    drawing = Drawing(["".join(row) for row in rows], racks, start, None if end == start else end)
    bins = {label: [ListedBin(bin_.code, bin_.level) for bin_ in at[cell]] for cell, label in label_at.items()}
    return DraftDrawing(drawing, scale.size_m, bins, max(scale.shift_m, _shift_of_bins(layout, scale, drawing, bins)))


def _best_scale(layout: AislesLayout) -> _Scale:
    pitch_m = min((right - left for left, right in pairwise(sorted(layout.aisle_x_m))), default=_AISLE_CELLS)
    sizes = {*_ROUND_SIZES_M, *(round(pitch_m / cells, 4) for cells in range(_AISLE_CELLS, 13))}
    scales = [_Scale(layout, size_m) for size_m in sorted(sizes, reverse=True) if size_m > 0]
    scales = [scale for scale in scales if scale.is_usable]
    if not scales:
        raise DraftError(f"is too large to draw in {MAX_PICTURE_CELLS:,} cells: draft one area at a time, with --where")
    exact = [scale for scale in scales if scale.size_m >= _SMALLEST_HANDY_M and scale.shift_m <= _EXACT_M]
    return exact[0] if exact else min(scales, key=lambda scale: max(scale.shift_m, _NEAR_M))


def _lanes(layout: AislesLayout, scale: _Scale) -> list[list[str]]:
    """A solid block with the aisles and cross-aisles cut out of it."""
    rows = [[WALL] * scale.width for _ in range(scale.height)]
    columns, crossings = list(map(scale.column, layout.aisle_x_m)), sorted(map(scale.row, layout.cross_aisle_y_m))
    arrows = {layout.aisle_number(rule.aisle): "^" if rule.direction == "up" else "v" for rule in layout.one_way_aisles}
    for number, column in enumerate(columns, 1):
        for row in range(_MARGIN, scale.height - _MARGIN):
            rows[row][column] = arrows.get(number, WALKWAY) if crossings[0] < row < crossings[-1] else WALKWAY
    ends = [scale.cell(layout.depot), scale.cell(layout.drop_off or layout.depot)]
    for row in crossings:
        reach = [*columns, *(column for end_row, column in ends if end_row == row)]
        rows[row][min(reach) : max(reach) + 1] = WALKWAY * (max(reach) - min(reach) + 1)
    return rows


def _sides(draft: Draft) -> Iterator[tuple[int, int, MasterBin]]:
    """Each bin with its aisle's number and its side, -1 for left or 1 for right, as far as the master shows that."""
    layout, of_aisle = draft.layout, defaultdict(list)
    for bin_ in sorted(draft.bins, key=lambda bin_: natural_rank(bin_.code)):
        of_aisle[layout.aisle_number(layout.locations[bin_.code]["aisle"])].append(bin_)
    for number, bins in of_aisle.items():
        bays_at = defaultdict(set)
        for bin_ in bins:
            bays_at[layout.locations[bin_.code]["y_m"]].add(bin_.bay or 0)
        rows = sorted({_rack_row(bin_) for bin_ in bins}, key=floor_order)
        for bin_ in bins:
            off_m = 0 if bin_.x_m is None else bin_.x_m - layout.aisle_x_m[number - 1]
            bays = sorted(bays_at[layout.locations[bin_.code]["y_m"]])
            if abs(off_m) > _OFF_THE_MIDDLE_M:
                is_right = off_m > 0
            elif len(rows) > 1:
                is_right = rows.index(_rack_row(bin_)) % 2 == 1
            else:  # Two bays at one depth face each other.
                is_right = len(bays) > 1 and bin_.bay == bays[-1]
            yield number, 1 if is_right else -1, bin_


def _rack_row(bin_: MasterBin) -> str:
    return f"{bin_.aisle or ''} {bin_.side or ''}"


def _rack_cell(rows: Sequence[Sequence[str]], row: int, aisle_column: int, side: int) -> Position:
    """The cell beside an aisle. A bin that lies over a cross-aisle goes to the nearest rack."""
    column = aisle_column + side
    racks = (at for away in range(len(rows)) for at in (row - away, row + away) if 0 < at < len(rows) - 1)
    for at in racks:
        if rows[at][column] == WALL and rows[at][aisle_column] != WALL:
            return at, column
    return row - 1 if rows[row - 1][column] == WALL else row + 1, column


def _labels(codes_at: dict[Position, list[str]]) -> dict[Position, str]:
    """What to write in each cell: the start that its codes share and no others have, or else the first of them."""
    every_code = sorted(fold_code(code) for codes in codes_at.values() for code in codes)
    labels = {}
    for cell, codes in codes_at.items():
        start = shared_start(codes)
        at = bisect_left(every_code, fold_code(start))
        is_taken = every_code[at] == fold_code(start) and start not in codes
        labels[cell] = start if start and not is_taken else codes[0]
    drawn_as = drawn_codes_of([code for codes in codes_at.values() for code in codes], labels.values())
    cells_of = defaultdict(set)
    for cell, codes in codes_at.items():
        for label in {labels[cell], *(drawn_as.get(code) for code in codes)}:
            cells_of[label and fold_code(label)].add(cell)
    for cell, codes in codes_at.items():
        if len(cells_of[fold_code(labels[cell])]) > 1:
            labels[cell] = codes[0]
        if fold_code(labels[cell]) in (START, END, "V") or not any(map(str.isalnum, labels[cell])):
            labels[cell] = f"bin {labels[cell]}"  # It would be read as a sign.
    return labels


def _shift_of_bins(layout: AislesLayout, scale: _Scale, drawing: Drawing, bins: dict[str, list[ListedBin]]) -> float:
    """Reads the drawing back, and gives the furthest that a picker's place has moved."""
    faces = choose_faces(drawing, Walkways(drawing.rows, drawing.start)).of_code
    shift_m = 0.0
    for label, face in faces.items():
        for place in (layout.locations[bin_.code] for bin_ in bins[label]):
            drafted = layout.aisle_x_m[layout.aisle_number(place["aisle"]) - 1], place["y_m"]
            shift_m = max(shift_m, math.dist(drafted, scale.point(face.stand)))
    return shift_m
