"""Planning for a WMS that sorts stops by their codes, against ignoring that, and against a layer for each code."""

import argparse
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

from benchmarks.results import RESULTS_DIR, Row, hardware, percent, percent_over, saved, table
from benchmarks.running import compile_kernels, in_processes, timed_plan
from pickplan.contract.layout import RacksLayout
from pickplan.contract.plan import Plan
from pickplan.samples import shop_wave
from pickplan.warehouse.floor import Floor
from pickplan.warehouse.locator import Locator
from pickplan.warehouse.units import metres


def with_codes(request: dict[str, Any]) -> dict[str, Any]:
    """The shop wave with codes of the form aisle-bay-side, where the bays count on through the blocks."""
    places, orders = {}, []
    for order in request["orders"]:
        lines = []
        for line in order["lines"]:
            place = line["location"]
            bay = (place["block"] - 1) * request["layout"]["cells_per_block"] + place["cell"]
            code = f"{(place['row'] + 1) // 2:02}-{bay:03}-{'L' if place['row'] % 2 else 'R'}"
            places[code] = place
            lines.append(line | {"location": code})
        orders.append(order | {"lines": lines})
    return request | {"layout": request["layout"] | {"locations": places}, "orders": orders}


def with_layers(request: dict[str, Any]) -> dict[str, Any]:
    """The coded wave with a layer for each code, which forces the same order of stops."""
    layer_of = {code: layer for layer, code in enumerate(sorted(request["layout"]["locations"]))}
    orders = [
        order | {"lines": [line | {"layer": layer_of[line["location"]]} for line in order["lines"]]}
        for order in request["orders"]
    ]
    return request | {"orders": orders}


def _walked_by_code(request: dict[str, Any], plan: Plan) -> float:
    layout = RacksLayout.model_validate(request["layout"])
    locator, total = Locator(layout), 0
    for batch in plan.batches:
        spots = [locator.locate(code).spot for code in sorted(stop.location for stop in batch.stops)]
        total += sum(map(Floor(layout).walks(spots).distance.item, pairwise([*range(len(spots) + 1), 0])))
    return metres(total)


def compare(orders: int, blocks: int, seed: int, **solver: Any) -> Row:
    request = with_codes(shop_wave(orders, seed=seed, blocks=blocks))
    free, by_code = timed_plan(request, **solver)[0], timed_plan(request | {"stop_order": "code"}, **solver)[0]
    return {
        "wave": f"shop-{orders}-{blocks}x20-seed{seed}",
        "in_turn_m": by_code.summary.baseline_distance_m,
        "shortest_m": free.summary.distance_m,
        "ignored_m": _walked_by_code(request, free),
        "layers_m": timed_plan(with_layers(request), **solver)[0].summary.distance_m,
        "by_code_m": by_code.summary.distance_m,
    }


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter)
    parser.add_argument("--orders", type=int, default=600, help="on carts of 12")
    parser.add_argument("--seeds", type=int, default=2, help="waves on each floor")
    parser.add_argument("--limit", type=float, default=10.0, help="seconds for each plan")
    parser.add_argument("--iterations", type=int, help="a fixed amount of work, in place of the limit")
    parser.add_argument("--jobs", type=int, default=1, help="processes")
    parser.add_argument("--csv", type=Path, default=RESULTS_DIR / "stop_order.csv", help="for the raw rows")
    options = parser.parse_args(arguments)
    solver = {"iterations": options.iterations} if options.iterations else {"time_limit_s": options.limit}
    compile_kernels()
    seeds = range(1, options.seeds + 1)
    tasks = [partial(compare, options.orders, blocks, seed, **solver) for blocks in (3, 1) for seed in seeds]
    rows = saved(in_processes(tasks, options.jobs), options.csv)
    lines = [[*row.values(), percent(percent_over(row["by_code_m"], row["layers_m"]))] for row in rows]
    header = ["Wave", "Carts in turn", "Shortest tours", "Those, by code", "Layers", "stop_order", "Against layers"]
    print(table("Metres where the WMS sorts stops by code", header, lines), hardware(), sep="\n")


if __name__ == "__main__":
    main()
