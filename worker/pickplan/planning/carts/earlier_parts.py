"""Rebuilds the parts of an order from picks that an earlier plan gave, for a kept cart or for a start."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from pickplan.contract.errors import quoted
from pickplan.contract.request import EarlierBatch, EarlierPick, Order, StartEntry
from pickplan.planning.carts.fleet import Fleet, OrderPart, WeighedOrder
from pickplan.planning.carts.packing import Packing
from pickplan.planning.quantities import Item, exact, merged


def by_order(picks: Iterable[EarlierPick]) -> dict[str, list[EarlierPick]]:
    """Groups a cart's picks by their order's id."""
    picks_of: dict[str, list[EarlierPick]] = {}
    for pick in picks:
        picks_of.setdefault(pick.order, []).append(pick)
    return picks_of


def items_of(picks: Iterable[EarlierPick]) -> list[Item]:
    """How much of each line the picks of one order take."""
    return merged((pick.line - 1, exact(pick.quantity)) for pick in picks)


def mismatch(order: Order, picks: Iterable[EarlierPick]) -> str:
    """Says so if a pick is not of the line that it names, as when lines were renumbered. Empty otherwise."""
    for pick in picks:
        if pick.line > len(order.lines):
            return f"order {quoted(order.id)} has no line {pick.line}"
        sku = order.lines[pick.line - 1].sku
        if pick.sku is not None and sku is not None and pick.sku != sku:
            return f"line {pick.line} of order {quoted(order.id)} is of SKU {quoted(sku)}, not {quoted(pick.sku)}"
    return ""


def part_of_picks(fleet: Fleet, weighed: WeighedOrder, picks: Sequence[EarlierPick]) -> OrderPart:
    """The part that one cart's picks of an order make. They stay in their totes, on each kind whose totes hold them."""
    part = fleet.part(weighed, items_of(picks))
    if any(pick.tote is None for pick in picks):
        return part
    in_tote = defaultdict(list)
    for pick in picks:
        in_tote[pick.tote or 0].append(pick)
    totes: Packing = [items_of(in_tote[tote]) for tote in sorted(in_tote)]
    for kind in weighed.kinds:
        if kind.tote and all(kind.tote.holds(fleet.load_of_items(weighed, tote)) for tote in totes):
            part.totes[kind.number] = totes
    return part


def picks_in_start(start: Iterable[StartEntry]) -> dict[str, list[list[EarlierPick]]]:
    """For each order that several whole batches of a start share, its picks on each of them."""
    carts_of: dict[str, list[list[EarlierPick]]] = defaultdict(list)
    for batch in start:
        if isinstance(batch, EarlierBatch):
            for name, picks in by_order(pick for stop in batch.stops for pick in stop.picks).items():
                carts_of[name].append(picks)
    return {name: carts for name, carts in carts_of.items() if len(carts) > 1}


def parts_as_started(
    fleet: Fleet, weighed: WeighedOrder, carts: list[list[EarlierPick]], kept: Sequence[OrderPart]
) -> list[OrderPart] | None:
    """The parts that a start gives an order, beside those that are kept. None unless they are all of it, and fit."""
    if any(mismatch(weighed.order, picks) for picks in carts):
        return None
    free = list(carts)
    for part in kept:
        if same := next((picks for picks in free if items_of(picks) == part.items), None):
            free.remove(same)
    taken = [*(item for part in kept for item in part.items), *(item for picks in free for item in items_of(picks))]
    if merged(taken) != weighed.items:
        return None
    parts = [part_of_picks(fleet, weighed, picks) for picks in free]
    return parts if all(fleet.first_holding([part]) for part in parts) else None
