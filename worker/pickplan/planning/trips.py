"""The solver's batches in full: each with its kind of cart, its totes and its picks in walking order."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pickplan.contract.request import Order
from pickplan.planning.fleet import Kind, Part
from pickplan.planning.passing import sort_as_passed
from pickplan.planning.problem import Wave, fixed_site
from pickplan.planning.quantities import Exact
from pickplan.solver.model.problem import Batch, Draw
from pickplan.warehouse.locator import Site


class Take(NamedTuple):
    """One pick: what one line takes from one location into one tote."""

    point: int
    site: Site
    entry: int | None  # its index in the request's stock
    order: Order
    line: int  # its index in the order
    quantity: Exact
    tote: int


@dataclass
class Trip:
    batch: Batch  # with its points as they are passed
    parts: list[Part]  # in the order of their totes
    kept: int | None  # its index in the request's `keep`
    kind: Kind
    takes: list[Take]

    @property
    def orders(self) -> list[Order]:
        return list({part.order.id: part.order for part in self.parts}.values())


def trip_of(wave: Wave, batch: Batch) -> Trip:
    """Raises ValueError if no cart holds the batch."""
    bundles = [wave.bundles[index] for index in sorted(batch.orders)]  # Kept carts have the lowest numbers.
    parts = [part for bundle in bundles for part in bundle.parts]
    kind = wave.fleet.first_holding(parts)
    if kind is None:
        raise ValueError(f"a batch fits no cart: {wave.fleet.why_not(parts, wave.fleet.kinds)}")
    takes = list(takes_of(wave, parts, kind, batch.draws))
    visited = {take.point for take in takes}
    tour = np.array([point for point in batch.points if point in visited], np.int32)
    distance = sort_as_passed(wave.problem.distance, tour)
    turn_of = {point: turn for turn, point in enumerate(tour.tolist())}
    takes.sort(key=lambda take: (turn_of[take.point], take.site.rank, take.site.number))
    return Trip(
        Batch(batch.orders, list(turn_of), distance, batch.picker, batch.draws), parts, bundles[0].kept, kind, takes
    )


def takes_of(wave: Wave, parts: Sequence[Part], kind: Kind, draws: Sequence[Draw]) -> Iterator[Take]:
    """In the order of the totes. A line from stock fills its totes from one bin after another."""
    sources = _sources(wave, draws)
    tote_of: dict[object, int] = {}
    for part in parts:
        order = part.order
        for items in part.totes[kind.number] or ():
            # Without totes of a size, the parts of one order share their tote.
            tote = tote_of.setdefault(len(tote_of) if kind.tote else order.id, len(tote_of) + 1)
            for index, units in items:
                line = order.lines[index]
                if site := fixed_site(wave.admission, order, index):
                    entry = None if line.location is not None else wave.admission.bins[line.sku or ""][0].entry
                    yield Take(wave.point_of[line.layer, site.spot], site, entry, order, index, units, tote)
                    continue
                left = sources[id(part), index]
                while units:
                    source, held = left.popitem()
                    taken = min(units, held)
                    if held > taken:
                        left[source] = held - taken
                    units -= taken
                    own = wave.choices.bin_of(source)
                    yield Take(wave.choices.point_of(source), own.site, own.entry, order, index, taken, tote)


def _sources(wave: Wave, draws: Sequence[Draw]) -> dict[tuple[int, int], dict[Draw, Exact]]:
    """For each part's identity and line, how much it takes from each choice. The keys' own quantities are 0."""
    sources: dict[tuple[int, int], dict[Draw, Exact]] = defaultdict(lambda: defaultdict(int))
    for draw in draws:
        line = wave.choices.lines[draw.line]
        sources[id(line.part), line.line][Draw(draw.line, draw.choice, 0)] += wave.choices.quantity_of(draw)
    return sources
