"""pickplan's gap to the best known distances of a folder of requests with a reference.csv."""

import argparse
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.results import RESULTS_DIR, Row, grouped, hardware, mean, percent, percent_over, saved, table
from benchmarks.running import compile_kernels, in_processes, measured
from benchmarks.waves import Wave, in_folder, matching


def run(wave: Wave, seed: int, limit_s: float) -> Row:
    names = {"set": wave.name.split("-")[0], "wave": wave.name, "seed": seed, "limit_s": limit_s}
    return names | {"best_known_m": wave.best_known_m} | measured(wave.request, seed=seed, time_limit_s=limit_s)


def _gaps(runs: list[Row]) -> list[object]:
    gaps = [percent_over(run["distance_m"], run["best_known_m"]) or 0.0 for run in runs]
    proven = percent(mean(run["proven_gap_pct"] for run in runs), sign="")
    overrun_s = max(0.0, *(run["seconds"] - run["limit_s"] for run in runs))
    return [percent(mean(gaps)), percent(max(gaps)), proven, mean(run["seconds"] for run in runs), overrun_s]


def tables(rows: list[Row]) -> Iterator[str]:
    header = ["Mean gap", "Worst gap", "Mean proven gap", "Mean time (s)", "Worst overrun (s)"]
    lines = [
        [wave, best_known_m, mean(run["distance_m"] for run in runs), *_gaps(runs)]
        for (wave, best_known_m), runs in grouped(rows, "wave", "best_known_m").items()
    ]
    yield table(f"Waves at {rows[0]['limit_s']:g} s", ["Wave", "Best known (m)", "Mean (m)", *header], lines)
    lines = [[name, len(grouped(runs, "wave")), *_gaps(runs)] for (name,), runs in grouped(rows, "set").items()]
    yield table(f"Sets at {rows[0]['limit_s']:g} s", ["Set", "Waves", *header], lines)


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter)
    parser.add_argument("folder", type=Path, help="a wave's set is its name up to the first hyphen")
    parser.add_argument("--waves", nargs="+", default=["*"], help="names or patterns")
    parser.add_argument("--limit", type=float, default=10.0, help="seconds")
    parser.add_argument("--seeds", type=int, default=1, help="runs of each wave")
    parser.add_argument("--jobs", type=int, default=1, help="processes")
    parser.add_argument("--csv", type=Path, default=RESULTS_DIR / "reference.csv", help="for the raw rows")
    options = parser.parse_args(arguments)
    waves = matching(in_folder(options.folder), options.waves)
    tasks = [partial(run, wave, seed + 1, options.limit) for wave in waves for seed in range(options.seeds)]
    compile_kernels()
    print(*tables(saved(in_processes(tasks, options.jobs), options.csv)), hardware(), sep="\n")


if __name__ == "__main__":
    main()
