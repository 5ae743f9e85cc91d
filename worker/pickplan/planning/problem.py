"""From a request to the solver's arrays, keeping what is needed to read the solver's answer."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from pickplan.contract.plan import Unplanned
from pickplan.contract.request import Order, Pickers, Request
from pickplan.planning.admission import Part, admit
from pickplan.planning.loads import Load, Scale
from pickplan.solver.model.problem import TICKS_PER_M, Crew, Int64s, Problem
from pickplan.warehouse.floor import Floor, Walks
from pickplan.warehouse.locator import Locator
from pickplan.warehouse.units import Spot


@dataclass(frozen=True)
class Wave:
    """A request made ready to solve. The solver's order i is parts[i]."""

    request: Request
    problem: Problem
    parts: list[Part]
    unplanned: list[Unplanned]
    split_orders: list[str]
    scale: Scale
    locator: Locator
    point_of: dict[Spot, int]
    walks: Walks


def build_problem(request: Request, on_rows: Callable[[int, int], None] = lambda done, total: None) -> Wave:
    """Raises RejectedError past a limit that only shows once locations are resolved."""
    floor, locator, scale = (
        Floor(request.layout, request.blocked),
        Locator(request.layout),
        Scale(request.cart_kinds[0]),
    )
    admission = admit(request, floor, locator, scale)
    parts = admission.parts
    spots_of_parts = [dict.fromkeys([part.sites[line].spot for line, _ in part.items]) for part in parts]
    spots = sorted({spot for own in spots_of_parts for spot in own})  # Neighbours on the floor share cache lines.
    point_of = {spot: point for point, spot in enumerate(spots, 1)}
    walks = floor.walks(spots, on_rows)
    demand, capacity = smallest_integers([part.load for part in parts], scale.capacity)
    groups: dict[str | None, int] = {}
    problem = Problem(
        distance=walks.distance,
        order_start=np.array([0, *accumulate(map(len, spots_of_parts))], np.int32),
        order_points=np.array([point_of[spot] for own in spots_of_parts for spot in own], np.int32),
        demand=demand,
        capacity=capacity,
        group=np.array([groups.setdefault(part.order.group, len(groups)) for part in parts], np.int32),
        lanes=floor.lanes(spots),
        crew=_crew(request.pickers, parts) if request.pickers else None,
    )
    return Wave(request, problem, parts, admission.unplanned, admission.split_orders, scale, locator, point_of, walks)


def smallest_integers(loads: Sequence[Load], capacity: Load) -> tuple[Int64s, Int64s]:
    """Divides out what all loads have in common. The same sets fit, and tables indexed by load stay small."""
    demand, most = np.array(loads, np.int64).reshape(-1, len(capacity)), np.array(capacity, np.int64)
    common = np.gcd.reduce(demand, axis=0)
    common = np.where(common > 0, common, most)
    return demand // common, most // common


def due_s(order: Order, pickers: Pickers) -> float:
    """From the crew's start."""
    return (order.due - pickers.start).total_seconds() if order.due and pickers.start else math.inf


def _crew(pickers: Pickers, parts: list[Part]) -> Crew:
    return Crew(
        pickers=pickers.count,
        seconds_per_tick=1 / (TICKS_PER_M * pickers.speed_m_s),
        seconds_per_batch=pickers.seconds_per_batch,
        pick_seconds=np.array([len(part.items) * pickers.seconds_per_line for part in parts], np.float64),
        due_s=np.array([due_s(part.order, pickers) for part in parts], np.float64),
        priority=np.array([part.order.priority for part in parts], np.float64),
    )
