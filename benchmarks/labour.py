"""Planning for time against planning for metres, and against bending a graph so that metres stand for time."""

import argparse
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

from benchmarks.results import RESULTS_DIR, Row, hardware, percent, percent_over, saved, table
from benchmarks.running import compile_kernels, in_processes, timed_plan
from benchmarks.waves import Wave, matching, shop_waves
from pickplan.contract.layout import RacksLayout
from pickplan.contract.plan import Plan
from pickplan.contract.request import Pickers
from pickplan.labour import seconds_for, work_of

CREW = Pickers(count=6, seconds_per_stop=8, seconds_per_batch=120, seconds_per_line=0)


def with_spurs(request: dict[str, Any]) -> dict[str, Any]:
    """The wave on a graph in which each location and the depot lie on a spur. In and out takes as long as the stop."""
    floor = RacksLayout.model_validate(request["layout"])
    spurs: dict[str, tuple[tuple[float, float], float]] = {"depot": ((0.0, 0.0), CREW.seconds_per_batch)}
    orders = []
    for order in request["orders"]:
        lines = []
        for line in order["lines"]:
            block, row, cell = (line["location"][part] for part in ("block", "row", "cell"))
            name = f"{block}-{row}-{cell}"
            spurs[name] = (floor.x_of((row + 1) // 2), floor.y_of(block, cell)), CREW.seconds_per_stop
            lines.append(line | {"location": {"node": name}})
        orders.append(order | {"lines": lines})
    spots = sorted({(x, y) for x in floor.aisle_x_m for y in floor.cross_aisle_y_m} | {at for at, _ in spurs.values()})
    lanes = [[spot for spot in spots if spot[0] == x] for x in floor.aisle_x_m]
    lanes += [[spot for spot in spots if spot[1] == y] for y in floor.cross_aisle_y_m]
    edges: list[dict[str, Any]] = [{"from": str(a), "to": str(b)} for lane in lanes for a, b in pairwise(lane)]
    edges += [{"from": name, "to": str(at), "length_m": s * CREW.speed_m_s / 2} for name, (at, s) in spurs.items()]
    places = {str(spot): spot for spot in spots} | {name: at for name, (at, _) in spurs.items()}
    nodes = {name: {"x_m": x, "y_m": y} for name, (x, y) in places.items()}
    return request | {"layout": {"kind": "graph", "nodes": nodes, "edges": edges, "depot": "depot"}, "orders": orders}


def _labour_on_spurs(plan: Plan) -> float:
    """The spurs' metres already stand for the stops and the carts."""
    rest = CREW.model_copy(update={"seconds_per_stop": 0, "seconds_per_batch": 0})
    return sum(seconds_for(rest, work_of(batch, lambda _: None)) for batch in plan.batches)


def compare(wave: Wave, **solver: Any) -> Row:
    request = wave.request | {"pickers": CREW.model_dump(exclude_unset=True)}
    for_metres = timed_plan(request, **solver)[0].summary
    for_time = timed_plan(request | {"objective": "time"}, **solver)[0].summary
    return {
        "wave": wave.name,
        "for_metres_s": for_metres.labour_s,
        "spurs_s": _labour_on_spurs(timed_plan(with_spurs(wave.request), **solver)[0]),
        "for_time_s": for_time.labour_s,
        "longer_pct": percent_over(for_time.distance_m, for_metres.distance_m),
    }


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter)
    parser.add_argument("--waves", nargs="+", default=["shop-300-*", "shop-1???-*"], help="names or patterns")
    parser.add_argument("--limit", type=float, default=10.0, help="seconds for each plan")
    parser.add_argument("--iterations", type=int, help="a fixed amount of work, in place of the limit")
    parser.add_argument("--jobs", type=int, default=1, help="processes")
    parser.add_argument("--csv", type=Path, default=RESULTS_DIR / "labour.csv", help="for the raw rows")
    options = parser.parse_args(arguments)
    solver = {"iterations": options.iterations} if options.iterations else {"time_limit_s": options.limit}
    compile_kernels()
    tasks = [partial(compare, wave, **solver) for wave in matching(shop_waves(), options.waves)]
    lines = [
        [row["wave"], *(round(row[name]) for name in ("for_metres_s", "spurs_s", "for_time_s"))]
        + [percent(percent_over(row["for_time_s"], row[name])) for name in ("for_metres_s", "spurs_s")]
        + [percent(row["longer_pct"])]
        for row in saved(in_processes(tasks, options.jobs), options.csv)
    ]
    header = ["Wave", "For metres", "With spurs", "For time", "Against metres", "Against spurs", "Its walk"]
    print(table("Seconds of labour, at 1 m/s, 8 s a stop and 120 s a cart", header, lines), hardware(), sep="\n")


if __name__ == "__main__":
    main()
