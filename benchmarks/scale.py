"""Large waves, threads, the distance matrix and start-up. One process runs at a time."""

import argparse
import json
import os
import resource
import subprocess
import sys
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain, product
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from time import perf_counter
from timeit import repeat
from typing import Any

from benchmarks.results import RESULTS_DIR, Row, grouped, hardware, mean, percent, percent_over, saved, table
from benchmarks.running import compile_kernels, in_processes, measured
from benchmarks.waves import generated, matching, shop_waves
from pickplan.contract.parsing import parse_request
from pickplan.planning.prepare.problem import build_problem
from pickplan.samples import PAPER_LAYOUT, paper_wave, shop_wave, with_stock
from pickplan.warehouse.floor import Floor

_TWO_THREAD_SHARE = 0.6
_REPEATS = 5


def many_bins(orders: int, entries: int) -> dict[str, Any]:
    """A shop wave whose 50 most wanted SKUs lie in 200 bins each, and the others in equally many."""
    request = shop_wave(orders)
    wanted = [sku for sku, _ in Counter(line["sku"] for o in request["orders"] for line in o["lines"]).most_common()]
    popular = set(wanted[:50])
    usual = (entries - 200 * len(popular)) // (len(wanted) - len(popular))
    stock = [entry for entry in with_stock(request, 200, cover=3)["stock"] if entry["sku"] in popular]
    request = with_stock(request, usual, cover=3)
    return request | {"stock": stock + [entry for entry in request["stock"] if entry["sku"] not in popular]}


_LARGE_WAVES: dict[str, Callable[[], dict[str, Any]]] = {
    "orders": partial(paper_wave, 10_000),
    "lines": partial(paper_wave, 2_000, lines_per_order=5),
    "shop": partial(shop_wave, 50_000),
    "stock": partial(many_bins, 5_000, 200_000),
}
_CASES = (*_LARGE_WAVES, "threads", "matrix", "start")


def large_wave(kind: str, limit_s: float) -> list[Row]:
    request = _LARGE_WAVES[kind]()
    outcome = measured(request, time_limit_s=limit_s)
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    savings_m = measured(request, algorithm="clarke-wright")["distance_m"]
    names = {"case": "large", "kind": kind, "orders": len(request["orders"]), "stock": len(request.get("stock", ()))}
    names["lines"] = sum(len(order["lines"]) for order in request["orders"])
    return [names | outcome | {"clarke_wright_m": savings_m, "peak_mb": round(peak_mb)}]


def threads(patterns: list[str], seeds: int, limit_s: float) -> list[Row]:
    return [
        {"case": "threads", "wave": wave.name, "seed": seed, "threads": count, "limit_s": seconds}
        | measured(wave.request, seed=seed, threads=count, time_limit_s=seconds)
        for wave, seed in product(matching(generated() + shop_waves(), patterns), range(1, seeds + 1))
        for count, seconds in ((1, limit_s), (2, limit_s * _TWO_THREAD_SHARE))
    ]


def matrix() -> list[Row]:
    sizes = {
        "block": PAPER_LAYOUT["blocks"],
        "row": 2 * PAPER_LAYOUT["aisles"],
        "cell": PAPER_LAYOUT["cells_per_block"],
    }
    places = product(*(range(1, size + 1) for size in sizes.values()))
    lines = [{"location": dict(zip(sizes, place, strict=True)), "volume_m3": 0} for place in places]
    request = parse_request(json.dumps(paper_wave(0) | {"orders": [{"id": "all", "lines": lines}]}).encode())
    spots = build_problem(request).spots
    seconds = repeat(lambda: Floor(request.layout).walks(spots).distance, number=1, repeat=_REPEATS)
    step = f"Matrix of {len(lines):,} locations at {len(spots):,} pick points"
    return [{"case": "step", "step": step, "seconds": taken} for taken in seconds]


def start() -> list[Row]:
    """The first run of each wave has an empty cache."""
    rows = []
    for name, request in (("paper's kind", paper_wave(108)), ("shop", shop_wave(300))):
        with TemporaryDirectory() as folder:
            wave, environment = Path(folder, "wave.json"), os.environ | {"PICKPLAN_CACHE_DIR": folder}
            wave.write_text(json.dumps(request))
            command = [str(Path(sys.executable).with_name("pickplan")), "solve", str(wave), "--time-limit", "2"]
            for run in range(1 + _REPEATS):
                started_at = perf_counter()
                plan = json.loads(subprocess.run(command, capture_output=True, check=True, env=environment).stdout)
                seconds = perf_counter() - started_at - plan["solver"]["runtime_s"]
                step = f"`pickplan solve` less the planning, {name}, {'warm' if run else 'the first ever'}"
                rows.append({"case": "step", "step": step, "seconds": seconds})
    return rows


def _thread_line(name: str, rows: list[Row]) -> list[object]:
    one, two = (mean(row["distance_m"] for row in rows if row["threads"] == count) for count in (1, 2))
    return [name, one, two, percent(percent_over(two, one))]


def tables(rows: list[Row]) -> Iterator[str]:
    by_case = grouped(rows, "case")
    if runs := by_case.get(("large",)):
        columns = ("kind", "orders", "lines", "stock", "seconds", "peak_mb", "clarke_wright_m", "distance_m")
        lines = [
            [run[column] for column in columns]
            + [percent(percent_over(run["distance_m"], run["clarke_wright_m"])), percent(run["proven_gap_pct"], "")]
            for run in runs
        ]
        header = [
            "Case",
            "Orders",
            "Lines",
            "Stock",
            "Time (s)",
            "Peak (MB)",
            "Clarke-Wright (m)",
            "hybrid-ga (m)",
            "Change",
        ]
        yield table("Large waves", [*header, "Proven gap"], lines)
    if runs := by_case.get(("threads",)):
        lines = [_thread_line(wave, own) for (wave,), own in grouped(runs, "wave").items()]
        header = ["Wave", f"1 thread, {runs[0]['limit_s']:g} s", f"2 threads, {runs[1]['limit_s']:g} s", "Change"]
        yield table("Metres by threads, mean over seeds", header, [*lines, _thread_line("Mean", runs)])
    if runs := by_case.get(("step",)):
        lines = [[step, 1000 * median(r["seconds"] for r in own)] for (step,), own in grouped(runs, "step").items()]
        yield table("Steps", ["Step", "Median (ms)"], lines)


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter)
    parser.add_argument("--cases", nargs="+", choices=_CASES, default=_CASES, help="which to run")
    parser.add_argument("--limit", type=float, default=60.0, help="seconds for a large wave")
    parser.add_argument("--thread-limit", type=float, default=10.0, help="seconds for one thread; two get 0.6 of it")
    parser.add_argument("--waves", nargs="+", default=["*-1000*", "*-5000-*"], help="for threads: names or patterns")
    parser.add_argument("--seeds", type=int, default=2, help="for threads")
    parser.add_argument("--csv", type=Path, default=RESULTS_DIR / "scale.csv", help="for the raw rows")
    options = parser.parse_args(arguments)
    cases = {kind: partial(large_wave, kind, options.limit) for kind in _LARGE_WAVES} | {
        "threads": partial(threads, options.waves, options.seeds, options.thread_limit),
        "matrix": partial(matrix),
        "start": partial(start),
    }
    compile_kernels()
    rows = chain.from_iterable(in_processes([cases[case] for case in options.cases], 1, fresh=True))
    print(*tables(saved(rows, options.csv)), hardware(), sep="\n")


if __name__ == "__main__":
    main()
