"""The default method, from Clarke-Wright's plan to the last iteration."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from pickplan.solver.crew import by_earliest_due, lateness
from pickplan.solver.due_batching import batch_by_due
from pickplan.solver.exact.programme import programme_for
from pickplan.solver.finishing import routing_seconds
from pickplan.solver.model.budget import Budget, Limits
from pickplan.solver.model.problem import Batch, Problem, Settings, Solution
from pickplan.solver.proof.certificate import Certificate
from pickplan.solver.quick_bounds import radial_bound
from pickplan.solver.savings import clarke_wright
from pickplan.solver.search.archipelago import Archipelago
from pickplan.solver.search.regions import REGION_ORDERS, Regions
from pickplan.solver.search.terrain import Terrain

_LARGEST_WHOLE = 2_500  # orders
_PROGRESS = 2e-4  # the share by which a plan must be better to put convergence off
_MOST_PATIENCE, _PATIENCE_PER_ORDER = 25_000, 200  # iterations of each thread


def hybrid_ga(problem: Problem, settings: Settings, limits: Limits) -> Solution:
    clock = Budget(limits)
    founders = _founders(problem, clock)
    if reason := clock.stop_reason():
        return Solution(founders[0], iteration_budget=clock.size, stop_reason=reason)

    programme, certificate = programme_for(problem.lanes), Certificate(problem)
    seeds = np.random.default_rng(settings.seed % 2**64).integers(2**62, size=settings.threads).tolist()
    search: Archipelago | Regions
    if problem.order_count <= _LARGEST_WHOLE or problem.has_due_times:
        budget = Budget(limits, routing_seconds(programme, founders[0]))
        terrain = Terrain(problem, programme)
        certificate.raise_to(radial_bound(problem, terrain.wave.orders["solo"]))
        search = Archipelago(terrain, founders, seeds, certificate, budget.seconds_left)
    else:
        budget = Budget(
            limits,
            routing_seconds(programme, founders[0]) * min(1, settings.threads * REGION_ORDERS / problem.order_count),
        )
        search = Regions(problem, programme, founders[0], seeds, budget.seconds_left)
    reason = _run(search, budget, certificate, problem, settings.threads)
    batches = min(search.batches(), founders[0], key=lambda plan: _score(problem, plan))
    return Solution(batches, certificate.bound, budget.size, budget.done, reason)


def _score(problem: Problem, batches: list[Batch]) -> tuple[float, int]:
    late = lateness(problem.crew, batches) if problem.crew and problem.has_due_times else 0.0
    return late, sum(batch.distance for batch in batches)


def _founders(problem: Problem, budget: Budget) -> list[list[Batch]]:
    """Best first."""
    savings = clarke_wright(problem, budget.seconds_left)
    if not problem.crew or not problem.has_due_times:
        return [savings]
    plans = [by_earliest_due(problem.crew, batches) for batches in (savings, batch_by_due(problem, problem.crew))]
    return sorted(plans, key=lambda plan: _score(problem, plan))


def _run(
    search: Archipelago | Regions, budget: Budget, certificate: Certificate, problem: Problem, threads: int
) -> str:
    """Round after round, each thread on a task of its own. Returns why it stopped."""
    patience = threads * min(_MOST_PATIENCE, _PATIENCE_PER_ORDER * (problem.order_count + 2))
    record, record_at = search.score, 0
    with ThreadPoolExecutor(threads) as executor:
        while search.score > (0, certificate.bound):
            if reason := budget.stop_reason():
                return reason
            if budget.done - record_at >= patience:
                return "converged"
            tasks, left = search.next_tasks(), budget.iterations_left()
            quotas = [min(task.round_size, (left + index) // len(tasks)) for index, task in enumerate(tasks)]
            running = [
                executor.submit(task.advance, quota, budget.seconds_left)
                for task, quota in zip(tasks[1:], quotas[1:], strict=True)
            ]
            done = tasks[0].advance(quotas[0], budget.seconds_left) + sum(future.result() for future in running)
            search.gather()
            budget.spend(done, search.score[1])
            if any(now < then * (1 - _PROGRESS) for now, then in zip(search.score, record, strict=True)):
                record, record_at = search.score, budget.done
    return "optimal"
