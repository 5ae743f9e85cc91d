"""Searches a wave with only a few lines of stock as if their bins were fixed, and chooses those bins afterwards.

A choice of bins rules out linear programming, which on short tours is worth more than a few bins are.
"""

from dataclasses import replace

from pickplan.solver import strategy
from pickplan.solver.construction.given_start import GivenStart, given_start
from pickplan.solver.construction.nearest_bins import FixedBins, fix_nearest_bins
from pickplan.solver.local_search.annealer import LATENESS_RISE, Annealer
from pickplan.solver.local_search.context import SearchContext
from pickplan.solver.local_search.stock_moves import change_bins
from pickplan.solver.model.budget import Limits
from pickplan.solver.model.problem import Problem, RoutedBatch, SearchSettings, Solution
from pickplan.solver.model.stock import left_after
from pickplan.solver.search.hybrid_ga import Start, improve

# For choosing the bins after the search, for each stop and line of the wave.
_BIN_WORK, _BIN_SECONDS = 15_000, 5e-5


def has_few_choices(problem: Problem, start: Start) -> bool:
    """Whether few lines have a choice of bins, in a wave that would otherwise get linear programming."""
    count, stock = problem.order_count, problem.stock
    if stock is None or len(stock.line_order) > strategy.FEW_LINES_OF_STOCK * problem.points_per_order * count:
        return False
    if not strategy.FEW_ORDERS < count <= strategy.LARGEST_WHOLE:
        return False
    return not strategy.choose(start.bins.problem, start.router.exact_work, len(start.plans[0])).has_long_runs


def improve_with_bins_last(
    problem: Problem, start: Start, settings: SearchSettings, limits: Limits, reserve_s: float
) -> Solution:
    """Runs `improve` with the bins fixed, and then lets each line change to a bin that shortens its cart's tour."""
    stock = problem.stock
    assert stock is not None
    bins = fix_nearest_bins(problem, [own for batch in start.given.batches for own in batch.allocations])
    fixed = replace(bins.problem, crew=problem.crew)

    def on_fixed_bins(batches: list[RoutedBatch]) -> GivenStart:
        return given_start(fixed, start.router, [replace(batch, allocations=[]) for batch in batches])

    plans = [on_fixed_bins(plan).batches for plan in start.plans]
    fixed_start = Start(FixedBins(fixed, {}), start.router, plans, on_fixed_bins(start.given.batches), start.bound)
    if on_best := limits.on_best:
        limits = replace(limits, on_best=lambda batches: on_best(bins.with_allocations(batches)))
    visits = len(fixed.order_points)
    solution = improve(fixed, fixed_start, settings, limits, reserve_s + _BIN_SECONDS * visits)

    batches = bins.with_allocations(start.router.routed(solution.batches))
    context = SearchContext(problem, fixed, start.router, batches)
    annealer = Annealer(context, context.new_evaluator(), settings.seed, None)
    annealer.load(context.genes_of(batches), context.whole_shifts())
    annealer.solution.spare_stock[:] = left_after(stock, stock.bin_quantity, batches)
    change_bins(annealer.solution, annealer.new_weights(1, LATENESS_RISE), _BIN_WORK * visits)
    # What was proven holds only for the fixed bins.
    stop_reason = "converged" if solution.stop_reason == "optimal" else solution.stop_reason
    batches = context.batches_of(annealer.current())
    return replace(solution, batches=batches, lower_bound=start.bound, stop_reason=stop_reason)
