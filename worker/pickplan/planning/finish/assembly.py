"""The solver's batches, written out as a plan: stops, paths, the crew's times and the summary."""

from collections import Counter
from collections.abc import Sequence
from itertools import groupby
from typing import Any, NamedTuple

from pickplan.contract.plan import Backlog, Batch, Late, Plan, SolverReport, Summary, WaitingBatch
from pickplan.contract.request import Pickers, SolverOptions
from pickplan.planning.finish.baseline import Baselines, baselines
from pickplan.planning.finish.line_bound import bound_over_lines
from pickplan.planning.finish.packed_batches import PackedBatch, TotePick, trip_of
from pickplan.planning.finish.released_stock import release_within_ranks
from pickplan.planning.finish.schedule import DIGITS, ScheduledBatch, as_dealt, late_orders, weighted_lateness_s
from pickplan.planning.prepare.problem import PreparedWave, due_s
from pickplan.planning.quantities import as_number
from pickplan.solver.model.problem import Solution
from pickplan.warehouse.units import XY, metres


class References(NamedTuple):
    """What a plan is compared with."""

    baselines: Baselines
    bound: int | None  # It replaces the solver's, where that holds for other orders or for fewer plans.


def references_of(wave: PreparedWave, bundles: Sequence[int] | None = None) -> References:
    """For some of the wave's bundles, or by default for all."""
    bundles = range(len(wave.bundles)) if bundles is None else bundles
    if len(bundles) == len(wave.bundles) and not wave.is_narrowed:
        return References(baselines(wave, bundles), None)
    orders = {part.order.id: part.order for index in bundles for part in wave.bundles[index].parts}
    return References(baselines(wave, bundles), bound_over_lines(wave, orders.values()))


def assemble(
    wave: PreparedWave, solution: Solution, settings: SolverOptions, references: References | None = None
) -> Plan:
    """`references` are the whole wave's. Giving them saves time here, after the search."""
    request, pickers = wave.request, wave.request.pickers
    trips = [trip_of(wave, batch) for batch in solution.batches]
    slots: list[ScheduledBatch] = []
    waiting: list[ScheduledBatch] = []
    if pickers and pickers.release_s:
        slots, waiting = release_within_ranks(wave, pickers, trips)
        trips = [slot.trip for slot in slots]
    elif pickers:
        slots = as_dealt(trips, pickers)
    if waiting or not references:
        references = references_of(wave, sorted(index for trip in trips for index in trip.batch.orders))
    paths = wave.walks.paths([trip.batch.points for trip in trips])
    batches = [_batch(wave, number, *routed) for number, routed in enumerate(zip(trips, paths, strict=True), 1)]
    bound = solution.lower_bound if references.bound is None else references.bound
    plan = Plan(
        request_id=request.request_id,
        status="partial" if wave.admission.unplanned else "planned",
        summary=_summary(batches, sum(trip.batch.distance for trip in trips), references.baselines, bound),
        batches=batches,
        unplanned=wave.admission.unplanned,
        split_orders=_split_orders(wave, batches),
        passed_over=wave.admission.passed_over,
        metadata=request.metadata,
        order_metadata={order.id: order.metadata for order in request.orders if order.metadata is not None} or None,
    )
    if pickers:
        _add_times(plan, wave, pickers, slots)
    if pickers and pickers.release_s:
        _add_backlog(plan, wave, pickers, waiting)
    stop_reason: Any = solution.stop_reason
    if stop_reason == "optimal" and (waiting or not _proof_holds(wave, plan)):
        stop_reason = "converged"
    plan.solver = SolverReport(
        algorithm=settings.algorithm,
        seed=settings.seed,
        threads=settings.threads,
        iteration_budget=solution.iteration_budget,
        iterations=solution.iterations,
        stop_reason=stop_reason,
        runtime_s=0,
    )
    return plan


def _proof_holds(wave: PreparedWave, plan: Plan) -> bool:
    """Whether what is optimal for the solver's problem is so for the request."""
    meets_bound = plan.summary.lower_bound_m == plan.summary.distance_m
    if plan.summary.lower_bound_m is None or (wave.is_narrowed and not meets_bound):
        return False
    has_rough_times = wave.is_narrowed or wave.request.keep or any(kind.tote for kind in wave.fleet.kinds)
    return not (has_rough_times and wave.problem.has_due_times) or (meets_bound and not plan.late)


def _batch(wave: PreparedWave, number: int, trip: PackedBatch, path: list[XY]) -> Batch:
    load = wave.fleet.reported_load(trip.parts, trip.kind)
    return Batch.model_validate(
        {
            "id": number,
            "orders": [order.id for order in trip.orders],
            "group": trip.parts[0].order.group,
            "cart": trip.kind.name,
            "kept": None if trip.kept is None else trip.kept + 1,
            "distance_m": metres(trip.batch.distance),
            "load": load,
            "utilization": round(max(amount / trip.kind.limits[name] for name, amount in load.items()), 3),
            "stops": [
                _stop(wave, list(takes)) for _, takes in groupby(trip.takes, lambda take: take.source.site.number)
            ],
            "path": path,
        }
    )


def _stop(wave: PreparedWave, takes: list[TotePick]) -> dict[str, Any]:
    stock = wave.request.stock or ()
    picks = []
    for take in takes:
        line = take.order.lines[take.line]
        pick = {
            "order": take.order.id,
            "line": take.line + 1,
            "sku": line.sku,
            "quantity": as_number(take.quantity),
            "tote": take.tote,
            "metadata": line.metadata,
            "layer": line.layer or None,
        }
        if (entry := take.source.entry) is not None:
            pick |= {"stock": entry + 1, "stock_metadata": stock[entry].metadata}
        picks.append(pick)
    location = line.location if entry is None else stock[entry].location
    x_m, y_m = wave.walks.position[take.source.point]
    return {"location": location, "x_m": x_m, "y_m": y_m, "picks": picks}


def _split_orders(wave: PreparedWave, batches: list[Batch]) -> list[str]:
    if not wave.admission.split_orders:
        return []
    carts = Counter(name for batch in batches for name in batch.orders)
    return [order.id for order in wave.request.orders if carts[order.id] > 1]


def _summary(batches: list[Batch], distance: int, unaided: Baselines, bound: int | None) -> Summary:
    gap_pct = round(100 * (distance - bound) / bound, 3) if bound else 0.0 if bound == distance else None
    return Summary(
        distance_m=metres(distance),
        batches=len(batches),
        baseline_distance_m=metres(unaided.in_location_order),
        serpentine_distance_m=None if unaided.serpentine is None else metres(unaided.serpentine),
        lower_bound_m=None if bound is None else metres(bound),
        gap_pct=gap_pct,
        utilization=round(sum(batch.utilization for batch in batches) / max(len(batches), 1), 3),
    )


def _times(slot: ScheduledBatch) -> tuple[int, float, float]:
    return slot.picker + 1, round(slot.start_s, DIGITS), round(slot.end_s, DIGITS)


def _late(wave: PreparedWave, pickers: Pickers, slots: list[ScheduledBatch]) -> list[Late]:
    late = late_orders(slots, pickers)
    return [Late(order=order.id, late_s=late[order.id][1]) for order in wave.request.orders if order.id in late]


def _add_times(plan: Plan, wave: PreparedWave, pickers: Pickers, slots: list[ScheduledBatch]) -> None:
    for batch, slot in zip(plan.batches, slots, strict=True):
        batch.picker, batch.start_s, batch.end_s = _times(slot)
    plan.late = _late(wave, pickers, slots)
    plan.summary.late_orders, plan.summary.weighted_lateness_s = len(plan.late), weighted_lateness_s(slots, pickers)
    plan.summary.finish_s = round(max((slot.end_s for slot in slots), default=0), DIGITS)


def _add_backlog(plan: Plan, wave: PreparedWave, pickers: Pickers, waiting: list[ScheduledBatch]) -> None:
    batches = []
    for slot in waiting:
        picker, start_s, end_s = _times(slot)
        orders, distance_m = [order.id for order in slot.trip.orders], metres(slot.trip.batch.distance)
        batches.append(WaitingBatch(orders=orders, distance_m=distance_m, picker=picker, start_s=start_s, end_s=end_s))
    names = {name for batch in batches for name in batch.orders}
    deferred = [order for order in wave.request.orders if order.id in names]
    nearest = min(deferred, key=lambda order: due_s(order, pickers), default=None)
    plan.deferred = [order.id for order in deferred]
    plan.backlog = Backlog(
        release_s=pickers.release_s or 0,
        nearest_due=nearest.due if nearest else None,
        nearest_due_s=round(due_s(nearest, pickers), DIGITS) if nearest else None,
        late=_late(wave, pickers, waiting),
        batches=batches,
    )
