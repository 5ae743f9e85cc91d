"""Checks that a plan keeps within the stock and to its ranks, and that kept carts are served first."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from pickplan.contract.plan import Plan
from pickplan.contract.request import Line, Order, Request, StockEntry
from pickplan.planning.quantities import Exact, exact

_FLOAT_NOISE = 1e-14


class _Goods(NamedTuple):
    sku: str | None
    variant: str | None
    lot: str | None  # None stands for any


def _goods(source: Line | StockEntry) -> _Goods:
    return _Goods(source.sku, source.variant or None, source.lot or None)


def _exceeds(one: Exact | float, other: Exact | float) -> bool:
    """Compares quantities but for the last digits, which a long decimal loses as a JSON number."""
    return one > other and not math.isclose(one, other, rel_tol=_FLOAT_NOISE)


def _held(entry: StockEntry) -> Exact | float:
    return math.inf if entry.quantity is None else exact(entry.quantity)


def _wanted(orders: Iterable[Order]) -> dict[_Goods, Exact]:
    wanted: dict[_Goods, Exact] = defaultdict(int)
    for line in (line for order in orders for line in order.lines if line.location is None and not line.locations):
        wanted[_goods(line)] += exact(line.quantity)
    return wanted


def stock_faults(plan: Plan, orders: Mapping[str, Order], request: Request) -> Iterator[str]:
    """Checks that no entry is overdrawn, and that no line passes over a lower rank that it could have taken."""
    if not request.stock:
        return
    taken: dict[int, Exact] = defaultdict(int)
    highest: dict[_Goods, float] = defaultdict(lambda: -math.inf)  # the rank that such lines take from
    for pick in (pick for batch in plan.batches for stop in batch.stops for pick in stop.picks):
        if pick.stock is not None:
            taken[pick.stock] += exact(pick.quantity)
            goods = _goods(orders[pick.order].lines[pick.line - 1])
            highest[goods] = max(highest[goods], request.stock[pick.stock - 1].rank)
    unusable = {entry.stock for entry in plan.passed_over or ()}
    skus = {goods.sku for goods in highest}
    # A lot that deferred orders name may be left for them.
    put_by: dict[_Goods, Exact | float] = dict(_wanted(orders[name] for name in plan.deferred or () if name in orders))
    for number, entry in enumerate(request.stock, 1):
        if entry.sku not in skus:
            continue
        given, held, goods = taken.get(number, 0), _held(entry), _goods(entry)
        if number in unusable:
            if given:
                yield f"stock entry {number} is both taken from and passed over"
        elif _exceeds(given, held):
            yield f"stock entry {number} is overdrawn"
        elif _exceeds(held, given):
            is_skipped = entry.rank < highest[goods]
            if goods.lot and entry.rank < highest[goods._replace(lot=None)]:
                is_skipped = is_skipped or _exceeds(held, given + put_by.get(goods, 0))
                put_by[goods] = put_by.get(goods, 0) - (held - given)
            if is_skipped:
                yield f"stock entry {number} is not emptied, though a higher rank of its SKU is taken from"


def kept_stock_faults(plan: Plan, orders: Mapping[str, Order], request: Request) -> Iterator[str]:
    """Checks that no order leaves a kept cart for want of stock, while there is enough for all the kept orders."""
    short = {entry.order for entry in plan.unplanned if entry.reason == "out_of_stock"}
    leaving = [own.order for own in plan.keep_changes or () if own.reason == "unplanned_order" and own.order in short]
    if not leaving:
        return
    kept = {name for entry in request.keep or () for name in entry.orders if name in orders}
    unusable = {entry.stock for entry in plan.passed_over or ()}
    spare: dict[_Goods, Exact | float] = defaultdict(int)
    amounts = [(_goods(entry), _held(entry)) for n, entry in enumerate(request.stock or (), 1) if n not in unusable]
    amounts += [(goods, -quantity) for goods, quantity in _wanted(orders[name] for name in kept).items()]
    for goods, amount in amounts:
        for key in {goods, goods._replace(lot=None)}:
            spare[key] += amount
    if min(spare.values(), default=0) >= 0:
        yield f"order {leaving[0]!r} leaves its kept cart, though the stock is enough for all that are kept"
