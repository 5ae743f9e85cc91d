"""One long cooling of a plan, in passes. Each pass divides the carts into regions and anneals them, on all threads."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from queue import SimpleQueue

import numpy as np

from pickplan.solver import strategy
from pickplan.solver.local_search.annealer import LATENESS_RISE, Annealer
from pickplan.solver.local_search.configuration import Configuration, endless_bins
from pickplan.solver.local_search.detour_table import make_detour_table, make_zones
from pickplan.solver.local_search.regions import Region, divide, share_spare_stock
from pickplan.solver.local_search.relocation import PARAMETERS, make_columns, relocate
from pickplan.solver.local_search.stock_moves import change_bins
from pickplan.solver.model.genes import Genes, joined
from pickplan.solver.model.problem import Int64s
from pickplan.solver.model.rng import random_state
from pickplan.solver.strategy import LongRun

_PASSES = 200  # in a run, where the regions' work allows
_LEAST_REGION_WORK, _MOST_REGION_WORK = 1e6, 25e6
_REGION_OVERHEAD = 400_000
_SPARE_CARTS = 4  # in the table of detours, for those that a region opens
_SNAPSHOTS = 8  # in a run
_POLISH_SHARE = 0.02  # of a run, under hard limits at its end
_FIRST_PRICE = 0.5  # of a tour's length for each order
_FIRST_LATENESS, _LAST_LATENESS = 1, 20  # what a second's delay to a picker's whole list costs, in seconds of walking
_FEW_LATE = 10
_STIFFNESS = 1.5  # temperatures
_TIGHTENING_FROM, _TIGHTENING = 0.9, 30  # Over the end of a run the stiffness rises, until the carts fit.
_RELOCATION = {
    "price_step": 0.02,
    "changes_per_update": 4,
    "tour_moves": 8,
    "reschedules": 2,
    "tour_heat": 0.5,
    "orders_per_idle_update": 64,
    "shared_detour": 0.5,
}


@dataclass(frozen=True)
class _Pass:
    temperature: float
    stiffness: float  # 0 for hard limits
    lateness_factor: float
    home_bonus: float
    work: float  # of all regions together
    keeps_best: bool = False  # Each region returns its best plan, and not its last.


class LongRunner:
    def __init__(self, configuration: Configuration, seed: int, threads: int, has_time: Callable[[], bool]) -> None:
        self._configuration, self._threads, self._has_time = configuration, threads, has_time
        self._random = np.random.default_rng(seed)
        self._idle: SimpleQueue[Annealer] = SimpleQueue()
        for _ in range(threads):
            self._idle.put(Annealer(configuration, configuration.new_evaluator(), seed, None))
        self._parameters = np.array([tuple(_RELOCATION[name] for name in PARAMETERS.names or ())], PARAMETERS)
        data, stock = configuration.data, configuration.problem.stock
        relocates = configuration.strategy.relocation_share > 0
        self._zones = make_zones(data.distance, data.is_symmetric, strategy.ZONES) if relocates else None
        self._is_endless = endless_bins(stock) if stock else np.zeros(0, np.bool_)
        self._unfinished: Genes | None = None

    def run(self, genes: Genes, heat: LongRun, work_left: Callable[[], float]) -> Iterator[tuple[int, Genes | None]]:
        """Cools so that it ends when `work_left` does. Each pass yields its work, and now and then a plan that fits."""
        genes = genes._replace(carts=genes.carts.copy())
        orders = np.add.reduceat(genes.visits < self._configuration.problem.order_count, genes.start[:-1], dtype=int)
        is_unpriced = genes.carts["price"] == 0
        genes.carts["price"][is_unpriced] = (_FIRST_PRICE * genes.carts["length"] / orders)[is_unpriced]
        progress, spent, snapshots = 0.0, 0, 1
        with ThreadPoolExecutor(self._threads) as executor:
            while progress < 1:
                whole = spent + work_left()
                left = work_left() - _POLISH_SHARE * whole
                genes, work = self._pass(genes, self._at(genes, heat, progress, min(left, whole / _PASSES)), executor)
                progress, spent = progress + (1 - progress) * work / max(left, work), spent + work
                self._unfinished, snapshot = genes, None
                if progress * _SNAPSHOTS >= snapshots:
                    (snapshot, repair_work), snapshots = self._repaired(genes), int(progress * _SNAPSHOTS) + 1
                    work, spent = work + repair_work, spent + repair_work
                yield work, snapshot
            self._unfinished = None
            polish = _Pass(heat.last_heat * self._configuration.mean_leg / 3, 0, LATENESS_RISE, 0, 0, keeps_best=True)
            for _ in range(_PASSES):
                work_now = min(work_left(), _POLISH_SHARE * spent / 2)
                genes, work = self._pass(snapshot or genes, _Pass(**{**vars(polish), "work": work_now}), executor)
                snapshot = None
                yield work, genes
                if work_left() <= 0:
                    return

    def unfinished_plan(self) -> Genes | None:
        """The plan of a run that was cut short, made to fit the carts."""
        return self._unfinished and self._repaired(self._unfinished)[0]

    def completed(self, genes: Genes) -> Genes:
        """Finds carts for the orders that the genes leave out."""
        return self._repaired(genes)[0]

    def _at(self, genes: Genes, heat: LongRun, progress: float, work: float) -> _Pass:
        leg = self._configuration.mean_leg
        temperature = leg * heat.first_heat * (heat.last_heat / heat.first_heat) ** progress
        tightening = _TIGHTENING ** max(0.0, (progress - _TIGHTENING_FROM) / (1 - _TIGHTENING_FROM))
        stiffness = _STIFFNESS * temperature * tightening if self._zones else 0
        return _Pass(
            temperature,
            stiffness,
            min(LATENESS_RISE, self._lateness_factor(genes, progress) * tightening),
            heat.home_bonus * leg,
            work,
        )

    def _lateness_factor(self, genes: Genes, progress: float) -> float:
        """A delay costs once for each late order behind it. The price is shared among them, or the plan would freeze."""
        crew = self._configuration.crew
        if crew is None:
            return 0.0
        orders, ends = self._configuration.order_ends(crew, genes)
        late = crew.priority[orders] @ (ends > crew.due_s[orders]) / crew.priority.mean() / crew.pickers
        return float(_FIRST_LATENESS * (_LAST_LATENESS / _FIRST_LATENESS) ** progress / (late + _FEW_LATE))

    def _repaired(self, genes: Genes) -> tuple[Genes, int]:
        """Works on the whole plan, since the room for an order may be in any region."""
        annealer = self._idle.get()
        try:
            annealer.solution.random[:], before = random_state(0), annealer.work
            annealer.load(genes, self._configuration.whole_shifts())
            if stock := self._configuration.problem.stock:
                spare = share_spare_stock(stock, self._is_endless, genes, 1, np.random.default_rng(0))
                annealer.solution.spare_stock[:] = spare[0]
            annealer.ruin_and_recreate(annealer.new_weights(0, LATENESS_RISE), 0)
            return annealer.current(), annealer.work - before + _REGION_OVERHEAD
        finally:
            self._idle.put(annealer)

    def _pass(self, genes: Genes, step: _Pass, executor: ThreadPoolExecutor) -> tuple[Genes, int]:
        configuration, stock = self._configuration, self._configuration.problem.stock
        rounds = -(-len(genes.carts) // (strategy.MOST_CARTS_IN_A_REGION * self._threads))
        regions = divide(configuration, genes, rounds * self._threads, self._random)
        spare = share_spare_stock(stock, self._is_endless, genes, len(regions), self._random) if stock else None
        seeds = self._random.integers(2**62, size=len(regions)).tolist()
        least = _LEAST_REGION_WORK * (1 if len(regions) == 1 else 10)
        work = len(regions) * min(max(step.work / len(regions), least), _MOST_REGION_WORK)

        def search(index: int) -> tuple[Genes, int]:
            region, annealer = regions[index], self._idle.get()
            part = genes.take(region.carts)
            try:
                annealer.solution.random[:] = random_state(seeds[index])
                share = work * len(part.visits) / len(genes.visits)
                return self._search(annealer, part, region, None if spare is None else spare[index], step, share)
            finally:
                self._idle.put(annealer)

        found = list((executor.map if self._threads > 1 else map)(search, range(len(regions))))
        return joined([part for part, _ in found]), sum(work for _, work in found) + 30 * len(genes.visits)

    def _search(
        self, annealer: Annealer, part: Genes, region: Region, spare: Int64s | None, step: _Pass, work: float
    ) -> tuple[Genes, int]:
        if not self._has_time():
            return part, _REGION_OVERHEAD
        shares, solution, before = self._configuration.strategy, annealer.solution, annealer.work
        if len(region.pickers):
            local = np.argsort(region.pickers)
            part.carts["picker"] = local[np.searchsorted(region.pickers[local], part.carts["picker"])]
        annealer.load(part, region.shifts)
        solution.spare_stock[:] = 0 if spare is None else spare
        weights = annealer.new_weights(step.temperature, step.lateness_factor)
        weights["stiffness"], weights["home_bonus"] = step.stiffness, step.home_bonus
        relocation_share = shares.relocation_share if step.stiffness else 0
        if relocation_share and self._zones:
            table = make_detour_table(self._zones, len(part.carts) + _SPARE_CARTS)
            relocate(
                solution, table, make_columns(solution, table), weights, self._parameters, int(relocation_share * work)
            )
        if shares.bin_share:
            change_bins(solution, weights, int(shares.bin_share * work))
        best = annealer.ruin_and_recreate(weights, (1 - relocation_share - shares.bin_share) * work)
        found = best if best and step.keeps_best else annealer.current()
        if len(region.pickers):
            found.carts["picker"] = region.pickers[found.carts["picker"]]
        return found, annealer.work - before + _REGION_OVERHEAD
