"""The solver's batches, written out as a plan: stops, totes, paths and the crew's times."""

import logging
from collections import defaultdict
from typing import Any

from pickplan.contract.plan import Batch, Late, Plan, SolverReport, Summary
from pickplan.contract.request import Pickers, SolverOptions
from pickplan.planning.admission import Part
from pickplan.planning.problem import Wave, due_s
from pickplan.solver.model import problem as solver
from pickplan.warehouse.locator import Site
from pickplan.warehouse.units import XY, metres

_log = logging.getLogger(__name__)


def assemble(
    wave: Wave, solution: solver.Solution, settings: SolverOptions, baseline: int, split_bound: int | None
) -> Plan:
    """`split_bound` replaces the solver's bound where orders are split."""
    request = wave.request
    paths = wave.walks.paths([batch.points for batch in solution.batches])
    numbered = enumerate(zip(solution.batches, paths, strict=True), 1)
    batches = [_batch(wave, number, batch, path) for number, (batch, path) in numbered]
    distance = int(sum(batch.distance for batch in solution.batches))
    bound = solution.lower_bound if split_bound is None else split_bound
    if bound is not None and bound > distance:
        _log.error("the bound of %d ticks is above the plan's %d, so it is not published", bound, distance)
        bound = None
    summary = _summary(batches, distance, baseline, bound)
    late = _schedule(wave, request.pickers, solution, batches, summary) if request.pickers else None

    stop_reason: Any = solution.stop_reason
    if stop_reason == "optimal" and split_bound is not None and (bound != distance or late):
        stop_reason = "converged"  # Another split might do better.
    return Plan(
        request_id=request.request_id,
        status="partial" if wave.unplanned else "planned",
        summary=summary,
        batches=batches,
        unplanned=wave.unplanned,
        split_orders=wave.split_orders,
        late=late,
        solver=SolverReport(
            algorithm=settings.algorithm,
            seed=settings.seed,
            threads=settings.threads,
            iteration_budget=solution.iteration_budget,
            iterations=solution.iterations,
            stop_reason=stop_reason,
            runtime_s=0,
        ),
        metadata=request.metadata,
        order_metadata={order.id: order.metadata for order in request.orders if order.metadata is not None} or None,
    )


def _batch(wave: Wave, number: int, batch: solver.Batch, path: list[XY]) -> Batch:
    parts = [wave.parts[index] for index in sorted(batch.orders)]
    tote_of = {order: tote for tote, order in enumerate(dict.fromkeys(part.order.id for part in parts), 1)}
    totes_shared = len(parts) - len(tote_of)  # by two parts of one order
    load = wave.scale.total([part.load for part in parts], orders=-totes_shared)
    return Batch.model_validate(
        {
            "id": number,
            "orders": list(tote_of),
            "group": parts[0].order.group,
            "distance_m": metres(batch.distance),
            "load": wave.scale.in_units(load),
            "utilization": round(wave.scale.utilization(load), 3),
            "stops": _stops(wave, parts, tote_of, batch.points),
            "path": path,
        }
    )


def _stops(wave: Wave, parts: list[Part], tote_of: dict[str, int], points: list[int]) -> list[dict[str, Any]]:
    """One for each storage location. Those that share a point, across an aisle or on levels, go in location order."""
    stops: dict[int, dict[str, Any]] = {}
    sites: list[tuple[int, Site]] = []
    for part in parts:
        order = part.order
        for index, units in part.items:
            line, site = order.lines[index], part.sites[index]
            if site.number not in stops:
                point = wave.point_of[site.spot]
                x_m, y_m = wave.walks.position[point]
                stops[site.number] = {"location": line.location, "x_m": x_m, "y_m": y_m, "picks": []}
                sites.append((point, site))
            stops[site.number]["picks"].append(
                {
                    "order": order.id,
                    "line": index + 1,
                    "sku": line.sku,
                    "quantity": units,
                    "tote": tote_of[order.id],
                    "metadata": line.metadata,
                }
            )
    turn_of = {point: turn for turn, point in enumerate(points)}
    return [stops[number] for *_, number in sorted([(turn_of[point], s.rank, s.number) for point, s in sites])]


def _summary(batches: list[Batch], distance: int, baseline: int, bound: int | None) -> Summary:
    gap_pct = round(100 * (distance - bound) / bound, 3) if bound else 0.0 if bound == distance else None
    return Summary(
        distance_m=metres(distance),
        batches=len(batches),
        baseline_distance_m=metres(baseline),
        lower_bound_m=None if bound is None else metres(bound),
        gap_pct=gap_pct,
        utilization=round(sum(batch.utilization for batch in batches) / max(len(batches), 1), 3),
    )


def _schedule(
    wave: Wave, pickers: Pickers, solution: solver.Solution, batches: list[Batch], summary: Summary
) -> list[Late]:
    """Gives each batch its times and the summary its totals. Returns the late orders."""
    free_at: dict[int, float] = defaultdict(float)
    done_at: dict[str, float] = defaultdict(float)
    for solved, batch in zip(solution.batches, batches, strict=True):
        picker = int(solved.picker or 0) + 1
        picks = sum(len(stop.picks) for stop in batch.stops)
        start = free_at[picker]
        end = (
            start + pickers.seconds_per_batch + picks * pickers.seconds_per_line + batch.distance_m / pickers.speed_m_s
        )
        batch.picker, batch.start_s, batch.end_s = picker, round(start, 3), round(end, 3)
        free_at[picker] = end
        for name in batch.orders:
            done_at[name] = max(done_at[name], end)
    late, weighted_s = [], 0.0
    for order in wave.request.orders:
        if order.id in done_at and (late_s := round(done_at[order.id] - due_s(order, pickers), 3)) > 0:
            late.append(Late(order=order.id, late_s=late_s))
            weighted_s += order.priority * late_s
    summary.late_orders, summary.weighted_lateness_s = len(late), round(weighted_s, 3)
    summary.finish_s = round(max(free_at.values(), default=0), 3)
    return late
