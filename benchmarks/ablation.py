"""What each part of the search pays: the same iterations with that part left out, on each kind of wave."""

import argparse
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack
from functools import partial
from pathlib import Path
from typing import Any
from unittest.mock import patch

from benchmarks.results import RESULTS_DIR, Row, grouped, mean, percent, percent_over, saved, table
from benchmarks.running import compile_kernels, in_processes, measured
from benchmarks.waves import uneven_wave
from pickplan.samples import paper_wave, shop_wave

_WHOLE = "nothing"
_SHORT_TOURS = ("linear programming", "dives", "pricing", "crossover", "a population")
_LONG_TOURS = ("long runs", "the push", "crossover", "a population")


def _waves() -> dict[str, tuple[dict[str, Any], tuple[str, ...]]]:
    """Each kind, with the parts that run on it."""
    one_block = shop_wave(100, lines_per_order=6, blocks=1, aisles=10) | {"cart": {"units": 30}}
    return {
        "One stop, 3 on a cart": (paper_wave(152), _SHORT_TOURS),
        "Exact tours": (one_block, _SHORT_TOURS),
        "Kept tours, 3 on a cart": (paper_wave(150, lines_per_order=3), _SHORT_TOURS),
        "One stop, 17 on a cart": (paper_wave(200, mean_volume_m3=0.2), _LONG_TOURS),
        "Uneven, 8 on a cart": (uneven_wave(100, 48), _LONG_TOURS),
        "Shop": (shop_wave(300), _LONG_TOURS),
    }


def _without(part: str) -> list[AbstractContextManager[Any]]:
    from pickplan.solver import strategy

    def nothing(*_: object) -> Iterator[int]:
        return iter(())

    def first_parent(_visit_order: object, parent: Any, *_: object) -> Any:
        return parent.genes

    def anneal_the_best(island: Any) -> Iterator[int]:
        yield island.generation.make_room()
        yield from island.anneal(island.best.genes, strategy.CHILD)

    root = "pickplan.solver"
    return {
        _WHOLE: [],
        "linear programming": [patch(f"{root}.search.lp_heuristics.LpHeuristics.turn", nothing)],
        "dives": [patch(f"{root}.search.lp_heuristics.LpHeuristics._dive", nothing)],
        "pricing": [patch(f"{root}.partitioning.column_generation.ColumnGeneration.explore", nothing)],
        "crossover": [patch(f"{root}.search.{kind}_run_island.cross", first_parent) for kind in ("short", "long")],
        "a population": [
            patch.multiple(strategy, FIRST_RUN_PER_VISIT=1e9, SHORT_RUN=1e12),
            patch(f"{root}.search.short_run_island.ShortRunIsland.breed", anneal_the_best),
            patch(f"{root}.search.island.POPULATION", 1),
        ],
        "the push": [patch(f"{root}.search.cooling._MOST_PUSH", 0)],
        "long runs": [
            patch.object(strategy, "_longest_short_tour", lambda *_: 99),
            patch(f"{root}.search.lp_heuristics.LpHeuristics.turn", nothing),
        ],
    }[part]


def run(kind: str, part: str, seed: int, iterations: int) -> Row:
    with ExitStack() as stack:
        for change in _without(part):
            stack.enter_context(change)
        return {"kind": kind, "without": part} | measured(_waves()[kind][0], seed=seed, iterations=iterations)


def tables(rows: list[Row]) -> Iterator[str]:
    metres = {key: mean(row["distance_m"] for row in own) for key, own in grouped(rows, "kind", "without").items()}
    kinds, parts = (list(dict.fromkeys(key[index] for key in metres)) for index in (0, 1))
    lines = [
        [part, *(percent(percent_over(metres.get((kind, part)), metres[kind, _WHOLE])) for kind in kinds)]
        for part in parts[1:]
    ]
    yield table("How much longer without a part", ["Without", *kinds], lines)


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter)
    parser.add_argument("--iterations", type=int, default=5000, help="for each run")
    parser.add_argument("--parts", nargs="+", help="to leave out in turn; by default, all")
    parser.add_argument("--seeds", type=int, default=2, help="runs of each")
    parser.add_argument("--jobs", type=int, default=1, help="processes")
    parser.add_argument("--csv", type=Path, default=RESULTS_DIR / "ablation.csv", help="for the raw rows")
    options = parser.parse_args(arguments)
    tasks = [
        partial(run, kind, part, seed + 1, options.iterations)
        for kind, (_, parts) in _waves().items()
        for part in (_WHOLE, *parts)
        if part in (_WHOLE, *(options.parts or parts))
        for seed in range(options.seeds)
    ]
    compile_kernels()
    print(*tables(saved(in_processes(tasks, options.jobs), options.csv)), sep="\n")


if __name__ == "__main__":
    main()
