"""Splits large orders again once the walks are known, so that each cart gets its own stretch of the floor.

Admission splits an order by size alone, which settles how many carts it takes. Here its lines are lined up in several
ways, such as aisle by aisle or along one long tour, and carts are filled in that sequence. The shortest result on no
more carts wins. The same is then tried on pairs of its carts, which also helps where the loads are too tight for that.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pickplan.planning.carts.fleet import CartKind, Fleet, OrderPart, WeighedOrder
from pickplan.planning.carts.packing import Packing, first_fit
from pickplan.planning.carts.splitting import onto_carts, part_of_totes, unit_of_packing
from pickplan.planning.prepare.admission import Admission, FreeParts
from pickplan.planning.quantities import Item, merged
from pickplan.planning.stock.pools import Bins, pool_of
from pickplan.solver.model.problem import DEPOT, Int32s
from pickplan.solver.routing.tours import best_tour, tour_length
from pickplan.warehouse.locator import Located

# The effort is counted, not timed, so that the same request is always split the same way.
_LINES_TRIED_PER_REQUEST = 15_000
_MOST_TRIES_PER_LINE = 60
_MOST_POINTS_ON_A_TOUR = 600
_TOUR_STARTS = 4


class _LinePlace(NamedTuple):
    """Where a line is picked. For one from stock, its bin nearest the depot stands in."""

    point: int
    site: Located


def split_along_the_walk(
    admission: Admission, fleet: Fleet, bins: Bins, point_at: Callable[[int, Located], int], distance: Int32s
) -> Admission:
    """Returns the admission with better parts for its split orders, but for those that a start has split."""
    split = {name: own.parts for name, own in admission.free.items() if len(own.parts) > 1 and not own.is_from_start}
    if not split:
        return admission
    lines = sum(len(part.items) for parts in split.values() for part in parts)
    tries = min(max(1, _LINES_TRIED_PER_REQUEST // lines), _MOST_TRIES_PER_LINE)
    free = dict(admission.free)
    for name, parts in split.items():
        kind = next((kind for kind in fleet.kinds if all(fleet.holds(kind, [part]) for part in parts)), None)
        if kind is None:  # Its lines need different kinds of cart, which leaves little choice.
            continue
        places = []
        for line, site in zip(parts[0].order.lines, admission.sites[name], strict=True):
            sites = [site] if site else [own.site for own in bins[pool_of(line)]]
            options = [_LinePlace(point_at(line.layer, site), site) for site in sites]
            places.append(min(options, key=lambda at: distance.item(DEPOT, at.point) + distance.item(at.point, DEPOT)))
        splitter = _OrderSplitter(fleet, fleet.weigh(parts[0].order), kind, places, distance)
        free[name] = FreeParts(splitter.improved(parts, tries))
    return replace(admission, free=free)


def _pairs(carts: int) -> Iterator[tuple[int, int]]:
    """Every two of more than two carts, with neighbours along the walk first."""
    if carts > 2:
        yield from ((first, first + gap) for gap in range(1, carts) for first in range(carts - gap))


class _OrderSplitter:
    """Moves the lines of one order between its carts, which are all of one kind. A cart is its list of totes."""

    def __init__(
        self, fleet: Fleet, weighed: WeighedOrder, kind: CartKind, places: Sequence[_LinePlace], distance: Int32s
    ) -> None:
        self._fleet, self._weighed, self._kind = fleet, weighed, kind
        self._places, self._distance = places, distance
        self._lines_left = 0

    def improved(self, parts: list[OrderPart], tries: int) -> list[OrderPart]:
        """Parts that are no more, and no longer to walk. Each line is tried in about `tries` splits."""
        self._lines_left = tries * sum(len(part.items) for part in parts)
        given = [part.totes[self._kind.number] or [] for part in parts]
        carts = list(self._resplit(given))
        for one, other in _pairs(len(carts)):
            if self._lines_left <= 0:
                break
            if len(pair := self._resplit([carts[one], carts[other]])) == 2:
                carts[one], carts[other] = pair
        if carts == given:
            return parts
        return [part_of_totes(self._fleet, self._weighed, self._kind, totes) for totes in carts]

    def _resplit(self, carts: list[Packing]) -> list[Packing]:
        """The shortest of these carts and of those that each sequence of their lines fills."""
        pieces = [item for totes in carts for tote in totes for item in tote]
        items = merged(pieces)
        may_cut = len(items) < len(pieces)  # Lines that could all stay whole do so.
        best, shortest = carts, self._length(carts)
        for sequence in self._sequences(items, len(carts)):
            filled = self._filled(sequence, cuts_lines=False)
            if len(filled) > len(carts) and may_cut:
                filled = self._filled(sequence, cuts_lines=True)
            if len(filled) <= len(carts) and (length := self._length(filled)) < shortest:
                best, shortest = filled, length
            self._lines_left -= len(items)
            if self._lines_left <= 0:
                break
        return best

    def _sequences(self, items: list[Item], carts: int) -> Iterator[list[Item]]:
        """Ways to line the items up. The far end goes first, since the last cart is the one with room to spare."""
        places = self._places
        by_aisle = sorted(items, key=lambda item: places[item[0]].site.spot)
        by_location = sorted(items, key=lambda item: places[item[0]].site.rank)
        yield from (by_aisle[::-1], by_location[::-1], by_aisle, by_location)
        points = np.array([DEPOT, *dict.fromkeys(places[line].point for line, _ in by_aisle)])
        if len(points) > _MOST_POINTS_ON_A_TOUR:
            return
        # One of the two ways between two layers is open, and a cart may take lines of any layers.
        walks = self._distance[np.ix_(points, points)]
        open_walks = np.ascontiguousarray(np.minimum(walks, walks.T))
        tour = best_tour(open_walks, np.arange(1, len(points), dtype=np.int32), rounds=0)
        turn_of = {point: turn for turn, point in enumerate(points[tour].tolist())}
        on_tour = sorted(items, key=lambda item: turn_of[places[item[0]].point])
        for start in dict.fromkeys(step * len(items) // (carts * _TOUR_STARTS) for step in range(_TOUR_STARTS)):
            rotated = on_tour[start:] + on_tour[:start]
            yield from (rotated, rotated[::-1])

    def _filled(self, sequence: list[Item], cuts_lines: bool) -> list[Packing]:
        weighed = self._weighed
        packing = first_fit(unit_of_packing(self._kind), sequence, weighed.loads, weighed.quantities, cuts_lines)
        return onto_carts(self._fleet, weighed, self._kind, packing)

    def _length(self, carts: list[Packing]) -> int:
        total = 0
        for totes in carts:  # Sorted points keep to the layers.
            points = np.unique([self._places[line].point for tote in totes for line, _ in tote])
            total += tour_length(self._distance, best_tour(self._distance, points, rounds=0))
        return total
