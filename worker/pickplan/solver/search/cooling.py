"""How the weights of the objective change over a long run."""

from typing import NamedTuple

import numpy as np

from pickplan.solver.local_search.annealer import LATENESS_RISE
from pickplan.solver.local_search.context import SearchContext
from pickplan.solver.model.genes import Genes
from pickplan.solver.strategy import LongRun

_FIRST_GUESS = 0.5  # of the highest temperature allowed
_HEATING_UNTIL, _HEATING_GAIN = 0.08, 4
_POLISH_HEAT = 0.3  # of the last temperature

_PUSH_PER_ORDER, _MOST_PUSH = 0.03, 0.8  # The more orders a cart takes, the more of them share each aisle.
_PUSH_UNTIL = 0.85

_STIFFNESS = 2.0  # temperatures. The guide never has more.
_LEAST_STIFFNESS = 1.25  # tours over the square of the orders on a cart: with less, carts drain into each other
_LOOSENING_UNTIL = 0.2
_PRICE_STEP = 0.08  # of the stiffness, for each order too many, in each sweep
_MOST_PRICE_STEPS = 2  # as the stiffness rises. With more, prices swing ever wider.

_FIRST_LATENESS, _LAST_LATENESS = 1, 20  # what a second's delay to a picker's late orders costs, in seconds of walking
_FEW_LATE = 10
_LAST_RISE, _LAST_RISE_FROM = 300, 0.85  # In the end lateness comes first, as it does in ranking plans.


class _Tightening(NamedTuple):
    """Late in a run the stiffness rises while too many carts are overloaded, and falls back while they are not."""

    begin: float  # At this progress, `_FIRST_OVERLOADED` of the carts may be too full.
    end: float  # From here, none may.
    pace: float  # the factor that it would rise by, from `begin` to the end of the run


_FIRST_OVERLOADED = 0.3
_TIGHTENING = _Tightening(0.8, 0.9, 1e5)
_TIGHTENING_OF_UNEVEN_ORDERS = _Tightening(0.3, 0.8, 1e10)  # A sliver too much costs next to nothing.


class Stage(NamedTuple):
    """The weights for one pass. `objective.WEIGHTS` says what they mean."""

    temperature: float
    lateness_factor: float
    stiffness: float = 0.0  # 0 for hard limits
    guide_stiffness: float = 0.0
    price_step: float = 0.0
    push: float = 0.0
    home_bonus: float = 0.0
    needs_all_carts: bool = False


REPAIR = Stage(0, LATENESS_RISE)


class CoolingSchedule:
    """Gives each pass of a long run its weights. It finds the first temperature by how far the plan lengthens."""

    def __init__(self, context: SearchContext, run: LongRun, first: Genes) -> None:
        self._context, self._run = context, run
        self._heated_length, self._hottest = run.heated_length * first.distance, run.most_heat * context.mean_leg
        self._first_temperature = _FIRST_GUESS * self._hottest
        self._tightness, self._progress = 1.0, 0.0

    def stage(self, genes: Genes, progress: float) -> Stage:
        """The weights for the next pass. `genes` is the plan as it stands, and `progress` runs from 0 to 1."""
        run, per_cart = self._run, self._context.strategy.orders_per_cart
        if 0 < progress < _HEATING_UNTIL:
            factor = np.clip(np.exp(_HEATING_GAIN * (1 - genes.distance / max(self._heated_length, 1))), 0.8, 1.3)
            self._first_temperature = min(self._first_temperature * float(factor), self._hottest)
        temperature = self._first_temperature / run.cooling**progress
        usual = max(_STIFFNESS * temperature, _LEAST_STIFFNESS * self._context.mean_tour / per_cart**2)
        usual *= run.first_stiffness ** max(0, 1 - progress / _LOOSENING_UNTIL)
        self._tighten(genes, progress)
        return Stage(
            temperature=temperature,
            lateness_factor=self._lateness_factor(genes, progress),
            stiffness=usual * self._tightness,
            guide_stiffness=_STIFFNESS * temperature,
            price_step=_PRICE_STEP * usual * min(self._tightness, _MOST_PRICE_STEPS),
            push=run.push * min(_MOST_PUSH, _PUSH_PER_ORDER * per_cart) * max(0.0, 1 - progress / _PUSH_UNTIL),
            home_bonus=run.home_bonus * self._first_temperature,
        )

    def polish(self) -> Stage:
        """The last stage, under hard limits."""
        return Stage(_POLISH_HEAT * self._first_temperature / self._run.cooling, LATENESS_RISE)

    def _tighten(self, genes: Genes, progress: float) -> None:
        begin, end, pace = _TIGHTENING_OF_UNEVEN_ORDERS if self._context.strategy.is_uneven else _TIGHTENING
        step, self._progress = pace ** ((progress - self._progress) / (1 - begin)), progress
        allowed = _FIRST_OVERLOADED * max(0.0, (end - progress) / (end - begin))
        if progress > begin and np.mean(genes.carts["excess"] > 0) > allowed:
            self._tightness *= step
        else:
            self._tightness = max(1.0, self._tightness / step)

    def _lateness_factor(self, genes: Genes, progress: float) -> float:
        """A delay costs once for each late order behind it. They share the price, or a late plan would freeze."""
        crew = self._context.crew
        if crew is None:
            return 0.0
        orders, ends = self._context.order_ends(crew, genes)
        late = crew.priority[orders] @ (ends > crew.due_s[orders]) / crew.priority.mean() / crew.pickers
        factor = _FIRST_LATENESS * (_LAST_LATENESS / _FIRST_LATENESS) ** progress / (late + _FEW_LATE)
        factor *= _LAST_RISE ** max(0.0, (progress - _LAST_RISE_FROM) / (1 - _LAST_RISE_FROM))
        return float(min(LATENESS_RISE, factor))
