"""Makes new plans for an island from its market's prices."""

from collections.abc import Generator, Iterator

from pickplan.solver.model.problem import Int64s
from pickplan.solver.proof.pool import extract
from pickplan.solver.proof.repartition import Dive, Repartitioner
from pickplan.solver.proof.rounding import round_off
from pickplan.solver.proof.rows import Prices
from pickplan.solver.search.educator import Course
from pickplan.solver.search.island import Island
from pickplan.solver.search.population import Individual
from pickplan.solver.search.wave import EXACT, ONE_STOP

_CUT_ROUNDS = 6
_CUT_ROUNDS_A_TURN = 2
_LARGEST_DIVED_WHOLE = 120  # orders
_FIRST_FREED, _FEWEST_FREED = 60, 20  # orders
_MISSES = 6
_MOST_DIVES_ON_LARGE_WAVES = 40  # in a turn: local search then has much to find


class Broker:
    def __init__(self, island: Island) -> None:
        self._island, self._market, self._terrain = island, island.market, island.terrain
        self._turns = self._cut_rounds = 0
        self._refusals = 2  # in a dive over the whole wave
        self._freed_orders = float(_FIRST_FREED)  # in any other. Both follow what a dive's quota of work allows.

    def repartition(self) -> Iterator[int]:
        """Brings the prices up to date, and improves one plan by dives into the pool."""
        island, terrain = self._island, self._terrain
        yield from self._update_prices()
        if self._market.prices is None:
            return
        self._turns += 1
        plan = island.best if terrain.is_large else island.population.parents(island.random)[0]
        # Where batches have exact tours and prices are exact, dives find more in the time.
        if self._turns == 1 or not (terrain.is_large or (terrain.costing == EXACT and terrain.suits_simplex)):
            plan = (yield from self._rounded_plan(self._market.prices)) or plan
        yield from self._dive(island.stock([plan])[0])

    def _update_prices(self) -> Iterator[int]:
        market = self._market
        if market.prices is None:
            yield market.make_room()
            market.master.add(*extract(market.pool, market.stock(self._island.best.genes)))
        elif self._cut_rounds < _CUT_ROUNDS and self._terrain.suits_simplex and not self._terrain.is_large:
            yield market.make_exact()
            for _ in range(_CUT_ROUNDS_A_TURN):
                self._cut_rounds += 1
                yield from market.cut()
            return
        yield from market.settle()

    def _rounded_plan(self, prices: Prices) -> Generator[int, None, Individual | None]:
        island, market = self._island, self._market
        plan = yield from island.adopt((yield from round_off(market, prices, island.random)))
        if plan:
            polish = Course(30 if self._terrain.costing == ONE_STOP else 5, 0.004, 0.0013)
            plan = (yield from island.educate(plan.genes, polish)) or plan
        yield market.make_room() + market.reprice()
        return plan

    def _dive(self, plan: Int64s) -> Iterator[int]:
        """Until dives fail several times in a row."""
        island, lengths, count = self._island, self._market.pool.lengths, self._terrain.problem.order_count
        repartitioner, has_rota = Repartitioner(self._market, island.random), self._terrain.wave.pickers > 0
        dives = misses = 0
        while misses < (max(_MISSES, count // 40) if count > _FIRST_FREED else 1):
            if count <= _LARGEST_DIVED_WHOLE and not dives:
                found = yield from self._dive_whole(repartitioner, plan)
            else:
                found = yield from self._dive_part(repartitioner, plan)
            misses = 0 if lengths[found].sum() < lengths[plan].sum() else misses + 1
            plan, dives = found, dives + 1
            if not misses and not has_rota:
                yield from island.adopt(plan)
            if self._terrain.is_large and dives == _MOST_DIVES_ON_LARGE_WAVES:
                break
        if has_rota:
            yield from island.adopt(plan)

    def _dive_whole(self, repartitioner: Repartitioner, plan: Int64s) -> Generator[int, None, Int64s]:
        count = self._terrain.problem.order_count
        batches_per_order = 50 * self._island.random.uniform(1, 1 + min(3, self._turns // 2))
        dive = Dive(count, int(batches_per_order * count), self._refusals, quota=2e8)
        plan, has_ended = yield from repartitioner.improve(plan, dive)
        self._refusals = max(2, min(8, self._refusals + (1 if has_ended else -1)))
        return plan

    def _dive_part(self, repartitioner: Repartitioner, plan: Int64s) -> Generator[int, None, Int64s]:
        count = self._terrain.problem.order_count
        dive = Dive(int(min(self._freed_orders, 0.8 * count)), int(40 * self._freed_orders), refusals=3, quota=6e7)
        plan, has_ended = yield from repartitioner.improve(plan, dive)
        self._freed_orders = min(count, max(_FEWEST_FREED, self._freed_orders * (1.02 if has_ended else 0.94)))
        return plan
