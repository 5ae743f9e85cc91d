"""Splits an order that no cart holds over the fewest carts found, or says why it cannot be planned."""

from collections import defaultdict
from typing import NamedTuple

from pickplan.contract.limits import MAX_CARTS_PER_ORDER, MAX_TOTES_PER_ORDER
from pickplan.planning.carts.fleet import CartKind, Fleet, OrderPart, WeighedOrder
from pickplan.planning.carts.loads import Capacity
from pickplan.planning.carts.packing import OPEN_CARTS, Packing, items_in, unit_load
from pickplan.planning.quantities import Item
from pickplan.warehouse.locator import UnplannableError


class _ItemsOnKind(NamedTuple):
    """Some of an order's items, and the kind of cart that they are spread over."""

    kind: CartKind
    items: list[Item]


def parts_of(fleet: Fleet, weighed: WeighedOrder, items: list[Item], may_split: bool) -> list[OrderPart]:
    """These items of an order as one part if a cart holds them, and otherwise as one for each cart that they need.

    Raises UnplannableError, whose message offers splitting only where that would work.
    """
    if not items:
        return []
    whole = fleet.part(weighed, items)
    if fleet.first_holding([whole]):
        return [whole]
    ways = _ways_to_split(fleet, weighed, items)
    if not may_split:
        problem = f'{fleet.why_not([whole], weighed.kinds)}; oversize: "split" would spread it'
        raise UnplannableError("oversize", problem)
    parts = min(([part for share in way for part in _packed(fleet, weighed, *share)] for way in ways), key=len)
    if len(parts) > MAX_CARTS_PER_ORDER:
        raise UnplannableError("oversize", f"it needs more than {MAX_CARTS_PER_ORDER:,} carts")
    return parts


def unit_of_packing(kind: CartKind) -> Capacity:
    """What a split order is packed into: this kind's totes, or the cart itself where it has none."""
    return kind.tote.within(kind.capacity) if kind.tote else kind.capacity


def onto_carts(fleet: Fleet, weighed: WeighedOrder, kind: CartKind, packing: Packing) -> list[Packing]:
    """Loads what is packed into `unit_of_packing` onto carts, in turn. Returns the totes of each cart."""
    if kind.tote is None:
        return [[items] for items in packing]

    def holds(totes: Packing) -> bool:
        return len(totes) <= kind.tote_count and kind.capacity.holds(fleet.load_of_items(weighed, items_in(totes)))

    carts: list[Packing] = []
    for tote in packing:
        cart = next((cart for cart in carts[-OPEN_CARTS:] if holds([*cart, tote])), None)
        if cart is None:
            carts.append([tote])
        else:
            cart.append(tote)
    return carts


def part_of_totes(fleet: Fleet, weighed: WeighedOrder, kind: CartKind, totes: Packing) -> OrderPart:
    """Makes a part of one cart's totes. Packing them afresh might take more than these, which are known to fit."""
    part = fleet.part(weighed, items_in(totes))
    part.totes[kind.number] = min(part.totes[kind.number] or totes, totes, key=len)
    return part


def _ways_to_split(fleet: Fleet, weighed: WeighedOrder, items: list[Item]) -> list[list[_ItemsOnKind]]:
    """Lists the kinds of cart that the items could be spread over.

    Each kind that holds every unit is a way. If none does, each line goes on the first kind that holds its own.
    """
    items_on: dict[CartKind, list[Item]] = defaultdict(list)
    first_on: dict[CartKind, list[Item]] = defaultdict(list)
    for line, units in items:
        unit = unit_load(weighed.loads[line], weighed.quantities[line])
        too_small = [[capacity for capacity in _capacities(kind) if not capacity.holds(unit)] for kind in weighed.kinds]
        holding = [kind for kind, capacities in zip(weighed.kinds, too_small, strict=True) if not capacities]
        if not holding:
            reasons = "; ".join(dict.fromkeys(capacities[0].excess(unit) for capacities in too_small))
            raise UnplannableError("oversize", f"one unit of line {line + 1} is too large: {reasons}", [line + 1])
        first_on[holding[0]].append((line, units))
        for kind in holding:
            items_on[kind].append((line, units))
    ways = [[_ItemsOnKind(kind, own)] for kind, own in items_on.items() if len(own) == len(items)]
    if not ways:
        ways = [[_ItemsOnKind(kind, own) for kind, own in first_on.items()]]
    within_limits = [way for way in ways if not any(_too_many(fleet, weighed, *share) for share in way)]
    if not within_limits:
        raise UnplannableError("oversize", max(_too_many(fleet, weighed, *share) for share in ways[0]))
    return within_limits


def _capacities(kind: CartKind) -> list[Capacity]:
    return [kind.capacity, kind.tote] if kind.tote else [kind.capacity]


def _too_many(fleet: Fleet, weighed: WeighedOrder, kind: CartKind, items: list[Item]) -> str:
    """Says so if the items need more carts or totes than one order may have. Empty otherwise."""
    load = fleet.load_of_items(weighed, items)
    if kind.capacity.fewest(load) > MAX_CARTS_PER_ORDER:
        return f"it needs more than {MAX_CARTS_PER_ORDER:,} carts"
    if kind.tote and kind.tote.fewest(load) > MAX_TOTES_PER_ORDER:
        return f"it needs more than {MAX_TOTES_PER_ORDER:,} totes"
    return ""


def _packed(fleet: Fleet, weighed: WeighedOrder, kind: CartKind, items: list[Item]) -> list[OrderPart]:
    packing, _ = fleet.packer.pack(unit_of_packing(kind), items, weighed.loads, weighed.quantities)
    return [part_of_totes(fleet, weighed, kind, cart) for cart in onto_carts(fleet, weighed, kind, packing)]
