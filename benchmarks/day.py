"""Replays a day: hourly plans from the whole backlog, against hourly waves of the oldest orders.

Three blocks of shop orders wait at dawn, and one more comes in each of the next three hours. The first is due three
hours on, and each later one an hour after it. Pickers who are still out at the hour come free late for the next plan.
"""

import argparse
import json
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

from benchmarks.results import RESULTS_DIR, Row, grouped, hardware, mean, percent, percent_over, saved, table
from benchmarks.running import compile_kernels, in_processes, timed_plan
from pickplan.samples import shop_wave

_HOUR_S = 3600
_DAWN = datetime(2030, 1, 7, 6, tzinfo=UTC)
_BLOCKS = 6
_WAITING_AT_DAWN = 3  # blocks
_WAYS = ("oldest first", "backlog")


def _at(hour: int) -> str:
    return (_DAWN + timedelta(hours=hour)).isoformat()


def replay(way: str, seed: int, options: argparse.Namespace) -> Row:
    size = options.block
    wave = json.loads(options.wave.read_bytes()) if options.wave else shop_wave(_BLOCKS * size, seed=seed)
    orders = [
        order | {"due": _at(index // size + options.first_due)}
        for index, order in enumerate(wave["orders"][: _BLOCKS * size])
    ]
    budget = {"time_limit_s": options.limit} if options.iterations is None else {"iterations": options.iterations}
    totals: Row = {"way": way, "seed": seed, "distance_m": 0.0, "batches": 0, "late_orders": 0, "left_behind": 0}
    picked: set[str] = set()
    ready_s, waiting = [0.0] * options.pickers, []
    for hour in count():
        backlog = [order for order in orders[: (hour + _WAITING_AT_DAWN) * size] if order["id"] not in picked]
        if len(picked) == len(orders) or hour == 2 * _BLOCKS:
            break
        pickers: dict[str, Any] = {"count": options.pickers, "start": _at(hour), "ready_s": ready_s}
        if way == "backlog":
            hourly = {"orders": backlog, "pickers": pickers | {"release_s": _HOUR_S}, "start_from": waiting}
        else:
            hourly = {"orders": backlog[:size], "pickers": pickers}
        plan, _ = timed_plan(wave | {"cart": {"orders": 12}} | hourly, seed=seed, **budget)
        for batch in plan.batches:
            picked.update(batch.orders)
            ready_s[batch.picker - 1] = batch.end_s
        ready_s = [max(0.0, end_s - _HOUR_S) for end_s in ready_s]
        waiting = [batch.orders for batch in plan.backlog.batches] if plan.backlog else []
        for name in ("distance_m", "batches", "late_orders"):
            totals[name] += getattr(plan.summary, name)
    return totals | {"left_behind": len(orders) - len(picked)}


def tables(rows: list[Row]) -> Iterator[str]:
    lines, changes = [], []
    for (seed,), (oldest, backlog) in grouped(rows, "seed").items():
        changes.append(percent_over(backlog["distance_m"], oldest["distance_m"]))
        counts = [f"{oldest[name]}, {backlog[name]}" for name in ("late_orders", "left_behind")]
        lines.append([seed, oldest["distance_m"], backlog["distance_m"], percent(changes[-1]), *counts])
    header = ["Seed", "Oldest first (m)", "From the backlog (m)", "Change", "Late in each", "Left behind in each"]
    yield table("A day of hourly plans", header, [*lines, ["Mean", None, None, percent(mean(changes)), None, None]])


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter)
    parser.add_argument("--seeds", type=int, default=3, help="days")
    parser.add_argument("--limit", type=float, default=10.0, help="seconds for each hourly plan")
    parser.add_argument("--iterations", type=int, help="a fixed budget for each plan, in place of --limit")
    parser.add_argument("--block", type=int, default=300, help="orders in a block")
    parser.add_argument("--first-due", type=int, default=3, help="hours from dawn until the first block is due")
    parser.add_argument("--pickers", type=int, default=5, help="the size of the crew")
    parser.add_argument("--wave", type=Path, help="a request whose floor and orders replace the generated ones")
    parser.add_argument("--jobs", type=int, default=1, help="processes")
    parser.add_argument("--csv", type=Path, default=RESULTS_DIR / "day.csv", help="for the raw rows")
    options = parser.parse_args(arguments)
    tasks = [partial(replay, way, seed + 1, options) for seed in range(options.seeds) for way in _WAYS]
    compile_kernels()
    print(*tables(saved(in_processes(tasks, options.jobs), options.csv)), hardware(), sep="\n")


if __name__ == "__main__":
    main()
