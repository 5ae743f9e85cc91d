"""Splits an order that no cart holds over the fewest carts found, or says why it cannot be planned."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from pickplan.contract.limits import MAX_CARTS_PER_ORDER, MAX_TOTES
from pickplan.planning.carts.fleet import CartKind, Fleet, OrderPart, WeighedOrder
from pickplan.planning.carts.loads import Capacity, total_of
from pickplan.planning.carts.packing import OPEN_CARTS, Packing, unit_load
from pickplan.planning.quantities import merged
from pickplan.warehouse.locator import UnplannableError


class _LinesOnKind(NamedTuple):
    """Some of an order's lines, and the kind of cart that they are spread over."""

    kind: CartKind
    lines: list[int]


def parts_of(fleet: Fleet, weighed: WeighedOrder, may_split: bool) -> list[OrderPart]:
    """The order as one part if a cart holds it, and otherwise as one for each cart that it needs.

    Raises UnplannableError, whose message offers splitting only where that would work.
    """
    whole = fleet.part(weighed, list(enumerate(weighed.quantities)))
    if fleet.first_holding([whole]):
        return [whole]
    ways = _ways_to_split(weighed)
    if not may_split:
        raise UnplannableError(
            "oversize", f'{fleet.why_not([whole], weighed.kinds)}; oversize: "split" would spread it'
        )
    parts = min(([part for share in way for part in _spread(fleet, weighed, *share)] for way in ways), key=len)
    if len(parts) > MAX_CARTS_PER_ORDER:
        raise UnplannableError("oversize", f"it needs more than {MAX_CARTS_PER_ORDER:,} carts")
    return parts


def _ways_to_split(weighed: WeighedOrder) -> list[list[_LinesOnKind]]:
    """Lists the kinds of cart that the order could be spread over.

    Each kind that holds every unit is a way. If none does, each line goes on the first kind that holds its own.
    """
    lines_on: dict[CartKind, list[int]] = defaultdict(list)
    first_on: dict[CartKind, list[int]] = defaultdict(list)
    for line, unit in enumerate(map(unit_load, weighed.loads, weighed.quantities)):
        too_small = [[capacity for capacity in _capacities(kind) if not capacity.holds(unit)] for kind in weighed.kinds]
        holding = [kind for kind, capacities in zip(weighed.kinds, too_small, strict=True) if not capacities]
        if not holding:
            reasons = "; ".join(dict.fromkeys(capacities[0].excess(unit) for capacities in too_small))
            raise UnplannableError("oversize", f"one unit of line {line + 1} is too large: {reasons}")
        first_on[holding[0]].append(line)
        for kind in holding:
            lines_on[kind].append(line)
    ways = [[_LinesOnKind(kind, lines)] for kind, lines in lines_on.items() if len(lines) == len(weighed.loads)]
    if not ways:
        ways = [[_LinesOnKind(kind, lines) for kind, lines in first_on.items()]]
    within_limits = [way for way in ways if not any(_too_many(weighed, *share) for share in way)]
    if not within_limits:
        raise UnplannableError("oversize", max(_too_many(weighed, *share) for share in ways[0]))
    return within_limits


def _capacities(kind: CartKind) -> list[Capacity]:
    return [kind.capacity, kind.tote] if kind.tote else [kind.capacity]


def _too_many(weighed: WeighedOrder, kind: CartKind, lines: list[int]) -> str:
    """Says so if the lines need more carts or totes than one order may have. Empty otherwise."""
    load = total_of(weighed.loads[line] for line in lines)
    if kind.capacity.fewest(load) > MAX_CARTS_PER_ORDER:
        return f"it needs more than {MAX_CARTS_PER_ORDER:,} carts"
    return f"it needs more than {MAX_TOTES:,} totes" if kind.tote and kind.tote.fewest(load) > MAX_TOTES else ""


def _spread(fleet: Fleet, weighed: WeighedOrder, kind: CartKind, lines: list[int]) -> list[OrderPart]:
    """Spreads lines over carts of one kind. With totes, it fills the totes first and then loads those."""
    items = [(line, weighed.quantities[line]) for line in lines]
    if kind.tote is None:
        carts, _ = fleet.packer.pack(kind.capacity, items, weighed.loads, weighed.quantities)
        return [fleet.part(weighed, cart) for cart in carts]
    totes, _ = fleet.packer.pack(kind.tote.within(kind.capacity), items, weighed.loads, weighed.quantities)
    loaded: list[list[OrderPart]] = []
    for tote in totes:
        part = fleet.part(weighed, tote)
        cart = next((cart for cart in loaded[-OPEN_CARTS:] if _has_room(fleet, kind, [*cart, part])), None)
        if cart is None:
            loaded.append([part])
        else:
            cart.append(part)
    return [_joined(fleet, weighed, kind, [part.items for part in cart]) for cart in loaded]


def _has_room(fleet: Fleet, kind: CartKind, totes: Sequence[OrderPart]) -> bool:
    return len(totes) <= kind.tote_count and kind.capacity.holds(fleet.load_of(totes))


def _joined(fleet: Fleet, weighed: WeighedOrder, kind: CartKind, totes: Packing) -> OrderPart:
    """Makes one part of a cart's totes. Packing them afresh might take more than these, which are known to fit."""
    part = fleet.part(weighed, merged(item for tote in totes for item in tote))
    part.totes[kind.number] = min(part.totes[kind.number] or totes, totes, key=len)
    return part
