"""The shortest plan for a tiny request with whole quantities, by trying every batching, allocation and tour."""

import math
from collections import Counter
from functools import cache
from itertools import combinations_with_replacement, pairwise, permutations, product

from pickplan.contract.parsing import parse_request
from pickplan.warehouse.floor import Floor
from pickplan.warehouse.locator import Locator
from tests.planning.waves import body


def _partitions(items):
    if not items:
        yield []
        return
    for rest in _partitions(items[1:]):
        yield [[items[0]], *rest]
        for index, batch in enumerate(rest):
            yield [*rest[:index], [items[0], *batch], *rest[index + 1 :]]


def _totes_needed(order, most_kg):
    units = [line["weight_kg"] / line["quantity"] for line in order["lines"] for _ in range(line["quantity"])]
    packings = (totes for totes in _partitions(units) if all(sum(tote) <= most_kg for tote in totes))
    return min(map(len, packings), default=math.inf)


def fits(orders, cart):
    lines = [line for order in orders for line in order["lines"]]
    load = {
        "orders": len(orders),
        "lines": len(lines),
        "units": sum(line["quantity"] for line in lines),
        "weight_kg": sum(line["weight_kg"] for line in lines),
    }
    totes = cart.get("totes")
    return (
        all(amount <= cart.get(name, math.inf) for name, amount in load.items())
        and all(cart["name"] in order.get("carts", [cart["name"]]) for order in orders)
        and (not totes or sum(_totes_needed(order, totes["weight_kg"]) for order in orders) <= totes["count"])
    )


def _is_batching(batches, request):
    kept_carts = Counter()
    for entry in request.get("keep", ()):
        kept = {order["id"] for batch in batches for order in batch} & set(entry["orders"])
        own = [order for order in request["orders"] if order["id"] in entry["orders"]]
        kind = next((cart for cart in request["carts"] if fits(own, cart)), None)
        if kind is None:  # The entry is set aside.
            continue
        for index, batch in enumerate(batches):
            names = {order["id"] for order in batch}
            if names & kept:
                kept_carts[index] += 1
                if kept_carts[index] > 1 or not (kept <= names if entry["open"] else kept == names):
                    return False
                if not fits(batch, kind):
                    return False
    return all(
        len({order.get("group") for order in batch}) == 1 and any(fits(batch, cart) for cart in request["carts"])
        for batch in batches
    )


def batchings(orders, request):
    return [batches for batches in _partitions(orders) if _is_batching(batches, request)]


def _suits(entry, line):
    return entry["sku"] == line["sku"] and line.get("lot") in (None, entry.get("lot"))


def allocations(lines, stock):
    """For each line, the entry that each of its units comes from."""
    own = [[n for n, entry in enumerate(stock) if _suits(entry, line)] for line in lines]
    for choice in product(*map(combinations_with_replacement, own, [line["quantity"] for line in lines])):
        taken = Counter(entry for entries in choice for entry in entries)
        left = [entry.get("quantity", math.inf) - taken[n] for n, entry in enumerate(stock)]
        skips_a_rank = any(
            _suits(other, line) and other["rank"] < stock[chosen]["rank"] and rest
            for line, entries in zip(lines, choice, strict=True)
            for chosen in entries
            for other, rest in zip(stock, left, strict=True)
        )
        if min(left) >= 0 and not skips_a_rank:
            yield choice


def shortest_m(request, orders):
    """For these of the request's orders. Only the distances between places come from the planner."""
    layout = parse_request(body(layout=request["layout"])).layout
    locator = Locator(layout)
    lines = [(order["id"], line) for order in orders for line in order["lines"]]
    places = [
        source["location"] for source in (*request["stock"], *(line for _, line in lines)) if "location" in source
    ]
    spots = sorted({locator.locate(place).spot for place in places})
    distance = Floor(layout).walks(spots).distance.tolist()

    def visit(line, source):
        return line.get("layer", 0), spots.index(locator.locate(source["location"]).spot) + 1

    @cache
    def tour(visits):
        layers = [[point for at, point in visits if at == layer] for layer in sorted({at for at, _ in visits})]
        walks = ([0, *(point for layer in walk for point in layer), 0] for walk in product(*map(permutations, layers)))
        return min(sum(distance[a][b] for a, b in pairwise(walk)) for walk in walks)

    ways = batchings(orders, request)
    chosen = [(name, line) for name, line in lines if "location" not in line]
    best = math.inf
    for choice in allocations([line for _, line in chosen], request["stock"]):
        visits = [(name, visit(line, line)) for name, line in lines if "location" in line]
        for (name, line), entries in zip(chosen, choice, strict=True):
            visits += [(name, visit(line, request["stock"][entry])) for entry in entries]
        for batches in ways:
            names = [{order["id"] for order in batch} for batch in batches]
            best = min(best, sum(tour(frozenset(at for name, at in visits if name in own)) for own in names))
    return best / 100_000
