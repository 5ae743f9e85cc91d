"""Runs pickplan with warm kernels, and any work in processes of its own."""

import json
import multiprocessing
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from time import perf_counter
from typing import Any, TypeVar

from benchmarks.results import Row
from pickplan.contract.parsing import parse_request
from pickplan.contract.plan import Plan
from pickplan.planning.prepare.problem import build_problem
from pickplan.solver.model.problem import Problem

Result = TypeVar("Result")


def in_processes(tasks: Sequence[Callable[[], Result]], jobs: int, *, fresh: bool = False) -> Iterator[Result]:
    """Results in the tasks' order. `fresh` gives every task a new process."""
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), max_tasks_per_child=1 if fresh else None)
    try:
        for future in [pool.submit(task) for task in tasks]:
            yield future.result()
    finally:
        pool.shutdown(cancel_futures=True)


def compile_kernels() -> None:
    """Fills the cache once, so that no measured process compiles."""
    list(in_processes([_warm_up], 1))


def _warm_up() -> None:
    from pickplan.planner import warm_up  # Not at the top: OR-Tools and highspy each bring a HiGHS, and they clash.

    warm_up()


def timed_plan(request: dict[str, Any], **solver: Any) -> tuple[Plan, float]:
    """The seconds run from the request's bytes to the plan's JSON."""
    from pickplan.planner import PlanOptions, plan_message

    _warm_up()
    body = json.dumps(request | {"solver": solver, "deadline": None}).encode()
    started_at = perf_counter()
    plan = plan_message(body, PlanOptions())
    plan.to_json()
    seconds = perf_counter() - started_at
    if plan.status != "planned" or not plan.solver or plan.solver.fallback:
        raise RuntimeError(f"{plan.request_id} is {plan.status}: {plan.errors or plan.unplanned[:1] or plan.solver}")
    return plan, seconds


def measured(request: dict[str, Any], **solver: Any) -> Row:
    plan, seconds = timed_plan(request, **solver)
    return {"distance_m": plan.summary.distance_m, "seconds": seconds, "proven_gap_pct": plan.summary.gap_pct}


def problem_of(request: dict[str, Any]) -> Problem:
    return build_problem(parse_request(json.dumps(request).encode())).problem
