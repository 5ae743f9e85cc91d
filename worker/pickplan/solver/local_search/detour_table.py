"""An estimate of what any point adds to any cart's tour, laid out so that all carts are compared at once.

The floor is cut into a few hundred zones, each stood for by one point. A cart's column is brought up to date only
after several changes to its tour. That is good enough, since the table only proposes moves.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pickplan.jit import subroutine
from pickplan.jit.reference import by_reference
from pickplan.solver.local_search.working_solution import WorkingSolution, count_work, head_of
from pickplan.solver.model.problem import BARRED, Floats32, Int32s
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


@by_reference
class DetourTable(NamedTuple):
    """What a stop in each zone would add to each cart's tour."""

    zones: Zones
    detour: Floats32  # (zones, carts), in ticks
    column: Int16s  # scratch


def make_zones(distance: Int32s, is_symmetric: bool, count: int) -> Zones:
    """Cuts the floor into `count` zones around points that lie far apart."""
    centres, zone_of_point = far_apart_points(distance, count)
    centres = np.pad(centres, (0, -len(centres) % _VECTOR_WIDTH))
    from_point = distance[:, centres]
    to_point = from_point if is_symmetric else distance[centres].T
    unit = max(legs.max(where=legs < BARRED, initial=1) for legs in (from_point, to_point)) / _LONGEST_LEG

    def in_units(legs: Int32s) -> Int16s:
        return np.ascontiguousarray(np.where(legs < BARRED, np.rint(legs / unit), _BARRED_LEG), np.int16)

    outward = in_units(from_point)
    return Zones(zone_of_point.astype(np.uint32), outward, outward if is_symmetric else in_units(to_point), float(unit))


def make_detour_table(zones: Zones, carts: int) -> DetourTable:
    count = zones.from_point.shape[1]
    return DetourTable(zones, np.zeros((count, carts + -carts % _VECTOR_WIDTH), np.float32), np.zeros(count, np.int16))


@subroutine
def tabulate_cart(table: DetourTable, solution: WorkingSolution, cart: int) -> None:
    """Fills the cart's column: for each zone, the least detour from any leg of its tour."""
    zones, column, nodes, head = table.zones, table.column, solution.nodes, head_of(solution, cart)
    for zone in range(len(column)):
        column[zone] = 2 * _BARRED_LEG
    node, legs = head, 0
    while not legs or node != head:
        here = nodes[node]
        if here.leg or node == head:
            towards, away = zones.from_point[here.point], zones.to_point[nodes[here.next].point]
            leg = np.int16(here.leg / zones.ticks_per_unit)
            for zone in range(len(column)):
                column[zone] = min(column[zone], np.int16(towards[zone] + away[zone] - leg))
            legs += 1
        node = here.next
    for zone in range(len(column)):
        table.detour[zone, cart] = column[zone] * np.float32(zones.ticks_per_unit)
    solution.carts[cart].changes = 0
    count_work(solution, len(column) * (8 + legs) // 8)
