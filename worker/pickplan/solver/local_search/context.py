"""One problem made ready for the search, and the way from batches to genes and back."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from pickplan.solver import strategy
from pickplan.solver.construction.given_start import NO_START, GivenStart
from pickplan.solver.local_search.loading import SHIFT
from pickplan.solver.model.genes import ALLOCATION, Genes, new_carts
from pickplan.solver.model.problem import (
    DEPOT,
    Allocation,
    Crew,
    Floats,
    Int32s,
    Int64s,
    Problem,
    RoutedBatch,
    total_distance,
)
from pickplan.solver.model.search_data import EXACT, NOWHERE, ONE_STOP, SearchData, make_search_data
from pickplan.solver.model.stock import endless_bins
from pickplan.solver.routing.evaluator import RouteEvaluator, make_evaluator
from pickplan.solver.routing.finishing import Router
from pickplan.solver.routing.similarity import neighbours_of
from pickplan.solver.routing.solo import solo_lengths
from pickplan.solver.routing.tours import tour_length
from pickplan.solver.scheduling.dealing import weighted_lateness
from pickplan.solver.scheduling.free_pickers import end_times, ready_times

_CACHE_BITS = 19


class SearchContext:
    """What all threads of a search share: the strategy, the kernels' tables and the scale of a tour."""

    def __init__(
        self,
        problem: Problem,
        fixed: Problem,
        router: Router,
        sample: list[RoutedBatch],
        given: GivenStart = NO_START,
        is_part: bool = False,
    ) -> None:
        """`fixed` is the problem with its bins fixed, and `sample` is any fair plan, which sets the scale.

        `given` is the caller's start, and `is_part` says that the problem is a part of a decomposed wave.
        """
        self.problem, self.router = problem, router
        self._fixed, self._sample, self._given = fixed, sample, given
        self.strategy = strategy.choose(problem, router.exact_work, len(sample), is_part)
        is_exact = self.strategy.costing == EXACT
        programme = router.programme if is_exact or problem.order_count <= strategy.LARGEST_WHOLE else None
        self.solo = solo_lengths(fixed, make_evaluator(fixed, programme, 0), is_exact)
        self.crew = problem.crew if problem.has_due_times else None
        self.sample_distance = total_distance(sample)
        self.mean_tour = self.sample_distance / len(sample) + 1
        self.mean_leg = _mean_leg(problem, sample, self.mean_tour)

    @cached_property
    def data(self) -> SearchData:
        """The kernels' tables. A wave that is only searched in parts never needs those of the whole."""
        chosen, home = self.strategy, np.full(self.problem.order_count, NOWHERE, np.int32)
        for label, batch in enumerate(self._given.batches):
            home[batch.orders] = label
        neighbours = neighbours_of(self._fixed, is_rough=chosen.has_long_runs and not chosen.is_uneven)
        given = _allocations_of(self._given.batches) + self._given.loose_allocations
        line_visits = _line_visits(self.problem, _allocations_of(self._sample), given)
        return make_search_data(
            self.problem, chosen.costing, chosen.has_compact_orders, self.solo, neighbours, line_visits, home
        )

    def new_evaluator(self) -> RouteEvaluator:
        """An evaluator for one thread. It gets a cache only where the search asks for exact lengths."""
        if self.strategy.costing == ONE_STOP or self.strategy.has_long_runs:
            return make_evaluator(self.problem, None, None)
        return make_evaluator(self.problem, self.router.programme, _CACHE_BITS)

    def whole_shifts(self) -> NDArray[np.void]:
        """Each picker's `SHIFT` in a working solution that holds every cart."""
        shifts = np.zeros(self.crew.pickers if self.crew else 0, SHIFT)
        if self.crew:
            shifts["ready_s"], shifts["due_s"] = ready_times(self.crew), np.inf
        return shifts

    def order_ends(self, crew: Crew, genes: Genes) -> tuple[Int32s, Floats]:
        """Returns the orders, and when each is done."""
        ends = end_times(crew, genes.carts["seconds"], genes.carts["picker"])
        is_order = genes.visits < self.problem.order_count
        return genes.visits[is_order], ends[genes.cart_of_visit()[is_order]]

    def lateness(self, genes: Genes) -> float:
        return weighted_lateness(self.crew, *self.order_ends(self.crew, genes)) if self.crew else 0.0

    def points_of(self, genes: Genes) -> Int32s:
        """The point of each of the genes' visits."""
        points = self.data.visit_point[genes.visits]
        if len(genes.allocations):
            return np.where(
                genes.allocations["quantity"], self.data.choices["point"][genes.allocations["choice"]], points
            )
        return points

    def genes_of(self, batches: list[RoutedBatch], loose_allocations: list[Allocation] | None = None) -> Genes:
        """Turns batches into genes. If they leave orders out, `loose_allocations` holds those orders' allocations."""
        data, count = self.data, len(batches)
        cart_of = np.full(self.problem.order_count, count)
        cart_of[[order for batch in batches for order in batch.orders]] = _numbered([b.orders for b in batches])
        allocations = self._by_visit(_allocations_of(batches) + (loose_allocations or []))
        visits = np.arange(len(data.visit_order), dtype=np.int32)
        if len(allocations):
            visits = visits[(allocations["quantity"] > 0) | (data.visit_line == NOWHERE)]
        unsorted = Genes(
            visits, allocations[visits] if len(allocations) else allocations, np.zeros(1, np.int64), new_carts(count)
        )
        carts, width = cart_of[data.visit_order[visits]], len(data.distance)
        # Each visit looks up its place among the stops of all tours.
        stops = _numbered([b.points for b in batches]) * width + [point for b in batches for point in b.points]
        ranked = np.argsort(stops)
        found = np.searchsorted(stops[ranked], carts * width + self.points_of(unsorted))
        listed = np.lexsort((ranked[np.minimum(found, len(stops) - 1)], carts))
        unsorted.carts["length"] = [batch.distance for batch in batches]
        unsorted.carts["picker"] = [NOWHERE if batch.picker is None else batch.picker for batch in batches]
        start = np.searchsorted(carts[listed], np.arange(count + 1))
        return Genes(
            visits[listed], unsorted.allocations[listed] if len(allocations) else allocations, start, unsorted.carts
        )

    def _by_visit(self, allocations: list[Allocation]) -> np.ndarray:
        by_visit = np.zeros(len(self.data.visit_line), ALLOCATION)
        lines, choices, quantities = np.array(sorted(allocations), np.int64).reshape(-1, 3).T
        nth, records = np.arange(len(lines)) - np.searchsorted(lines, lines), self.data.lines[lines]
        visits = np.where(nth, records["more_from"] + nth - 1, records["first_visit"])
        by_visit["choice"][visits], by_visit["quantity"][visits] = choices, quantities
        return by_visit

    def batches_of(self, genes: Genes) -> list[RoutedBatch]:
        """Turns genes into batches. Where the search keeps no tours, they still have to be routed."""
        batches, points, problem = [], self.points_of(genes).tolist(), self.problem
        visits, bounds = genes.visits.tolist(), genes.start.tolist()
        lines = self.data.visit_line[genes.visits].tolist() if len(genes.allocations) else []
        for first, end, picker in zip(bounds[:-1], bounds[1:], genes.carts["picker"].tolist(), strict=True):
            orders, stops = [visit for visit in visits[first:end] if visit < problem.order_count], points[first:end]
            if self.data.costing == EXACT:
                stops = [point for order in orders for point in problem.points_of(order).tolist()]
            picks = zip(lines[first:end], genes.allocations[first:end].tolist(), strict=True)
            allocations = [Allocation(line, choice, quantity) for line, (quantity, choice) in picks if line != NOWHERE]
            tour = list(dict.fromkeys(stops))  # Leaving out a second visit never lengthens a tour.
            length = int(tour_length(problem.distance, np.array(tour, np.int32))) + problem.toll_for_picks(allocations)
            batches.append(RoutedBatch(orders, tour, length, None if picker == NOWHERE else picker, allocations))
        return batches


def _allocations_of(batches: list[RoutedBatch]) -> list[Allocation]:
    return [allocation for batch in batches for allocation in batch.allocations]


def _numbered(lists: list[list[int]]) -> Int64s:
    """For each item of each list, the list's number."""
    return np.repeat(np.arange(len(lists)), [len(items) for items in lists])


def _line_visits(problem: Problem, *plans: list[Allocation]) -> Int64s:
    """How many bins each line of stock may use at once: one where no bin can run out, and as many as a plan has."""
    stock = problem.stock
    if stock is None:
        return np.zeros(0, np.int64)
    can_run_out = np.logical_or.reduceat(~endless_bins(stock)[stock.choice_bin], stock.list_start[:-1])[stock.line_list]
    useful = np.minimum(stock.line_quantity, np.diff(stock.list_start)[stock.line_list])
    visits = np.where(can_run_out, np.minimum(useful, strategy.MOST_ALLOCATIONS), 1)
    for allocations in plans:
        visits = np.maximum(visits, np.bincount([each.line for each in allocations], minlength=len(visits)))
    return visits


def _mean_leg(problem: Problem, sample: list[RoutedBatch], mean_tour: float) -> float:
    """Between two stops. The legs from and to the depot count only a little, since it may be far from everything."""
    ends = sum(int(problem.distance[DEPOT, b.points[0]]) + int(problem.distance[b.points[-1], DEPOT]) for b in sample)
    stops = sum(len(batch.points) for batch in sample)
    return (mean_tour * len(sample) - 0.9 * ends) / (stops - 0.8 * len(sample))
