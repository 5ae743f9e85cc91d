"""Deadlines, interruption and faults. The solver is watched or broken here, but every plan is the real solver's."""

import json
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from time import monotonic

import pytest

from pickplan.planner import InterruptedSearchError, PlanOptions, plan_message
from pickplan.planning import search
from pickplan.samples import paper_wave
from pickplan.solver.solve import solve
from tests.planning.waves import FLOOR, body, line, order, planned

PAST = "2020-01-01T00:00:00Z"
WAVE = json.dumps(paper_wave(60)).encode()


@pytest.mark.parametrize(
    ("time_limit_s", "deadline", "options", "seconds", "reason"),
    [
        (None, None, {}, 3570, "deadline"),
        (100, None, {}, 100, "time_limit"),
        (None, None, {"age_s": 3400}, 189.5, "deadline"),
        (100, PAST, {"ignore_deadline": True}, 100, "time_limit"),
    ],
)
def test_when_the_search_must_end(monkeypatch, time_limit_s, deadline, options, seconds, reason):
    seen = []
    monkeypatch.setattr(search, "solve", lambda *arguments: seen.append(arguments[2]) or solve(*arguments))
    options = dict(options)
    received_at = datetime.now(UTC) - timedelta(seconds=options.pop("age_s", 0))
    solver = {"algorithm": "clarke-wright", "time_limit_s": time_limit_s}
    before = monotonic()
    planned(order(1, line()), deadline=deadline, solver=solver, options=PlanOptions(received_at=received_at, **options))
    assert seen[0].clock_reason == reason
    assert before + seconds - 1 < seen[0].end_at < monotonic() + seconds


def test_past_its_deadline_a_wave_gets_a_valid_plan_and_counts_as_a_miss():
    plan = plan_message(json.dumps(paper_wave(60) | {"deadline": PAST}).encode(), PlanOptions(revision=3))
    assert (plan.status, plan.revision, plan.solver.stop_reason, plan.solver.iterations) == (
        "planned",
        3,
        "deadline",
        0,
    )
    assert plan.solver.deadline_slack_s < 0
    assert list(plan.solver.phases_s) == ["validate", "matrix", "search", "assemble"]


def test_an_interruption_reaches_the_caller_from_search_and_matrix():
    one_way = FLOOR | {"one_way_aisles": [{"aisle": 1, "direction": "up"}]}
    for message in (WAVE, body(order(1, line()), layout=one_way)):
        with pytest.raises(InterruptedSearchError):
            plan_message(message, PlanOptions(should_stop=lambda: True))


def crash(solution):
    raise ZeroDivisionError


@pytest.mark.parametrize(
    ("spoil", "words"), [(crash, "ZeroDivisionError"), (lambda solution: solution.batches.pop(), "not picked")]
)
def test_a_search_that_fails_or_errs_gives_the_savings_plan(monkeypatch, spoil, words):
    def faulty(problem, settings, limits, start):
        solution = solve(problem, settings, limits, start)
        if settings.algorithm != "clarke-wright":
            spoil(solution)
        return solution

    monkeypatch.setattr(search, "solve", faulty)
    plan = plan_message(WAVE, PlanOptions(solver_overrides={"algorithm": "randomized-savings", "iterations": 1}))
    assert (plan.status, plan.solver.algorithm) == ("planned", "clarke-wright")
    assert words in plan.solver.fallback


def spoiled_plan(monkeypatch, **changes):
    monkeypatch.setattr(search, "solve", lambda *arguments: replace(solve(*arguments), **changes))
    return plan_message(WAVE, PlanOptions(solver_overrides={"algorithm": "randomized-savings", "iterations": 1}))


def test_a_bound_above_the_plan_is_dropped_with_its_proof_and_the_plan_is_kept(monkeypatch):
    plan = spoiled_plan(monkeypatch, lower_bound=10**12, stop_reason="optimal")
    assert (plan.summary.lower_bound_m, plan.summary.gap_pct) == (None, None)
    assert (plan.solver.algorithm, plan.solver.stop_reason) == ("randomized-savings", "converged")
    assert "is above the distance" in plan.solver.fallback


def test_no_plan_is_optimal_without_a_bound(monkeypatch):
    assert spoiled_plan(monkeypatch, lower_bound=None, stop_reason="optimal").solver.stop_reason == "converged"


def test_a_search_that_failed_late_says_so(monkeypatch):
    report = spoiled_plan(monkeypatch, fault="ZeroDivisionError()").solver
    assert report.algorithm == "randomized-savings"
    assert report.fallback.endswith("best plan until then: ZeroDivisionError()")


def test_when_savings_fail_too_the_plan_is_failed(monkeypatch):
    monkeypatch.setattr(search, "solve", lambda *arguments: crash(None))
    plan = plan_message(WAVE, PlanOptions())
    assert (plan.status, plan.request_id, plan.batches) == ("failed", "sample-60-1", [])


def test_savings_only_says_so():
    plan = plan_message(WAVE, PlanOptions(savings_only=True))
    assert plan.solver.algorithm == "clarke-wright"
    assert "skipped" in plan.solver.fallback
