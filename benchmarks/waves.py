"""The waves that benchmarks run on: generated ones, and any folder of requests with a reference.csv."""

import csv
import json
import random
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from itertools import product
from pathlib import Path
from typing import Any

from pickplan.samples import PAPER_SIZES, paper_wave, shop_wave

ShopShape = tuple[int, int, float, int, int]
_SHOPS = [(300, 12, 2.5, 3, 20), (1000, 12, 2.5, 3, 20), (1000, 30, 2.5, 3, 20), (1200, 8, 4, 2, 14)]
_SHOPS += [(2000, 16, 1.3, 1, 30), (5000, 20, 2.5, 4, 30)]


@dataclass(frozen=True)
class Wave:
    name: str
    request: dict[str, Any]
    best_known_m: float | None = None


def paper_sized(seed: int = 1) -> list[Wave]:
    return [Wave(f"sample-{orders}", paper_wave(orders, seed)) for orders in PAPER_SIZES]


def generated(seed: int = 1) -> list[Wave]:
    """The paper's four sizes, one wave of long tours and one of many."""
    small_items = Wave("sample-small-200", paper_wave(200, seed, mean_volume_m3=0.2))
    return [*paper_sized(seed), small_items, Wave("sample-large-1000", paper_wave(1000, seed))]


def shop_waves(seed: int = 1, shapes: Sequence[ShopShape] = _SHOPS) -> list[Wave]:
    """Each name has the orders, the totes on a cart, the mean lines of an order, and the floor's blocks and aisles."""
    return [
        Wave(
            f"shop-{orders}-t{totes}-l{lines:g}-{blocks}x{aisles}",
            shop_wave(orders, totes, seed, lines_per_order=lines, blocks=blocks, aisles=aisles),
        )
        for orders, totes, lines, blocks, aisles in shapes
    ]


def uneven_wave(orders: int, units: int, seed: int = 1) -> dict[str, Any]:
    """Orders of 2 to 10 lines in one small block, as in Muter and Öncan 2015. A cart holds this many lines."""
    rng = random.Random(seed)
    places = [{"aisle": aisle, "y_m": bay + 0.5} for aisle, bay in product(range(1, 11), range(1, 11))]
    floor = {"aisle_x_m": [2.5 * aisle for aisle in range(10)], "cross_aisle_y_m": [0, 12]}
    return {
        "request_id": f"uneven-{orders}-{seed}",
        "layout": {"kind": "aisles", **floor, "depot": {"x_m": 0, "y_m": 0}},
        "cart": {"units": units},
        "orders": [
            {"id": f"SO-{number}", "lines": [{"location": place} for place in rng.sample(places, rng.randint(2, 10))]}
            for number in range(1, orders + 1)
        ],
    }


def in_folder(folder: Path) -> list[Wave]:
    """reference.csv has the columns `wave` and `best_known_m`, and each wave is in <wave>.json."""
    try:
        with (folder / "reference.csv").open(encoding="utf-8-sig", newline="") as file:
            best_known = {row["wave"]: float(row["best_known_m"]) for row in csv.DictReader(file)}
        return [Wave(name, json.loads((folder / f"{name}.json").read_bytes()), m) for name, m in best_known.items()]
    except KeyError as missing:
        raise SystemExit(f"{folder / 'reference.csv'} has no column {missing}") from None
    except (OSError, ValueError) as fault:
        raise SystemExit(f"cannot read the waves in {folder}: {fault}") from None


def matching(waves: Iterable[Wave], patterns: Sequence[str]) -> list[Wave]:
    by_name = {wave.name: wave for wave in waves}
    chosen = [wave for name, wave in by_name.items() if any(fnmatchcase(name, pattern) for pattern in patterns)]
    if not chosen:
        raise SystemExit(f"no wave matches {' '.join(patterns)}; there are {', '.join(by_name)}")
    return chosen
