"""Makes new plans for an island from the prices of column generation, by rounding and by dives."""

from collections.abc import Generator, Iterator

from pickplan.solver import strategy
from pickplan.solver.model.problem import Int64s
from pickplan.solver.model.search_data import EXACT, ONE_STOP
from pickplan.solver.partitioning.pool import extract
from pickplan.solver.partitioning.repartition import Dive, Repartitioner
from pickplan.solver.partitioning.rounding import round_off
from pickplan.solver.partitioning.rows import Prices
from pickplan.solver.search.population import Individual
from pickplan.solver.search.short_run_island import ShortRunIsland

_CUT_ROUNDS = 6
_CUT_ROUNDS_A_TURN = 2
_FIRST_FREED, _FEWEST_FREED = 60, 20  # orders
_MISSES = 6
_BATCHES_PER_ORDER = 40  # in a dive over part of a plan
_LIGHT_TURNS = 2  # The first turns make many light dives, which find the easy gains sooner.
_MOST_DIVES_ON_LARGE_WAVES = 40  # in a turn: local search then has much to find


class LpHeuristics:
    """The activity of linear programming on one island."""

    def __init__(self, island: ShortRunIsland) -> None:
        self._island, self._generation = island, island.generation
        self._strategy, self._orders = island.context.strategy, island.context.problem.order_count
        self._turns = self._cut_rounds = 0
        self._refusals = 2  # in a dive over the whole wave
        self._freed_orders = float(_FIRST_FREED)  # in any other. Both follow what a dive's quota of work allows.

    def turn(self) -> Iterator[int]:
        """Brings the prices up to date, and improves one plan with batches from the pool."""
        island, chosen = self._island, self._strategy
        if island.best.score.lateness > 0:  # Prices know nothing of due times, so they wait until those are met.
            return
        yield from self._update_prices()
        if self._generation.prices is None:
            return
        self._turns += 1
        plan = island.best if chosen.is_large else island.population.parents(island.random)[0]
        # Where batches have exact tours and prices are exact, dives find more in the time.
        if self._turns == 1 or not (chosen.is_large or (chosen.costing == EXACT and chosen.suits_simplex)):
            island.enter("rounding")
            plan = (yield from self._rounded_plan(self._generation.prices)) or plan
        island.enter("dives")
        yield from self._dive(island.pooled([plan])[0])

    def _update_prices(self) -> Iterator[int]:
        generation, chosen = self._generation, self._strategy
        if generation.prices is None:
            yield generation.make_room()
            generation.master.add(*extract(generation.pool, generation.add_plan(self._island.best.genes)))
        elif self._cut_rounds < _CUT_ROUNDS and chosen.suits_simplex and not chosen.is_large:
            yield generation.make_exact()
            for _ in range(_CUT_ROUNDS_A_TURN):
                self._cut_rounds += 1
                yield from generation.cut()
            return
        yield from generation.settle()

    def _rounded_plan(self, prices: Prices) -> Generator[int, None, Individual | None]:
        island, generation = self._island, self._generation
        plan = yield from island.adopt((yield from round_off(generation, prices, island.random)))
        if plan:
            polish = strategy.AFTER_ROUNDING
            polish = polish if self._strategy.costing == ONE_STOP else polish._replace(moves_per_order=5)
            plan = (yield from island.anneal(plan.genes, polish)) or plan
        yield generation.make_room() + generation.reprice()
        return plan

    def _dive(self, plan: Int64s) -> Iterator[int]:
        """Dives until that has failed several times in a row."""
        island, lengths, count = self._island, self._generation.pool.lengths, self._orders
        repartitioner, has_schedule = Repartitioner(self._generation, island.random), bool(island.context.crew)
        dives = misses = 0
        while misses < (max(_MISSES, count // 40) if count > _FIRST_FREED else 1):
            if not dives and (count <= _FIRST_FREED or (count <= strategy.LARGEST_DIVED_WHOLE and self._turns > 1)):
                found = yield from self._dive_whole(repartitioner, plan)
            else:
                found = yield from self._dive_part(repartitioner, plan)
            misses = 0 if lengths[found].sum() < lengths[plan].sum() else misses + 1
            plan, dives = found, dives + 1
            if not misses and not has_schedule:
                yield from island.adopt(plan)
            if self._strategy.is_large and dives == _MOST_DIVES_ON_LARGE_WAVES:
                break
        if has_schedule:
            yield from island.adopt(plan)

    def _dive_whole(self, repartitioner: Repartitioner, plan: Int64s) -> Generator[int, None, Int64s]:
        batches_per_order = 50 * self._island.random.uniform(1, 1 + min(3, self._turns // 2))
        dive = Dive(self._orders, int(batches_per_order * self._orders), self._refusals, quota=2e8)
        plan, has_ended = yield from repartitioner.improve(plan, dive)
        self._refusals = max(2, min(8, self._refusals + (1 if has_ended else -1)))
        return plan

    def _dive_part(self, repartitioner: Repartitioner, plan: Int64s) -> Generator[int, None, Int64s]:
        freed, is_light = self._freed_orders, self._turns <= _LIGHT_TURNS
        refusals, quota = (1, 1.5e7) if is_light else (3, 6e7)
        dive = Dive(int(min(freed, 0.8 * self._orders)), int(_BATCHES_PER_ORDER * freed), refusals, quota)
        plan, has_ended = yield from repartitioner.improve(plan, dive)
        self._freed_orders = min(self._orders, max(_FEWEST_FREED, freed * (1.02 if has_ended else 0.94)))
        return plan
