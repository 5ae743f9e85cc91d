"""Chooses the cell of walkway from which each drawn bin is picked."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pickplan.contract.picture import RACK, WALL, Position
from pickplan.drafting.drawn.drawing import Drawing
from pickplan.drafting.drawn.walkways import Walkways
from pickplan.tables.cells import Merge

_SIDES = ((0, -1), (0, 1), (1, 0), (-1, 0))  # left, right, below and above, as steps in rows and columns
_BINS_OF_A_ROW = 3  # Two bins in line may be the end of racks that stand back to back.


class Face(NamedTuple):
    """Where a bin meets the walkway."""

    rack: Position
    stand: Position


class Faces(NamedTuple):
    of_code: dict[str, Face]  # without the bins that cannot be reached
    two_sided: list[str]  # the codes whose rack has walkway along both of its long sides


class _Option(NamedTuple):
    """A side from which a bin could be picked."""

    face: Face
    side: Position
    line: int  # numbers the unbroken line of racks and walls that runs along this side
    bins: int  # in that line
    length: int  # of the part of that line which has walkway on this side


def choose_faces(drawing: Drawing, walkways: Walkways) -> Faces:
    """Picks each bin from its rack's long side. Of two, that is the one which faces a rack, or else is nearer START."""
    options = defaultdict(list)
    for side in _SIDES:
        for code, option in _options(drawing, walkways, side):
            options[code].append(option)
    long_sides = {code: _on_long_sides(options[code]) for code in drawing.racks if code in options}
    two_sided = [code for code, sides in long_sides.items() if len(sides) > 1]
    # All the bins of one line decide together, so that a rack is picked from one side.
    facing, nearest = Counter[tuple[Position, int]](), dict[tuple[Position, int], int]()
    for option in (option for code in two_sided for option in long_sides[code]):
        key, steps = (option.side, option.line), walkways.steps_to(option.face.stand)
        facing[key] += _faces_a_rack(drawing.rows, option)
        nearest[key] = min(nearest.get(key, steps), steps)

    def preference(option: _Option) -> tuple[bool, int]:
        return facing[option.side, option.line] == 0, nearest.get((option.side, option.line), 0)

    return Faces({code: min(sides, key=preference).face for code, sides in long_sides.items()}, two_sided)


def _options(drawing: Drawing, walkways: Walkways, side: Position) -> Iterator[tuple[str, _Option]]:
    """The bins that have usable walkway on this side."""
    signs = np.array([np.frombuffer(row.encode(), np.uint8) for row in drawing.rows])
    is_solid = (signs == ord(RACK)) | (signs == ord(WALL))
    down, right = side
    height, width = signs.shape
    has_walkway = is_solid & np.pad(walkways.usable, 1)[1 + down : 1 + down + height, 1 + right : 1 + right + width]
    lines, faces = (_stretches(cells, is_upright=down == 0) for cells in (is_solid, has_walkway))
    lengths = np.bincount(faces[has_walkway])
    edges = {code: _edge(area, side) for code, area in drawing.racks.items()}
    bins_in = Counter(lines.item(edge[0]) for edge in edges.values())
    for code, edge in edges.items():
        if cell := next((cell for cell in edge if has_walkway[cell]), None):
            face, line = Face(cell, (cell[0] + down, cell[1] + right)), lines.item(cell)
            yield code, _Option(face, side, line, bins_in[line], lengths.item(faces[cell]))


def _stretches(cells: np.ndarray, *, is_upright: bool) -> np.ndarray:
    """Numbers the unbroken stretches of true cells, down the columns or along the rows."""
    by_lines = np.pad(cells.T if is_upright else cells, ((0, 0), (1, 0)))
    numbers = np.cumsum(~by_lines).reshape(by_lines.shape)[:, 1:]
    return numbers.T if is_upright else numbers


def _edge(area: Merge, side: Position) -> list[Position]:
    """The cells along one side of an area, from its middle outwards."""
    down, right = side
    if right:
        cells = [(row, area.right if right > 0 else area.left) for row in range(area.top, area.bottom + 1)]
    else:
        cells = [(area.bottom if down > 0 else area.top, column) for column in range(area.left, area.right + 1)]
    return [cells[index] for index in sorted(range(len(cells)), key=lambda index: abs(2 * index + 1 - len(cells)))]


def _on_long_sides(options: list[_Option]) -> list[_Option]:
    """A row of bins shows which way a rack runs. Failing that, its length does, with the empty racks that are in it."""
    longest = max(options, key=lambda option: (option.bins if option.bins >= _BINS_OF_A_ROW else 0, option.length))
    return [option for option in options if abs(option.side[0]) == abs(longest.side[0])]


def _faces_a_rack(rows: list[str], option: _Option) -> bool:
    row, column = option.face.stand
    while 0 <= row < len(rows) and 0 <= column < len(rows[0]):
        if rows[row][column] in (RACK, WALL):
            return rows[row][column] == RACK
        row, column = row + option.side[0], column + option.side[1]
    return False
