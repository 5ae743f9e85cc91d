"""What the solver takes and what it gives back."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Int32s = NDArray[np.int32]
Int64s = NDArray[np.int64]
Floats = NDArray[np.float64]
Floats32 = NDArray[np.float32]
Flags = NDArray[np.bool_]

TICKS_PER_M = 100_000
"""Distances are whole ticks. One leg must fit an int32, which allows 21 km."""

DEPOT = 0

EXACT_POINTS = 11
"""The most points that Held and Karp's programme routes: its work doubles with each. It sizes the kernels' tables."""

BARRED = 2**31 - 1
"""The distance from a point to one of a lower layer. A place that is visited in two layers is two points."""


class Lanes(NamedTuple):
    """The floor as a two-way graph whose shortest walks are the matrix, but for tolls. It gives exact tours."""

    ends: Int32s  # (edges, 2): the nodes each edge joins
    length: Int64s  # (edges,)
    node_of_point: Int32s  # (points,): the depot's first. Points may share a node.
    position: Floats  # (nodes, 2): x and y, which only guide the order of a sweep


class DueTimes(NamedTuple):
    """The due times of the request's orders, which are not always the solver's.

    A kept cart is one order to the solver, and a split order is several. An order is done when all its parts are.
    """

    due_s: Floats  # (dues,): finite
    priority: Floats  # (dues,)
    part_of: Int32s  # (parts,): the due time that each part has to meet
    part_in: Int32s  # (parts,): the solver's order that holds it, ascending


class Tolls(NamedTuple):
    """What a plan pays besides its walk when it is made for time, as the ticks that a picker walks meanwhile.

    Each leg of `Problem.distance` includes half the toll of the point at either end. A tour thus pays once for its cart
    and once for each stop, a second order at a point is free, and a two-way floor stays symmetric.
    """

    of_point: Int32s  # (points,): even. The depot's is that of a cart.
    of_further_pick: int  # for each Allocation of a line after its first


class Crew(NamedTuple):
    """The pickers, how long work takes them, and when each order is due.

    A batch takes `seconds_per_batch`, plus its orders' `pick_seconds`, plus its points' `stop_seconds`, plus its
    distance. What `Tolls` puts into that distance is not counted again here.
    """

    pickers: int
    seconds_per_tick: float
    seconds_per_batch: float
    pick_seconds: Floats  # (orders,)
    due_s: Floats  # (orders,): from the crew's start, infinite where there is none
    priority: Floats  # (orders,)
    ready_s: Floats | None = None  # (pickers,): when each comes free; None for all at once
    first_of_picker: Int32s | None = None  # (orders,): the picker whose first batch must hold it, or -1
    seconds_per_allocation: float = 0.0  # for each Allocation of a batch, on top of `pick_seconds`
    stop_seconds: Floats | None = None  # (points,): once for each batch that stops there
    dues: DueTimes | None = None  # Lateness is counted by these. `due_s` and `priority` then only guide the search.

    @property
    def due_times(self) -> DueTimes:
        """What lateness is counted by, also where each order has its own due time."""
        if self.dues:
            return self.dues
        orders = np.flatnonzero(np.isfinite(self.due_s)).astype(np.int32)
        return DueTimes(self.due_s[orders], self.priority[orders], np.arange(len(orders), dtype=np.int32), orders)


class Stock(NamedTuple):
    """Lines whose bins the solver chooses. Quantities are whole numbers of any unit that suits the SKU.

    The lines of one SKU share its bins. Together they ask for no more than those bins hold, and for no less than
    those hold that must be emptied. Each line has a list of choices, which names every bin of its SKU once. Lines of
    one SKU and one layer share a list.
    """

    line_order: Int32s  # (lines,): ascending
    line_quantity: Int64s  # (lines,): at least 1
    line_list: Int32s  # (lines,): its list of choices
    list_start: Int32s  # (lists + 1,): list i is the choices list_start[i]:list_start[i + 1]
    choice_bin: Int32s  # (choices,)
    choice_point: Int32s  # (choices,)
    bin_quantity: Int64s  # (bins,): at least 1. A bin that never runs out holds its SKU's whole demand.
    must_empty: Flags  # (bins,): its rank is lower than that of a bin that the wave needs


class Allocation(NamedTuple):
    """What a batch takes from one bin for one line of `Stock`."""

    line: int
    choice: int
    quantity: int


@dataclass(frozen=True)
class Problem:
    """A wave as the solver sees it. Every order has a point or a line of stock, and fits an empty cart.

    All arrays are C-contiguous and writable.

    Point 0 is never an order's: its row holds the walks from the depot, and its column those to where tours end.
    """

    distance: Int32s  # (points, points): shortest walks, zero on the diagonal, not always symmetric
    order_start: Int32s  # (orders + 1,): order i visits order_points[order_start[i]:order_start[i + 1]]
    order_points: Int32s  # distinct within an order; without those of `stock`
    demand: Int64s  # (orders, limits): may be zero
    capacity: Int64s  # (limits,): at least 1. With `cart_kinds`, the most that any kind holds of each.
    group: Int32s  # (orders,): from 0
    lanes: Lanes | None = None  # None where a lane is one-way or tours end away from the depot
    crew: Crew | None = None
    cart_kinds: Int64s | None = None  # (kinds, limits): a batch must be within every limit of one row. Zero is allowed.
    stock: Stock | None = None
    layer: Int32s | None = None  # (points,): see BARRED. `lanes` is then None.
    has_fixed_order: bool = False  # Every point is a layer of its own, so a tour is its points in ascending order.
    tolls: Tolls | None = None  # With them, every distance and bound of the solver is a cost.

    @property
    def order_count(self) -> int:
        return len(self.group)

    @property
    def kinds(self) -> Int64s:
        """The limits of each kind of cart, also where there is only one."""
        return self.capacity[None] if self.cart_kinds is None else self.cart_kinds

    @property
    def has_single_stops(self) -> bool:
        return self.stock is None and len(self.order_points) == self.order_count

    @property
    def points_per_order(self) -> float:
        return (len(self.order_points) + (len(self.stock.line_order) if self.stock else 0)) / self.order_count

    @property
    def fewest_carts(self) -> int:
        load = np.zeros((self.group.max(initial=0) + 1, len(self.capacity)), np.int64)
        np.add.at(load, self.group, self.demand)
        return int((-(-load // self.capacity)).max(axis=1, initial=1)[np.unique(self.group)].sum())

    @property
    def has_due_times(self) -> bool:
        return self.crew is not None and bool(np.isfinite(self.crew.due_s).any())

    @property
    def has_pinned_orders(self) -> bool:
        return bool(self.crew and self.crew.first_of_picker is not None and (self.crew.first_of_picker >= 0).any())

    @property
    def order_of_visit(self) -> Int32s:
        """The order behind each entry of order_points."""
        return np.repeat(np.arange(self.order_count, dtype=np.int32), np.diff(self.order_start))

    @property
    def point_tolls(self) -> Int32s:
        """The toll of each point, also where there are none."""
        return self.tolls.of_point if self.tolls else np.zeros(len(self.distance), np.int32)

    def toll_for_picks(self, allocations: list[Allocation]) -> int:
        """What a batch's distance holds besides its tour."""
        if not self.tolls:
            return 0
        return self.tolls.of_further_pick * (len(allocations) - len({allocation.line for allocation in allocations}))

    def points_of(self, order: int) -> Int32s:
        return self.order_points[self.order_start[order] : self.order_start[order + 1]]


@dataclass(frozen=True)
class SearchSettings:
    """Which algorithm runs, with its parameters."""

    algorithm: str = "hybrid-ga"
    seed: int = 1
    threads: int = 1
    depth: int = 5  # randomized-savings
    population: int = 50  # this and the rest: paper-ga
    crossover: str = "ox1"
    crossover_rate: float = 0.6
    mutation: str = "inversion"
    mutation_rate: float = 0.3


@dataclass
class RoutedBatch:
    """The orders of one cart, with its tour. In a start, all but the orders is a wish, and `distance` is not read."""

    orders: list[int]
    points: list[int]  # in walking order, each once, without the depot
    distance: int
    picker: int | None = None  # from 0, where there is a crew
    allocations: list[Allocation] = field(default_factory=list)  # `points` holds theirs too


@dataclass
class Solution:
    """The solver's answer, and how its search went."""

    batches: list[RoutedBatch] = field(default_factory=list)  # each picker works theirs in this order, with no pause
    lower_bound: int | None = None
    iteration_budget: int = 0
    iterations: int = 0
    stop_reason: str = "complete"
    fault: str | None = None  # an error that ended the search early; the batches are the best found until then
    work_by_part: dict[str, int] = field(default_factory=dict)  # the parts of the search that ran, by name
    valid_start: list[RoutedBatch] | None = None  # the caller's start as it was dealt, if it is a whole plan


class Score(NamedTuple):
    """What plans are ranked by. Lower is better, and lateness comes first."""

    lateness: float  # seconds, weighted by priority
    distance: int


def total_distance(batches: list[RoutedBatch]) -> int:
    return sum(batch.distance for batch in batches)


def ranges(first: NDArray[np.integer], sizes: NDArray[np.integer]) -> Int64s:
    """The indices first[i] to first[i] + sizes[i] - 1, for each i in turn. It gathers rows of a ragged array."""
    ends = np.cumsum(sizes, dtype=np.int64)
    return np.repeat(first - (ends - sizes), sizes) + np.arange(ends[-1] if len(ends) else 0)
