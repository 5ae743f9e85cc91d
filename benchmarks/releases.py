"""The present search beside those of earlier releases, on waves of each kind, and what each takes to compile."""

import argparse
import json
import os
import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter
from typing import NamedTuple

from benchmarks.earlier_release import compile_release, unpack_release
from benchmarks.results import RESULTS_DIR, Row, grouped, hardware, mean, percent, percent_over, saved, table
from benchmarks.running import in_processes
from benchmarks.waves import Wave, in_folder, matching, paper_sized, shop_waves, uneven_wave
from pickplan.samples import paper_wave

_PRESENT = 3
_PRESENT_CODE = Path(__file__).parents[1] / "worker"
_PLAN = "import json, sys, pickplan; print(json.dumps(pickplan.plan(sys.stdin.read())['summary']))"
# Orders, totes, mean lines, blocks and aisles. The search was not tuned on these.
_SHOPS = [(700, 4, 2.5, 3, 16), (1000, 6, 3, 2, 18), (400, 10, 3.5, 2, 25), (1500, 12, 2.5, 3, 24)]
_SHOPS += [(1000, 20, 2, 4, 12), (1200, 30, 3, 2, 20), (2500, 16, 1.2, 1, 24), (3000, 24, 2.5, 3, 30)]


class Run(NamedTuple):
    release: int
    limit_s: float


class Contest(NamedTuple):
    """Each of `runs` is compared with `against`."""

    waves: list[Wave]
    against: Run
    runs: list[Run]


def contests(seed: int, more_shops: list[Wave]) -> dict[str, Contest]:
    long_tours = [Wave(f"sample-200-v{m3}", paper_wave(200, seed, mean_volume_m3=m3)) for m3 in (0.15, 0.2, 0.3)]
    long_tours += shop_waves(seed, [(3500, 12, 1.3, 1, 11)])
    uneven = [Wave(f"uneven-100-u{units}", uneven_wave(100, units, seed + units)) for units in (36, 44, 52, 60)]
    return {
        "shop": Contest(shop_waves(seed, _SHOPS) + more_shops, Run(2, 20), [Run(_PRESENT, 10)]),
        "long": Contest(long_tours, Run(1, 30), [Run(_PRESENT, 30)]),
        "uneven": Contest(uneven, Run(_PRESENT, 300), [Run(2, 10), Run(_PRESENT, 10)]),
        "paper": Contest(paper_sized(seed), Run(1, 10), [Run(_PRESENT, 1), Run(_PRESENT, 10)]),
    }


def planned(case: str, wave: Wave, run: Run, code: Path) -> Row:
    request = wave.request | {"solver": {"time_limit_s": run.limit_s, "threads": 1}, "deadline": None}
    environment = os.environ | {"PYTHONPATH": str(code)}
    answer = subprocess.check_output([sys.executable, "-c", _PLAN], input=json.dumps(request).encode(), env=environment)
    summary = json.loads(answer)
    row = {"case": case, "wave": wave.name, "run": f"Release {run.release}, {run.limit_s:g} s"}
    return row | {"distance_m": summary["distance_m"], "lower_bound_m": summary["lower_bound_m"]}


def first_compile_s(code: Path) -> float:
    with TemporaryDirectory() as cache:
        started_at = perf_counter()
        compile_release(code, PICKPLAN_CACHE_DIR=cache)
        return perf_counter() - started_at


def tables(rows: list[Row]) -> Iterator[str]:
    for (case,), own in grouped(rows, "case").items():
        by_wave, lines, changes = grouped(own, "wave"), [], []
        for (wave,), (base, *others) in by_wave.items():
            changes.append([percent_over(row["distance_m"], base["distance_m"]) for row in others])
            lines.append([wave, base["distance_m"], *map(percent, changes[-1])])
            lines[-1].append(percent(percent_over(others[-1]["lower_bound_m"], base["lower_bound_m"])))
        lines.append(["Mean", "", *(percent(mean(column)) for column in zip(*changes, strict=True)), ""])
        yield table(case, ["Wave", f"{base['run']} (m)", *(row["run"] for row in others), "Its bound"], lines)


def main(arguments: list[str] | None = None) -> None:
    cases = [*contests(1, []), "compile"]
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter)
    parser.add_argument("--cases", nargs="+", choices=cases, default=cases, help="which to run")
    parser.add_argument("--seed", type=int, default=41, help="of the generated waves")
    parser.add_argument("--folder", type=Path, help="of more shop waves, with a reference.csv")
    parser.add_argument("--waves", nargs="+", default=["*"], help="of that folder: names or patterns")
    parser.add_argument("--jobs", type=int, default=1, help="processes")
    parser.add_argument("--csv", type=Path, default=RESULTS_DIR / "releases.csv", help="for the raw rows")
    options = parser.parse_args(arguments)
    more_shops = matching(in_folder(options.folder), options.waves) if options.folder else []
    with TemporaryDirectory() as folder:
        code = {release: unpack_release(release, Path(folder, str(release))) for release in (1, 2)}
        code[_PRESENT] = _PRESENT_CODE
        compile_release(_PRESENT_CODE)
        tasks = [
            partial(planned, case, wave, run, code[run.release])
            for case, contest in contests(options.seed, more_shops).items()
            if case in options.cases
            for wave in contest.waves
            for run in (contest.against, *contest.runs)
        ]
        print(*tables(saved(in_processes(tasks, options.jobs), options.csv)), sep="\n")
        if "compile" in options.cases:
            lines = [[release, first_compile_s(code[release])] for release in (2, _PRESENT)]
            print(table("A worker's first start", ["Release", "Compiling (s)"], lines))
    print(hardware())


if __name__ == "__main__":
    main()
