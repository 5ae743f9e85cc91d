"""Runs the solver on a wave, within the request's time."""

from collections.abc import Sequence
from dataclasses import fields

from pickplan.contract.request import SolverOptions
from pickplan.planning.clock import Clock
from pickplan.planning.options import PlanOptions
from pickplan.planning.prepare.problem import PreparedWave
from pickplan.solver.model.budget import Limits
from pickplan.solver.model.problem import SearchSettings, Solution
from pickplan.solver.solve import solve
from pickplan.warehouse.units import metres

# Kept back from the search for assembling, verifying and serialising the plan.
_RESERVE_S = 0.01
_RESERVE_S_PER_PICK = 30e-6
_RESERVE_S_PER_ORDER = 35e-6
_RESERVE_PER_VALIDATION = 3  # On a slow or busy machine, the time that validation took is the better guide.


def search(wave: PreparedWave, settings: SolverOptions, clock: Clock, options: PlanOptions) -> Solution:
    """Hands the wave to the solver, with its start and its limits, and returns the solver's batches."""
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
        on_best=(lambda batches: on_best(_order_ids(wave, batches))) if on_best else None,
    )
    chosen = SearchSettings(**{field.name: getattr(settings, field.name) for field in fields(SearchSettings)})
    given = [entry if isinstance(entry, list) else entry.orders for entry in wave.request.start_from or ()]
    start = given if options.resume_from is None else options.resume_from
    return solve(wave.problem, chosen, limits, _bundle_numbers(wave, start) if start else None)


def _order_ids(wave: PreparedWave, batches: list[list[int]]) -> list[list[str]]:
    return [[part.order.id for index in batch for part in wave.bundles[index].parts] for batch in batches]


def _bundle_numbers(wave: PreparedWave, batches: Sequence[Sequence[str]]) -> list[list[int]]:
    """Turns batches of order ids into batches of bundles.

    A kept cart goes where one of its orders is first named, and each mention of a split order takes its next part.
    Other repeats, and unknown ids, are ignored.
    """
    bundles_of: dict[str, list[int]] = {}
    for index, bundle in enumerate(wave.bundles):
        for part in bundle.parts:
            bundles_of.setdefault(part.order.id, []).append(index)
    placed: set[int] = set()
    start = []
    for names in batches:
        batch = []
        for name in names:
            if (free := next((index for index in bundles_of.get(name, ()) if index not in placed), None)) is not None:
                placed.add(free)
                batch.append(free)
        if batch:
            start.append(batch)
    return start


def _reserve_s(wave: PreparedWave, validation_s: float) -> float:
    """The time to keep back from the search, so that the plan is still out in time."""
    picks = sum(len(part.items) for bundle in wave.bundles for part in bundle.parts)
    usual_s = picks * _RESERVE_S_PER_PICK + len(wave.bundles) * _RESERVE_S_PER_ORDER
    # Validation also reads the layout, which can dwarf a small wave: hence the cap.
    slowed_s = min(_RESERVE_PER_VALIDATION * validation_s, 4 * usual_s)
    return _RESERVE_S + max(usual_s, slowed_s) + wave.walks.path_seconds
