"""Measures a batch that someone else made: as it was walked, and on its best route."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from pickplan.contract.request import Cart, Line, Request
from pickplan.labour import Work, count_levels, seconds_for
from pickplan.planning.carts.fleet import Fleet, OrderPart
from pickplan.planning.prepare.points import PickSource
from pickplan.planning.prepare.problem import build_problem
from pickplan.solver.model.problem import DEPOT
from pickplan.solver.routing.tours import best_tour
from pickplan.warehouse.floor import Floor
from pickplan.warehouse.units import XY, metres, ticks

Row = tuple[str, int | None]
"""An order's id and one of its line numbers, or None for all its lines."""

_KICKS = 200  # How often the search for a long tour shakes it up.
_FASTEST_M_S = 3.0
_BULK_RUNS = ((1.0, 2), (5.0, 4))  # The longest gap in seconds, and the fewest scans: sent at once, or keyed in.


class LineIndex(NamedTuple):
    order: str
    line: int  # its index in the order


@dataclass(frozen=True)
class BatchScore:
    orders: list[str]
    as_walked_m: float
    rerouted_m: float
    as_walked_s: float | None  # with a crew
    rerouted_s: float | None
    load: dict[str, float]  # by the names of a cart's limits
    overloaded: list[str]  # the limits of the cart that it exceeds; "carts" for an order that may not ride on it
    mixes_groups: bool
    cart: str | None  # the name of the first that holds it
    breaks_layers: bool  # as walked; rerouted, it keeps to them


class Scorer:
    """Measures one batch at a time on a request's floor, and holds it against the request's carts or other `carts`."""

    def __init__(self, request: Request, carts: Sequence[Cart] | None = None) -> None:
        walk_only = {"keep": None, "start_from": None, "objective": "distance", "pickers": None}
        self._wave = wave = build_problem(request.model_copy(update=walk_only))
        self._pickers, self._has_fixed_order = request.pickers, request.stop_order != "shortest"
        self._fleet = Fleet(carts) if carts else wave.fleet
        self.orders = {order.id: order for order in wave.admission.orders}
        self.unplanned = wave.admission.unplanned
        self._open_walks = wave.walks
        if wave.problem.layer is not None:  # Batches as walked need not keep to the layers, or to the order of stops.
            self._open_walks = Floor(request.layout, request.blocked).walks(wave.spots)
        self._from_stock: dict[LineIndex, list[PickSource]] = defaultdict(list)
        for allocations in wave.choices.nearest_first(range(len(wave.bundles)), wave.walks.distance).values():
            for allocation in allocations:
                line = wave.choices.lines[allocation.line]
                self._from_stock[LineIndex(line.part.order.id, line.line)].append(wave.choices.source_of(allocation))

    @property
    def guessed_orders(self) -> list[str]:
        """Those with a line that could be picked from several bins."""
        return list(dict.fromkeys(line.order for line in self._from_stock))

    def lines(self, rows: Sequence[Row], times: Sequence[float] | None) -> list[LineIndex]:
        """Lists each of a batch's lines once, where its rows first name it or its `times` put it."""
        time_of: dict[LineIndex, float] = {}
        for number, (name, line) in enumerate(rows):
            if order := self.orders.get(name):
                for index in range(len(order.lines)) if line is None else [line - 1]:
                    time_of.setdefault(LineIndex(name, index), times[number] if times else 0.0)
        lines = list(time_of)
        if times is None:
            return lines
        return [lines[index] for index in self.likely_order(lines, list(time_of.values()))]

    def scanned_in_bulk(self, lines: Sequence[LineIndex], times: Sequence[float]) -> list[bool]:
        """Marks the runs of scans that follow each other faster than anyone walks between their bins."""
        legs_m = self._legs_m([self._sources([line])[0].point for line in lines])
        is_bulk = [False] * len(lines)
        for longest_gap_s, fewest_scans in _BULK_RUNS:
            for start, end in _runs([later - earlier <= longest_gap_s for earlier, later in pairwise(times)]):
                reach_m = _FASTEST_M_S * (times[end - 1] - times[start] + 1)
                if end - start >= fewest_scans and sum(legs_m[start + 1 : end]) > reach_m:
                    is_bulk[start:end] = [True] * (end - start)
        return is_bulk

    def likely_order(self, lines: Sequence[LineIndex], times: Sequence[float]) -> list[int]:
        """Takes lines by their rising times, and gives their indices in the order that they were likely picked in.

        Scans with one time, or entered in bulk, do not show the walk. The site gets the best order for those, so that
        a shuffled export cannot pass for a bad route.
        """
        sources = [self._sources([line])[0] for line in lines]
        is_bulk = self.scanned_in_bulk(lines, times)
        order = list(range(len(lines)))
        is_open = [times[n] == times[n + 1] or (is_bulk[n] and is_bulk[n + 1]) for n in range(len(lines) - 1)]
        for start, end in _runs(is_open):
            before = sources[order[start - 1]] if start else None
            after = sources[end] if end < len(lines) else None
            turn_of = self._best_turns(sources[start:end], before, after)
            order[start:end] = sorted(
                range(start, end), key=lambda n: turn_of[sources[n].point, sources[n].site.number]
            )
        return order

    def legs_m(self, lines: Sequence[LineIndex]) -> list[float]:
        """The walk to each pick, and then to where tours end."""
        return self._legs_m([source.point for source in self._sources(lines)])

    def paths(self, batches: Sequence[Sequence[LineIndex]]) -> list[list[XY]]:
        """The corners of each batch's walk."""
        return self._open_walks.paths([[source.point for source in self._sources(lines)] for lines in batches])

    def score(self, lines: Sequence[LineIndex]) -> BatchScore:
        fleet, parts = self._fleet, self._parts(lines)
        kind = fleet.first_holding(parts) if parts else None
        overloaded: list[str] = []
        if parts and kind is None:  # It is held against the kind of cart that it fits best.
            overloaded = min((fleet.exceeded(parts, other) for other in fleet.kinds), key=len)
        layers = [self._line(line).layer for line in lines]
        walked = self._sources(lines)
        in_layers = self._sources(sorted(lines, key=lambda line: self._line(line).layer))
        turn_of = self._best_turns(in_layers, None, None)
        rerouted = sorted(walked, key=lambda source: turn_of[source.point, source.site.number])
        load = self._load(lines)
        walked_work, rerouted_work = (self._work(sources, load) for sources in (walked, rerouted))
        return BatchScore(
            orders=[part.order.id for part in parts],
            as_walked_m=walked_work.metres,
            rerouted_m=rerouted_work.metres,
            as_walked_s=round(seconds_for(self._pickers, walked_work), 3) if self._pickers else None,
            rerouted_s=round(seconds_for(self._pickers, rerouted_work), 3) if self._pickers else None,
            load=load,
            overloaded=overloaded,
            mixes_groups=len({part.order.group for part in parts}) > 1,
            cart=kind.name if kind else None,
            breaks_layers=layers != sorted(layers),
        )

    def _line(self, line: LineIndex) -> Line:
        return self.orders[line.order].lines[line.line]

    def _sources(self, lines: Sequence[LineIndex]) -> list[PickSource]:
        sources = []
        for line in lines:
            source = self._wave.sources[line.order][line.line]
            sources += [source] if source else self._from_stock[line]
        return sources

    def _legs_m(self, points: list[int]) -> list[float]:
        distance = self._open_walks.distance
        return [metres(distance.item(leg)) for leg in pairwise([DEPOT, *points, DEPOT])]

    def _best_turns(
        self, sources: Sequence[PickSource], before: PickSource | None, after: PickSource | None
    ) -> dict[tuple[int, int], tuple[int, int]]:
        """By point and bin, a key that sorts these picks into the best walk from `before` to `after`, or the depot."""
        points = list(dict.fromkeys(source.point for source in sources))
        if self._has_fixed_order:
            points.sort()  # The wave numbers its points in that order.
        elif len(points) > 1:
            start, end = (source.point if source else DEPOT for source in (before, after))
            distance = self._wave.walks.distance[np.ix_([start, *points], [end, *points])]
            distance[DEPOT, DEPOT] = 0
            points = [points[n - 1] for n in best_tour(distance, np.arange(1, len(points) + 1, dtype=np.int32), _KICKS)]
        place_of = {point: place for place, point in enumerate(points)}
        return {(own.point, own.site.number): (place_of[own.point], own.site.number) for own in sources}

    def _work(self, sources: Sequence[PickSource], load: dict[str, float]) -> Work:
        stops = [next(picks).site for _, picks in groupby(sources, lambda own: (own.point, own.site.number))]
        return Work(
            metres=metres(ticks(sum(self._legs_m([source.point for source in sources])))),
            batches=1 if sources else 0,
            orders=int(load["orders"]),
            stops=len(stops),
            picks=len(sources),
            units=load["units"],
            stops_by_level=count_levels(site.level for site in stops),
        )

    def _load(self, lines: Sequence[LineIndex]) -> dict[str, float]:
        own = [self._line(line) for line in lines]
        load = {"orders": len({line.order for line in lines}), "lines": len(own)}
        measures = {"units": sum(line.quantity for line in own)}
        for name in ("volume_m3", "weight_kg"):
            amounts = [getattr(line, name) for line in own]
            if amounts and None not in amounts:
                measures[name] = round(sum(amounts), 9)
        return load | measures

    def _parts(self, lines: Sequence[LineIndex]) -> list[OrderPart]:
        lines_of = defaultdict(list)
        for name, line in lines:
            lines_of[name].append(line)
        parts = []
        for name, own in lines_of.items():
            weighed = self._fleet.weigh(self.orders[name])
            parts.append(self._fleet.part(weighed, [(line, weighed.quantities[line]) for line in own]))
        return parts


def _runs(is_joined: Sequence[bool]) -> Iterator[tuple[int, int]]:
    """Takes whether each item is joined to the next. Gives the start and end of each run of joined items."""
    start = 0
    for joins, run in groupby(is_joined):
        count = len(list(run))
        if joins:
            yield start, start + count + 1
        start += count
