"""Runs the local search on one plan after another."""

from collections.abc import Callable, Generator

import numpy as np

from pickplan.solver.exact.lengths import Gauge
from pickplan.solver.proof.pool import Pool
from pickplan.solver.rng import random_state
from pickplan.solver.search.annealing import RUN, anneal
from pickplan.solver.search.draft import make_draft
from pickplan.solver.search.genes import Genes, blank_genes
from pickplan.solver.search.population import Individual, individual
from pickplan.solver.search.wave import EXACT, ONE_STOP, Wave
from pickplan.solver.tune import T

_SLICE = 4_000_000


class Educator:
    def __init__(self, wave: Wave, gauge: Gauge, pool: Pool, sample: Genes, seed: int, on_plan: Callable[[Individual], None]) -> None:
        """`sample` is any fair plan, which sets the scale of temperatures. `on_plan` hears of progress within a run."""
        self._draft, self._pool, self._on_plan = make_draft(wave, gauge, random_state(seed)), pool, on_plan
        self._best = blank_genes(len(wave.visit_point), len(wave.orders))
        self._cart_length = float(sample.length.mean()) + 1
        self._orders_per_cart = len(wave.orders) / len(sample.picker)

    def educate(self, genes: Genes, moves_per_order: float, heat: float) -> Generator[int, None, Individual | None]:
        """The best plan of one annealing run, or None if none fitted the carts. `heat` is a share of a tour's length."""
        wave, gauge = self._draft.wave, self._draft.gauge
        run = self._new_run(int(moves_per_order * len(wave.orders)), heat)
        best, score = None, None
        while run["distance"][0] < 0 or run["moves_left"][0] > 0:
            before = int(gauge.work[0])
            anneal(self._draft, run, genes, self._best, self._pool, _SLICE)
            if run["best_carts"][0] and score != (score := (run["best_lateness"][0], run["best_distance"][0])):
                carts, written = run["best_carts"][0], self._best
                trimmed = written.visits, written.start[: carts + 1], written.picker[:carts], written.length[:carts]
                best = individual(Genes(*(part.copy() for part in trimmed)), len(wave.orders), float(score[0]))
                self._on_plan(best)
            yield int(gauge.work[0]) - before + 100_000
        return best

    def _new_run(self, moves: int, heat: float) -> np.ndarray:
        wave, run = self._draft.wave, np.zeros(1, RUN)
        one_stop = wave.costing == ONE_STOP
        scale = self._cart_length * (1 if one_stop else T.mt)
        run["moves_left"], run["distance"], run["best_lateness"] = moves, -1, np.inf
        run["temperature"], run["cooling"] = heat * scale, min(1, T.t1 / heat, 1 / 3) ** (1 / max(moves, 1))
        run["mean_lifted"], run["longest_run"] = (T.lift, T.run) if one_stop else (T.mlift, T.mrun)
        # Long tours can only trade far-apart stretches if a cart may be too full for a while.
        may_overload = wave.costing != EXACT and self._orders_per_cart > T.short and moves > 0 and T.share < 1
        run["overload_price"], run["fitting_share"] = 3 * self._cart_length if may_overload else np.inf, T.share
        run["tour_margin"] = T.margin * self._cart_length
        if wave.pickers:
            run["lateness_price"] = T.lp0 / wave.seconds_per_tick / wave.orders["priority"].mean()
            run["lateness_rise"] = (T.lp1 / T.lp0) ** (1 / max(moves, 1))
        return run
