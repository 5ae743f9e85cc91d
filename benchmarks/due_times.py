"""Due times for six pickers: finding a planted schedule, and tight times against two simple rules."""

import argparse
import math
import random
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, timedelta
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

from benchmarks.due_baselines import Cart, earliest_due_carts, finish_times, lateness_by_earliest_due
from benchmarks.results import RESULTS_DIR, Row, grouped, hardware, percent, percent_over, saved, table
from benchmarks.running import compile_kernels, in_processes, problem_of, timed_plan
from benchmarks.waves import Wave, in_folder, matching, paper_sized
from pickplan.solver.model.problem import TICKS_PER_M, Crew

_START = datetime(2030, 1, 1, 6, tzinfo=UTC)
_PICKERS = {"count": 6, "start": _START.isoformat()}
_QUARTER_HOUR_S = 900
_TIGHT_SHARES = (0.2, 1.0)  # Of the time in which the crew walks the shortest plan.
_PRIORITIES = (1, 1, 1, 2, 5)
_CASES = ("planted", "tight")


def with_due_times(request: dict[str, Any], due_s: Sequence[float], priorities: Sequence[int]) -> dict[str, Any]:
    orders = [
        order | {"due": (_START + timedelta(seconds=seconds)).isoformat(), "priority": priority}
        for order, seconds, priority in zip(request["orders"], due_s, priorities, strict=True)
    ]
    return request | {"orders": orders, "pickers": _PICKERS}


def crew_of(request: dict[str, Any]) -> Crew:
    crew = problem_of(request | {"pickers": _PICKERS}).crew
    assert crew is not None
    return crew


def planted(request: dict[str, Any], carts: list[Cart], rng: random.Random) -> dict[str, Any]:
    """Due times that `carts` meet, when dealt in one random order."""
    finish_s = finish_times(crew_of(request), rng.sample(carts, len(carts)))
    due_s = [math.ceil(seconds / _QUARTER_HOUR_S) * _QUARTER_HOUR_S for seconds in finish_s]
    return with_due_times(request, due_s, [1] * len(due_s))


def tight(request: dict[str, Any], carts: list[Cart], rng: random.Random) -> dict[str, Any]:
    span_s = max(finish_times(crew_of(request), carts))
    due_s = [round(span_s * rng.uniform(*_TIGHT_SHARES)) for _ in request["orders"]]
    return with_due_times(request, due_s, rng.choices(_PRIORITIES, k=len(due_s)))


def _rule(name: str, crew: Crew, carts: list[Cart]) -> Row:
    lateness_s, late = lateness_by_earliest_due(crew, carts)
    distance_m = sum(walk for _, walk in carts) / TICKS_PER_M
    return {"method": name, "lateness_s": lateness_s, "late_orders": late, "distance_m": distance_m}


def run(wave: Wave, seed: int, options: argparse.Namespace) -> list[Row]:
    index_of = {str(order["id"]): index for index, order in enumerate(wave.request["orders"])}
    shortest, _ = timed_plan(wave.request, seed=seed, time_limit_s=options.shortest_limit)
    carts = [([index_of[id_] for id_ in b.orders], round(b.distance_m * TICKS_PER_M)) for b in shortest.batches]
    rows = []
    for case in options.cases:
        request = {"planted": planted, "tight": tight}[case](wave.request, carts, random.Random(seed))
        # Another seed, so that the search cannot retrace the run that made the planted plan.
        summary = timed_plan(request, seed=seed + 1000, time_limit_s=options.limit)[0].summary
        ours = {"method": "hybrid-ga", "lateness_s": summary.weighted_lateness_s, "late_orders": summary.late_orders}
        crew = crew_of(request)
        outcomes = [
            ours | {"distance_m": summary.distance_m},
            _rule("earliest due first", crew, earliest_due_carts(problem_of(request), crew)),
            _rule("shortest walk", crew, carts),
        ]
        rows += [{"case": case, "wave": wave.name, "seed": seed} | outcome for outcome in outcomes]
    return rows


def tables(rows: list[Row]) -> Iterator[str]:
    found, compared = [], []
    for (case, wave, seed), (ours, earliest, shortest) in grouped(rows, "case", "wave", "seed").items():
        if case == "planted":
            change = percent(percent_over(ours["distance_m"], shortest["distance_m"]))
            found.append([wave, seed, ours["late_orders"], shortest["distance_m"], ours["distance_m"], change])
        else:
            cells = [f"{row['lateness_s']:.0f} s, {row['distance_m']:.1f} m" for row in (ours, earliest, shortest)]
            is_later = ours["lateness_s"] > min(earliest["lateness_s"], shortest["lateness_s"]) + 0.5
            compared.append([wave, seed, *cells, "**no**" if is_later else "yes"])
    if found:
        header = ["Wave", "Seed", "Late orders", "Planted (m)", "Found (m)", "Change"]
        yield table("A planted schedule", header, found)
    if compared:
        header = ["Wave", "Seed", "hybrid-ga", "Earliest due first", "Shortest walk, then scheduled", "Least late"]
        yield table("Tight due times: weighted lateness and distance", header, compared)


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter)
    parser.add_argument("--cases", nargs="+", choices=_CASES, default=_CASES, help="which to run")
    parser.add_argument("--folder", type=Path, help="requests with a reference.csv, in place of generated waves")
    parser.add_argument("--waves", nargs="+", default=["*"], help="names or patterns")
    parser.add_argument("--limit", type=float, default=20.0, help="seconds with due times")
    parser.add_argument("--shortest-limit", type=float, default=10.0, help="seconds for the plan without them")
    parser.add_argument("--seeds", type=int, default=1, help="draws of due times for each wave")
    parser.add_argument("--jobs", type=int, default=1, help="processes")
    parser.add_argument("--csv", type=Path, default=RESULTS_DIR / "due_times.csv", help="for the raw rows")
    options = parser.parse_args(arguments)
    waves = matching(in_folder(options.folder) if options.folder else paper_sized(), options.waves)
    tasks = [partial(run, wave, seed + 1, options) for wave in waves for seed in range(options.seeds)]
    compile_kernels()
    print(*tables(saved(chain.from_iterable(in_processes(tasks, options.jobs)), options.csv)), hardware(), sep="\n")


if __name__ == "__main__":
    main()
