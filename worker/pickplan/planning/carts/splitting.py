"""What becomes of an order that no cart holds: parts on the fewest carts found, or a reason."""

from collections import defaultdict
from collections.abc import Sequence

from pickplan.contract.limits import MAX_CARTS_PER_ORDER, MAX_TOTES
from pickplan.planning.carts.fleet import Fleet, Kind, OrderPart, Weighed
from pickplan.planning.carts.loads import Scale, total_of
from pickplan.planning.carts.packing import OPEN_CARTS, Packing, unit_load
from pickplan.planning.quantities import merged
from pickplan.warehouse.locator import UnplannableError

_Share = tuple[Kind, list[int]]
"""Some of an order's lines, and the kind of cart that they are spread over."""


def parts_of(fleet: Fleet, weighed: Weighed, may_split: bool) -> list[OrderPart]:
    """Raises UnplannableError. Its message offers splitting only where that would work."""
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


def _ways_to_split(weighed: Weighed) -> list[list[_Share]]:
    """Each kind that holds every unit is a way. If none does, each line goes on the first kind that holds its own."""
    lines_on: dict[Kind, list[int]] = defaultdict(list)
    first_on: dict[Kind, list[int]] = defaultdict(list)
    for line, unit in enumerate(map(unit_load, weighed.loads, weighed.quantities)):
        too_small = [[scale for scale in _scales(kind) if not scale.holds(unit)] for kind in weighed.kinds]
        holding = [kind for kind, scales in zip(weighed.kinds, too_small, strict=True) if not scales]
        if not holding:
            reasons = "; ".join(dict.fromkeys(scales[0].excess(unit) for scales in too_small))
            raise UnplannableError("oversize", f"one unit of line {line + 1} is too large: {reasons}")
        first_on[holding[0]].append(line)
        for kind in holding:
            lines_on[kind].append(line)
    ways = [[share] for share in lines_on.items() if len(share[1]) == len(weighed.loads)] or [list(first_on.items())]
    within_limits = [way for way in ways if not any(_too_many(weighed, *share) for share in way)]
    if not within_limits:
        raise UnplannableError("oversize", max(_too_many(weighed, *share) for share in ways[0]))
    return within_limits


def _scales(kind: Kind) -> list[Scale]:
    return [kind.scale, kind.tote] if kind.tote else [kind.scale]


def _too_many(weighed: Weighed, kind: Kind, lines: list[int]) -> str:
    load = total_of(weighed.loads[line] for line in lines)
    if kind.scale.fewest(load) > MAX_CARTS_PER_ORDER:
        return f"it needs more than {MAX_CARTS_PER_ORDER:,} carts"
    return f"it needs more than {MAX_TOTES:,} totes" if kind.tote and kind.tote.fewest(load) > MAX_TOTES else ""


def _spread(fleet: Fleet, weighed: Weighed, kind: Kind, lines: list[int]) -> list[OrderPart]:
    items = [(line, weighed.quantities[line]) for line in lines]
    if kind.tote is None:
        carts, _ = fleet.packer.pack(kind.scale, items, weighed.loads, weighed.quantities)
        return [fleet.part(weighed, cart) for cart in carts]
    totes, _ = fleet.packer.pack(kind.tote.within(kind.scale), items, weighed.loads, weighed.quantities)
    loaded: list[list[OrderPart]] = []
    for tote in totes:
        part = fleet.part(weighed, tote)
        cart = next((cart for cart in loaded[-OPEN_CARTS:] if _has_room(fleet, kind, [*cart, part])), None)
        if cart is None:
            loaded.append([part])
        else:
            cart.append(part)
    return [_joined(fleet, weighed, kind, [part.items for part in cart]) for cart in loaded]


def _has_room(fleet: Fleet, kind: Kind, totes: Sequence[OrderPart]) -> bool:
    return len(totes) <= kind.tote_count and kind.scale.holds(fleet.load_of(totes))


def _joined(fleet: Fleet, weighed: Weighed, kind: Kind, totes: Packing) -> OrderPart:
    """Packing the cart's share afresh might take more totes than these, which are known to fit."""
    part = fleet.part(weighed, merged(item for tote in totes for item in tote))
    part.totes[kind.number] = min(part.totes[kind.number] or totes, totes, key=len)
    return part
