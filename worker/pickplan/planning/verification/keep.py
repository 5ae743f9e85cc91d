"""Checks that kept carts are as they were set up, and that each change which the plan reports has a true cause."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from pickplan.contract.plan import Batch, KeepChange, Pick, Plan
from pickplan.contract.request import KeptCart, Order, Request
from pickplan.planning.verification.carts import surely_holds

_CLOSE_UNITS = 1e-7


def keep_faults(plan: Plan, orders: Mapping[str, Order], request: Request) -> Iterator[str]:
    """Finds each entry of `keep` in the plan once, but for what `keep_changes` says of it."""
    claims, changes = defaultdict(list), defaultdict(list)
    first_of_picker: dict[int | None, Batch] = {}
    for batch in plan.batches:
        claims[batch.kept].append(batch)
        first_of_picker.setdefault(batch.picker, batch)
    claims.pop(None, None)
    for change in plan.keep_changes or ():
        changes[change.keep].append(change)
    causes = _Causes(plan, orders, request)
    for number, entry in enumerate(request.keep or (), 1):
        for change in changes[number]:
            if not causes.bears_out(change, entry):
                yield f"kept cart {number} is changed for {change.reason}, which the request does not bear out"
        causes.note(entry)
        if any(change.set_aside for change in changes[number]):
            continue
        batches = claims.pop(number, [])
        if len(batches) != 1:
            yield f"kept cart {number} is missing or changed"
            continue
        yield from (f"kept cart {number} {fault}" for fault in _load_faults(batches[0], entry, changes[number]))
        if not _is_of_its_kind(batches[0], entry, changes[number], orders, request):
            yield f"kept cart {number} is of another kind"
        has_picker = entry.picker and not any(change.reason == "no_picker" for change in changes[number])
        if has_picker and first_of_picker.get(entry.picker) is not batches[0]:
            yield f"kept cart {number} is not the first batch of picker {entry.picker}"
    for claimed in claims:
        yield f"a batch claims to be kept cart {claimed}, which has no order to pick"


def _load_faults(batch: Batch, entry: KeptCart, changes: Sequence[KeepChange]) -> Iterator[str]:
    staying = list(entry.orders)
    for change in changes:
        if change.order and change.order in staying:  # Of an order that is listed twice, the last mention goes.
            del staying[len(staying) - 1 - staying[::-1].index(change.order)]
    if (batch.orders[: len(staying)] if entry.open else batch.orders) != staying:
        yield "is missing or changed"
        return
    given = [pick for pick in entry.picks or () if pick.order in staying]
    with_picks = {pick.order for pick in given}
    extra: dict[tuple[str, int], float] = defaultdict(float)
    for pick in (pick for stop in batch.stops for pick in stop.picks if pick.order in with_picks):
        extra[pick.order, pick.line] += pick.quantity
    for earlier in given:
        extra[earlier.order, earlier.line] -= earlier.quantity
    most_extra = math.inf if entry.open else _CLOSE_UNITS  # The rest of a split order may join an open cart.
    if not all(-_CLOSE_UNITS <= units <= most_extra for units in extra.values()):
        yield "does not hold the picks that it was set up with"


def _is_of_its_kind(
    batch: Batch, entry: KeptCart, changes: Sequence[KeepChange], orders: Mapping[str, Order], request: Request
) -> bool:
    if entry.cart is not None:
        return batch.cart == entry.cart
    if changes:  # Its kind was settled with the orders that have left it.
        return True
    has_own_totes = any(pick.tote for pick in entry.picks or ())  # They may be more than an earlier kind has.
    for cart in request.cart_kinds:
        if cart.name == batch.cart:
            return True
        if not (cart.totes and has_own_totes) and surely_holds(cart, _as_set_up(entry, orders), orders):
            return False
    return False


def _as_set_up(entry: KeptCart, orders: Mapping[str, Order]) -> list[Pick]:
    """The picks that the entry asks for, with one tote for each order."""
    names = [name for name in dict.fromkeys(entry.orders) if name in orders]
    given = defaultdict(list)
    for pick in entry.picks or ():
        given[pick.order].append((pick.line, pick.quantity))
    return [
        Pick(order=name, line=line, quantity=quantity, tote=tote)
        for tote, name in enumerate(names, 1)
        for line, quantity in given[name] or [(n, own.quantity) for n, own in enumerate(orders[name].lines, 1)]
        if line <= len(orders[name].lines)
    ]


class _Causes:
    """Knows what the request and the entries so far could excuse."""

    def __init__(self, plan: Plan, orders: Mapping[str, Order], request: Request) -> None:
        self._orders, self._request = orders, request
        self._unplanned = {entry.order for entry in plan.unplanned}
        self._earlier_orders: set[str] = set()
        self._earlier_pickers: set[int | None] = set()

    def note(self, entry: KeptCart) -> None:
        self._earlier_orders.update(entry.orders)
        self._earlier_pickers.add(entry.picker)

    def bears_out(self, change: KeepChange, entry: KeptCart) -> bool:
        orders, pickers = self._orders, self._request.pickers
        kinds = [cart for cart in self._request.cart_kinds if entry.cart in (None, cart.name)]
        match change.reason:
            case "unknown_order":
                return change.order not in orders
            case "unplanned_order":
                return change.order in self._unplanned
            case "repeated_order":
                return change.order in self._earlier_orders or entry.orders.count(change.order or "") > 1
            case "no_picker":
                count = pickers.count if pickers else 0
                return entry.picker is not None and (entry.picker > count or entry.picker in self._earlier_pickers)
            case "wrong_picks":
                return bool(entry.picks)
            case "mixed_groups":
                return len({orders[name].group for name in entry.orders if name in orders}) > 1
            case "unknown_cart":
                return not kinds
            case "too_large":
                return not any(
                    surely_holds(cart, _as_set_up(entry, orders), orders) for cart in kinds if not cart.totes
                )
