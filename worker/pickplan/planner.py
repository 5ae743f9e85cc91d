"""A request in, a verified plan out."""

import logging

from pickplan.contract.errors import RejectedError
from pickplan.contract.parsing import parse_request
from pickplan.contract.plan import Plan, failed_plan, rejected_plan
from pickplan.contract.request import Request, SolverOptions
from pickplan.planning.clock import Clock
from pickplan.planning.finish.assembly import assemble, references_of
from pickplan.planning.gc_pause import collector_paused
from pickplan.planning.options import PlanOptions
from pickplan.planning.prepare.problem import build_problem
from pickplan.planning.search import search
from pickplan.planning.verification import InvalidBoundError, verify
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
        references = None if request.pickers and request.pickers.release_s else references_of(wave)

    def solve_with(settings: SolverOptions, fallback: str | None = None) -> Plan:
        with clock.phase("search"):
            solution = search(wave, settings, clock, options)
        notes = [fallback]
        if solution.fault:
            notes.append(f"{settings.algorithm} ended early, so this is its best plan until then: {solution.fault}")
        with clock.phase("assemble"), collector_paused():
            plan = assemble(wave, solution, settings, references)
            try:
                verify(plan, wave)
            except InvalidBoundError as fault:
                _log.error("%s, so it is not published", fault)
                _drop_bound(plan)
                notes.append(f"the bound was dropped, because {fault}")
        return _stamped(plan, request, clock, options.revision, "; ".join(filter(None, notes)) or None)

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


def _drop_bound(plan: Plan) -> None:
    plan.summary.lower_bound_m = plan.summary.gap_pct = None
    if plan.solver and plan.solver.stop_reason == "optimal":
        plan.solver.stop_reason = "converged"


def _stamped(plan: Plan, request: Request, clock: Clock, revision: int, fallback: str | None) -> Plan:
    plan.revision = revision
    if report := plan.solver:
        report.fallback = fallback
        report.phases_s = {phase: round(seconds, 4) for phase, seconds in clock.phases_s.items()}
        report.runtime_s = round(clock.elapsed_s(), 3)
        report.deadline_slack_s = clock.deadline_slack_s(request)
    return plan
