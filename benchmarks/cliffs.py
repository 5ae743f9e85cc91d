"""What a feature costs where it hardly binds: the same wave is planned with it and without."""

import argparse
from collections.abc import Callable, Iterator
from copy import deepcopy
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks.due_times import with_due_times
from benchmarks.results import RESULTS_DIR, Row, grouped, hardware, mean, percent, percent_over, saved, table
from benchmarks.running import compile_kernels, in_processes, measured, timed_plan
from benchmarks.waves import Wave, matching, uneven_wave
from pickplan.samples import paper_wave, shop_wave

Request = dict[str, Any]

_PLAIN = "nothing"
_WEEK_S = 7 * 24 * 3600


def plain_waves(seed: int) -> list[Wave]:
    """One for each way of searching."""
    return [
        Wave("sample-152", paper_wave(152, seed)),
        Wave("uneven-60-u30", uneven_wave(60, 30, seed)),
        Wave("sample-small-200", paper_wave(200, seed, mean_volume_m3=0.2)),
        Wave("shop-300-t4-l4", shop_wave(300, 4, seed, lines_per_order=4)),
        Wave("shop-600-t12", shop_wave(600, 12, seed)),
    ]


def loose_due_times(request: Request) -> Request:
    count = len(request["orders"])
    return with_due_times(request, [_WEEK_S] * count, [1] * count)


def a_sku_in_two_bins(request: Request) -> Request:
    """The first line may also be picked where the last one is."""
    line, other = request["orders"][0]["lines"][0], request["orders"][-1]["lines"][-1]
    line["sku"], places = "twice", (line.pop("location"), other["location"])
    return request | {"stock": [{"sku": "twice", "location": place} for place in places]}


def a_fragile_line(request: Request) -> Request:
    """The last stop of a fair plan's shortest batch must come last, which costs next to nothing."""
    batch = min(timed_plan(request, algorithm="clarke-wright")[0].batches, key=lambda each: each.distance_m)
    pick = batch.stops[-1].picks[0]
    next(order for order in request["orders"] if order["id"] == pick.order)["lines"][pick.line - 1]["layer"] = 1
    return request


def a_kept_cart(request: Request) -> Request:
    """Two orders that a good plan has on one cart are already on it, and others may join."""
    batch = max(timed_plan(request, iterations=1_000)[0].batches, key=lambda each: len(each.orders))
    return request | {"keep": [{"orders": batch.orders[:2], "open": True, "picker": 1}], "pickers": {"count": 6}}


def a_second_kind_of_cart(request: Request) -> Request:
    """It is smaller, so no plan gains by it."""
    cart = request.pop("cart")
    smaller = {limit: size // 2 for limit, size in cart.items()}
    return request | {"carts": [{"name": "usual", **cart}, {"name": "small", **smaller}]}


FEATURES: dict[str, Callable[[Request], Request]] = {
    _PLAIN: dict,
    "Loose due times": loose_due_times,
    "A SKU in two bins": a_sku_in_two_bins,
    "A fragile line": a_fragile_line,
    "A kept cart": a_kept_cart,
    "A second kind of cart": a_second_kind_of_cart,
}


def run(wave: Wave, feature: str, seed: int, limit_s: float) -> Row:
    request = FEATURES[feature](deepcopy(wave.request))
    return {"wave": wave.name, "feature": feature, "seed": seed} | measured(request, seed=seed, time_limit_s=limit_s)


def tables(rows: list[Row]) -> Iterator[str]:
    metres = {key: mean(row["distance_m"] for row in own) for key, own in grouped(rows, "wave", "feature").items()}
    waves, lines = list(dict.fromkeys(wave for wave, _ in metres)), []
    for feature in list(FEATURES)[1:]:
        changes = [percent_over(metres[wave, feature], metres[wave, _PLAIN]) for wave in waves]
        lines.append([feature, *map(percent, changes), percent(mean(changes))])
    yield table("How much longer than the plain wave", ["With", *waves, "Mean"], lines)


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter)
    parser.add_argument("--waves", nargs="+", default=["*"], help="names or patterns")
    parser.add_argument("--seeds", nargs="+", type=int, default=[1, 2], help="each gives other waves")
    parser.add_argument("--limit", type=float, default=5.0, help="seconds for each run")
    parser.add_argument("--jobs", type=int, default=1, help="processes")
    parser.add_argument("--csv", type=Path, default=RESULTS_DIR / "cliffs.csv", help="for the raw rows")
    options = parser.parse_args(arguments)
    tasks = [
        partial(run, wave, feature, seed, options.limit)
        for seed in options.seeds
        for wave in matching(plain_waves(seed), options.waves)
        for feature in FEATURES
    ]
    compile_kernels()
    print(*tables(saved(in_processes(tasks, options.jobs), options.csv)), hardware(), sep="\n")


if __name__ == "__main__":
    main()
