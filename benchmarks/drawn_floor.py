"""A large floor drawn in a spreadsheet: the time to read it, and its plans against the same floor given as `aisles`."""

import argparse
import json
import random
import subprocess
import sys
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter
from typing import Any, NamedTuple

from benchmarks.results import hardware
from benchmarks.running import timed_plan
from pickplan.drafting.drawn.drawing import Drawing
from pickplan.drafting.drawn.workbook import workbook_bytes
from pickplan.tables.cells import Merge

_CELL_M = 0.5
_BLOCKS = 4
_TOTES, _LINES = 12, 3


class Site(NamedTuple):
    drawing: Drawing
    as_aisles: dict[str, Any]


def site(side: int, bins: int, aisle_cells: int, rng: random.Random) -> Site:
    """Racks back to back in four blocks, with the bins spread over them. Each lane is `aisle_cells` wide."""
    half = aisle_cells // 2
    aisles = range(2 + half, side - 2 - half, aisle_cells + 2)
    crossings = [1 + half + block * (side - 2 - aisle_cells) // _BLOCKS for block in range(_BLOCKS + 1)]
    rows = [["#"] * side for _ in range(side)]
    for row, column in product(range(crossings[0], crossings[-1]), aisles):
        rows[row][column - half : column + half + 1] = "." * aisle_cells
    lanes = {row + off for row in crossings for off in range(-half, half + 1)}
    for row in lanes:
        rows[row][1:-1] = "." * (side - 2)
    rack_rows = [row for row in range(crossings[0], crossings[-1]) if row not in lanes]
    racks, places = {}, {}
    for number, row, turn in rng.sample(list(product(range(len(aisles)), rack_rows, (-1, 1))), bins):
        code, column = f"{number + 1:03}-{side - row:03}-{'LR'[turn > 0]}", aisles[number] + turn * (half + 1)
        rows[row][column], racks[code] = "R", Merge(row, column, row, column)
        places[code] = {"aisle": number + 1, "y_m": (side - row) * _CELL_M}
    start = crossings[-1], aisles[len(aisles) // 2]
    layout = {
        "kind": "aisles",
        "aisle_x_m": [column * _CELL_M for column in aisles],
        "cross_aisle_y_m": [(side - row) * _CELL_M for row in crossings],
        "depot": {"x_m": start[1] * _CELL_M, "y_m": (side - start[0]) * _CELL_M},
        "locations": places,
    }
    return Site(Drawing(["".join(row) for row in rows], racks, start, None), layout)


def read(drawing: Drawing) -> tuple[dict[str, Any], float]:
    """The layout, and the seconds that the whole command took to make it and its map from a workbook."""
    with TemporaryDirectory() as folder:
        workbook, layout = Path(folder, "floor.xlsx"), Path(folder, "floor.json")
        workbook.write_bytes(workbook_bytes(drawing, _CELL_M, {}))
        command = [Path(sys.executable).with_name("pickplan"), "layout", workbook, "--drawing", "-o", layout]
        started_at = perf_counter()
        subprocess.run(command, check=True, capture_output=True)
        seconds = perf_counter() - started_at
        return json.loads(layout.read_text(encoding="utf-8")), seconds


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--side", type=int, default=500, help="in cells")
    parser.add_argument("--bins", type=int, default=20_000)
    parser.add_argument("--orders", type=int, nargs="+", default=[300, 2_000])
    parser.add_argument("--iterations", type=int, default=1_000)
    options = parser.parse_args(arguments)
    print(hardware())
    for aisle_cells in (1, 3):
        rng = random.Random(1)
        drawing, as_aisles = site(options.side, options.bins, aisle_cells, rng)
        drawn, seconds = read(drawing)
        graph = f"{len(drawn['nodes']):,} nodes and {len(drawn['edges']):,} edges"
        print(f"\nLanes {aisle_cells} wide: read in {seconds:.1f} s, as {graph}")
        codes = list(drawing.racks)
        for count in options.orders:
            orders = [{"id": n, "lines": [{"location": c} for c in rng.sample(codes, _LINES)]} for n in range(count)]
            wave = {"request_id": "drawn", "cart": {"orders": _TOTES}, "orders": orders}
            usual, usual_s = timed_plan(wave | {"layout": as_aisles}, iterations=options.iterations)
            plan, plan_s = timed_plan(wave | {"layout": drawn}, iterations=options.iterations)
            longer = plan.summary.distance_m / usual.summary.distance_m - 1
            print(f"  {count:,} orders: {longer:+.2%} in distance, {plan_s / usual_s:.2f} times the {usual_s:.1f} s")


if __name__ == "__main__":
    main()
