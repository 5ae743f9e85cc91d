"""Generated web-shop waves: against a swap annealer, with due times, with stock, and from an earlier plan."""

import argparse
import random
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks.due_times import with_due_times
from benchmarks.results import RESULTS_DIR, Row, grouped, hardware, percent, percent_over, saved, table
from benchmarks.running import compile_kernels, in_processes, measured, problem_of, timed_plan
from benchmarks.swap_annealer import anneal_swaps
from benchmarks.waves import Wave, matching, shop_waves
from pickplan.samples import shop_wave, with_stock

_CASES = ("baseline", "due", "stock", "start")
_HOUR_S = 3600
_REPLACED = 0.05


def baseline(wave: Wave, limit_s: float) -> Row:
    """The annealer gets six times as long."""
    row = {"case": "baseline", "wave": wave.name, "limit_s": limit_s}
    row |= {"clarke_wright_m": measured(wave.request, algorithm="clarke-wright")["distance_m"]}
    row |= {"annealer_m": anneal_swaps(problem_of(wave.request), 6 * limit_s)}
    return row | measured(wave.request, time_limit_s=limit_s)


def due(orders: int, limit_s: float) -> Row:
    """Six pickers have about 2.4 hours of work for each 1,000 orders, and the due times stretch with the wave."""
    request = shop_wave(orders)
    due_s = [_HOUR_S * (1 + index % 4) * orders / 1000 for index in range(orders)]
    summary = timed_plan(with_due_times(request, due_s, [1] * orders), time_limit_s=limit_s)[0].summary
    row = {"case": "due", "orders": orders, "limit_s": limit_s, "late_orders": summary.late_orders}
    return row | {"distance_m": summary.distance_m, "free_m": measured(request, time_limit_s=limit_s)["distance_m"]}


def nearest_bins_first(request: dict[str, Any]) -> dict[str, Any]:
    """The wave with the bins that the other algorithms fix. Each line is for one unit, so it has one."""
    plan, _ = timed_plan(request, algorithm="clarke-wright")
    stops = [stop for batch in plan.batches for stop in batch.stops]
    entry = {(pick.order, pick.line): request["stock"][pick.stock - 1] for stop in stops for pick in stop.picks}
    orders = [
        order | {"lines": [{"location": entry[order["id"], n + 1]["location"]} for n in range(len(order["lines"]))]}
        for order in request["orders"]
    ]
    return request | {"orders": orders, "stock": None}


def stock(orders: int, cover: float | None, limit_s: float) -> Row:
    request = with_stock(shop_wave(orders), cover=cover)
    fixed_m = measured(nearest_bins_first(request), time_limit_s=limit_s)["distance_m"]
    row = {"case": "stock", "orders": orders, "cover": cover, "limit_s": limit_s, "nearest_m": fixed_m}
    return row | measured(request, time_limit_s=limit_s)


def start(orders: int, seed: int, limit_s: float) -> Row:
    """Replaces some orders of a planned wave. The run from the old plan gets a tenth of the time."""
    replaced = round(_REPLACED * orders)
    request = shop_wave(orders + replaced, seed=seed)
    old_orders, new_orders = request["orders"][:orders], request["orders"][orders:]
    old, _ = timed_plan(request | {"orders": old_orders}, time_limit_s=limit_s)
    request |= {"orders": random.Random(seed).sample(old_orders, orders - replaced) + new_orders}
    old_batches = [batch.orders for batch in old.batches]
    whole_batches = [batch.model_dump(mode="json") for batch in old.batches]
    warm, _ = timed_plan(request | {"start_from": whole_batches}, time_limit_s=limit_s / 10)
    stayed = sum(max(len(set(names) & set(batch.orders)) for batch in warm.batches) for names in old_batches)
    row = {"case": "start", "seed": seed, "limit_s": limit_s, "stayed_pct": 100 * stayed / (orders - replaced)}
    return row | {
        "distance_m": warm.summary.distance_m,
        "cold_m": measured(request, time_limit_s=limit_s)["distance_m"],
    }


def _change(row: Row, base: str) -> str | None:
    return percent(percent_over(row["distance_m"], row[base]))


def tables(rows: list[Row]) -> Iterator[str]:
    by_case = grouped(rows, "case")
    if runs := by_case.get(("baseline",)):
        lines = [
            [r["wave"], r["clarke_wright_m"], r["annealer_m"], r["distance_m"], _change(r, "annealer_m")] for r in runs
        ]
        limit_s = runs[0]["limit_s"]
        header = ["Wave", "Clarke-Wright", f"Annealer, {6 * limit_s:g} s", f"pickplan, {limit_s:g} s", "Change"]
        yield table("Metres against the swap annealer", header, lines)
    if runs := by_case.get(("due",)):
        lines = [[r["orders"], r["late_orders"], r["free_m"], r["distance_m"], _change(r, "free_m")] for r in runs]
        yield table("Due times", ["Orders", "Late", "Without due times (m)", "With them (m)", "Change"], lines)
    if runs := by_case.get(("stock",)):
        lines = [[r["cover"] or "endless", r["nearest_m"], r["distance_m"], _change(r, "nearest_m")] for r in runs]
        yield table(
            "Three bins for each SKU", ["Stock over demand", "Nearest first (m)", "Chosen (m)", "Change"], lines
        )
    if runs := by_case.get(("start",)):
        lines = [
            [r["seed"], r["cold_m"], r["distance_m"], _change(r, "cold_m"), f"{r['stayed_pct']:.0f}%"] for r in runs
        ]
        limit_s = runs[0]["limit_s"]
        header = ["Seed", f"Cold, {limit_s:g} s", f"From the old plan, {limit_s / 10:g} s", "Change", "Stay together"]
        yield table("Metres after 5% of the orders are replaced", header, lines)


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter)
    parser.add_argument("--cases", nargs="+", choices=_CASES, default=_CASES, help="which to run")
    parser.add_argument("--waves", nargs="+", default=["*"], help="for the baseline: names or patterns")
    parser.add_argument("--orders", type=int, default=1000, help="for the other cases")
    parser.add_argument("--limit", type=float, default=10.0, help="seconds; a start gets twice that, the rest thrice")
    parser.add_argument("--jobs", type=int, default=1, help="processes")
    parser.add_argument("--csv", type=Path, default=RESULTS_DIR / "shop.csv", help="for the raw rows")
    options = parser.parse_args(arguments)
    orders, limit_s = options.orders, options.limit
    cases = {
        "baseline": [partial(baseline, wave, limit_s) for wave in matching(shop_waves(), options.waves)],
        "due": [partial(due, size, 3 * limit_s) for size in (orders, 10 * orders)],
        "stock": [partial(stock, orders, cover, 3 * limit_s) for cover in (None, 1.5)],
        "start": [partial(start, orders, seed, 2 * limit_s) for seed in (1, 2)],
    }
    compile_kernels()
    rows = in_processes([task for case in options.cases for task in cases[case]], options.jobs)
    print(*tables(saved(rows, options.csv)), hardware(), sep="\n")


if __name__ == "__main__":
    main()
