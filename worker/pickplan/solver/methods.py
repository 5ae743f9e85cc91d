"""The solver's door: runs the chosen method, then sees that its plan has a bound and, with a crew, a rota."""

from pickplan.solver.crew import by_earliest_due, evened_out
from pickplan.solver.hybrid_ga import hybrid_ga
from pickplan.solver.model.budget import Budget, Limits
from pickplan.solver.model.problem import Problem, Settings, Solution
from pickplan.solver.paper_ga import paper_ga
from pickplan.solver.quick_bounds import radial_bound, spanning_bound
from pickplan.solver.rehearsal import warm_up
from pickplan.solver.savings import clarke_wright, randomized_savings

__all__ = ["solve", "warm_up"]

_FEW_CARTS = 30  # With more, the walks from the depot outweigh any tree.
_MOST_POINTS_SPANNED = 2_000


def _clarke_wright(problem: Problem, _settings: Settings, limits: Limits) -> Solution:
    return Solution(clarke_wright(problem, Budget(limits).seconds_left))


_METHODS = {
    "hybrid-ga": hybrid_ga,
    "paper-ga": paper_ga,
    "clarke-wright": _clarke_wright,
    "randomized-savings": randomized_savings,
}


def solve(problem: Problem, settings: Settings, limits: Limits, start: list[list[int]] | None = None) -> Solution:
    """`start` holds batches to begin from. They may leave orders out, or break a limit."""
    if not problem.order_count:
        return Solution(lower_bound=0, stop_reason="optimal")
    solution = _METHODS[settings.algorithm](problem, settings, limits)
    solution.lower_bound = max(solution.lower_bound or 0, radial_bound(problem))
    if problem.fewest_carts <= _FEW_CARTS and len(problem.distance) <= _MOST_POINTS_SPANNED:
        solution.lower_bound = max(solution.lower_bound, spanning_bound(problem))
    if problem.crew:
        is_dealt = solution.batches[0].picker is not None
        solution.batches = (evened_out if is_dealt else by_earliest_due)(problem.crew, solution.batches)
    return solution
