"""Runs the local search on one plan after another."""

from collections.abc import Callable, Generator
from typing import NamedTuple

import numpy as np

from pickplan.solver.exact.lengths import Gauge
from pickplan.solver.model.rng import random_state
from pickplan.solver.proof.pool import Pool
from pickplan.solver.search.annealing import RUN, anneal
from pickplan.solver.search.draft import make_draft
from pickplan.solver.search.genes import Genes, blank_genes
from pickplan.solver.search.population import Individual, individual
from pickplan.solver.search.terrain import Terrain

_SLICE = 4_000_000
_ROTA_WORK = 1.7  # Keeping a rota takes this much longer than its kernels count.
_SCATTERED_HEAT = 0.4  # Tours of scattered orders are long, and differ by little of that.
_FIRST_OVERLOAD_PRICE = 3  # tours, for a whole cart too much
_FITTING_SHARE = 0.3
_TOUR_MARGIN = 0.02  # of a tour
_LATENESS_RISE = 30  # A second late first costs as much as a second's walk, and in the end this many.


class Course(NamedTuple):
    """One annealing run. Heats are shares of a tour's length."""

    moves_per_order: float
    first_heat: float
    last_heat: float


AS_IT_IS = Course(0, 1, 1)


class Educator:
    def __init__(
        self,
        terrain: Terrain,
        gauge: Gauge,
        pool: Pool,
        sample: Genes,
        seed: int,
        on_plan: Callable[[Individual], None],
    ) -> None:
        """`sample` is any fair plan, which sets the scale of heats. `on_plan` hears of progress within a run."""
        wave = terrain.wave
        self._draft, self._pool, self._on_plan = make_draft(wave, gauge, random_state(seed)), pool, on_plan
        self._best = blank_genes(len(wave.visit_point), len(wave.orders))
        self._tour_length = float(sample.length.mean()) + 1
        # Long tours of unlike orders can only trade stretches if a cart may be too full for a while.
        is_uneven = np.ptp(wave.orders["size"]) > 0
        self._may_overload = terrain.problem.has_single_stops and not terrain.has_short_tours and is_uneven

    def educate(self, genes: Genes, course: Course) -> Generator[int, None, Individual | None]:
        """The best plan of one run, or None if none fitted the carts."""
        wave, gauge = self._draft.wave, self._draft.gauge
        run = self._new_run(course)
        best, score = None, None
        while run["distance"][0] < 0 or run["moves_left"][0] > 0:
            before = int(gauge.work[0])
            anneal(self._draft, run, genes, self._best, self._pool, _SLICE)
            latest = float(run["best_lateness"][0]), int(run["best_distance"][0])
            if run["best_carts"][0] and latest != score:
                best, score = individual(self._best.first(run["best_carts"][0]), len(wave.orders), latest[0]), latest
                self._on_plan(best)
            yield int((gauge.work[0] - before) * (_ROTA_WORK if wave.pickers else 1)) + 100_000
        return best

    def _new_run(self, course: Course) -> np.ndarray:
        wave, run = self._draft.wave, np.zeros(1, RUN)
        moves = int(course.moves_per_order * len(wave.orders))
        run["moves_left"], run["distance"], run["best_lateness"] = moves, -1, np.inf
        run["temperature"] = course.first_heat * self._tour_length * (1 if wave.has_compact_orders else _SCATTERED_HEAT)
        run["cooling"] = (course.last_heat / course.first_heat) ** (1 / max(moves, 1))
        run["mean_lifted"], run["longest_run"] = (10, 10) if wave.has_compact_orders else (8, 4)
        run["overload_price"] = _FIRST_OVERLOAD_PRICE * self._tour_length if self._may_overload and moves else np.inf
        run["fitting_share"], run["tour_margin"] = _FITTING_SHARE, _TOUR_MARGIN * self._tour_length
        if wave.pickers:
            run["lateness_price"] = 1 / wave.seconds_per_tick / wave.orders["priority"].mean()
            run["lateness_rise"] = _LATENESS_RISE ** (1 / max(moves, 1))
        return run
