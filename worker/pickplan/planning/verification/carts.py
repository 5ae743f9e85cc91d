"""Checks that each batch fits its cart and its totes."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

from pickplan.contract.plan import Batch, Pick
from pickplan.contract.request import Cart, Order, Request

_FLOAT_NOISE = 1e-14
_ROUNDING = 2e-9  # The planner rounds a line up to a billionth, and then its share of the line.


def cart_faults(batch: Batch, orders: Mapping[str, Order], request: Request, split: set[str]) -> Iterator[str]:
    """Checks one batch's group, totes and load, and that it is on the first cart that holds it."""
    picks = [pick for stop in batch.stops for pick in stop.picks]
    kinds = request.cart_kinds
    turn = next((turn for turn, cart in enumerate(kinds) if cart.name == batch.cart), None)
    if turn is None:
        yield f"goes on a cart {batch.cart!r}, which the request lacks"
        return
    cart = kinds[turn]
    if len({orders[pick.order].group for pick in picks}) > 1:
        yield "mixes groups"
    totes = sorted({(pick.tote, pick.order) for pick in picks})
    owners = [name for _, name in totes]
    if cart.totes:
        # The rest of a split order may join a kept cart, after the totes of other orders.
        owners = list(dict.fromkeys(owners)) if batch.kept else [name for name, _ in groupby(owners)]
    if [tote for tote, _ in totes] != list(range(1, len(totes) + 1)) or owners != batch.orders:
        yield "has orders, totes and picks that disagree"
    yield from _misfits(picks, orders, cart)
    if batch.kept:  # It stays the kind that it was.
        return
    # Packing is not exact, so an earlier cart's totes are sure to do only for whole orders of one tote each.
    has_simple_totes = (
        len(totes) == len(batch.orders) and split.isdisjoint(batch.orders) and request.oversize != "split"
    )
    for earlier in kinds[:turn]:
        if (has_simple_totes or not earlier.totes) and surely_holds(earlier, picks, orders):
            yield f"goes on {cart.name!r}, though {earlier.name!r} comes first and holds it"


def surely_holds(cart: Cart, picks: Sequence[Pick], orders: Mapping[str, Order]) -> bool:
    """Whether the picks fit the cart in these totes, however the planner has rounded their loads."""
    return not any(_misfits(picks, orders, cart, _ROUNDING))


def _misfits(picks: Sequence[Pick], orders: Mapping[str, Order], cart: Cart, rounding: float = 0.0) -> Iterator[str]:
    """Says why the picks do not fit the cart. `rounding` is added to each pick's volume and weight."""
    for name in {pick.order for pick in picks}:
        if (allowed := orders[name].carts) and cart.name not in allowed:
            yield f"carries order {name!r}, which may not ride on {cart.name!r}"
    for name, limit in cart.limits.items():
        if (load := _load(picks, orders, name, rounding)) > limit * (1 + _FLOAT_NOISE):
            yield f"carries {load} {name}, over the cart's {limit}"
    if cart.totes:
        in_tote, limits = defaultdict(list), cart.totes.limits
        for pick in picks:
            in_tote[pick.tote].append(pick)
        for tote, own in in_tote.items():
            for name, limit in limits.items():
                if (load := _load(own, orders, name, rounding)) > limit * (1 + _FLOAT_NOISE):
                    yield f"has {load} {name} in tote {tote}, over a tote's {limit}"


def _load(picks: Sequence[Pick], orders: Mapping[str, Order], name: str, rounding: float) -> float:
    """What the picks take of one limit. Infinite where a line lacks the measure."""
    if name == "orders":
        return len({pick.order for pick in picks})
    if name == "lines":
        return len({(pick.order, pick.line) for pick in picks})
    if name == "totes":
        return len({pick.tote for pick in picks})
    if name == "units":
        return math.fsum([pick.quantity for pick in picks])
    shares = []
    for pick in picks:
        line = orders[pick.order].lines[pick.line - 1]
        amount = getattr(line, name)
        shares.append(math.inf if amount is None else amount * pick.quantity / line.quantity + rounding)
    return math.fsum(shares)
