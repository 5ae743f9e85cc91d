"""A floor as shapes in metres, for the map."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from pickplan.contract.layout import AislesLayout, Blocked, GraphLayout, GridLayout, Layout, RacksLayout
from pickplan.warehouse.network import blocked_stretches, build_network
from pickplan.warehouse.units import XY, Spot, ticks

_LONE_AISLE_PITCH_M = 4.0
_RACK_SHARE = 0.5  # of the space between two aisles, since `aisles` gives no rack sizes


class Lane(NamedTuple):
    start: XY
    end: XY
    one_way: bool  # from start to end
    blocked: bool


class Rack(NamedTuple):
    x_m: float  # the corner of least x and y
    y_m: float
    width_m: float
    length_m: float


class FloorGeometry(NamedTuple):
    lanes: list[Lane]
    racks: list[Rack]  # none on a graph
    depot: XY
    drop_off: XY | None


def floor_geometry(layout: Layout, blocked: Sequence[Blocked] = ()) -> FloorGeometry:
    """The lanes, racks and ends of tours that the map shows of any layout."""
    network = build_network(layout, blocked, [] if isinstance(layout, GraphLayout) else _lane_ends(layout, blocked))
    at = [(x, y) for x, y in network.position.tolist()]
    edges = zip(network.ends.tolist(), network.one_way.tolist(), network.blocked.tolist(), strict=True)
    lanes = [Lane(at[tail], at[head], one_way, is_blocked) for (tail, head), one_way, is_blocked in edges]
    racks = []
    if not isinstance(layout, GraphLayout):
        racks = _rows(layout) if isinstance(layout, RacksLayout) else _racks_between_aisles(layout)
    drop_off = None if network.drop_off == network.depot else at[network.drop_off]
    return FloorGeometry(lanes, racks, at[network.depot], drop_off)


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


def _rows(layout: RacksLayout) -> list[Rack]:
    half_aisle, length = layout.aisle_width_m / 2, layout.cells_per_block * layout.cell_length_m
    return [
        Rack(x + offset, layout.y_of(block, 0.5), layout.cell_width_m, length)
        for block in range(1, layout.blocks + 1)
        for x in layout.aisle_x_m
        for offset in (-half_aisle - layout.cell_width_m, half_aisle)
    ]


def _racks_between_aisles(layout: AislesLayout) -> list[Rack]:
    xs = sorted(layout.aisle_x_m)
    pitch = min((right - left for left, right in pairwise(xs)), default=_LONE_AISLE_PITCH_M)
    clear, depth = pitch * (1 - _RACK_SHARE) / 2, pitch * _RACK_SHARE / 2
    racks = []
    for front, back in pairwise(_aisle_marks(layout)):
        margin = min(clear, (back - front) / 4)
        for x in xs:
            racks += [
                Rack(left, front + margin, depth, back - front - 2 * margin) for left in (x - clear - depth, x + clear)
            ]
    return racks
