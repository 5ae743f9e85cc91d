"""Generated waves on the paper's floor, for the demo, the tests and the benchmark."""

import random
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
