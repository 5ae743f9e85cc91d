"""A floor as SVG path data. SVG's y runs down, so every y is negated and the front lies at the bottom."""

import math
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from pickplan.contract.layout import Blocked, GraphLayout, Layout, RacksLayout
from pickplan.text import plain
from pickplan.warehouse.geometry import Lane, Rectangle, floor_geometry
from pickplan.warehouse.units import XY

_MARGIN_SHARE = 0.06
_ARROW_SHARE = 0.012
_MOST_CELL_LINES = 20_000


class Label(NamedTuple):
    x: float
    y: float
    text: str


class FloorShapes(NamedTuple):
    """What floor.html shows. Each text is the data of one SVG path."""

    box: tuple[float, float, float, float]  # x, y, width and height, as in a viewBox
    lanes: str
    blocked: str
    arrows: str
    racks: str
    walls: str
    ground: str
    cells: str
    aisles: list[Label]
    ends: list[Label]  # the depot, and the drop-off if there is one


def polyline(points: Iterable[XY]) -> str:
    """The SVG path through these points of the floor."""
    text = " ".join([f"{_number(x)},{_number(0 - y)}" for x, y in points])
    return f"M{text}" if text else ""


@lru_cache(maxsize=10_000)  # A floor has many shapes, but on few lines.
def _number(length_m: float) -> str:
    return f"{round(length_m, 3):.10g}"


def floor_shapes(layout: Layout, blocked: Sequence[Blocked], shown: Iterable[XY]) -> FloorShapes:
    """Draws a layout, in a box that also holds the points in `shown`."""
    geometry = floor_geometry(layout, blocked)
    outlines = list(map(_outline, geometry.racks))
    ground = _outline(geometry.ground) if geometry.ground else []
    points = [geometry.depot, *shown, *ground, *(end for lane in geometry.lanes for end in (lane.start, lane.end))]
    xs, ys = zip(*points, *(corner for outline in outlines for corner in outline), strict=True)
    size = max(max(xs) - min(xs), max(ys) - min(ys), 1)
    margin = size * _MARGIN_SHARE
    ends = {"Depot": geometry.depot, "Drop-off": geometry.drop_off}
    aisles = []
    if not isinstance(layout, GraphLayout):
        aisles = [Label(x, -max(ys), plain(layout.aisle_name(n))) for n, x in enumerate(layout.aisle_x_m, 1)]
    return FloorShapes(
        box=(min(xs) - margin, -max(ys) - margin, max(xs) - min(xs) + 2 * margin, max(ys) - min(ys) + 2 * margin),
        lanes="".join(polyline((lane.start, lane.end)) for lane in geometry.lanes if not lane.blocked),
        blocked="".join(polyline((lane.start, lane.end)) for lane in geometry.lanes if lane.blocked),
        arrows="".join(_arrow(lane, size * _ARROW_SHARE) for lane in geometry.lanes if lane.one_way),
        racks="".join(polyline(outline) + "z" for outline in outlines),
        walls="".join(polyline(_outline(wall)) + "z" for wall in geometry.walls),
        ground=polyline(ground) + "z" if ground else "",
        cells=_cell_lines(layout, outlines) if isinstance(layout, RacksLayout) else "",
        aisles=aisles,
        ends=[Label(point[0], -point[1], name) for name, point in ends.items() if point],
    )


def _outline(rectangle: Rectangle) -> list[XY]:
    x, y, width, length = rectangle
    return [(x, y), (x + width, y), (x + width, y + length), (x, y + length)]


def _arrow(lane: Lane, size: float) -> str:
    """An arrowhead in the middle of a one-way lane."""
    (x0, y0), (x1, y1) = lane.start, lane.end
    if not (length := math.dist(lane.start, lane.end)):
        return ""
    x, y, scale = (x0 + x1) / 2, (y0 + y1) / 2, min(size / length, 0.3)
    dx, dy = (x1 - x0) * scale, (y1 - y0) * scale
    return polyline([(x - dx - dy * 0.7, y - dy + dx * 0.7), (x + dx, y + dy), (x - dx + dy * 0.7, y - dy - dx * 0.7)])


def _cell_lines(layout: RacksLayout, outlines: list[list[XY]]) -> str:
    if len(outlines) * layout.cells_per_block > _MOST_CELL_LINES:
        return ""
    steps = [cell * layout.cell_length_m for cell in range(1, layout.cells_per_block)]
    return "".join(polyline([(left, y + s), (right, y + s)]) for (left, y), (right, _), *_ in outlines for s in steps)
