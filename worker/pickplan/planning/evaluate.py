"""Scores batches that someone else made: as they are walked, and with each batch routed by us."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pickplan.contract.errors import RejectedError, error_at, quoted
from pickplan.contract.plan import Unplanned
from pickplan.contract.request import Request
from pickplan.planning.carts.fleet import OrderPart
from pickplan.planning.prepare.problem import PreparedWave, build_problem
from pickplan.solver.model.problem import DEPOT, Int32s
from pickplan.solver.routing.tours import best_tour
from pickplan.warehouse.floor import Floor
from pickplan.warehouse.units import metres, ticks

Row = tuple[str, int | None]
"""An order's id and one of its line numbers, or None for all its lines."""

_KICKS = 200  # How often the search for a long tour shakes it up.
_NAMES_SHOWN = 5


class _Pick(NamedTuple):
    order: str
    line: int  # its index in the order


@dataclass(frozen=True)
class BatchScore:
    orders: list[str]
    as_walked_m: float
    rerouted_m: float
    overloaded: list[str]  # the limits of the cart that it exceeds; "carts" for an order that may not ride on it
    mixes_groups: bool
    cart: str | None  # the name of the first that holds it
    breaks_layers: bool  # as walked; rerouted, it keeps to them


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
    """Scores batches whose rows are in the order walked. Raises RejectedError for a row that the request lacks."""
    _refuse_unknown_rows(request, batches)
    wave = build_problem(request.model_copy(update={"keep": None}))
    scorer, unplanned = _Scorer(wave), wave.admission.unplanned
    picks = [scorer.picks(rows) for rows in batches]
    scores = [scorer.score(own) for own in picks]
    times_picked = Counter(pick for own in picks for pick in own)
    missing = [
        name
        for name, order in scorer.orders.items()
        if any((name, index) not in times_picked for index in range(len(order.lines)))
    ]
    repeated = list(dict.fromkeys(name for (name, _), times in times_picked.items() if times > 1))
    findings: dict[str, Sequence[str | int]] = {
        "orders with a line in no batch, which makes the batches look shorter": missing,
        "orders with a line in several batches, counted in full in each": repeated,
        "orders left out because they cannot be planned": [entry.order for entry in unplanned],
        "batches over the cart's limits, by position": [n for n, s in enumerate(scores, 1) if s.overloaded],
        "batches that mix groups, by position": [n for n, s in enumerate(scores, 1) if s.mixes_groups],
        "batches that pick a layer after a higher one, by position": [
            n for n, s in enumerate(scores, 1) if s.breaks_layers
        ],
        "orders with a line that names no bin, scored at the stock nearest the depot": scorer.guessed_orders,
    }
    return Evaluation(
        batches=scores,
        as_walked_m=metres(sum(ticks(score.as_walked_m) for score in scores)),
        rerouted_m=metres(sum(ticks(score.rerouted_m) for score in scores)),
        scored_orders=list(dict.fromkeys(name for name, _ in times_picked)),
        missing_orders=missing,
        unplanned=unplanned,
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


class _Scorer:
    """Measures one batch at a time, on the wave's floor and against its carts."""

    def __init__(self, wave: PreparedWave) -> None:
        self._wave = wave
        self.orders = {order.id: order for order in wave.admission.orders}
        self._distance_without_layers = wave.walks.distance
        if wave.problem.layer is not None:  # Batches as walked need not keep to the layers.
            self._distance_without_layers = Floor(wave.request.layout, wave.request.blocked).walks(wave.spots).distance
        self._stock_points: dict[_Pick, list[int]] = defaultdict(list)
        for allocations in wave.choices.nearest_first(range(len(wave.bundles)), wave.walks.distance).values():
            for allocation in allocations:
                line = wave.choices.lines[allocation.line]
                self._stock_points[_Pick(line.part.order.id, line.line)].append(
                    wave.choices.source_of(allocation).point
                )

    @property
    def guessed_orders(self) -> list[str]:
        """Those with a line that could be picked from several bins."""
        return list(dict.fromkeys(name for name, _ in self._stock_points))

    def picks(self, rows: Sequence[Row]) -> list[_Pick]:
        """Lists each of the batch's picks once, where its rows first name it."""
        picks = []
        for name, line in dict.fromkeys(rows):
            if order := self.orders.get(name):
                indices = range(len(order.lines)) if line is None else [line - 1]
                picks += [_Pick(name, index) for index in indices]
        return list(dict.fromkeys(picks))

    def score(self, picks: list[_Pick]) -> BatchScore:
        fleet, distance = self._wave.fleet, self._wave.walks.distance
        layers = [self._layer(pick) for pick in picks]
        parts = self._parts(picks)
        kind = fleet.first_holding(parts) if parts else None
        overloaded: list[str] = []
        if parts and kind is None:  # It is held against the kind of cart that it fits best.
            overloaded = min((fleet.exceeded(parts, other) for other in fleet.kinds), key=len)
        in_layers = list(dict.fromkeys(self._walk(sorted(picks, key=self._layer))))
        return BatchScore(
            orders=[part.order.id for part in parts],
            as_walked_m=_length_m(self._distance_without_layers, self._walk(picks)),
            rerouted_m=_length_m(distance, best_tour(distance, np.array(in_layers, np.int32), _KICKS).tolist()),
            overloaded=overloaded,
            mixes_groups=len({part.order.group for part in parts}) > 1,
            cart=kind.name if kind else None,
            breaks_layers=layers != sorted(layers),
        )

    def _layer(self, pick: _Pick) -> int:
        return self.orders[pick.order].lines[pick.line].layer

    def _walk(self, picks: list[_Pick]) -> list[int]:
        points = []
        for pick in picks:
            source = self._wave.sources[pick.order][pick.line]
            points += [source.point] if source else self._stock_points[pick]
        return points

    def _parts(self, picks: list[_Pick]) -> list[OrderPart]:
        lines_of = defaultdict(list)
        for name, line in picks:
            lines_of[name].append(line)
        parts = []
        for name, lines in lines_of.items():
            weighed = self._wave.fleet.weigh(self.orders[name])
            parts.append(self._wave.fleet.part(weighed, [(line, weighed.quantities[line]) for line in lines]))
        return parts


def _length_m(distance: Int32s, points: list[int]) -> float:
    return metres(sum(map(distance.item, pairwise([DEPOT, *points, DEPOT]))))


def _listed(names: Sequence[str | int]) -> str:
    more = f" and {len(names) - _NAMES_SHOWN:,} more" if len(names) > _NAMES_SHOWN else ""
    return ", ".join(map(quoted, names[:_NAMES_SHOWN])) + more
