"""The points of the distance matrix, and the point of each line that leaves no choice."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pickplan.planning.locating import require_few_points
from pickplan.planning.prepare.admission import Admission, Bundle
from pickplan.planning.stock import pruning
from pickplan.planning.stock.pruning import LayeredSpot
from pickplan.planning.stock.usable import Bins, demand_of
from pickplan.solver.model.problem import BARRED, Int32s
from pickplan.warehouse.floor import Floor
from pickplan.warehouse.locator import Located


class PickSource(NamedTuple):
    """Where a pick is made."""

    point: int
    site: Located
    entry: int | None  # its index in the request's stock


def bins_and_points(admission: Admission, floor: Floor) -> tuple[Bins, list[LayeredSpot]]:
    """The bins that the matrix has room for, and its points, sorted so that neighbours share cache lines."""
    fixed: set[LayeredSpot] = set()
    layers: dict[str, Counter[int]] = defaultdict(Counter)
    for order in admission.orders:
        for line, site in zip(order.lines, admission.sites[order.id], strict=True):
            if site:
                fixed.add((line.layer, site.spot))
            else:
                layers[line.sku or ""][line.layer] += 1

    def points_with(bins: Bins) -> set[LayeredSpot]:
        return fixed | {(layer, own.site.spot) for sku in bins for layer in layers[sku] for own in bins[sku]}

    bins, points = admission.bins, points_with(admission.bins)
    if bins and len(points) > pruning.MOST_POINTS:
        bins = pruning.pruned(bins, demand_of(admission.orders), layers, fixed, floor)
        points = points_with(bins)
    require_few_points(len(points))
    return bins, sorted(points)


def fixed_sources(
    admission: Admission, bins: Bins, point_of: Mapping[LayeredSpot, int]
) -> dict[str, list[PickSource | None]]:
    """Where each line is picked, by order id. None where its SKU has several bins for the solver to choose among."""
    shared: dict[tuple[int, int, int | None], PickSource] = {}
    sources = {}
    for order in admission.orders:
        own: list[PickSource | None] = []
        for line, site in zip(order.lines, admission.sites[order.id], strict=True):
            entry = None
            if site is None and len(of_sku := bins[line.sku or ""]) == 1:
                site, entry = of_sku[0].site, of_sku[0].entry
            if site is None:
                own.append(None)
                continue
            key = site.number, line.layer, entry
            if key not in shared:  # Lines share their sources, which saves memory in a large wave.
                shared[key] = PickSource(point_of[line.layer, site.spot], site, entry)
            own.append(shared[key])
        sources[order.id] = own
    return sources


def fixed_sources_of(bundle: Bundle, sources: Mapping[str, Sequence[PickSource | None]]) -> list[PickSource]:
    """Where the bundle's lines are picked, but for those whose bins the solver chooses."""
    return [source for part in bundle.parts for line, _ in part.items if (source := sources[part.order.id][line])]


def bar_lower_layers(distance: Int32s, points: Sequence[LayeredSpot]) -> Int32s | None:
    """Bars each walk to a lower layer, in place. Returns each point's layer from 0, or None if there is only one."""
    _, firsts, layer = np.unique([layer for layer, _ in points], return_index=True, return_inverse=True)
    if len(firsts) < 2:
        return None
    for first, end in pairwise([*(firsts + 1), len(distance)]):
        distance[first:end, 1:first] = BARRED
    return np.array([0, *layer], np.int32)
