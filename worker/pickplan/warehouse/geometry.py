"""A floor as shapes in metres, for the map."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from pickplan.contract.layout import AislesLayout, Blocked, GraphLayout, GridLayout, Layout, RacksLayout
from pickplan.contract.picture import ARROWS, RACK, WALL, Picture
from pickplan.warehouse.network import blocked_stretches, build_network
from pickplan.warehouse.units import XY, Spot, ticks

_LONE_AISLE_PITCH_M = 4.0
_RACK_SHARE = 0.5  # of the space between two aisles, since `aisles` gives no rack sizes


class Lane(NamedTuple):
    start: XY
    end: XY
    one_way: bool  # from start to end
    blocked: bool


class Rectangle(NamedTuple):
    x_m: float  # the corner of least x and y
    y_m: float
    width_m: float
    length_m: float


class FloorGeometry(NamedTuple):
    """What the map shows of a layout."""

    lanes: list[Lane]
    racks: list[Rectangle]  # none on a graph without a picture
    depot: XY
    drop_off: XY | None
    walls: Sequence[Rectangle] = ()  # They run on under the racks, which takes far fewer rectangles.
    ground: Rectangle | None = None  # all that a picture covers


def floor_geometry(layout: Layout, blocked: Sequence[Blocked] = ()) -> FloorGeometry:
    """The lanes, racks and ends of tours that the map shows of any layout."""
    if isinstance(layout, GraphLayout) and layout.picture:
        return _drawn_geometry(layout, layout.picture, blocked)
    network = build_network(layout, blocked, [] if isinstance(layout, GraphLayout) else _lane_ends(layout, blocked))
    at = [(x, y) for x, y in network.position.tolist()]
    edges = zip(network.ends.tolist(), network.one_way.tolist(), network.blocked.tolist(), strict=True)
    lanes = [Lane(at[tail], at[head], one_way, is_blocked) for (tail, head), one_way, is_blocked in edges]
    racks = []
    if not isinstance(layout, GraphLayout):
        racks = _rows(layout) if isinstance(layout, RacksLayout) else _racks_between_aisles(layout)
    drop_off = None if network.drop_off == network.depot else at[network.drop_off]
    return FloorGeometry(lanes, racks, at[network.depot], drop_off)


def _drawn_geometry(layout: GraphLayout, picture: Picture, blocked: Sequence[Blocked]) -> FloorGeometry:
    """In a picture all the open floor is walkway, so only the lanes that are blocked or one-way are shown."""

    def at(node: str) -> XY:
        return layout.nodes[node].x_m, layout.nodes[node].y_m

    lanes = [
        Lane(at(edge.from_), at(edge.to), one_way=False, blocked=True) for edge in blocked if edge.from_ and edge.to
    ]
    lanes += _one_way_lanes(picture)
    drop_off = at(layout.drop_off) if layout.drop_off and layout.drop_off != layout.depot else None
    size_m = picture.cell_size_m
    ground = Rectangle(0, 0, max(map(len, picture.rows)) * size_m, len(picture.rows) * size_m)
    racks, walls = list(_rectangles(picture, RACK)), list(_rectangles(picture, WALL + RACK))
    return FloorGeometry(lanes, racks, at(layout.depot), drop_off, walls, ground)


def _rectangles(picture: Picture, wanted: str) -> Iterator[Rectangle]:
    """Covers the cells that have a `wanted` sign. Equal runs of them in successive rows become one rectangle."""
    size_m = picture.cell_size_m
    top_of: dict[tuple[int, int], int] = {}  # by a run's first column and the one after its last
    for row, signs in enumerate([*picture.rows, ""]):
        runs = {run.span(): top_of.get(run.span(), row) for run in re.finditer(f"[{re.escape(wanted)}]+", signs)}
        for (left, right), top in top_of.items():
            if (left, right) not in runs:
                y_m = (len(picture.rows) - row) * size_m
                yield Rectangle(left * size_m, y_m, (right - left) * size_m, (row - top) * size_m)
        top_of = runs


def _one_way_lanes(picture: Picture) -> Iterator[Lane]:
    """A lane along the middle of each patch of one-way cells."""
    for arrow, (down, right) in ARROWS.items():
        for patch in _rectangles(picture, arrow):
            x, y = patch.x_m + patch.width_m / 2, patch.y_m + patch.length_m / 2
            dx, dy = right * patch.width_m / 2, -down * patch.length_m / 2
            yield Lane((x - dx, y - dy), (x + dx, y + dy), one_way=True, blocked=False)


def _aisle_marks(layout: GridLayout) -> list[float]:
    """The y of each cross-aisle and dead end."""
    ends = layout.aisle_ends_y_m if isinstance(layout, AislesLayout) else None
    return sorted({*layout.cross_aisle_y_m, *(ends or ())})


def _lane_ends(layout: GridLayout, blocked: Sequence[Blocked]) -> list[Spot]:
    marks = _aisle_marks(layout)
    front, back = ticks(marks[0]), ticks(marks[-1])
    spots: list[Spot] = [(ticks(x), y) for x in layout.aisle_x_m for y in (front, back)]
    for x, stretches in blocked_stretches(layout, blocked).items():
        spots += [(x, int(y)) for stretch in stretches for y in stretch if front < y < back]
    return spots


def _rows(layout: RacksLayout) -> list[Rectangle]:
    half_aisle, length = layout.aisle_width_m / 2, layout.cells_per_block * layout.cell_length_m
    return [
        Rectangle(x + offset, layout.y_of(block, 0.5), layout.cell_width_m, length)
        for block in range(1, layout.blocks + 1)
        for x in layout.aisle_x_m
        for offset in (-half_aisle - layout.cell_width_m, half_aisle)
    ]


def _racks_between_aisles(layout: AislesLayout) -> list[Rectangle]:
    xs = sorted(layout.aisle_x_m)
    pitch = min((right - left for left, right in pairwise(xs)), default=_LONE_AISLE_PITCH_M)
    clear, depth = pitch * (1 - _RACK_SHARE) / 2, pitch * _RACK_SHARE / 2
    racks = []
    for front, back in pairwise(_aisle_marks(layout)):
        margin = min(clear, (back - front) / 4)
        for x in xs:
            racks += [
                Rectangle(left, front + margin, depth, back - front - 2 * margin)
                for left in (x - clear - depth, x + clear)
            ]
    return racks
