"""What a WMS does unaided: it fills carts in the order given, and visits their stops in a fixed sequence."""

from collections.abc import Iterator, Mapping, Sequence
from operator import add, le
from typing import NamedTuple

import numpy as np

from pickplan.contract.layout import GraphLayout, GridLayout, RacksLayout
from pickplan.labour import Work, count_levels
from pickplan.planning.prepare.points import PickSource, fixed_sources_of
from pickplan.planning.prepare.problem import PreparedWave
from pickplan.solver.model.problem import DEPOT, Int32s, Int64s
from pickplan.warehouse.units import metres, ticks


class Baselines(NamedTuple):
    """The work that the same orders would take without a planner, for two sequences of stops."""

    in_location_order: Work  # or in the request's fixed order of stops
    serpentine: Work | None  # None on a graph, and under a fixed order


def baselines(wave: PreparedWave, bundles: Sequence[int]) -> Baselines:
    """Measures what these bundles take unaided. It keeps to the layers, and takes stock by rank and nearness."""
    cart_of = dict(zip(bundles, _cart_numbers(wave, bundles), strict=True))
    carts, sources = _visits(wave, cart_of)
    cart, point = np.array(carts, np.int64), np.array([source.point for source in sources], np.int64)
    sites = sorted({source.site.number: source.site for source in sources}.values(), key=lambda site: site.turn)
    turn_of_site = {site.number: turn for turn, site in enumerate(sites)}
    turn = np.array([turn_of_site[source.site.number] for source in sources], np.int64)
    layer = np.zeros_like(point) if wave.problem.layer is None else wave.problem.layer[point]
    parts = [(cart_of[bundle], part) for bundle in bundles for part in wave.bundles[bundle].parts]
    picking = Work(
        batches=len(set(carts)),
        orders=len({(number, part.order.id) for number, part in parts}),
        picks=len(sources),
        units=float(sum(units for _, part in parts for _, units in part.items)),
    )

    def work(first_by: Int64s) -> Work:
        sequence = np.lexsort((turn, first_by, layer, cart))
        is_new_stop = (np.diff(cart[sequence], prepend=-1) != 0) | (np.diff(turn[sequence], prepend=-1) != 0)
        levels = [sites[index].level for index in turn[sequence][is_new_stop].tolist()]
        length = _length(wave.walks.distance, cart[sequence], point[sequence])
        return picking + Work(metres=metres(length), stops=len(levels), stops_by_level=count_levels(levels))

    layout = wave.request.layout
    if isinstance(layout, GraphLayout) or wave.request.stop_order != "shortest":
        return Baselines(work(turn), None)
    return Baselines(work(turn), work(_serpentine_turns(wave, layout)[point - 1]))


def _visits(wave: PreparedWave, cart_of: Mapping[int, int]) -> tuple[list[int], list[PickSource]]:
    """The cart and the source of each pick."""
    allocations = wave.choices.nearest_first(cart_of, wave.walks.distance)
    carts: list[int] = []
    sources: list[PickSource] = []
    for bundle, cart in cart_of.items():
        sources += fixed_sources_of(wave.bundles[bundle], wave.sources)
        sources += map(wave.choices.source_of, allocations.get(bundle, ()))
        carts += [cart] * (len(sources) - len(carts))
    return carts, sources


def _cart_numbers(wave: PreparedWave, bundles: Sequence[int]) -> Iterator[int]:
    """The cart of each bundle. A group's cart closes at the first bundle that no kind of cart can take as well."""
    problem = wave.problem
    kinds, demand, group = problem.kinds.tolist(), problem.demand.tolist(), problem.group.tolist()
    open_carts: dict[int, tuple[int, list[int]]] = {}
    for bundle in bundles:
        cart, load = open_carts.get(group[bundle]) or (bundle, [0] * len(problem.capacity))
        load = list(map(add, load, demand[bundle]))
        if not any(all(map(le, load, capacity)) for capacity in kinds):
            cart, load = bundle, demand[bundle]
        open_carts[group[bundle]] = cart, load
        yield cart


def _length(distance: Int32s, cart: Int64s, point: Int64s) -> int:
    """The ticks to walk to these points in turn, with a return to the depot between two carts."""
    walk = np.concatenate(([DEPOT], np.insert(point, np.flatnonzero(np.diff(cart)) + 1, DEPOT), [DEPOT]))
    return int(distance[walk[:-1], walk[1:]].sum(dtype=np.int64))


def _serpentine_turns(wave: PreparedWave, layout: GridLayout) -> Int64s:
    """Each point's place on a path up one aisle and down the next, across one block and back across the next."""
    x, y = np.array(wave.spots, np.int64).reshape(-1, 2).T
    aisle_xs = sorted(map(ticks, layout.aisle_x_m))
    cross_ys = sorted({ticks(cross_y) for cross_y in layout.cross_aisle_y_m})
    block_starts = layout.cross_aisle_y_m[2::2] if isinstance(layout, RacksLayout) else None
    block = np.searchsorted(cross_ys[1:-1] if block_starts is None else list(map(ticks, block_starts)), y)
    goes_up = np.arange(len(aisle_xs)) % 2 == 0
    for rule in layout.one_way_aisles:
        goes_up[aisle_xs.index(ticks(layout.aisle_x_m[layout.aisle_number(rule.aisle) - 1]))] = rule.direction == "up"
    along = np.where(goes_up[np.searchsorted(aisle_xs, x)], y, -y)
    path = np.column_stack((block, np.where(block % 2 == 0, x, -x), along))
    return np.unique(path, axis=0, return_inverse=True)[1].ravel()  # Points at one spot share their place.
