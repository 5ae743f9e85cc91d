"""Scores batches that someone else made: as they are walked, and with each batch routed by us."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pickplan.contract.errors import RejectedError, error_at, quoted
from pickplan.contract.plan import Unplanned
from pickplan.contract.request import Request
from pickplan.planning.admission import Part
from pickplan.planning.problem import Wave, build_problem
from pickplan.solver.routing import best_tour, tour_length
from pickplan.warehouse.units import metres, ticks

Row = tuple[str, int | None]
"""An order's id and one of its line numbers, or None for all its lines."""

_KICKS = 200
_NAMES_SHOWN = 5


@dataclass(frozen=True)
class BatchScore:
    orders: list[str]
    as_walked_m: float
    rerouted_m: float
    overloaded: list[str]  # the limits of the cart that it exceeds
    mixes_groups: bool


@dataclass(frozen=True)
class Evaluation:
    batches: list[BatchScore]  # one for each batch given
    as_walked_m: float
    rerouted_m: float
    scored_orders: list[str]
    missing_orders: list[str]  # with a line in no batch
    unplanned: list[Unplanned]  # no plan would hold them, so they count in no distance here
    warnings: list[str]  # every finding, in words


def evaluate(request: Request, batches: Sequence[Sequence[Row]]) -> Evaluation:
    """Rows are in the order walked. Raises RejectedError if one names an order or line that the request lacks."""
    _refuse_unknown_rows(request, batches)
    wave = build_problem(request)
    parts = {part.order.id: part for part in wave.parts}
    picks = [_picks(rows, parts) for rows in batches]
    scores = [_score(wave, parts, own) for own in picks]
    times_picked = Counter(pick for own in picks for pick in own)
    missing = [
        name for name, part in parts.items() if any((name, i) not in times_picked for i in range(len(part.sites)))
    ]
    repeated = list(dict.fromkeys(name for (name, _), times in times_picked.items() if times > 1))
    findings: dict[str, Sequence[str | int]] = {
        "orders with a line in no batch, which makes the batches look shorter": missing,
        "orders with a line in several batches, counted in full in each": repeated,
        "orders left out because they cannot be planned": [entry.order for entry in wave.unplanned],
        "batches over the cart's limits, by position": [n for n, s in enumerate(scores, 1) if s.overloaded],
        "batches that mix groups, by position": [n for n, s in enumerate(scores, 1) if s.mixes_groups],
    }
    return Evaluation(
        batches=scores,
        as_walked_m=metres(sum(ticks(score.as_walked_m) for score in scores)),
        rerouted_m=metres(sum(ticks(score.rerouted_m) for score in scores)),
        scored_orders=list(dict.fromkeys(name for name, _ in times_picked)),
        missing_orders=missing,
        unplanned=wave.unplanned,
        warnings=[f"{finding}: {_listed(names)}" for finding, names in findings.items() if names],
    )


def _refuse_unknown_rows(request: Request, batches: Sequence[Sequence[Row]]) -> None:
    line_counts = {order.id: len(order.lines) for order in request.orders}
    errors = []
    for index, rows in enumerate(batches):
        for name, line in dict.fromkeys(rows):
            if name not in line_counts:
                errors.append(error_at(["batches", index], f"the request has no order {quoted(name)}"))
            elif line is not None and not 1 <= line <= line_counts[name]:
                errors.append(error_at(["batches", index], f"order {quoted(name)} has no line {line}"))
    if errors:
        raise RejectedError(errors, request.request_id)


def _picks(rows: Sequence[Row], parts: dict[str, Part]) -> list[tuple[str, int]]:
    """Each order and line index once, where the batch first names it."""
    picks = []
    for name, line in dict.fromkeys(rows):
        if name in parts:
            picks += [(name, index) for index in (range(len(parts[name].sites)) if line is None else [line - 1])]
    return list(dict.fromkeys(picks))


def _score(wave: Wave, parts: dict[str, Part], picks: list[tuple[str, int]]) -> BatchScore:
    distance, scale = wave.problem.distance, wave.scale
    walk = [wave.point_of[parts[name].sites[line].spot] for name, line in picks]
    rerouted = best_tour(distance, np.array(list(dict.fromkeys(walk)), np.int32), _KICKS)
    orders = {name: parts[name].order for name, _ in picks}
    line_loads = {name: scale.line_loads(order) for name, order in orders.items()}
    return BatchScore(
        orders=list(orders),
        as_walked_m=metres(tour_length(distance, np.array(walk, np.int32))),
        rerouted_m=metres(tour_length(distance, rerouted)),
        overloaded=scale.exceeded(scale.total([line_loads[name][line] for name, line in picks], len(orders))),
        mixes_groups=len({order.group for order in orders.values()}) > 1,
    )


def _listed(names: Sequence[str | int]) -> str:
    more = f" and {len(names) - _NAMES_SHOWN:,} more" if len(names) > _NAMES_SHOWN else ""
    return ", ".join(map(quoted, names[:_NAMES_SHOWN])) + more
