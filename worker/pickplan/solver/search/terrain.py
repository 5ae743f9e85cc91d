"""One problem as the search sees it: how its batches are costed, and how plans go in and come out."""

import math

import numpy as np

from pickplan.solver.exact.lengths import Gauge, make_gauge
from pickplan.solver.exact.programme import Programme
from pickplan.solver.exact.solo import solo_lengths
from pickplan.solver.exact.tours import exact_tour
from pickplan.solver.finishing import routed
from pickplan.solver.model.problem import Batch, Floats, Int32s, Problem
from pickplan.solver.proof.scaling import most_orders_on_a_cart
from pickplan.solver.routing import EXACT_POINTS, best_tour
from pickplan.solver.search.draft import NOWHERE
from pickplan.solver.search.genes import Genes, genes_of
from pickplan.solver.search.wave import COMPACT_POINTS, EXACT, ONE_STOP, TOURS, make_wave

_CHEAP_ARCS = 2_000  # A programme this small beats a kept tour on any wave,
_ARCS_TIMES_ORDERS = 1_500_000  # and a larger one does while the cache holds most of what the search asks for.
_CHEAP_POINTS = 6
_SUBSET_WORK = 1e9
_FEW_BATCHES = 5_000
_SHORT_TOUR, _SHORT_TOUR_OF_MANY_STOPS = 8, 10  # orders on a cart
_SIMPLEX_PAIRS = 900  # of orders that share a cart
_SIMPLEX_ORDERS_WITH_EXACT_TOURS = 120
_LARGE_WITH_SHORT_TOURS, _LARGE_WITH_LONG_TOURS = 250, 600  # orders


def _most_batches(problem: Problem, size: int) -> int:
    return sum(math.comb(problem.order_count, taken) for taken in range(1, min(size, 20) + 1))


def choose_costing(problem: Problem, programme: Programme | None) -> int:
    size = most_orders_on_a_cart(problem)
    points = min(int(np.sort(np.diff(problem.order_start))[-size:].sum()), len(problem.distance) - 1)
    batches = _most_batches(problem, size)
    subsets_will_do = points <= EXACT_POINTS and batches * points**2 * 2**points <= _SUBSET_WORK
    if problem.has_single_stops:
        return EXACT if batches <= _FEW_BATCHES and (programme or subsets_will_do) else ONE_STOP
    if problem.points_per_order <= COMPACT_POINTS and problem.order_count > max(40, _SHORT_TOUR * problem.fewest_carts):
        return TOURS  # Local search does far better on such orders when it sees the walk.
    if programme:
        arcs = len(programme.arcs)
        return EXACT if arcs <= _CHEAP_ARCS or arcs * problem.order_count <= _ARCS_TIMES_ORDERS else TOURS
    return EXACT if subsets_will_do or points <= _CHEAP_POINTS else TOURS


class Terrain:
    def __init__(self, problem: Problem, programme: Programme | None) -> None:
        self.problem, self.programme = problem, programme
        self.costing = choose_costing(problem, programme)
        self.orders_per_cart = problem.order_count / problem.fewest_carts
        self.has_short_tours = self.orders_per_cart <= (
            _SHORT_TOUR if self.costing == ONE_STOP else _SHORT_TOUR_OF_MANY_STOPS
        )
        if self.costing == EXACT:
            self.suits_simplex = problem.order_count <= _SIMPLEX_ORDERS_WITH_EXACT_TOURS
        else:
            self.suits_simplex = self.has_short_tours and problem.order_count * self.orders_per_cart <= _SIMPLEX_PAIRS
        # Too large for a population.
        self.is_large = problem.order_count > (
            _LARGE_WITH_SHORT_TOURS if self.has_short_tours else _LARGE_WITH_LONG_TOURS
        )
        self._gauge = self.new_gauge(0)
        self.wave = make_wave(problem, self.costing, solo_lengths(problem, self._gauge, self.costing == EXACT))

    def new_gauge(self, cache_bits: int) -> Gauge:
        return make_gauge(self.problem, self.programme, 0 if self.costing == ONE_STOP else cache_bits)

    def guessed_prices(self, genes: Genes) -> Floats:
        """The plan's length, shared out by each order's size and its own tour."""
        weight = (self.wave.orders["size"] + 1e-3) * (self.wave.orders["solo"] + 1)
        return 0.97 * weight * genes.length.sum() / weight.sum()

    def visits_of(self, orders: Int32s, gauge: Gauge) -> Int32s:
        """Where tours are kept: the visits of a cart with these orders, in a good walking order."""
        points = distinct(np.concatenate([self.problem.points_of(order) for order in orders]))
        if self.programme:
            return self._visits_along(orders, exact_tour(self.programme, gauge, orders, points))
        return self._visits_along(orders, best_tour(self.problem.distance, points, 0))

    def _visits_along(self, orders: Int32s, tour: Int32s) -> Int32s:
        further = self.wave.orders[orders][["more_from", "more_to"]].tolist()
        visits = np.concatenate([orders, *(np.arange(*bounds, dtype=np.int32) for bounds in further)])
        if self.costing == EXACT:
            return visits
        place = np.zeros(len(self.problem.distance), np.int64)
        place[tour] = np.arange(len(tour))
        return visits[np.argsort(place[self.wave.visit_point[visits]], kind="stable")]

    def genes_of(self, batches: list[Batch]) -> Genes:
        carts = [self._visits_along(np.array(batch.orders, np.int32), np.array(batch.points)) for batch in batches]
        pickers = [NOWHERE if batch.picker is None else batch.picker for batch in batches]
        return genes_of(carts, pickers)._replace(length=np.array([batch.distance for batch in batches]))

    def batches_of(self, genes: Genes) -> list[Batch]:
        batches = []
        for visits, picker in zip(genes.carts(), genes.picker.tolist(), strict=True):
            orders = visits[visits < self.problem.order_count]
            if self.costing == EXACT:
                points = np.concatenate([self.problem.points_of(order) for order in orders])
            else:
                points = self.wave.visit_point[visits]
            seat = None if picker == NOWHERE else picker
            batches.append(routed(self.programme, self._gauge, orders, distinct(points), seat, len(genes.picker)))
        return batches


def distinct(points: Int32s) -> Int32s:
    """Each point at its first visit. Leaving out a second never lengthens a tour."""
    return np.array(list(dict.fromkeys(points.tolist())), np.int32)
