"""Narrows the choice of bins where the distance matrix would otherwise take too much memory."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

from pickplan.planning import point_keys
from pickplan.planning.point_keys import PointKey, PointKeys
from pickplan.planning.quantities import Exact
from pickplan.planning.stock.pools import Bins, StockBin, StockPool
from pickplan.warehouse.floor import Floor


def pruned(
    bins: Bins,
    demand: Mapping[StockPool, Exact],
    layers: Mapping[StockPool, Counter[int]],
    fixed: set[PointKey],
    floor: Floor,
    keys: PointKeys,
) -> Bins:
    """Drops bins until the matrix has at most MOST_POINTS, as far as the demand allows.

    `layers` counts each pool's lines in each layer, and `fixed` holds the points of the lines with a location.
    A pool keeps the bins that it must empty, and enough of those nearest the depot. Further points go to where the most
    lines would use them. Every pool keeps its bins on the points that are then in the matrix.
    """
    round_trip = floor.round_trips({own.site.spot for of_pool in bins.values() for own in of_pool})
    points = set(fixed)
    use: dict[PointKey, float] = defaultdict(float)
    for pool, of_pool in bins.items():
        by_need = sorted(of_pool, key=lambda own: (not own.must_empty, round_trip[own.site.spot]))
        needed = _count_covering(by_need, demand[pool])
        for layer, lines in layers[pool].items():
            points.update(keys.key(layer, own.site) for own in by_need[:needed])
            for turn, own in enumerate(by_need[needed:], 1):
                use[keys.key(layer, own.site)] += lines / turn  # Each further choice is worth less.
    wanted = sorted((point for point in use if point not in points), key=lambda point: -use[point])
    points.update(wanted[: max(0, point_keys.MOST_POINTS - len(points))])
    return {
        pool: [own for own in of_pool if all(keys.key(layer, own.site) in points for layer in layers[pool])]
        for pool, of_pool in bins.items()
    }


def _count_covering(bins: Sequence[StockBin], demand: Exact) -> int:
    count = 0
    while demand > 0:
        demand -= bins[count].quantity
        count += 1
    return count
