"""The solver's batches, written out as a plan: stops, paths, the crew's times and the summary."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

from pickplan.contract.plan import Backlog, Batch, Late, Plan, SolverReport, Summary, WaitingBatch
from pickplan.contract.request import Pickers, SolverOptions
from pickplan.labour import Work, seconds_for
from pickplan.planning.finish.baseline import Baselines, baselines
from pickplan.planning.finish.line_bound import bound_over_lines
from pickplan.planning.finish.packed_batches import PackedBatch, TotePick, pack_batch
from pickplan.planning.finish.release import Release, release
from pickplan.planning.finish.schedule import DIGITS, ScheduledBatch, as_dealt, late_orders, weighted_lateness_s
from pickplan.planning.prepare.problem import PreparedWave, due_s
from pickplan.planning.quantities import as_number
from pickplan.solver.model.problem import Solution
from pickplan.warehouse.units import XY, metres

_PROVEN_WITHIN_S = 0.01  # The solver's prices are rounded down to whole ticks.


class References(NamedTuple):
    """What a plan is compared with."""

    baselines: Baselines
    bound: int | None  # It replaces the solver's, where that holds for other orders or for fewer plans.


def references_of(wave: PreparedWave, bundles: Sequence[int] | None = None) -> References:
    """Works out the baselines and the bound for some of the wave's bundles, or by default for all."""
    bundles = range(len(wave.bundles)) if bundles is None else bundles
    if len(bundles) == len(wave.bundles) and not wave.is_narrowed:
        return References(baselines(wave, bundles), None)
    orders = {part.order.id: part.order for index in bundles for part in wave.bundles[index].parts}
    return References(baselines(wave, bundles), bound_over_lines(wave, orders.values()))


def assemble(
    wave: PreparedWave,
    solution: Solution,
    settings: SolverOptions,
    references: References | None = None,
    chosen: Release | None = None,
) -> Plan:
    """Writes the plan.

    `references` are the whole wave's, where they were worked out before the search. `chosen` says which batches are
    released, where the search has had to settle that.
    """
    request, pickers = wave.request, wave.request.pickers
    packed_batches = [] if chosen else [pack_batch(wave, batch) for batch in solution.batches]
    schedule: list[ScheduledBatch] = []
    waiting: list[ScheduledBatch] = []
    if pickers and pickers.release_s:
        schedule, waiting = chosen or release(wave, pickers, as_dealt(packed_batches, pickers))
        packed_batches = [scheduled.packed for scheduled in schedule]
    elif pickers:
        schedule = as_dealt(packed_batches, pickers)
    if waiting or not references:
        references = references_of(wave, sorted(index for packed in packed_batches for index in packed.routed.orders))
    paths = wave.walks.paths([packed.routed.points for packed in packed_batches])
    batches = [
        _batch(wave, number, packed, path)
        for number, (packed, path) in enumerate(zip(packed_batches, paths, strict=True), 1)
    ]
    bound = solution.lower_bound if references.bound is None else references.bound
    if request.objective == "time":  # The solver's bound is then on labour, and says nothing of metres.
        bound = references.bound
    plan = Plan(
        request_id=request.request_id,
        status="partial" if wave.admission.unplanned else "planned",
        summary=_summary(
            batches, sum(packed.routed.distance for packed in packed_batches), references.baselines, bound
        ),
        batches=batches,
        unplanned=wave.admission.unplanned,
        split_orders=_split_orders(wave, batches),
        passed_over=wave.admission.passed_over,
        keep_changes=wave.admission.keep_changes or None,
        metadata=request.metadata,
        order_metadata={order.id: order.metadata for order in request.orders if order.metadata is not None} or None,
    )
    if pickers:
        _add_times(plan, wave, pickers, schedule)
        _add_labour(plan.summary, pickers, [packed.work for packed in packed_batches], references.baselines)
        if request.objective == "time" and references.bound is None:
            plan.summary.lower_bound_s = _least_labour_s(wave, solution.lower_bound)
        if pickers.release_s:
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
    if wave.request.objective == "time":
        bound_s, labour_s = plan.summary.lower_bound_s, plan.summary.labour_s or 0
        return bound_s is not None and labour_s - bound_s <= _PROVEN_WITHIN_S and not plan.late
    meets_bound = plan.summary.lower_bound_m == plan.summary.distance_m
    if plan.summary.lower_bound_m is None or (wave.is_narrowed and not meets_bound):
        return False
    has_rough_times = wave.is_narrowed or wave.request.keep or any(kind.tote for kind in wave.fleet.kinds)
    if has_rough_times and wave.problem.has_due_times:
        return meets_bound and not plan.late
    return True


def _batch(wave: PreparedWave, number: int, packed: PackedBatch, path: list[XY]) -> Batch:
    load = wave.fleet.reported_load(packed.parts, packed.kind)
    return Batch.model_validate(
        {
            "id": number,
            "orders": [order.id for order in packed.orders],
            "group": packed.parts[0].order.group,
            "cart": packed.kind.name,
            "kept": None if packed.kept is None else packed.kept + 1,
            "distance_m": metres(packed.routed.distance),
            "load": load,
            "utilization": round(max(amount / packed.kind.limits[name] for name, amount in load.items()), 3),
            "stops": [_stop(wave, picks) for picks in packed.stops],
            "path": path,
        }
    )


def _stop(wave: PreparedWave, picks: list[TotePick]) -> dict[str, Any]:
    stock = wave.request.stock or ()
    entries = []
    for pick in picks:
        line = pick.order.lines[pick.line]
        fields = {
            "order": pick.order.id,
            "line": pick.line + 1,
            "sku": line.sku,
            "lot": line.lot or None,
            "quantity": as_number(pick.quantity),
            "tote": pick.tote,
            "metadata": line.metadata,
            "layer": line.layer or None,
        }
        if (entry := pick.source.entry) is not None:
            fields |= {"stock": entry + 1, "lot": stock[entry].lot or None, "stock_metadata": stock[entry].metadata}
        entries.append(fields)
    x_m, y_m = wave.walks.position[pick.source.point]
    return {"location": wave.location_of(line, pick.source), "x_m": x_m, "y_m": y_m, "picks": entries}


def _split_orders(wave: PreparedWave, batches: list[Batch]) -> list[str]:
    if not wave.admission.split_orders:
        return []
    carts = Counter(name for batch in batches for name in batch.orders)
    return [order.id for order in wave.request.orders if carts[order.id] > 1]


def _summary(batches: list[Batch], distance: int, unaided: Baselines, bound: int | None) -> Summary:
    return Summary(
        distance_m=metres(distance),
        batches=len(batches),
        baseline_distance_m=unaided.in_location_order.metres,
        serpentine_distance_m=None if unaided.serpentine is None else unaided.serpentine.metres,
        lower_bound_m=None if bound is None else metres(bound),
        gap_pct=_gap_pct(distance, bound),
        utilization=round(sum(batch.utilization for batch in batches) / max(len(batches), 1), 3),
    )


def _gap_pct(distance: int, bound: int | None) -> float | None:
    if bound == distance:
        return 0.0
    return round(100 * (distance - bound) / bound, 3) if bound else None


def _times(scheduled: ScheduledBatch) -> tuple[int, float, float]:
    """The picker, the start and the end, as a plan gives them."""
    return scheduled.picker + 1, round(scheduled.start_s, DIGITS), round(scheduled.end_s, DIGITS)


def _late(wave: PreparedWave, pickers: Pickers, schedule: list[ScheduledBatch]) -> list[Late]:
    late = late_orders(schedule, pickers)
    return [Late(order=order.id, late_s=late[order.id].late_s) for order in wave.request.orders if order.id in late]


def _add_times(plan: Plan, wave: PreparedWave, pickers: Pickers, schedule: list[ScheduledBatch]) -> None:
    for batch, scheduled in zip(plan.batches, schedule, strict=True):
        batch.picker, batch.start_s, batch.end_s = _times(scheduled)
    plan.late = _late(wave, pickers, schedule)
    plan.summary.late_orders, plan.summary.weighted_lateness_s = len(plan.late), weighted_lateness_s(schedule, pickers)
    plan.summary.finish_s = round(max((scheduled.end_s for scheduled in schedule), default=0), DIGITS)


def _add_labour(summary: Summary, pickers: Pickers, batches: list[Work], unaided: Baselines) -> None:
    summary.labour_s = round(sum(seconds_for(pickers, work) for work in batches), DIGITS)
    summary.baseline_labour_s = round(seconds_for(pickers, unaided.in_location_order), DIGITS)
    if unaided.serpentine:
        summary.serpentine_labour_s = round(seconds_for(pickers, unaided.serpentine), DIGITS)


def _least_labour_s(wave: PreparedWave, bound: int | None) -> float | None:
    """The solver's bound on what plans differ in, plus what every plan takes."""
    crew = wave.problem.crew
    if bound is None or crew is None or wave.points.is_rough:
        return None
    return math.floor((bound * crew.seconds_per_tick + wave.own_seconds.sum()) * 10**DIGITS) / 10**DIGITS


def _add_backlog(plan: Plan, wave: PreparedWave, pickers: Pickers, waiting: list[ScheduledBatch]) -> None:
    batches = []
    for scheduled in waiting:
        picker, start_s, end_s = _times(scheduled)
        orders, distance_m = [order.id for order in scheduled.packed.orders], metres(scheduled.packed.routed.distance)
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
