"""Generated waves, the paper's kind and a web shop's, for the demo, the tests and the benchmark."""

import math
import random
from collections import Counter
from itertools import accumulate, product
from typing import Any

PAPER_LAYOUT: dict[str, Any] = {
    "kind": "racks",
    "blocks": 3,
    "aisles": 12,
    "cells_per_block": 38,
    "cell_length_m": 1.3,
    "cell_width_m": 1.3,
    "aisle_width_m": 2.5,
    "cross_aisle_width_m": 3.0,
}
PAPER_CART_M3 = 3.4
PAPER_SIZES = (108, 129, 152, 187)

_MEAN_VOLUME_M3 = {108: 0.847, 129: 1.02, 152: 1.145, 187: 1.016}
_BLOCK_WEIGHTS = {108: (0.7, 0.2, 0.1), 152: (1, 1, 1)}  # The smallest wave lies mostly at the front.
_USUAL_BLOCK_WEIGHTS = (0.4, 0.33, 0.27)
_VOLUME_SHAPE = 3.2  # Of a gamma distribution: its deviation is 0.56 of its mean.
_LARGEST_ORDER_M3 = 3.3

_SHOP_LAYOUT: dict[str, Any] = {
    "kind": "racks",
    "cells_per_block": 25,
    "cell_length_m": 1.0,
    "cell_width_m": 1.0,
    "aisle_width_m": 2.0,
    "cross_aisle_width_m": 3.0,
}
_SLOTTING_NOISE = 0.8  # beside 1 for the way from the depot to the far corner
_POPULAR_SKUS = 20  # Popularity falls with rank as in Zipf's law, but about this many share the top.


def paper_wave(
    orders: int, seed: int = 1, *, mean_volume_m3: float | None = None, lines_per_order: float = 1
) -> dict[str, Any]:
    """A request whose every order fits the cart. The same arguments give the same wave.

    `mean_volume_m3` is per order: by default the paper's for its four sizes, else 1. `lines_per_order` is a mean too.
    """
    rng = random.Random(seed)
    mean = _MEAN_VOLUME_M3.get(orders, 1.0) if mean_volume_m3 is None else mean_volume_m3
    order_volumes = [rng.gammavariate(_VOLUME_SHAPE, 1) for _ in range(orders)]
    for _ in range(3):  # Capping the largest takes some volume away, and the next round gives it back.
        scale = mean * orders / (sum(order_volumes) or 1)
        order_volumes = [min(volume * scale, _LARGEST_ORDER_M3) for volume in order_volumes]
    weights = _BLOCK_WEIGHTS.get(orders, _USUAL_BLOCK_WEIGHTS)
    wave = []
    for number, order_m3 in enumerate(order_volumes, 1):
        volumes = _line_volumes(rng, order_m3, lines_per_order)
        lines = [{"location": _place(rng, weights), "volume_m3": volume} for volume in volumes]
        wave.append({"id": f"SO-{number}", "lines": lines})
    return {
        "schema_version": 1,
        "request_id": f"sample-{orders}-{seed}",
        "layout": dict(PAPER_LAYOUT),
        "cart": {"volume_m3": PAPER_CART_M3},
        "orders": wave,
    }


def _line_volumes(rng: random.Random, order_m3: float, mean_lines: float) -> list[float]:
    count = 1 + int(rng.uniform(0, 2 * (mean_lines - 1)) + rng.random())
    shares = [rng.uniform(0.2, 1) for _ in range(count)]
    digits = 2 if mean_lines == 1 else 3
    return [max(round(order_m3 * share / sum(shares), digits), 10**-digits) for share in shares]


def _place(rng: random.Random, block_weights: tuple[float, ...]) -> dict[str, int]:
    return {
        "block": rng.choices((1, 2, 3), block_weights)[0],
        "row": rng.randint(1, 2 * PAPER_LAYOUT["aisles"]),
        "cell": rng.randint(1, PAPER_LAYOUT["cells_per_block"]),
    }


def shop_wave(
    orders: int, totes: int = 12, seed: int = 1, *, lines_per_order: float = 2.5, blocks: int = 3, aisles: int = 20
) -> dict[str, Any]:
    """A request of short orders for carts with totes. A few SKUs take most picks, and tend to lie near the depot.

    Lines per order are geometric. The floor alone decides where each SKU lies, so waves of one floor can be mixed.
    """
    rng, places = random.Random(seed), _by_popularity(blocks, aisles)
    popularity = list(accumulate(1 / (rank + _POPULAR_SKUS) for rank in range(len(places))))
    wave = []
    for number in range(1, orders + 1):
        count = 1 + int(math.log(1 - rng.random(), 1 - 1 / lines_per_order)) if lines_per_order > 1 else 1
        ranks = dict.fromkeys(rng.choices(range(len(places)), cum_weights=popularity, k=count))
        wave.append({"id": f"SO-{number}", "lines": [{"sku": f"P{r}", "location": dict(places[r])} for r in ranks]})
    return {
        "schema_version": 1,
        "request_id": f"shop-{orders}-{seed}",
        "layout": _SHOP_LAYOUT | {"blocks": blocks, "aisles": aisles},
        "cart": {"orders": totes},
        "orders": wave,
    }


def with_stock(request: dict[str, Any], bins: int = 3, cover: float | None = None, seed: int = 1) -> dict[str, Any]:
    """A shop wave whose SKUs each lie in their own bin and in some random others, for the planner to choose among.

    With `cover`, a SKU's bins together hold that many times its demand. Without it they never run out.
    """
    rng, places = random.Random(seed), _by_popularity(request["layout"]["blocks"], request["layout"]["aisles"])
    lines = [line for order in request["orders"] for line in order["lines"]]
    demand, stock = Counter(line["sku"] for line in lines), []
    for sku, home in {line["sku"]: line["location"] for line in lines}.items():
        held = {} if cover is None else {"quantity": math.ceil(cover * demand[sku] / bins)}
        stock += [{"sku": sku, "location": dict(place), **held} for place in (home, *rng.sample(places, bins - 1))]
    orders = [order | {"lines": [{"sku": line["sku"]} for line in order["lines"]]} for order in request["orders"]]
    return request | {"orders": orders, "stock": stock}


def _by_popularity(blocks: int, aisles: int) -> list[dict[str, int]]:
    """Every location of a shop's floor, from that of the most popular SKU to that of the least."""
    rng, cells = random.Random(0), _SHOP_LAYOUT["cells_per_block"]
    places = list(product(range(1, blocks + 1), range(1, 2 * aisles + 1), range(1, cells + 1)))
    farthest = blocks * cells + 4 * aisles

    def noisy_distance(block: int, row: int, cell: int) -> float:
        return ((block - 1) * cells + 2 * row + cell) / farthest + _SLOTTING_NOISE * rng.random()

    places.sort(key=lambda place: noisy_distance(*place))
    return [{"block": block, "row": row, "cell": cell} for block, row, cell in places]
