"""A request in, a verified plan out."""

import logging

from pickplan.contract.errors import RejectedError
from pickplan.contract.parsing import parse_request
from pickplan.contract.plan import Plan, failed_plan, rejected_plan
from pickplan.contract.request import Request, SolverOptions
from pickplan.planning.assembly import assemble
from pickplan.planning.baseline import baseline_distance
from pickplan.planning.clock import Clock
from pickplan.planning.collector import collector_paused
from pickplan.planning.options import PlanOptions
from pickplan.planning.problem import build_problem
from pickplan.planning.search import search
from pickplan.planning.split_bound import bound_over_lines
from pickplan.planning.verification import verify
from pickplan.planning.warm_up import warm_up
from pickplan.solver.model.budget import InterruptedSearchError

__all__ = ["InterruptedSearchError", "PlanOptions", "plan_message", "warm_up"]

_log = logging.getLogger(__name__)


def plan_message(body: bytes, options: PlanOptions) -> Plan:
    """Bad input gives a rejected plan, and a fault of ours a failed one. Only InterruptedSearchError is raised."""
    clock, request_id = Clock(options), None
    try:
        with clock.phase("validate"), collector_paused():
            request = parse_request(body, options.layouts_dir, options.solver_overrides)
        request_id = request.request_id
        return _plan_request(request, clock, options)
    except RejectedError as refusal:
        return rejected_plan(refusal.request_id or request_id, refusal.errors, options.revision)
    except InterruptedSearchError:
        raise
    except Exception as fault:
        _log.exception("planning failed")
        return failed_plan(request_id, f"planning failed: {fault!r}", options.revision)


def _plan_request(request: Request, clock: Clock, options: PlanOptions) -> Plan:
    def on_matrix_rows(done: int, total: int) -> None:
        if options.should_stop():
            raise InterruptedSearchError
        options.on_progress("matrix", done, total, None)

    with clock.phase("matrix"), collector_paused():
        wave = build_problem(request, on_matrix_rows)
        baseline = baseline_distance(wave)
        split_bound = bound_over_lines(wave) if wave.split_orders else None

    def solve_with(settings: SolverOptions, fallback: str | None = None) -> Plan:
        with clock.phase("search"):
            solution = search(wave, settings, clock, options)
        with clock.phase("assemble"), collector_paused():
            plan = assemble(wave, solution, settings, baseline, split_bound)
            verify(plan, wave)
        return _stamped(plan, request, clock, options.revision, fallback)

    savings = request.solver.model_copy(update={"algorithm": "clarke-wright", "threads": 1})
    if options.savings_only:
        return solve_with(savings, "the search was skipped, because earlier attempts ended their process")
    try:
        return solve_with(request.solver)
    except InterruptedSearchError:
        raise
    except Exception as fault:
        _log.exception("%s failed, so the plan is Clarke-Wright's", request.solver.algorithm)
        return solve_with(savings, f"{request.solver.algorithm} failed: {fault!r}")


def _stamped(plan: Plan, request: Request, clock: Clock, revision: int, fallback: str | None) -> Plan:
    plan.revision = revision
    if report := plan.solver:
        report.fallback = fallback
        report.phases_s = {phase: round(seconds, 4) for phase, seconds in clock.phases_s.items()}
        report.runtime_s = round(clock.elapsed_s(), 3)
        report.deadline_slack_s = clock.deadline_slack_s(request)
    return plan
