"""Runs the solver on a wave, within the request's time."""

from dataclasses import fields, replace

from pickplan.contract.request import Pickers, SolverOptions
from pickplan.labour import seconds_for
from pickplan.planning.clock import Clock
from pickplan.planning.cut_search import CutSearch, needs_steps
from pickplan.planning.finish.packed_batches import pack_batch
from pickplan.planning.finish.release import Release
from pickplan.planning.finish.schedule import DIGITS, as_dealt, weighted_lateness_s
from pickplan.planning.options import PlanOptions
from pickplan.planning.prepare.problem import PreparedWave
from pickplan.planning.start import earlier_batch, solver_start
from pickplan.solver.model.budget import Limits
from pickplan.solver.model.problem import RoutedBatch, SearchSettings, Solution
from pickplan.solver.solve import solve
from pickplan.warehouse.units import metres

# Kept back from the search for assembling, verifying and serialising the plan.
_RESERVE_S = 0.01
_RESERVE_S_PER_PICK = 30e-6
_RESERVE_S_PER_ORDER = 35e-6
_RESERVE_FOR_STEPS = 2.5  # times as much, where the last of several searches must be set up even if no time is left
_RESERVE_FOR_COMPARING = 1.6  # times as much, where the start and the search's plan are both packed and timed
_RESERVE_PER_VALIDATION = 3  # On a slow or busy machine, the time that validation took is the better guide.


def search(
    wave: PreparedWave, settings: SolverOptions, clock: Clock, options: PlanOptions
) -> tuple[Solution, Release | None]:
    """Hands the wave to the solver, with its start and its limits, and returns the solver's batches.

    Where their bins depend on which of them are released, it returns that choice too.
    """
    finish_by, clock_reason = clock.finish_by(wave.request)
    reserve_s = _reserve_s(wave, clock.phases_s["validate"])
    on_best = options.on_best

    def on_progress(done: int, budget: int, best: int) -> None:
        is_in_metres = wave.request.objective == "distance"
        options.on_progress("search", done, budget, metres(best) if is_in_metres else None)

    limits = Limits(
        iterations=settings.iterations,
        end_at=finish_by - reserve_s,
        clock_reason=clock_reason,
        should_stop=options.should_stop,
        on_progress=on_progress,
        cut_at=lambda: options.cut_at() - reserve_s,
        on_best=(lambda batches: on_best([earlier_batch(wave, batch) for batch in batches])) if on_best else None,
    )
    chosen = SearchSettings(**{field.name: getattr(settings, field.name) for field in fields(SearchSettings)})
    start = solver_start(wave, wave.request.start_from) if wave.request.start_from else []
    if needs_steps(wave):
        return CutSearch(wave, chosen, limits).run(start)
    return _no_worse_than_start(wave, solve(wave.problem, chosen, limits, start)), None


def _is_ranked_by_times(wave: PreparedWave) -> bool:
    """Whether plans are compared by their times, of which the solver has only close estimates."""
    crew = wave.problem.crew
    if crew is None or wave.problem.has_due_times:
        return crew is not None
    return wave.request.objective == "time" and len(set(crew.priority.tolist())) == 1


def _no_worse_than_start(wave: PreparedWave, solution: Solution) -> Solution:
    """Returns to a valid start that is the better plan once both have their exact times."""
    start, pickers = solution.valid_start, wave.request.pickers
    if not (start and pickers and _is_ranked_by_times(wave)) or start == solution.batches:
        return solution
    if _exact_score(wave, pickers, solution.batches) <= _exact_score(wave, pickers, start):
        return solution
    stop_reason = "converged" if solution.stop_reason == "optimal" else solution.stop_reason
    return replace(solution, batches=start, stop_reason=stop_reason)


def _exact_score(wave: PreparedWave, pickers: Pickers, batches: list[RoutedBatch]) -> tuple[float, float]:
    """The weighted lateness, and then the objective."""
    packed = [pack_batch(wave, batch) for batch in batches]
    late_s = weighted_lateness_s(as_dealt(packed, pickers), pickers)
    if wave.request.objective == "time":
        return late_s, round(sum(seconds_for(pickers, own.work) for own in packed), DIGITS)
    return late_s, sum(own.routed.distance for own in packed)


def _reserve_s(wave: PreparedWave, validation_s: float) -> float:
    """The time to keep back from the search, so that the plan is still out in time."""
    picks = sum(len(part.items) for bundle in wave.bundles for part in bundle.parts)
    usual_s = picks * _RESERVE_S_PER_PICK + len(wave.bundles) * _RESERVE_S_PER_ORDER
    if needs_steps(wave):
        usual_s *= _RESERVE_FOR_STEPS
    elif wave.request.start_from and _is_ranked_by_times(wave):
        usual_s *= _RESERVE_FOR_COMPARING
    # Validation also reads the layout, which can dwarf a small wave: hence the cap.
    slowed_s = min(_RESERVE_PER_VALIDATION * validation_s, 4 * usual_s)
    return _RESERVE_S + max(usual_s, slowed_s) + wave.walks.path_seconds
