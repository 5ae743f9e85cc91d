"""How the weights of the objective change over a long run."""

from typing import NamedTuple

import numpy as np

from pickplan.solver.local_search.annealer import LATENESS_RISE
from pickplan.solver.local_search.context import SearchContext
from pickplan.solver.model.genes import Genes
from pickplan.solver.strategy import LongRun

_FIRST_GUESS = 0.4  # of the highest temperature allowed
_HEATING_UNTIL, _HEATING_GAIN = 0.08, 4
_POLISH_HEAT = 0.3  # of the last temperature

_STIFFNESS = 1.5  # temperatures
_LEAST_STIFFNESS = 0.8  # tours over the square of the orders on a cart: with less, carts drain into each other
_LOOSENING_UNTIL = 0.2
# From this point of a run the stiffness rises, by this factor in all, until the carts fit. Uneven orders need far more,
# since a sliver too much costs next to nothing.
_TIGHTENING, _TIGHTENING_OF_UNEVEN_ORDERS = (0.85, 300), (0.4, 200_000)

_FIRST_LATENESS, _LAST_LATENESS = 1, 20  # what a second's delay to a picker's late orders costs, in seconds of walking
_FEW_LATE = 10


class Stage(NamedTuple):
    """The weights for one pass."""

    temperature: float
    stiffness: float  # 0 for hard limits
    lateness_factor: float
    home_bonus: float = 0.0
    keeps_best: bool = False  # Each region returns its best plan, and not its last.


REPAIR = Stage(0, 0, LATENESS_RISE)


def _rise(progress: float, begin: float, factor: float) -> float:
    """1 until `begin`, and then rising steadily to `factor` at the end of the run."""
    return float(factor ** max(0.0, (progress - begin) / (1 - begin)))


class CoolingSchedule:
    """Gives each pass of a long run its weights. It finds the first temperature by how far the plan lengthens."""

    def __init__(self, context: SearchContext, run: LongRun, first: Genes) -> None:
        self._context, self._run = context, run
        self._heated_length, self._hottest = run.heated_length * first.distance, run.most_heat * context.mean_leg
        self._first_temperature = _FIRST_GUESS * self._hottest

    def stage(self, genes: Genes, progress: float) -> Stage:
        """The weights for the next pass. `genes` is the plan as it stands, and `progress` runs from 0 to 1."""
        context, run = self._context, self._run
        if 0 < progress < _HEATING_UNTIL:
            factor = np.clip(np.exp(_HEATING_GAIN * (1 - genes.distance / max(self._heated_length, 1))), 0.8, 1.3)
            self._first_temperature = min(self._first_temperature * float(factor), self._hottest)
        temperature = self._first_temperature / run.cooling**progress
        tightening = _rise(progress, *(_TIGHTENING_OF_UNEVEN_ORDERS if context.strategy.is_uneven else _TIGHTENING))
        least = _LEAST_STIFFNESS * context.mean_tour / context.strategy.orders_per_cart**2
        stiffness = max(_STIFFNESS * temperature, least) * run.first_stiffness ** max(
            0, 1 - progress / _LOOSENING_UNTIL
        )
        return Stage(
            temperature,
            stiffness * tightening * context.strategy.stiffness,
            min(LATENESS_RISE, self._lateness_factor(genes, progress) * _rise(progress, *_TIGHTENING)),
            run.home_bonus * self._first_temperature,
        )

    def polish(self) -> Stage:
        """The last stage, under hard limits."""
        return Stage(_POLISH_HEAT * self._first_temperature / self._run.cooling, 0, LATENESS_RISE, keeps_best=True)

    def _lateness_factor(self, genes: Genes, progress: float) -> float:
        """A delay costs once for each late order behind it. They share the price, or a late plan would freeze."""
        crew = self._context.crew
        if crew is None:
            return 0.0
        orders, ends = self._context.order_ends(crew, genes)
        late = crew.priority[orders] @ (ends > crew.due_s[orders]) / crew.priority.mean() / crew.pickers
        return float(_FIRST_LATENESS * (_LAST_LATENESS / _FIRST_LATENESS) ** progress / (late + _FEW_LATE))
