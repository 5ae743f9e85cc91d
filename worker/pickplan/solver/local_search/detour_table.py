"""Estimates what any point adds to any cart's tour, laid out so that all carts are compared at once.

The floor is cut into a few hundred zones, each stood for by one point. A cart's column is brought up to date only after
several changes to its tour. That is good enough, since the table only proposes moves.

Zones know only walks. Where stops have tolls, it matters whether a cart stops at the very point already. So its visits
are counted point by point beside the zones, and that count is always up to date.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pickplan.jit import inlined, subroutine, vectorised
from pickplan.jit.reference import by_reference
from pickplan.solver import strategy
from pickplan.solver.local_search.working_solution import WorkingSolution, count_work, head_of
from pickplan.solver.model.problem import BARRED, DEPOT, Floats32, Int32s, Int64s, Problem
from pickplan.solver.model.search_data import NOWHERE, nth_visit, visit_count
from pickplan.solver.routing.similarity import far_apart_points

Int16s = NDArray[np.int16]

_VECTOR_WIDTH = 32
"""Rows are padded to a multiple of this, so that the processor's vector instructions cover them whole."""

_LONGEST_LEG, _BARRED_LEG = 5_000, 16_000  # in units: the sum of any two fits an int16


@by_reference
class Zones(NamedTuple):
    """The walks between every point and the centre of every zone, in units so coarse that they fit an int16."""

    of_point: NDArray[np.uint32]
    from_point: Int16s  # (points, zones), in units
    to_point: Int16s
    ticks_per_unit: float
    toll: Int32s  # by point
    has_fixed_order: bool  # The zones then follow each other as the points do.


@by_reference
class DetourTable(NamedTuple):
    """What a stop in each zone would add to each cart's tour."""

    zones: Zones
    detour: Floats32  # (zones, carts), in ticks
    visits: NDArray[np.uint8]  # (points, carts): how many of the cart's visits are there. Empty without tolls.
    counted_at: Int32s  # (visits, 2): the point and cart under which each visit is counted
    changes_per_update: int
    column: Int16s  # scratch


def make_zones(problem: Problem, count: int) -> Zones:
    """Cuts the floor into `count` zones: around points that lie far apart, or along a fixed order of stops."""
    centres, zone_of_point = (_stretches if problem.has_fixed_order else far_apart_points)(problem, count)
    centres = np.pad(centres, (0, -len(centres) % _VECTOR_WIDTH))
    half_toll = problem.point_tolls // 2

    def walks(legs: Int32s) -> Int32s:
        return np.where(legs < BARRED, np.maximum(legs - half_toll[:, None] - half_toll[centres], 0), BARRED)

    from_point = walks(problem.distance[:, centres])
    to_point = from_point if problem.lanes else walks(problem.distance[centres].T)
    unit = max(legs.max(where=legs < BARRED, initial=1) for legs in (from_point, to_point)) / _LONGEST_LEG

    def in_units(legs: Int32s) -> Int16s:
        return np.ascontiguousarray(np.where(legs < BARRED, np.rint(legs / unit), _BARRED_LEG), np.int16)

    outward = in_units(from_point)
    inward = outward if problem.lanes else in_units(to_point)
    return Zones(
        zone_of_point.astype(np.uint32), outward, inward, float(unit), problem.point_tolls, problem.has_fixed_order
    )


def _stretches(problem: Problem, count: int) -> tuple[Int64s, Int64s]:
    """Cuts the walk through all points in their order. Returns each stretch's middle, and each point's stretch."""
    tolls = problem.point_tolls.astype(np.int64)
    legs = np.maximum(problem.distance.diagonal(1) - (tolls[:-1] + tolls[1:]) // 2, 0)
    # A jump to another aisle must end a stretch, but need not use up many.
    along = np.cumsum(np.minimum(legs, legs.sum() / count) + 1)
    _, firsts, sizes = np.unique(
        (along * (count - 1) / along[-1]).astype(np.int64), return_index=True, return_counts=True
    )
    return 1 + firsts + sizes // 2, np.append(0, np.repeat(np.arange(len(sizes)), sizes))


def make_detour_table(zones: Zones, carts: int, visits: int) -> DetourTable:
    """Makes an empty table for this many carts, of a problem with this many visits."""
    (points, count), is_fixed = zones.from_point.shape, zones.has_fixed_order
    if not zones.toll[1:].any():
        points = visits = 0
    carts += -carts % _VECTOR_WIDTH
    return DetourTable(
        zones=zones,
        detour=np.zeros((count, carts), np.float32),
        visits=np.zeros((points, carts), np.uint8),
        counted_at=np.full((visits, 2), NOWHERE, np.int32),
        changes_per_update=strategy.CHANGES_PER_UPDATE_IN_FIXED_ORDER if is_fixed else strategy.CHANGES_PER_UPDATE,
        column=np.zeros(count, np.int16),
    )


@inlined
def count_visits(table: DetourTable, solution: WorkingSolution, order: int) -> None:
    """Counts the order's visits where they are, and no longer where they were."""
    if not len(table.visits):
        return
    record = solution.data.orders[order]
    for index in range(visit_count(record)):
        visit = nth_visit(record, index)
        point, cart = table.counted_at[visit, 0], table.counted_at[visit, 1]
        if cart != NOWHERE:
            table.visits[point, cart] -= 1
        node = solution.nodes[visit]
        table.counted_at[visit, 0], table.counted_at[visit, 1] = node.point, node.cart
        if node.cart != NOWHERE:
            table.visits[node.point, node.cart] += 1
    count_work(solution, 15 * visit_count(record))


@vectorised
def detours_to(table: DetourTable, point: int, walks: Floats32, toll: int, scratch: Floats32) -> Floats32:
    """Turns a zone's `walks` into each cart's cost of one point: `toll` more, or nothing if it stops there."""
    if not len(table.visits):
        return walks
    visits = table.visits[point]
    for cart in range(len(scratch)):
        cost = walks[cart] + np.float32(toll)
        scratch[cart] = np.float32(0) if visits[cart] else cost
    return scratch


@subroutine
def tabulate_cart(table: DetourTable, solution: WorkingSolution, cart: int) -> None:
    """Fills the cart's column: for each zone, the least detour from any leg of its tour."""
    zones, column, nodes, head = table.zones, table.column, solution.nodes, head_of(solution, cart)
    for zone in range(len(column)):
        column[zone] = 2 * _BARRED_LEG
    node, compared = head, 0
    while not compared or node != head:
        here = nodes[node]
        if here.leg or node == head:
            onward, first, end = nodes[here.next].point, 0, len(column)
            if zones.has_fixed_order:  # Only the zones between its ends can join this leg.
                first, end = zones.of_point[here.point], len(column) if onward == DEPOT else zones.of_point[onward] + 1
            least, towards, away = (
                column[first:end],
                zones.from_point[here.point, first:end],
                zones.to_point[onward, first:end],
            )
            leg = np.int16(max(0, here.leg - (zones.toll[here.point] + zones.toll[onward]) // 2) / zones.ticks_per_unit)
            for zone in range(len(least)):
                least[zone] = min(least[zone], np.int16(towards[zone] + away[zone] - leg))
            compared += max(len(least), 100)  # A leg's own work is that of so many zones.
        node = here.next
    for zone in range(len(column)):
        table.detour[zone, cart] = column[zone] * np.float32(zones.ticks_per_unit)
    solution.carts[cart].changes = 0
    count_work(solution, len(column) + compared // 8)
