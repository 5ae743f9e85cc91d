"""Works out the solver's batches in full: each with its kind of cart, its totes and its picks in walking order."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

import numpy as np

from pickplan.contract.request import Order
from pickplan.labour import Work, count_levels
from pickplan.planning.carts.fleet import CartKind, OrderPart
from pickplan.planning.finish.passing_order import sort_as_passed
from pickplan.planning.prepare.points import PickSource
from pickplan.planning.prepare.problem import PreparedWave
from pickplan.planning.quantities import Exact
from pickplan.solver.model.problem import Allocation, RoutedBatch
from pickplan.solver.routing.tours import tour_length
from pickplan.warehouse.units import metres


class TotePick(NamedTuple):
    """One pick: what one line takes from one location into one tote."""

    source: PickSource
    order: Order
    line: int  # its index in the order
    quantity: Exact
    tote: int


@dataclass
class PackedBatch:
    """A batch with all that a picker needs to know of it, but for its times."""

    routed: RoutedBatch  # with its points as they are passed, and its walk as its distance
    parts: list[OrderPart]  # in the order of their totes
    kept: int | None  # its index in the request's `keep`
    kind: CartKind
    picks: list[TotePick]

    @property
    def orders(self) -> list[Order]:
        return list({part.order.id: part.order for part in self.parts}.values())

    @cached_property
    def stops(self) -> list[list[TotePick]]:
        """The picks of each stop."""
        return [list(picks) for _, picks in groupby(self.picks, lambda pick: pick.source.site.number)]

    @cached_property
    def work(self) -> Work:
        return Work(
            metres=metres(self.routed.distance),
            batches=1,
            orders=len(self.orders),
            stops=len(self.stops),
            picks=len(self.picks),
            units=float(sum(pick.quantity for pick in self.picks)),
            stops_by_level=count_levels(picks[0].source.site.level for picks in self.stops),
        )


def pack_batch(wave: PreparedWave, batch: RoutedBatch) -> PackedBatch:
    """Puts one of the solver's batches on the first cart that holds it. Raises ValueError if none does."""
    bundles = [wave.bundles[index] for index in sorted(batch.orders)]  # Kept carts have the lowest numbers.
    parts = [part for bundle in bundles for part in bundle.parts]
    kind = wave.fleet.first_holding(parts)
    if kind is None:
        raise ValueError(f"a batch fits no cart: {wave.fleet.why_not(parts, wave.fleet.kinds)}")
    picks = list(picks_of(wave, parts, kind, batch.allocations))
    visited = {pick.source.point for pick in picks}
    tour = np.array([point for point in batch.points if point in visited], np.int32)
    passed = tour.copy()
    sort_as_passed(wave.walks.distance, passed)
    # An equally short walk can take longer, if it parts two layers' picks at one location.
    if tour_length(wave.problem.distance, passed) <= tour_length(wave.problem.distance, tour):
        tour = passed
    distance = int(tour_length(wave.walks.distance, tour))
    turn_of = {point: turn for turn, point in enumerate(tour.tolist())}
    picks.sort(key=lambda pick: (turn_of[pick.source.point], pick.source.site.turn, pick.source.site.number))
    return PackedBatch(replace(batch, points=list(turn_of), distance=distance), parts, bundles[0].kept, kind, picks)


def picks_of(
    wave: PreparedWave, parts: Sequence[OrderPart], kind: CartKind, allocations: Sequence[Allocation]
) -> Iterator[TotePick]:
    """A cart's picks, tote by tote. A line from stock fills its totes from one bin after another."""
    allocated = _AllocatedStock(wave, allocations)
    tote_of_order: dict[str, int] = {}
    tote = 0
    for part in parts:
        order, fixed_sources = part.order, wave.sources[part.order.id]
        for items in part.totes[kind.number] or ():
            if kind.tote:
                tote += 1
            else:  # Without totes of a size, the parts of one order share their tote.
                tote = tote_of_order.setdefault(order.id, len(tote_of_order) + 1)
            for line, units in items:
                if source := fixed_sources[line]:
                    yield TotePick(source, order, line, units, tote)
                else:
                    for source, share in allocated.use(part, line, units):
                        yield TotePick(source, order, line, share, tote)


class _AllocatedStock:
    """What the solver has allocated to a batch's lines, and no pick has used yet."""

    def __init__(self, wave: PreparedWave, allocations: Sequence[Allocation]) -> None:
        # Two parts of one order may be equal, so a part is known by its identity.
        self._left: dict[tuple[int, int], dict[PickSource, Exact]] = defaultdict(lambda: defaultdict(int))
        for allocation in allocations:
            line, source = wave.choices.lines[allocation.line], wave.choices.source_of(allocation)
            self._left[id(line.part), line.line][source] += wave.choices.quantity_of(allocation)

    def use(self, part: OrderPart, line: int, units: Exact) -> Iterator[tuple[PickSource, Exact]]:
        """Uses up that many units of the line's stock, and says how many come from which bin."""
        left = self._left[id(part), line]
        while units:
            if not left:
                raise ValueError("a line is allocated less stock than it needs")
            source, held = left.popitem()
            share = min(units, held)
            if held > share:
                left[source] = held - share
            units -= share
            yield source, share
