"""pickplan, PyVRP, HGS and OR-Tools side by side, each on one thread. Needs `pip install '.[peers]'`."""

import argparse
import sys
from collections.abc import Callable, Iterator
from fnmatch import fnmatchcase
from functools import partial
from importlib.util import find_spec
from itertools import chain
from pathlib import Path

from benchmarks.peer_report import LABELS, OURS, draw, tables
from benchmarks.peer_solvers import Instance, instance_of, run_peer
from benchmarks.results import RESULTS_DIR, Row, hardware, read_rows, saved
from benchmarks.running import compile_kernels, in_processes, measured, problem_of
from benchmarks.waves import Wave, generated, in_folder, matching

_PACKAGES = {OURS: "pickplan", "pyvrp": "pyvrp", "hgs": "hygese", "ortools": "ortools"}


def run(solver: str, wave: Wave, instance: Instance, seed: int, limits_s: list[float]) -> list[Row]:
    if solver == OURS:
        outcomes = [measured(wave.request, seed=seed, time_limit_s=limit_s) for limit_s in limits_s]
    else:
        found = run_peer(solver, instance, seed, limits_s)
        outcomes = [{"distance_m": metres, "seconds": seconds, "proven_gap_pct": None} for metres, seconds in found]
    names = {"wave": wave.name, "solver": solver, "seed": seed}
    return [names | {"limit_s": limit_s} | outcome for limit_s, outcome in zip(limits_s, outcomes, strict=True)]


def limit_rule(text: str) -> tuple[str, list[float]]:
    pattern, limits_s = text.split("=")
    return pattern, [float(limit_s) for limit_s in limits_s.split(",") if limit_s]


def tasks(waves: list[Wave], options: argparse.Namespace, earlier: list[Row]) -> Iterator[Callable[[], list[Row]]]:
    done = {(row["wave"], row["solver"], row["seed"], row["limit_s"]) for row in earlier}
    for wave in waves:
        if (instance := instance_of(problem_of(wave.request))) is None:
            print(f"skipping {wave.name}: it is not a plain vehicle routing problem", file=sys.stderr)
            continue
        for solver in options.solvers:
            rules = [limits for pattern, limits in options.limits_for if fnmatchcase(f"{solver}/{wave.name}", pattern)]
            limits_s = rules[-1] if rules else options.limits
            for seed in range(1, 2 if solver == "ortools" else options.seeds + 1):  # Its search takes no seed.
                if missing := [limit_s for limit_s in limits_s if (wave.name, solver, seed, limit_s) not in done]:
                    yield partial(run, solver, wave, instance, seed, missing)


def parse(arguments: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter)
    parser.add_argument("--solvers", nargs="+", choices=list(LABELS), default=list(LABELS), help="which to run")
    parser.add_argument("--waves", nargs="+", default=["sample-1??", "paper-*"], help="names or patterns")
    parser.add_argument("--folder", type=Path, help="more waves: requests with a reference.csv")
    parser.add_argument("--wave-seed", type=int, default=1, help="for the generated waves")
    parser.add_argument("--seeds", type=int, default=3, help="runs of each solver")
    parser.add_argument("--limits", type=float, nargs="+", default=[1.0, 10.0, 60.0], help="seconds")
    parser.add_argument(
        "--limits-for",
        type=limit_rule,
        action="append",
        default=[],
        metavar="SOLVER/WAVE=S,S",
        help="other limits where the pattern matches, such as 'hgs/*=1,10' or '*/*-1000=30'; the last match counts",
    )
    parser.add_argument("--jobs", type=int, default=1, help="processes at once")
    parser.add_argument("--csv", type=Path, default=RESULTS_DIR / "peers.csv", help="for the raw rows")
    parser.add_argument("--plot", type=Path, default=RESULTS_DIR / "peers.png", help="distance against time")
    parser.add_argument("--resume", action="store_true", help="keep the saved rows, and run only what they lack")
    parser.add_argument("--redraw", action="store_true", help="run nothing: report the saved rows")
    return parser.parse_args(arguments)


def main(arguments: list[str] | None = None) -> None:
    options = parse(arguments)
    needed = ["matplotlib", *(_PACKAGES[solver] for solver in options.solvers if not options.redraw)]
    if absent := [package for package in needed if not find_spec(package)]:
        raise SystemExit(f"not installed: {', '.join(absent)}. Run pip install '.[peers]'")
    rows = read_rows(options.csv) if options.redraw or options.resume else []
    if not options.redraw:
        waves = generated(options.wave_seed) + (in_folder(options.folder) if options.folder else [])
        pending = list(tasks(matching(waves, options.waves), options, rows))
        if OURS in options.solvers:
            compile_kernels()
        rows = saved(chain.from_iterable(in_processes(pending, options.jobs, fresh=True)), options.csv, rows)
    if all(row["distance_m"] is None for row in rows):
        raise SystemExit("there is no plan to report")
    draw(rows, options.plot)
    print(*tables(rows), f"Plot: {options.plot}" if options.redraw else f"Plot: {options.plot}\n{hardware()}", sep="\n")


if __name__ == "__main__":
    main()
