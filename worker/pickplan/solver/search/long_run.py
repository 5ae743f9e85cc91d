"""One long cooling of a plan, in passes. Each pass divides the carts into regions and anneals them, on all threads."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from queue import SimpleQueue
from typing import NamedTuple

import numpy as np

from pickplan.solver import strategy
from pickplan.solver.local_search.annealer import Annealer
from pickplan.solver.local_search.cart_estimates import MOST_CARTS, make_cart_arrays
from pickplan.solver.local_search.context import SearchContext
from pickplan.solver.local_search.detour_table import make_detour_table, make_zones
from pickplan.solver.local_search.relocation import relocate
from pickplan.solver.local_search.stock_moves import change_bins
from pickplan.solver.model.genes import Genes, joined
from pickplan.solver.model.problem import Int64s
from pickplan.solver.model.rng import random_state
from pickplan.solver.model.stock import endless_bins
from pickplan.solver.search.cooling import REPAIR, CoolingSchedule, Stage
from pickplan.solver.search.regions import Region, divide, share_spare_stock
from pickplan.solver.strategy import LongRun

_PASSES, _PASSES_ALONE = 600, 150  # in a run, where the work allows. Regions gain from being drawn anew.
_LEAST_WORK_ALONE, _LEAST_REGION_WORK, _MOST_REGION_WORK = 2e6, 6e6, 25e6
_LEAST_WORK_PER_VISIT = 2_500  # or setting a pass up would take much of it
_REGION_OVERHEAD = 400_000
_SPARE_CARTS = 4  # in the table of detours, for those that a region opens
_SNAPSHOTS = 8  # in a run, so that there is always a recent plan that fits the carts
_POLISH_SHARE = 0.005  # of a run
_FIRST_PRICE = 0.6  # of a tour's length for each order


class _Annealed(NamedTuple):
    """What annealing some carts for a while has led to."""

    last: Genes  # It may overload carts.
    best: Genes | None  # of the plans met that fit the carts
    work: int


class LongRunner:
    """Carries out long runs, and repairs plans. It has an annealer for each thread."""

    def __init__(self, context: SearchContext, seed: int, threads: int, has_time: Callable[[], bool]) -> None:
        self._context, self._threads, self._has_time = context, threads, has_time
        self._random = np.random.default_rng(seed)
        self._idle: SimpleQueue[Annealer] = SimpleQueue()
        for _ in range(threads):
            self._idle.put(Annealer(context, context.new_evaluator(), seed, None))
        stock = context.problem.stock
        zones = strategy.ZONES_IN_FIXED_ORDER if context.problem.has_fixed_order else strategy.ZONES
        self._zones = make_zones(context.problem, zones)
        self._is_endless = endless_bins(stock) if stock else np.zeros(0, np.bool_)
        self._unfinished: Genes | None = None

    def run(self, genes: Genes, run: LongRun, work_left: Callable[[], float]) -> Iterator[tuple[int, Genes | None]]:
        """Cools so that it ends when `work_left` does. Each pass yields its work, and now and then a plan that fits."""
        carts = genes.carts.copy()
        guess = _FIRST_PRICE * carts["length"] / self._context.strategy.orders_per_cart
        carts["price"] = np.where(carts["price"], carts["price"], guess)
        genes, schedule = genes._replace(carts=carts), CoolingSchedule(self._context, run, genes)
        progress, spent, snapshots = 0.0, 0, 1
        passes = _PASSES_ALONE if self._region_count(genes) == 1 else _PASSES
        with ThreadPoolExecutor(max(1, self._threads - 1)) as executor:
            while progress < 1:
                whole = spent + work_left()
                left = work_left() - _POLISH_SHARE * whole
                stage = schedule.stage(genes, progress)
                genes, fitting, work = self._pass(genes, stage, min(left, whole / passes), executor)
                progress += (1 - progress) * work / left if work < left else 1
                self._unfinished = genes
                if progress * _SNAPSHOTS >= snapshots and not fitting:
                    fitting, _, repair_work = self._repaired(genes)
                    work += repair_work
                spent, snapshots = spent + work, int(progress * _SNAPSHOTS) + 1
                yield work, fitting
            self._unfinished = None
            while fitting and work_left() > 0:
                work_allowed = min(work_left(), _POLISH_SHARE * spent)
                last, best, work = self._pass(fitting, schedule.polish(), work_allowed, executor)
                fitting = best or last
                yield work, fitting

    def unfinished_plan(self) -> Genes | None:
        """The plan of a run that was cut short, made to fit the carts."""
        return self._unfinished and self.repaired(self._unfinished)

    def repaired(self, genes: Genes) -> Genes:
        """Unloads the carts that are too full, and finds carts for those orders and for any that are left out."""
        return self._repaired(genes).last

    def _repaired(self, genes: Genes) -> _Annealed:
        """Works on the whole plan, since the room for an order may be in any region."""
        random = np.random.default_rng(0)
        (whole,) = divide(self._context, genes, 1, random)
        with self._annealer(0) as annealer:
            return self._search(annealer, genes, whole, self._spare_stock(genes, 1, random)[0], REPAIR, 0)

    @contextmanager
    def _annealer(self, seed: int) -> Iterator[Annealer]:
        """Any idle one will do: what it finds depends on the seed alone."""
        annealer = self._idle.get()
        annealer.solution.random[:] = random_state(seed)
        try:
            yield annealer
        finally:
            self._idle.put(annealer)

    def _spare_stock(self, genes: Genes, regions: int, random: np.random.Generator) -> Int64s:
        stock = self._context.problem.stock
        if stock is None:
            return np.zeros((regions, 0), np.int64)
        return share_spare_stock(stock, self._is_endless, genes, regions, random)

    def _region_count(self, genes: Genes) -> int:
        return self._threads * -(-len(genes.carts) // (strategy.MOST_CARTS_IN_A_REGION * self._threads))

    def _pass(self, genes: Genes, stage: Stage, work: float, executor: ThreadPoolExecutor) -> _Annealed:
        """Anneals each region once, for about `work` in all."""
        regions = divide(self._context, genes, self._region_count(genes), self._random)
        spare = self._spare_stock(genes, len(regions), self._random)
        seeds = self._random.integers(2**62, size=len(regions)).tolist()
        least = max(_LEAST_WORK_ALONE, _LEAST_WORK_PER_VISIT * len(genes.visits))
        least = least if len(regions) == 1 else _LEAST_REGION_WORK
        work = min(max(work / len(regions), least), _MOST_REGION_WORK)
        # A region cannot see that the others are too full, so only as many may close a cart as the plan can spare.
        may_close = self._random.permutation(len(regions))[: max(0, int(1e-6 - genes.carts["excess"].sum()))]

        def search(index: int) -> _Annealed:
            part = genes.select(regions[index].carts)
            if not self._has_time():
                return _Annealed(part, None, _REGION_OVERHEAD)
            with self._annealer(seeds[index]) as annealer:
                own_stage = stage._replace(needs_all_carts=stage.stiffness > 0 and index not in may_close)
                return self._search(annealer, part, regions[index], spare[index], own_stage, work)

        # This thread takes its share too. If it only waited, the system would often put two others on one core.
        others = {index: executor.submit(search, index) for index in range(len(regions)) if index % self._threads}
        own = {index: search(index) for index in range(0, len(regions), self._threads)}
        found = [own[index] if index in own else others[index].result() for index in range(len(regions))]
        fitting = [outcome.best for outcome in found if outcome.best]
        return _Annealed(
            last=joined([outcome.last for outcome in found]),
            best=joined(fitting) if len(fitting) == len(found) else None,
            work=sum(outcome.work for outcome in found) + 30 * len(genes.visits),
        )

    def _search(
        self, annealer: Annealer, part: Genes, region: Region, spare: Int64s, stage: Stage, work: float
    ) -> _Annealed:
        """Gives each kind of move its share of `work` on one region."""
        shares, solution, before = self._context.strategy.shares, annealer.solution, annealer.work
        solution.splits["due_s"] = region.split_due_s
        annealer.load(region.renumbered(part), region.shifts)
        solution.spare_stock[:] = spare
        weights = annealer.new_weights(stage.temperature, stage.lateness_factor)
        weights["stiffness"], weights["price_step"] = stage.stiffness, stage.price_step
        weights["push"], weights["home_bonus"] = stage.push, stage.home_bonus
        weights["needs_all_carts"] = stage.needs_all_carts
        relocation_work = shares.relocation * work if stage.stiffness else 0  # Relocation needs prices.
        if relocation_work:
            carts, guide = min(len(part.carts) + _SPARE_CARTS, MOST_CARTS), weights.copy()
            guide["stiffness"] = stage.guide_stiffness
            table = make_detour_table(self._zones, carts, len(solution.data.visit_point))
            relocate(solution, table, make_cart_arrays(solution, table), weights, guide, int(relocation_work))
        if shares.bins and work:
            change_bins(solution, weights, int(shares.bins * work))
        best = annealer.ruin_and_recreate(weights, (1 - shares.bins) * work - relocation_work)
        last = region.in_the_whole(annealer.current())
        return _Annealed(last, best and region.in_the_whole(best), annealer.work - before + _REGION_OVERHEAD)
