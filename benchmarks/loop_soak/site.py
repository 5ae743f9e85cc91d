"""A made-up site that uses every feature, and the orders of one day there."""

import json
import random
from datetime import UTC, datetime, timedelta
from typing import Any

from pickplan.contract.parsing import parse_request
from pickplan.contract.request import Order, Request
from pickplan.hourly.loop import Arrival

DAWN = datetime(2030, 1, 7, 6, tzinfo=UTC)
HOUR = timedelta(hours=1)
NO_SUCH_BIN = "Z-99-9"

_AISLES, _BAYS, _LEVELS = "ABCDEF", range(1, 13), (1, 2)
_BINS = [f"{aisle}-{bay:02}-{level}" for aisle in _AISLES for bay in _BAYS for level in _LEVELS]
_SKUS = [f"S{number}" for number in range(8)]
_LOTS = ("L1", "L2", "L3")
_VARIANTS = ("red", "blue")
_LARGEST_ORDER = 130  # lines, which is more than the crew picks in an hour. Each day begins with one.
_CARTS = [
    {"name": "trolley", "lines": 12, "totes": {"count": 6, "weight_kg": 10}},
    {"name": "flatbed", "weight_kg": 70, "orders": 2},
]


def template(rng: random.Random, solver: dict[str, Any]) -> Request:
    """The request that every wave starts from. Some sites plan for time, and some walk in a fixed order of stops."""
    pickers = {"count": 3, "seconds_per_line": 85, "seconds_per_batch": 120, "release_s": HOUR.total_seconds()}
    if rng.random() < 0.5:
        pickers |= {"seconds_per_stop": 15, "seconds_per_order": 5, "seconds_per_unit": 1, "seconds_by_level": {"2": 9}}
    message = {
        "request_id": "soak",
        "layout": _layout(rng),
        "carts": _CARTS if rng.random() < 0.8 else [_CARTS[0], _CARTS[1] | {"totes": {"count": 3, "weight_kg": 40}}],
        "orders": [],
        "stock": [entry for sku in _SKUS for entry in _stock_of(rng, sku)],
        "oversize": "split",
        "pickers": pickers,
        "objective": rng.choice(("distance", "distance", "time")),
        "stop_order": rng.choice(("shortest", "shortest", "shortest", "code", "sequence")),
        "solver": solver,
    }
    return parse_request(json.dumps(message).encode())


def arrivals(rng: random.Random, hours: int, orders_per_hour: int) -> list[Arrival]:
    """A backlog at dawn, and then orders all day. A few are so large that they take a picker hours."""
    times = [DAWN] * 2 * orders_per_hour + [DAWN + rng.uniform(0, hours) * HOUR for _ in range(hours * orders_per_hour)]
    has_layers = rng.random() < 0.6
    sizes = [_LARGEST_ORDER, *rng.choices((1, 2, 3, 16, 70), weights=(50, 30, 17, 2.5, 0.5), k=len(times) - 1)]
    return [
        Arrival(at, _order(rng, f"SO-{number}", at, size, has_layers))
        for number, (at, size) in enumerate(zip(sorted(times), sizes, strict=True), 1)
    ]


def _layout(rng: random.Random) -> dict[str, Any]:
    places = {}
    for code in _BINS:
        aisle, bay, level = code.split("-")
        number = _AISLES.index(aisle) + 1
        along = int(bay) if number % 2 else -int(bay)
        places[code] = {"aisle": number, "y_m": 3 * int(bay) - 1, "level": level, "sequence": 100 * number + along}
    layout = {
        "kind": "aisles",
        "aisle_x_m": [5 * number for number in range(len(_AISLES))],
        "cross_aisle_y_m": [0, 18, 38],
        "depot": {"x_m": 0, "y_m": 0},
        "locations": places,
    }
    if rng.random() < 0.25:
        layout |= {"one_way_aisles": [{"aisle": 3, "direction": "down"}], "drop_off": {"x_m": 28, "y_m": 0}}
    return layout


def _stock_of(rng: random.Random, sku: str) -> list[dict[str, Any]]:
    """Each lot lies in one bin or two, and is ranked by its age. The first SKU comes in variants."""
    return [
        {"sku": sku, "variant": variant, "lot": lot, "location": code, "quantity": rng.randint(2, 15), "rank": rank}
        for variant in (_VARIANTS if sku == _SKUS[0] else [None])
        for lot, rank in zip(_LOTS, sorted(rng.choices(range(3), k=len(_LOTS))), strict=True)
        for code in rng.sample(_BINS, rng.randint(1, 2))
    ]


def _order(rng: random.Random, name: str, at: datetime, size: int, has_layers: bool) -> Order:
    order = {
        "id": name,
        "lines": [_line(rng, has_layers) for _ in range(size)],
        "due": at + rng.choice((1.5, 3, 6)) * HOUR,
        "priority": rng.choice((1, 1, 1, 3)),
        "group": rng.choice((None, None, None, "chilled")),
    }
    if rng.random() < 0.05:
        order["carts"] = [rng.choice(_CARTS)["name"]]
    if rng.random() < 0.01:
        order["lines"] = [{"location": NO_SUCH_BIN, "weight_kg": 1}]
    return Order.model_validate(order)


def _line(rng: random.Random, has_layers: bool) -> dict[str, Any]:
    quantity = rng.choices((1, 2, 3, 2.5, 24), weights=(55, 25, 10, 8, 2))[0]
    line: dict[str, Any] = {"quantity": quantity, "weight_kg": quantity * rng.choice((0.5, 1, 2, 10 / 3))}
    source = rng.choices(("bin", "bins", "stock", "lot"), weights=(40, 5, 40, 15))[0]
    if source == "bin":
        line["location"] = rng.choice(_BINS)
    elif source == "bins":
        line["locations"] = rng.sample(_BINS, 2)
    else:
        line["sku"] = rng.choice(_SKUS)
        line["variant"] = rng.choice(_VARIANTS) if line["sku"] == _SKUS[0] else None
        line["lot"] = rng.choice(_LOTS) if source == "lot" else None
    if has_layers:
        line["layer"] = rng.choice((0, 0, 0, 1))
    return line
