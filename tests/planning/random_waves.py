"""Seeded requests that mix the features."""

from tests.planning.waves import CREW, FLOOR, due

SKUS = ("X", "Y")
LOTS = ("L1", "L2")


def _place(rng):
    return {"aisle": rng.randint(1, 3), "y_m": rng.choice((2, 7, 13, 18))}


def _line(rng, has_layers, has_decimals):
    quantity = rng.choice((1, 1, 2, 1.5) if has_decimals else (1, 1, 2))
    line = {"sku": rng.choice(SKUS), "quantity": quantity, "weight_kg": quantity * rng.randint(1, 4)}
    if rng.random() < 0.5:
        line["location"] = _place(rng)
    elif rng.random() < 0.25:
        line["lot"] = rng.choice(LOTS)
    return line | {"layer": rng.choice((0, 0, 1, 5))} if has_layers else line


def _entry(rng, sku, has_decimals, scale):
    quantity = rng.choice((None, 1, 2, 3, 0.5 if has_decimals else 4))
    entry = {"sku": sku, "location": _place(rng), "rank": rng.choice((0, 0, 1)), "lot": rng.choice(LOTS)}
    return entry if quantity is None else entry | {"quantity": quantity * scale}


def _cart(rng):
    limits = {
        "weight_kg": rng.randint(8, 25),
        "units": rng.randint(3, 8),
        "orders": rng.randint(2, 3),
        "lines": rng.randint(2, 5),
        "totes": {"count": rng.randint(2, 5), "weight_kg": rng.randint(4, 9)},
    }
    return dict(rng.sample(sorted(limits.items()), rng.randint(1, 3)))


def random_wave(rng, orders, *, has_decimals=False):
    """With stock, lots, totes, kinds of cart, layers, groups and kept carts, on a floor that may be one-way."""
    scale = max(1, orders // 10)  # A large wave has more stock, or it would nearly all be short.
    has_layers = rng.random() < 0.5
    carts = [_cart(rng) | {"name": name} for name in ("small", "large")[: rng.randint(1, 2)]]
    wave = []
    for number in range(orders):
        order = {"id": str(number), "lines": [_line(rng, has_layers, has_decimals) for _ in range(rng.randint(1, 2))]}
        if rng.random() < 0.2:
            order["carts"] = [rng.choice(carts)["name"]]
        wave.append(order | {"group": "cold"} if number > 2 and rng.random() < 0.3 else order)
    extras = {"one_way_aisles": [{"aisle": 2, "direction": "down"}], "drop_off": {"x_m": 10, "y_m": 20}}
    request = {
        "request_id": "random",
        "layout": FLOOR | {name: value for name, value in extras.items() if rng.random() < 0.25},
        "carts": carts,
        "orders": wave,
        "stock": [_entry(rng, sku, has_decimals, scale) for sku in SKUS for _ in range(rng.randint(1, 3))],
    }
    if rng.random() < 0.4:
        kept = rng.choice(([["1"]], [["2", "0"]], [["2"], ["0"]]))
        request["keep"] = [{"orders": names, "open": rng.random() < 0.6} for names in kept]
    return request


def with_crew(rng, request):
    """Adds due times, busy pickers, a large order, splitting, a start and perhaps a cut."""
    count, scale = rng.randint(1, 3), max(1, len(request["orders"]) // 10)
    pickers = CREW | {"count": count, "ready_s": [rng.choice((0, 0, 150)) for _ in range(count)]}
    if rng.random() < 0.7:
        pickers["release_s"] = rng.choice((100, 250, 500)) * scale
    for order in request["orders"]:
        order["due"] = due(rng.choice((200, 600, 3000)) * scale)
        order["priority"] = rng.randint(1, 3)
    if rng.random() < 0.4:  # The last order is too large for most carts.
        request["orders"][-1]["lines"] += [{"location": _place(rng), "quantity": 3, "weight_kg": 9} for _ in range(3)]
    if "keep" in request and rng.random() < 0.5:
        request["keep"][0]["picker"] = rng.randint(1, count)
    names = [order["id"] for order in request["orders"]]
    start = [[*rng.sample(names, 2), "gone"] for _ in range(rng.randint(0, 3))]
    return request | {"pickers": pickers, "oversize": rng.choice(("split", "unplanned")), "start_from": start}


def with_site_rules(rng, request):
    """Plans a wave with a crew for time, or for a fixed order of stops, or both."""
    seconds = {"seconds_per_stop": rng.choice((0, 8)), "seconds_per_order": 2, "seconds_by_level": {"2": 5}}
    lines = [line for order in request["orders"] for line in order["lines"]]
    for place in (source["location"] for source in (*lines, *request["stock"]) if "location" in source):
        place["level"] = rng.randint(1, 2)
        place["sequence"] = 100 * place["aisle"] + place["y_m"] + 50 * place["level"]
    objective, stop_order = rng.choice((("time", "shortest"), ("time", "sequence"), ("distance", "sequence")))
    return request | {"pickers": request["pickers"] | seconds, "objective": objective, "stop_order": stop_order}


def an_hour_later(rng, request, plan):
    """The same wave with some of its plan's batches kept and the others as the start, after things have changed."""
    batches = rng.sample(plan["batches"], len(plan["batches"]))
    keep = []
    for batch in batches[:4]:
        picks = [pick for stop in batch["stops"] for pick in stop["picks"]]
        optional = {"cart": batch["cart"], "picker": batch["picker"], "open": True}
        keep.append({"orders": batch["orders"], "picks": picks} | dict(rng.sample(sorted(optional.items()), 2)))
    for entry in keep:
        spoiled = rng.choice(
            (
                {"picks": None},
                {"picks": entry["picks"][1:]},
                {"picks": [pick | {"tote": None, "quantity": 1} for pick in entry["picks"]]},
                {"orders": [*entry["orders"], rng.choice(request["orders"])["id"]]},
                {"cart": rng.choice(("small", "large"))},
                {"picker": rng.randint(1, 4)},
            )
        )
        if rng.random() < 0.4:
            entry |= spoiled
    return request | {
        "orders": [order for order in request["orders"] if rng.random() < 0.9],
        "stock": [entry | {"quantity": 1} if rng.random() < 0.2 else entry for entry in request["stock"]],
        "keep": keep,
        "start_from": batches[rng.choice((0, 4)) :],
    }
