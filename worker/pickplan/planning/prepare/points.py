"""The points of the distance matrix, and the point of each line that leaves no choice."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pickplan.planning import point_keys
from pickplan.planning.locating import require_few_points
from pickplan.planning.point_keys import PointKey, PointKeys, SiteUse
from pickplan.planning.prepare.admission import Admission
from pickplan.planning.prepare.kept_carts import Bundle
from pickplan.planning.stock import pruning
from pickplan.planning.stock.pools import Bins, StockPool, demand_of, pool_of
from pickplan.solver.model.problem import BARRED, Int32s
from pickplan.warehouse.floor import Floor
from pickplan.warehouse.locator import Located


class PickSource(NamedTuple):
    """Where a pick is made."""

    point: int
    site: Located
    entry: int | None  # its index in the request's stock


def site_uses(admission: Admission) -> Iterator[SiteUse]:
    """Lists where each bundle must or may stop."""
    lines_of_pool: Counter[StockPool] = Counter()
    for bundle in admission.bundles:
        fixed = {}
        for part in bundle.parts:
            for index, _ in part.items:
                line, site = part.order.lines[index], admission.sites[part.order.id][index]
                if site is None and len(of_pool := admission.bins[pool_of(line)]) == 1:
                    site = of_pool[0].site
                if site:
                    fixed[line.layer, site.number] = site
                else:
                    lines_of_pool[pool_of(line)] += 1
        yield from (SiteUse(site, 1, False) for site in fixed.values())
    for pool, lines in lines_of_pool.items():
        yield from (SiteUse(own.site, lines / len(admission.bins[pool]), True) for own in admission.bins[pool])


def bins_and_points(admission: Admission, floor: Floor, keys: PointKeys) -> tuple[Bins, list[PointKey]]:
    """The bins that the matrix has room for, and its points, sorted so that neighbours share cache lines."""
    sites: dict[tuple[int, int], Located] = {}
    layers: dict[StockPool, Counter[int]] = defaultdict(Counter)
    for order in admission.orders:
        for line, site in zip(order.lines, admission.sites[order.id], strict=True):
            if site:
                sites[line.layer, site.number] = site
            else:
                layers[pool_of(line)][line.layer] += 1
    fixed = {keys.key(layer, site) for (layer, _), site in sites.items()}

    def points_with(bins: Bins) -> set[PointKey]:
        return fixed | {keys.key(layer, own.site) for pool in bins for layer in layers[pool] for own in bins[pool]}

    bins, points = admission.bins, points_with(admission.bins)
    if bins and len(points) > point_keys.MOST_POINTS:
        bins = pruning.pruned(bins, demand_of(admission.orders), layers, fixed, floor, keys)
        points = points_with(bins)
    require_few_points(len(points))
    return bins, sorted(points)


def fixed_sources(
    admission: Admission, bins: Bins, point_at: Callable[[int, Located], int]
) -> dict[str, list[PickSource | None]]:
    """Where each line is picked, by order id. None where its pool has several bins for the solver to choose among."""
    shared: dict[tuple[int, int, int | None], PickSource] = {}
    sources = {}
    for order in admission.orders:
        own: list[PickSource | None] = []
        for line, site in zip(order.lines, admission.sites[order.id], strict=True):
            entry = None
            if site is None and len(of_pool := bins[pool_of(line)]) == 1:
                site, entry = of_pool[0].site, of_pool[0].entry
            if site is None:
                own.append(None)
                continue
            key = site.number, line.layer, entry
            if key not in shared:  # Lines share their sources, which saves memory in a large wave.
                shared[key] = PickSource(point_at(line.layer, site), site, entry)
            own.append(shared[key])
        sources[order.id] = own
    return sources


def fixed_sources_of(bundle: Bundle, sources: Mapping[str, Sequence[PickSource | None]]) -> list[PickSource]:
    """Where the bundle's lines are picked, but for those whose bins the solver chooses."""
    return [source for part in bundle.parts for line, _ in part.items if (source := sources[part.order.id][line])]


def bar_going_back(distance: Int32s, points: Sequence[PointKey], has_fixed_order: bool) -> Int32s | None:
    """Bars each walk to a lower layer, in place. Returns each point's layer from 0, or None if there is only one.

    Under a fixed order of stops, each point is a layer of its own.
    """
    layers = range(len(points)) if has_fixed_order else [point.layer for point in points]
    _, firsts, layer = np.unique(layers, return_index=True, return_inverse=True)
    if len(firsts) < 2:
        return None
    for first, end in pairwise([*(firsts + 1), len(distance)]):
        distance[first:end, 1:first] = BARRED
    return np.array([0, *layer], np.int32)
