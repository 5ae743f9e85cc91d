"""The paper's Tables 4, 5 and 7, on generated waves of its four sizes."""

import argparse
from collections.abc import Iterator
from dataclasses import asdict
from functools import partial
from itertools import product
from pathlib import Path
from statistics import fmean, stdev
from time import perf_counter

from benchmarks.results import RESULTS_DIR, Row, grouped, hardware, percent, percent_over, saved, table
from benchmarks.running import in_processes, problem_of
from benchmarks.waves import Wave, in_folder, matching, paper_sized
from pickplan.solver.construction.savings import randomized_savings
from pickplan.solver.model.budget import Limits
from pickplan.solver.model.problem import TICKS_PER_M, SearchSettings
from pickplan.solver.paper_ga.evolution import paper_ga

_SPREAD = ["Mean (m)", "Deviation", "Batches", "Shortest (m)"]
_GA_SETTINGS = ["population", "crossover", "crossover_rate", "mutation", "mutation_rate", "iterations"]


def run(number: int, wave: Wave, settings: SearchSettings, iterations: int) -> Row:
    problem = problem_of(wave.request)
    method = paper_ga if settings.algorithm == "paper-ga" else randomized_savings
    method(problem, settings, Limits(iterations=0))  # Loads the kernels.
    started_at = perf_counter()
    batches = method(problem, settings, Limits(iterations=iterations)).batches
    seconds, distance_m = perf_counter() - started_at, sum(batch.distance for batch in batches) / TICKS_PER_M
    outcome = {"iterations": iterations, "distance_m": distance_m, "batches": len(batches), "seconds": seconds}
    return {"table": number, "wave": wave.name, **asdict(settings), **outcome}


def experiments(waves: list[Wave], options: argparse.Namespace) -> Iterator[tuple[int, Wave, SearchSettings, int]]:
    seeds = range(1, options.runs + 1)
    if 7 in options.tables:  # The longest runs go first, so that the processes finish together.
        for wave, seed in product(waves, seeds):
            yield 7, wave, SearchSettings("paper-ga", seed), options.final_generations
    if 5 in options.tables:
        grid = product((30, 50), ("pmx", "ox1"), options.generations, (0.9, 0.6), ("swap", "inversion"), seeds)
        for size, crossover, generations, rate, mutation, seed in grid:
            settings = SearchSettings(
                "paper-ga", seed, population=size, crossover=crossover, crossover_rate=rate, mutation=mutation
            )
            yield 5, waves[0], settings, generations
    for wave in waves if {4, 7} & set(options.tables) else []:
        for depth, iterations, seed in product((5, 10, 20), options.savings_iterations, seeds):
            yield 4, wave, SearchSettings("randomized-savings", seed, depth=depth), iterations
        yield 4, wave, SearchSettings("clarke-wright"), 0  # Randomized savings starts from Clarke-Wright's plan.


def _spread(runs: list[Row]) -> list[object]:
    distances, best = [run["distance_m"] for run in runs], min(runs, key=lambda run: run["distance_m"])
    return [fmean(distances), stdev(distances) if len(runs) > 1 else None, best["batches"], best["distance_m"]]


def _comparison(wave: str, rows: list[Row]) -> list[object]:
    by_method = grouped((row for row in rows if row["wave"] == wave), "algorithm")
    methods = ("clarke-wright", "randomized-savings", "paper-ga")
    plain, randomized, genetic = (min(row["distance_m"] for row in by_method[method,]) for method in methods)
    speed = fmean(row["iterations"] / row["seconds"] for row in by_method["paper-ga",] if row["table"] == 7)
    changes = [percent(percent_over(distance, plain)) for distance in (randomized, genetic)]
    return [wave, plain, randomized, genetic, *changes, round(speed)]


def tables(rows: list[Row]) -> Iterator[str]:
    by_table = grouped(rows, "table")
    if savings := by_table.get((4,)):
        lines = [
            [wave, *((depth, iterations) if iterations else ("Clarke-Wright", None)), *_spread(runs)]
            for (wave, depth, iterations), runs in grouped(savings, "wave", "depth", "iterations").items()
        ]
        yield table("Table 4: savings", ["Wave", "Depth", "Iterations", *_SPREAD], lines)
    if genetic := by_table.get((5,)):
        header = ["Population", "Crossover", "Rate", "Mutation", "Rate", "Generations", *_SPREAD]
        lines = [[*settings, *_spread(runs)] for settings, runs in grouped(genetic, *_GA_SETTINGS).items()]
        yield table(f"Table 5: paper-ga on {genetic[0]['wave']}", header, lines)
    if final := by_table.get((7,)):
        header = ["Wave", "Clarke-Wright (CW)", "Randomized savings (RS)", "GA", "RS against CW", "GA against CW"]
        lines = [_comparison(wave, rows) for (wave,) in grouped(final, "wave")]
        title = f"Table 7: each method's shortest plan (m), the GA at {final[0]['iterations']:,} generations"
        yield table(title, [*header, "Generations a second"], lines)


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter)
    parser.add_argument("--tables", type=int, nargs="+", choices=(4, 5, 7), default=[4, 5, 7], help="7 includes 4")
    parser.add_argument("--runs", type=int, default=3, help="seeds for each setting; the paper has 25")
    parser.add_argument("--savings-iterations", type=int, nargs="+", default=[100, 300, 500], help="for Table 4")
    parser.add_argument("--generations", type=int, nargs="+", default=[100_000], help="for Table 5")
    parser.add_argument("--final-generations", type=int, default=300_000, help="for Table 7")
    parser.add_argument("--folder", type=Path, help="requests with a reference.csv, in place of generated waves")
    parser.add_argument("--waves", nargs="+", default=["*"], help="names or patterns; Table 5 takes the first")
    parser.add_argument("--jobs", type=int, default=2, help="processes")
    parser.add_argument("--csv", type=Path, default=RESULTS_DIR / "paper_tables.csv", help="for the raw rows")
    options = parser.parse_args(arguments)
    waves = matching(in_folder(options.folder) if options.folder else paper_sized(), options.waves)
    tasks = [partial(run, *experiment) for experiment in experiments(waves, options)]
    print(*tables(saved(in_processes(tasks, options.jobs), options.csv)), hardware(), sep="\n")


if __name__ == "__main__":
    main()
