"""The points of the distance matrix, and the point of each line that leaves no choice."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pickplan.planning.prepare.admission import Admission, Bundle, require_few_points
from pickplan.planning.stock import pruning
from pickplan.planning.stock.pruning import Point
from pickplan.planning.stock.usable import Bins, demand_of
from pickplan.solver.model.problem import BARRED, Int32s
from pickplan.warehouse.floor import Floor
from pickplan.warehouse.locator import Located


class Source(NamedTuple):
    """Where a pick is made."""

    point: int
    site: Located
    entry: int | None  # its index in the request's stock


def bins_and_points(admission: Admission, floor: Floor) -> tuple[Bins, list[Point]]:
    """No more bins than the matrix has room for. The points are sorted, so that neighbours share cache lines."""
    fixed: set[Point] = set()
    layers: dict[str, Counter[int]] = defaultdict(Counter)
    for order in admission.orders:
        for line, site in zip(order.lines, admission.sites[order.id], strict=True):
            if site:
                fixed.add((line.layer, site.spot))
            else:
                layers[line.sku or ""][line.layer] += 1

    def points_with(bins: Bins) -> set[Point]:
        return fixed | {(layer, own.site.spot) for sku, of in bins.items() for layer in layers[sku] for own in of}

    bins, points = admission.bins, points_with(admission.bins)
    if bins and len(points) > pruning.MOST_POINTS:
        bins = pruning.pruned(bins, demand_of(admission.orders), layers, fixed, floor)
        points = points_with(bins)
    require_few_points(len(points))
    return bins, sorted(points)


def fixed_sources(admission: Admission, bins: Bins, point_of: Mapping[Point, int]) -> dict[str, list[Source | None]]:
    """By order id, one for each line that names its location or whose SKU has one bin, and None for the others."""
    shared: dict[tuple[int, int, int | None], Source] = {}
    sources = {}
    for order in admission.orders:
        own: list[Source | None] = []
        for line, site in zip(order.lines, admission.sites[order.id], strict=True):
            entry = None
            if site is None and len(of_sku := bins[line.sku or ""]) == 1:
                site, entry = of_sku[0].site, of_sku[0].entry
            if site is None:
                own.append(None)
                continue
            key = site.number, line.layer, entry
            own.append(shared.get(key) or shared.setdefault(key, Source(point_of[line.layer, site.spot], site, entry)))
        sources[order.id] = own
    return sources


def fixed_sources_of(bundle: Bundle, sources: Mapping[str, Sequence[Source | None]]) -> list[Source]:
    return [source for part in bundle.parts for line, _ in part.items if (source := sources[part.order.id][line])]


def bar_lower_layers(distance: Int32s, points: Sequence[Point]) -> Int32s | None:
    """Changes the matrix in place, and returns each point's layer from 0. None where the wave has only one."""
    _, firsts, layer = np.unique([layer for layer, _ in points], return_index=True, return_inverse=True)
    if len(firsts) < 2:
        return None
    for first, end in pairwise([*(firsts + 1), len(distance)]):
        distance[first:end, 1:first] = BARRED
    return np.array([0, *layer], np.int32)
