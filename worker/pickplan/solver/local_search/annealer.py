"""One thread's working solution, and the runs of the kernels on it."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from pickplan.solver.local_search.context import SearchContext
from pickplan.solver.local_search.loading import load, store
from pickplan.solver.local_search.objective import WEIGHTS
from pickplan.solver.local_search.ruin_and_recreate import RUN, anneal
from pickplan.solver.local_search.working_solution import make_working_solution
from pickplan.solver.model.genes import ALLOCATION, Genes, new_carts
from pickplan.solver.model.rng import random_state
from pickplan.solver.partitioning.pool import Pool, no_pool
from pickplan.solver.routing.evaluator import RouteEvaluator
from pickplan.solver.strategy import Cooling

_SLICE = 4_000_000
_CALL_WORK = 100_000  # Python's share of a slice
_SCATTERED_HEAT = 0.4  # Tours of scattered orders are long, and differ by little of that.
_FIRST_OVERLOAD_PRICE = 3  # tours, for a whole cart too much
_FITTING_SHARE = 0.3
_TOUR_MARGIN = 0.02  # of a tour
LATENESS_RISE = 30
"""Over a run. A second late first costs as much as a second's walk, and in the end this many."""


class Annealer:
    """Loads a plan, runs ruin and recreate on it, and gives it back. Each thread has its own."""

    def __init__(self, context: SearchContext, evaluator: RouteEvaluator, seed: int, pool: Pool | None) -> None:
        """Every batch that ruin and recreate accepts goes into the pool, if there is one."""
        self._context, self._pool = context, pool or no_pool()
        data, crew, stock = context.data, context.crew, context.problem.stock
        pickers, bins = crew.pickers if crew else 0, len(stock.bin_quantity) if stock else 0
        self.solution = make_working_solution(data, evaluator, pickers, bins, random_state(seed))
        orders, visits = len(data.orders), len(data.visit_point)
        allocations = np.zeros(len(data.visit_line), ALLOCATION)
        self._blank = Genes(np.zeros(visits, np.int32), allocations, np.zeros(orders + 1, np.int64), new_carts(orders))

    @property
    def work(self) -> int:
        """All that this thread has done."""
        return int(self.solution.evaluator.work[0])

    def load(self, genes: Genes, shifts: NDArray[np.void]) -> None:
        """Makes this the plan that moves change. `shifts` holds a `SHIFT` for each picker."""
        load(self.solution, genes, shifts)

    def current(self) -> Genes:
        """The loaded plan as it stands, whether or not it fits the carts."""
        return self._written(store(self.solution, self._blank))

    def _written(self, carts: int) -> Genes:
        blank, end = self._blank, self._blank.start[carts]
        start, records = blank.start[: carts + 1], blank.carts[:carts]
        return Genes(blank.visits[:end].copy(), blank.allocations[:end].copy(), start.copy(), records.copy())

    def new_weights(self, temperature: float, lateness_factor: float) -> NDArray[np.void]:
        """Weights under which no cart may be too full."""
        weights, crew = np.zeros(1, WEIGHTS), self._context.crew
        weights["temperature"], weights["overload_price"], weights["most_carts"] = temperature, np.inf, np.inf
        weights["orders_per_cart"] = self._context.strategy.orders_per_cart
        if crew:
            weights["lateness_price"] = lateness_factor / crew.seconds_per_tick / crew.priority.mean()
        return weights

    def _new_run(self, moves: int) -> NDArray[np.void]:
        run = np.zeros(1, RUN)
        run["moves_left"], run["best_lateness"], run["cooling"], run["lateness_rise"] = moves, np.inf, 1, 1
        run["mean_removed"], run["longest_string"] = (10, 10) if self.solution.data.has_compact_orders else (8, 4)
        run["fitting_share"], run["tour_margin"] = _FITTING_SHARE, _TOUR_MARGIN * self._context.mean_tour
        return run

    def ruin_and_recreate(self, weights: NDArray[np.void], work: float) -> Genes | None:
        """Anneals the loaded solution at one temperature. Returns the best plan that it met and that fits the carts."""
        run = self._new_run(2**62)
        anneal(self.solution, weights, run, self._blank, self._pool, int(work))
        return self._written(run["best_carts"][0]) if run["best_carts"][0] else None

    def cool(self, genes: Genes, cooling: Cooling) -> Iterator[tuple[int, Genes | None]]:
        """Runs ruin and recreate on a whole plan. Each slice yields its work, and the run's best plan if it is new."""
        context, data, before = self._context, self.solution.data, self.work
        moves = int(cooling.moves_per_order * len(data.orders))
        scale = 1 if data.has_compact_orders else _SCATTERED_HEAT
        weights, run = self.new_weights(cooling.first_heat * context.mean_tour * scale, 1), self._new_run(moves)
        run["cooling"] = (cooling.last_heat / cooling.first_heat) ** (1 / max(moves, 1))
        run["lateness_rise"] = LATENESS_RISE ** (1 / max(moves, 1))
        if context.strategy.may_overload and moves:
            weights["overload_price"] = _FIRST_OVERLOAD_PRICE * context.mean_tour
            weights["most_carts"] = len(genes.carts) if cooling.opens_no_cart else np.inf
        self.load(genes, context.whole_shifts())
        score = None
        while not run["has_begun"][0] or run["moves_left"][0] > 0:
            anneal(self.solution, weights, run, self._blank, self._pool, _SLICE)
            latest, carts = (run["best_lateness"][0], run["best_distance"][0]), run["best_carts"][0]
            yield self.work - before + _CALL_WORK, self._written(carts) if carts and latest != score else None
            score, before = latest, self.work
