"""Searches a wave whose stock has ranks, and of which only a part is released.

The released batches must keep to the ranks by themselves: the oldest lot cannot be left to a batch that waits. So the
bins that a cart may use depend on which carts go, and which go depends on how long they take. The search therefore has
steps. The first batches the whole backlog, which shows what should go. The next searches only those orders, on the
stock that their own demand reaches. If that leaves a picker free before the cut, further batches follow on the stock
that is left, which cannot disturb those before them. The last step gives what remains to the batches that wait.
"""

from dataclasses import replace
from time import monotonic

import numpy as np

from pickplan.contract.request import Pickers
from pickplan.planning.finish.packed_batches import PackedBatch, pack_batch
from pickplan.planning.finish.release import Release, release
from pickplan.planning.finish.schedule import ScheduledBatch, as_dealt, ready_times
from pickplan.planning.prepare.problem import PreparedWave
from pickplan.solver.model.budget import Limits
from pickplan.solver.model.problem import Int64s, Problem, RoutedBatch, SearchSettings, Solution, total_distance
from pickplan.solver.model.selection import Selection
from pickplan.solver.model.stock import demand_by_sku, left_after, sku_of_bins, within_ranks
from pickplan.solver.scheduling.dealing import seconds_of_each_batch
from pickplan.solver.solve import solve, solve_on

# The shares of the budget by which the backlog, and then all that is released, have been searched.
_BACKLOG_UNTIL, _RELEASE_UNTIL = 0.55, 0.9
_SHARE_OF_A_RELEASE = 0.7  # of what is left for all of them
_SAMPLE_ORDERS = 300
_NEARLY_ALL = 0.7  # With more of the sample's work released, all of a well-searched plan's may be.


def needs_steps(wave: PreparedWave) -> bool:
    """Whether a cut can change which bins the wave may use."""
    stock = wave.problem.stock
    return bool(wave.request.release_s and stock and stock.must_empty.any())


class CutSearch:
    """The steps of the search, which share one budget."""

    def __init__(self, wave: PreparedWave, settings: SearchSettings, limits: Limits) -> None:
        assert wave.request.pickers
        assert wave.problem.stock
        self._wave, self._settings, self._limits = wave, settings, limits
        self._pickers, self._stock = wave.request.pickers, wave.problem.stock
        self._began_at, self._spent = monotonic(), 0.0
        self._steps: list[Solution] = []

    def run(self, start: list[RoutedBatch]) -> tuple[Solution, Release]:
        """Returns all the batches, and which of them are released."""
        self._steps = [solve(self._backlog_problem(), self._settings, self._limits_until(_BACKLOG_UNTIL), start)]
        released: list[ScheduledBatch] = []
        pickers, held = self._pickers, self._stock.bin_quantity
        chosen = self._release(pickers, [pack_batch(self._wave, batch) for batch in self._steps[0].batches])
        waiting = _packed(chosen.waiting)
        while chosen.released:
            until = self._spent + _SHARE_OF_A_RELEASE * (_RELEASE_UNTIL - self._spent)
            chosen = self._release(pickers, self._search(_packed(chosen.released), pickers, held, until))
            if chosen.waiting:  # They have come out too long to start before the cut, and the rest is searched again.
                waiting += _packed(chosen.waiting)
                continue
            released += chosen.released
            held = left_after(self._stock, held, [packed.routed for packed in _packed(chosen.released)])
            pickers = _busy_until(pickers, chosen.released)
            chosen = self._release(pickers, waiting)
            waiting = _packed(chosen.waiting)
        after_cut = [max(ready_s, pickers.release_s or 0) for ready_s in ready_times(pickers)]
        pickers = pickers.model_copy(update={"ready_s": after_cut})
        chosen = Release(released, as_dealt(self._search(waiting, pickers, held, 1.0), pickers) if waiting else [])
        return self._summed(chosen), chosen

    def _backlog_problem(self) -> Problem:
        """The whole wave, with the mix of ranks that the released batches will meet.

        If a third of the work goes, each bin counts as three times as full. Batches are then formed around the bins
        that they can really have, whichever of them go.
        """
        problem, stock, share = self._wave.problem, self._stock, self._share_released()
        if not 0 < share < _NEARLY_ALL:
            return problem
        held = np.minimum(np.ceil(stock.bin_quantity / share), demand_by_sku(stock)[sku_of_bins(stock)])
        held = np.maximum(held.astype(np.int64), stock.bin_quantity)
        return replace(problem, stock=within_ranks(stock, held, self._wave.choices.bin_rank))

    def _share_released(self) -> float:
        """About how much of the work starts before the cut, going by a quick plan for a sample of the orders."""
        count = self._wave.problem.order_count
        orders = list(range(0, count, 1 + count // _SAMPLE_ORDERS))
        sample = Selection(self._wave.problem, [RoutedBatch(orders, [], 0)]).problem
        assert sample.crew
        plan = solve(sample, SearchSettings("clarke-wright"), Limits()).batches
        seconds, cut_s = seconds_of_each_batch(sample.crew, plan), self._pickers.release_s or 0
        # Each picker's last batch ends about half its length after the cut.
        time_s = sum(cut_s - ready_s + seconds.mean() / 2 for ready_s in ready_times(self._pickers) if ready_s < cut_s)
        return float(time_s / max(seconds.sum() * count / len(orders), 1))

    def _limits_until(self, share: float) -> Limits:
        """Gives the next step the budget up to this share of the whole."""
        spent, self._spent = self._spent, share
        return self._limits.portion(self._began_at, spent, share)

    def _release(self, pickers: Pickers, batches: list[PackedBatch]) -> Release:
        return release(self._wave, pickers, as_dealt(batches, pickers)) if batches else Release([], [])

    def _search(self, batches: list[PackedBatch], pickers: Pickers, held: Int64s, until: float) -> list[PackedBatch]:
        """Searches on from these batches, as if their orders were the whole wave and the bins held `held`."""
        selection = Selection(self._wave.problem, [packed.routed for packed in batches])
        problem = selection.problem
        assert problem.crew
        problem = replace(
            problem,
            crew=problem.crew._replace(ready_s=np.array(ready_times(pickers), np.float64)),
            stock=problem.stock and within_ranks(problem.stock, held, self._wave.choices.bin_rank),
        )
        limits = self._quiet(self._limits_until(until))
        self._steps.append(solve_on(problem, self._settings, limits, selection.batches))
        return [pack_batch(self._wave, selection.in_the_whole(batch)) for batch in self._steps[-1].batches]

    def _quiet(self, limits: Limits) -> Limits:
        """A later step has only a part of the plan, so the caller goes on hearing of the first step's."""
        before, backlog = sum(step.iterations for step in self._steps), total_distance(self._steps[0].batches)
        return replace(
            limits,
            on_best=None,
            on_progress=lambda done, budget, _: self._limits.on_progress(before + done, before + budget, backlog),
        )

    def _summed(self, chosen: Release) -> Solution:
        """The steps' reports as one."""
        first = self._steps[0]
        return Solution(
            batches=[packed.routed for packed in _packed(chosen.released + chosen.waiting)],
            lower_bound=first.lower_bound,
            iteration_budget=sum(step.iteration_budget for step in self._steps),
            iterations=sum(step.iterations for step in self._steps),
            stop_reason="converged" if first.stop_reason == "optimal" else first.stop_reason,
            fault=next((step.fault for step in self._steps if step.fault), None),
        )


def _packed(schedule: list[ScheduledBatch]) -> list[PackedBatch]:
    """The batches, each with the picker that the schedule gave it."""
    return [replace(own.packed, routed=replace(own.packed.routed, picker=own.picker)) for own in schedule]


def _busy_until(pickers: Pickers, schedule: list[ScheduledBatch]) -> Pickers:
    """The crew as it comes free after these batches."""
    ready_s = ready_times(pickers)
    for batch in schedule:
        ready_s[batch.picker] = max(ready_s[batch.picker], batch.end_s)
    return pickers.model_copy(update={"ready_s": ready_s})
