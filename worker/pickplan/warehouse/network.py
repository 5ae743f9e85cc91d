"""Any layout as nodes and edges."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pickplan.contract.layout import Blocked, GraphLayout, GridLayout, Layout, Point, RacksLayout
from pickplan.solver.model.problem import TICKS_PER_M, Flags, Floats, Int32s, Int64s
from pickplan.warehouse.units import Spot, ticks


class _GridEdge(NamedTuple):
    tail: int
    head: int
    length: int
    one_way: bool = False
    blocked: bool = False


@dataclass(frozen=True)
class Network:
    """A floor's lanes as numbered nodes and edges, with lengths in ticks."""

    node_of: dict[Spot, int]
    position: Floats  # (nodes, 2), in metres
    ends: Int32s  # (edges, 2): a one-way edge runs from the first to the second
    length: Int64s
    one_way: Flags
    blocked: Flags
    depot: int
    drop_off: int  # the depot, where tours end there


def build_network(layout: Layout, blocked: Sequence[Blocked], spots: Iterable[Spot]) -> Network:
    """Builds the network of any layout. Among aisles, only the junctions and `spots` become nodes."""
    if isinstance(layout, GraphLayout):
        return _graph_network(layout, blocked)
    return _grid_network(layout, blocked, [spot for spot in spots if isinstance(spot, tuple)])


def on_cross_aisle(layout: GridLayout, point: Point) -> tuple[int, int]:
    """The spot of a depot or drop-off: its x, and the y of the nearest cross-aisle."""
    return ticks(point.x_m), ticks(min(layout.cross_aisle_y_m, key=lambda y: abs(y - point.y_m)))


def blocked_stretches(layout: GridLayout, blocked: Sequence[Blocked]) -> dict[int, list[tuple[float, float]]]:
    """The ranges of y that are closed, by their aisle's x, all in ticks. A range's ends can still be reached."""
    stretches = defaultdict(list)
    xs = layout.aisle_x_m
    for section in blocked:
        if section.aisle is not None:
            low, high = (y if math.isinf(y) else ticks(y) for y in _stretch_m(layout, section))
            stretches[ticks(xs[layout.aisle_number(section.aisle) - 1])].append((low, high))
    return stretches


def _stretch_m(layout: GridLayout, section: Blocked) -> Sequence[float]:
    if section.from_y_m is not None and section.to_y_m is not None:
        return sorted((section.from_y_m, section.to_y_m))
    if section.block is None:
        return -math.inf, math.inf
    if not isinstance(layout, RacksLayout):
        return sorted(set(layout.cross_aisle_y_m))[section.block - 1 : section.block + 1]
    first, last = sorted((section.from_cell or 1, section.to_cell or layout.cells_per_block))
    return layout.y_of(section.block, first - 0.5), layout.y_of(section.block, last + 0.5)


def _grid_network(layout: GridLayout, blocked: Sequence[Blocked], spots: list[tuple[int, int]]) -> Network:
    aisle_xs = [ticks(x) for x in layout.aisle_x_m]
    cross_ys = sorted({ticks(y) for y in layout.cross_aisle_y_m})
    depot, drop_off = on_cross_aisle(layout, layout.depot), on_cross_aisle(layout, layout.drop_off or layout.depot)
    nodes = sorted({(x, y) for x in aisle_xs for y in cross_ys} | {depot, drop_off, *spots})
    node_of: dict[Spot, int] = {spot: node for node, spot in enumerate(nodes)}
    along, across = defaultdict(list), defaultdict(list)
    for x, y in nodes:
        along[x].append(y)
        across[y].append(x)

    edges: list[_GridEdge] = []
    for y in cross_ys:
        edges += [_GridEdge(node_of[a, y], node_of[b, y], b - a) for a, b in pairwise(across[y])]
    directions = {layout.aisle_number(rule.aisle): rule.direction for rule in layout.one_way_aisles}
    stretches = blocked_stretches(layout, blocked)
    for aisle, x in enumerate(aisle_xs, 1):
        for a, b in pairwise(along[x]):
            # Past the outer cross-aisles is a dead end, which a picker can only leave the way they came.
            direction = directions.get(aisle) if cross_ys[0] <= a and b <= cross_ys[-1] else None
            tail, head = (b, a) if direction == "down" else (a, b)
            is_blocked = x in stretches and any(a < high and b > low for low, high in stretches[x])
            edges.append(_GridEdge(node_of[x, tail], node_of[x, head], b - a, direction is not None, is_blocked))
    tails, heads, length, one_way, closed = np.array(edges, np.int64).reshape(-1, len(_GridEdge._fields)).T
    position, ends = np.array(nodes) / TICKS_PER_M, np.column_stack((tails, heads)).astype(np.int32)
    return Network(node_of, position, ends, length.copy(), one_way > 0, closed > 0, node_of[depot], node_of[drop_off])


def _graph_network(layout: GraphLayout, blocked: Sequence[Blocked]) -> Network:
    """It works on whole arrays, since a drawn floor has tens of thousands of edges."""
    node_of: dict[Spot, int] = {name: node for node, name in enumerate(layout.nodes)}
    points, edges = layout.nodes.values(), [edge for edge in layout.edges if edge.from_ != edge.to]
    position = np.column_stack(([point.x_m for point in points], [point.y_m for point in points])).astype(np.float64)
    ends = np.column_stack(([node_of[e.from_] for e in edges], [node_of[e.to] for e in edges])).astype(np.int32)
    given_m = np.array([math.nan if edge.length_m is None else edge.length_m for edge in edges])
    straight_m = np.hypot(*(position[ends[:, 0]] - position[ends[:, 1]]).T)
    length = np.rint(np.where(np.isnan(given_m), straight_m, given_m) * TICKS_PER_M).astype(np.int64)
    closed = {pair for section in blocked for pair in ((section.from_, section.to), (section.to, section.from_))}
    one_way = np.array([edge.one_way for edge in edges], np.bool_)
    is_blocked = np.array([(edge.from_, edge.to) in closed for edge in edges], np.bool_)
    depot, drop_off = node_of[layout.depot], node_of[layout.drop_off or layout.depot]
    return Network(node_of, position, ends, length, one_way, is_blocked, depot, drop_off)
