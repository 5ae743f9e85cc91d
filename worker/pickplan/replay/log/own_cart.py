"""The cart of `regrouped`, which tells the gain from better grouping apart from that of fuller carts."""

import math
from collections.abc import Iterable, Mapping, Sequence

from pickplan.contract.limits import MAX_CART_MEASURE, MAX_QUANTITY
from pickplan.contract.request import Cart


def fullest(loads: Iterable[Mapping[str, float]]) -> dict[str, float]:
    """The most that any of these carts held, in each measure that is known of them all."""
    loads = [load for load in loads if load["orders"]]
    return {name: max(load[name] for load in loads) for name in loads[0] if all(name in load for load in loads)}


def sites_own_cart(orders: int, batches: int, most: Mapping[str, float], carts: Sequence[Cart]) -> Cart:
    """A cart no fuller than the site's: it takes the site's mean number of orders, rounded.

    The site's fullest cart would not do, since filling every cart so far is itself the gain from fuller carts. In the
    other measures that `carts` limit, or without any in lines and units, it holds what the site's held at `most`.
    """
    limited = {name for cart in carts for name in (*cart.limits, *(cart.totes.limits if cart.totes else ()))}
    limits: dict[str, float] = {"orders": max(1, int(orders / batches + 0.5))}
    for name in sorted(most.keys() & (limited - {"orders"} if carts else {"lines", "units"})):
        if name in ("lines", "units"):
            limits[name] = min(math.ceil(most[name]), MAX_QUANTITY)
        else:
            limits[name] = min(round(most[name], 6) + 1e-6, MAX_CART_MEASURE)
    return Cart.model_validate(limits)


def keeps_own_batches(cart: Cart, most: Mapping[str, float], regrouped: float, rerouted: float) -> bool:
    """Whether `regrouped` is the site's own batches, given what each costs.

    A site that suits its loads to its orders may beat carts that all hold the mean. That is no loss from grouping.
    """
    return most["orders"] > (cart.orders or 0) and regrouped > rerouted
