"""The solver's batches in full: each with its kind of cart, its totes and its picks in walking order."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pickplan.contract.request import Order
from pickplan.planning.carts.fleet import Kind, OrderPart
from pickplan.planning.finish.passing_order import sort_as_passed
from pickplan.planning.prepare.points import Source
from pickplan.planning.prepare.problem import PreparedWave
from pickplan.planning.quantities import Exact
from pickplan.solver.model.problem import Allocation, RoutedBatch


class TotePick(NamedTuple):
    """One pick: what one line takes from one location into one tote."""

    source: Source
    order: Order
    line: int  # its index in the order
    quantity: Exact
    tote: int


@dataclass
class PackedBatch:
    batch: RoutedBatch  # with its points as they are passed
    parts: list[OrderPart]  # in the order of their totes
    kept: int | None  # its index in the request's `keep`
    kind: Kind
    takes: list[TotePick]

    @property
    def orders(self) -> list[Order]:
        return list({part.order.id: part.order for part in self.parts}.values())


def trip_of(wave: PreparedWave, batch: RoutedBatch) -> PackedBatch:
    """Raises ValueError if no cart holds the batch."""
    bundles = [wave.bundles[index] for index in sorted(batch.orders)]  # Kept carts have the lowest numbers.
    parts = [part for bundle in bundles for part in bundle.parts]
    kind = wave.fleet.first_holding(parts)
    if kind is None:
        raise ValueError(f"a batch fits no cart: {wave.fleet.why_not(parts, wave.fleet.kinds)}")
    takes = list(takes_of(wave, parts, kind, batch.allocations))
    visited = {take.source.point for take in takes}
    tour = np.array([point for point in batch.points if point in visited], np.int32)
    distance = sort_as_passed(wave.problem.distance, tour)
    turn_of = {point: turn for turn, point in enumerate(tour.tolist())}
    takes.sort(key=lambda take: (turn_of[take.source.point], take.source.site.rank, take.source.site.number))
    return PackedBatch(
        RoutedBatch(batch.orders, list(turn_of), distance, batch.picker, batch.allocations),
        parts,
        bundles[0].kept,
        kind,
        takes,
    )


def takes_of(
    wave: PreparedWave, parts: Sequence[OrderPart], kind: Kind, allocations: Sequence[Allocation]
) -> Iterator[TotePick]:
    """In the order of the totes. A line from stock fills its totes from one bin after another."""
    drawn = _drawn(wave, allocations)
    tote_of: dict[object, int] = {}
    for part in parts:
        order, fixed = part.order, wave.sources[part.order.id]
        for items in part.totes[kind.number] or ():
            # Without totes of a size, the parts of one order share their tote.
            tote = tote_of.setdefault(len(tote_of) if kind.tote else order.id, len(tote_of) + 1)
            for line, units in items:
                if source := fixed[line]:
                    yield TotePick(source, order, line, units, tote)
                else:
                    shares = _taken(drawn[id(part), line], units)
                    yield from (TotePick(source, order, line, share, tote) for source, share in shares)


def _drawn(wave: PreparedWave, allocations: Sequence[Allocation]) -> dict[tuple[int, int], dict[Source, Exact]]:
    """For each part's identity and line, how much it takes from each source."""
    drawn: dict[tuple[int, int], dict[Source, Exact]] = defaultdict(lambda: defaultdict(int))
    for draw in allocations:
        line = wave.choices.lines[draw.line]
        drawn[id(line.part), line.line][wave.choices.source_of(draw)] += wave.choices.quantity_of(draw)
    return drawn


def _taken(left: dict[Source, Exact], units: Exact) -> Iterator[tuple[Source, Exact]]:
    """Takes the units out of `left`."""
    while units:
        if not left:
            raise ValueError("a line draws less from stock than it needs")
        source, held = left.popitem()
        share = min(units, held)
        if held > share:
            left[source] = held - share
        units -= share
        yield source, share
