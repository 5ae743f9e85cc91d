"""Plans one wave: a request goes in, and a verified plan comes out."""

import gc
import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from pickplan.contract.errors import RejectedError
from pickplan.contract.parsing import parse_request
from pickplan.contract.plan import Plan, failed_plan, rejected_plan
from pickplan.contract.request import Request, SolverOptions
from pickplan.contract.wave_checks import wave_errors
from pickplan.planning.clock import Clock
from pickplan.planning.finish.assembly import assemble, references_of
from pickplan.planning.options import PlanOptions
from pickplan.planning.prepare.problem import build_problem
from pickplan.planning.search import search
from pickplan.planning.verification import InvalidBoundError, verify
from pickplan.planning.warm_up import warm_up
from pickplan.solver.model.budget import InterruptedSearchError

__all__ = ["InterruptedSearchError", "PlanOptions", "plan_message", "plan_request", "warm_up"]

_log = logging.getLogger(__name__)


def plan_message(body: bytes, options: PlanOptions) -> Plan:
    """Answers a request's JSON with a plan.

    Bad input gives a rejected plan, and a fault of ours a failed one. Only InterruptedSearchError is raised.
    """
    return _answer(lambda: parse_request(body, options.layouts_dir, options.solver_overrides), options)


def plan_request(request: Request, options: PlanOptions) -> Plan:
    """Does as `plan_message` for a request that was put together from valid parts, and spares it the JSON."""

    def checked() -> Request:
        if errors := list(wave_errors(request)):
            raise RejectedError(errors, request.request_id)
        return request.model_copy(update={"solver": request.solver.model_copy(update=options.solver_overrides)})

    return _answer(checked, options)


def _answer(read_request: Callable[[], Request], options: PlanOptions) -> Plan:
    clock, request_id = Clock(options), None
    try:
        with clock.phase("validate"), _collector_paused():
            request = read_request()
        request_id = request.request_id
        return _verified_plan(request, clock, options)
    except RejectedError as refusal:
        return rejected_plan(refusal.request_id or request_id, refusal.errors, options.revision)
    except InterruptedSearchError:
        raise
    except Exception as fault:
        _log.exception("planning failed")
        return failed_plan(request_id, f"planning failed: {fault!r}", options.revision)


def _verified_plan(request: Request, clock: Clock, options: PlanOptions) -> Plan:
    def on_matrix_rows(done: int, total: int) -> None:
        if options.should_stop():
            raise InterruptedSearchError
        options.on_progress("matrix", done, total, None)

    if options.resume_from is not None:
        request = request.model_copy(update={"start_from": list(options.resume_from)})
    with clock.phase("matrix"), _collector_paused():
        wave = build_problem(request, on_matrix_rows)
        # Under a cut, the references depend on which batches are released.
        references = None if request.release_s else references_of(wave)

    def solve_with(settings: SolverOptions, fallback: str | None = None) -> Plan:
        with clock.phase("search"):
            solution, chosen = search(wave, settings, clock, options)
        notes = [fallback] if fallback else []
        if solution.fault:
            notes.append(f"{settings.algorithm} ended early, so this is its best plan until then: {solution.fault}")
        with clock.phase("assemble"), _collector_paused():
            plan = assemble(wave, solution, settings, references, chosen)
            try:
                verify(plan, wave)
            except InvalidBoundError as fault:
                _log.error("%s, so it is not published", fault)
                _drop_bound(plan)
                notes.append(f"the bound was dropped, because {fault}")
        plan.revision = options.revision
        _report_run(plan, request, clock, notes)
        return plan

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


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Pauses Python's cycle collector, which would visit a large request's million live objects again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _drop_bound(plan: Plan) -> None:
    plan.summary.lower_bound_m = plan.summary.gap_pct = plan.summary.lower_bound_s = None
    if plan.solver and plan.solver.stop_reason == "optimal":
        plan.solver.stop_reason = "converged"


def _report_run(plan: Plan, request: Request, clock: Clock, notes: list[str]) -> None:
    """Writes into the plan how long it took, and what went wrong."""
    if report := plan.solver:
        report.fallback = "; ".join(notes) or None
        report.phases_s = {phase: round(seconds, 4) for phase, seconds in clock.phases_s.items()}
        report.runtime_s = round(clock.elapsed_s(), 3)
        report.deadline_slack_s = clock.deadline_slack_s(request)
