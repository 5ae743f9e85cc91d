"""A plan as flat arrays, which is how the search stores it and passes it between its parts."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pickplan.jit.reference import by_reference
from pickplan.solver.model.problem import Int32s, Int64s, ranges
from pickplan.solver.model.search_data import NOWHERE

CART = np.dtype(
    [
        ("length", np.int64),
        ("seconds", np.float64),
        ("excess", np.float64),  # see model.carts
        ("price", np.float64),  # ticks for room for one more order
        ("picker", np.int32),  # NOWHERE leaves the choice open
        ("label", np.int32),  # which batch of the given start it was, or NOWHERE
    ]
)
ALLOCATION = np.dtype([("quantity", np.int64), ("choice", np.int64)])


@by_reference
class Genes(NamedTuple):
    """A plan as arrays. Cart i walks visits[start[i]:start[i + 1]].

    The orders of any visits after the last cart's still need a cart. Each picker's carts are listed in their order of
    work.
    """

    visits: Int32s
    allocations: NDArray[np.void]  # one for each of `visits`, or none without stock
    start: Int64s
    carts: NDArray[np.void]

    @property
    def distance(self) -> int:
        return int(self.carts["length"].sum())

    def tours(self) -> list[Int32s]:
        return np.split(self.visits, self.start[1:])[:-1]

    def cart_of_visit(self) -> Int64s:
        return np.repeat(np.arange(len(self.carts)), np.diff(self.start))

    def cart_of_order(self, orders: int) -> Int64s:
        """The cart of each order of a whole plan."""
        cart_of, is_order = np.empty(orders, np.int64), self.visits < orders
        cart_of[self.visits[is_order]] = self.cart_of_visit()[is_order]
        return cart_of

    def select(self, carts: Int64s) -> "Genes":
        """A copy with only these carts, in this order."""
        sizes = self.start[carts + 1] - self.start[carts]
        places = ranges(self.start[carts], sizes)
        allocations = self.allocations[places] if len(self.allocations) else self.allocations
        return Genes(self.visits[places], allocations, np.append(0, np.cumsum(sizes)), self.carts[carts])


def new_carts(count: int) -> NDArray[np.void]:
    """Records for carts that have no picker yet."""
    carts = np.zeros(count, CART)
    carts["picker"] = carts["label"] = NOWHERE
    return carts


def genes_of(tours: list[Int32s], orders: int) -> Genes:
    """Carts that walk these visits, with the orders that they leave out still to be placed. Not for stock."""
    visits = np.concatenate([np.empty(0, np.int32), *tours])
    left_out = np.setdiff1d(np.arange(orders), visits)
    start = np.cumsum([0, *map(len, tours)], dtype=np.int64)
    return Genes(np.append(visits, left_out).astype(np.int32), np.zeros(0, ALLOCATION), start, new_carts(len(tours)))


def joined(parts: list[Genes]) -> Genes:
    """One plan from the carts of several, with each picker's in the order given."""
    sizes = np.concatenate([np.diff(part.start) for part in parts])
    whole = Genes(
        np.concatenate([part.visits for part in parts]),
        np.concatenate([part.allocations for part in parts]),
        np.append(0, np.cumsum(sizes)),
        np.concatenate([part.carts for part in parts]),
    )
    pickers = whole.carts["picker"]
    return whole if (pickers == NOWHERE).all() else whole.select(np.argsort(pickers, kind="stable"))
