"""The lines whose bins the solver chooses, in the solver's numbers and back."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from pickplan.contract.errors import RejectedError, error_at
from pickplan.planning.carts.fleet import OrderPart
from pickplan.planning.prepare.kept_carts import Bundle
from pickplan.planning.prepare.points import PickSource
from pickplan.planning.quantities import Exact, Item
from pickplan.planning.stock.pools import Bins, StockBin, StockPool, pool_of
from pickplan.solver.construction.nearest_bins import allocate_nearest
from pickplan.solver.model.problem import Allocation, Int32s, Stock
from pickplan.warehouse.locator import Located

_MOST_STEPS = 2**62  # of one pool, so that the solver's sums fit an int64


class ChosenLine(NamedTuple):
    """What one part takes of a line whose bins the solver chooses."""

    bundle: int
    part: OrderPart
    line: int  # its index in its order
    pool: StockPool
    steps: int  # how much of it the part takes
    choices: int  # its list


class BinChoices:
    """Writes the lines of stock as the solver's `Stock`, and reads the solver's allocations back.

    Each pool is a SKU to the solver. One with a single bin leaves nothing to choose, and is not here. The solver counts
    a pool in steps: the largest part of a unit of which all its quantities are multiples.
    """

    def __init__(self, bundles: Sequence[Bundle], bins: Bins, point_at: Callable[[int, Located], int]) -> None:
        self._bins = {pool: of_pool for pool, of_pool in bins.items() if len(of_pool) > 1}
        self._per_unit = {
            pool: math.lcm(*(own.quantity.denominator for own in of_pool)) for pool, of_pool in self._bins.items()
        }
        for _, part, (index, units) in self._items_to_choose(bundles):
            pool = pool_of(part.order.lines[index])
            self._per_unit[pool] = math.lcm(self._per_unit[pool], units.denominator)
        lists: dict[tuple[StockPool, int], int] = {}  # Lines of one pool and one layer share a list of choices.
        self.lines: list[ChosenLine] = []
        for number, part, (index, units) in self._items_to_choose(bundles):
            pool, layer = pool_of(part.order.lines[index]), part.order.lines[index].layer
            choices = lists.setdefault((pool, layer), len(lists))
            self.lines.append(ChosenLine(number, part, index, pool, int(units * self._per_unit[pool]), choices))
        self._lists = lists
        self._list_start = [0, *accumulate(len(self._bins[pool]) for pool, _ in lists)]
        self._point = [point_at(layer, own.site) for pool, layer in lists for own in self._bins[pool]]
        self.stock = self._stock() if self.lines else None
        self.bin_rank = np.array([own.rank for of_pool in self._bins.values() for own in of_pool], np.int64)

    def _items_to_choose(self, bundles: Sequence[Bundle]) -> Iterator[tuple[int, OrderPart, Item]]:
        if not self._bins:
            return
        for number, bundle in enumerate(bundles):
            for part in bundle.parts:
                for index, units in part.items:
                    line = part.order.lines[index]
                    if line.location is None and pool_of(line) in self._bins:
                        yield number, part, (index, units)

    def _stock(self) -> Stock:
        first_bin: dict[StockPool, int] = {}
        held: list[int] = []
        for pool, of_pool in self._bins.items():
            first_bin[pool] = len(held)
            held += [int(own.quantity * self._per_unit[pool]) for own in of_pool]
            if sum(held[first_bin[pool] :]) > _MOST_STEPS:
                problem = f"the quantities of {pool} are too large for so many decimals: round them"
                raise RejectedError([error_at(["stock"], problem)])
        return Stock(
            line_order=np.array([line.bundle for line in self.lines], np.int32),
            line_quantity=np.array([line.steps for line in self.lines], np.int64),
            line_list=np.array([line.choices for line in self.lines], np.int32),
            list_start=np.array(self._list_start, np.int32),
            choice_bin=np.array(
                [first_bin[pool] + n for pool, _ in self._lists for n in range(len(self._bins[pool]))], np.int32
            ),
            choice_point=np.array(self._point, np.int32),
            bin_quantity=np.array(held, np.int64),
            must_empty=np.array([own.must_empty for of_pool in self._bins.values() for own in of_pool], np.bool_),
        )

    def source_of(self, allocation: Allocation) -> PickSource:
        """Where the allocation is picked."""
        own = self._bin_of(allocation)
        return PickSource(self._point[allocation.choice], own.site, own.entry)

    def _bin_of(self, allocation: Allocation) -> StockBin:
        return self._bins[self.lines[allocation.line].pool][self._position(allocation)]

    def points_of(self, pool: StockPool, layer: int) -> list[int]:
        """The point of each of the pool's bins in that layer."""
        first = self._list_start[self._lists[pool, layer]]
        return self._point[first : first + len(self._bins[pool])]

    def quantity_of(self, allocation: Allocation) -> Exact:
        """The allocation's quantity, in the request's units."""
        per_unit = self._per_unit[self.lines[allocation.line].pool]
        return int(allocation.quantity) if per_unit == 1 else Fraction(int(allocation.quantity), per_unit)

    def _position(self, allocation: Allocation) -> int:
        """The place of the allocation's bin among those of its pool."""
        return allocation.choice - self._list_start[self.lines[allocation.line].choices]

    def nearest_first(self, bundles: Iterable[int], distance: Int32s) -> dict[int, list[Allocation]]:
        """Allocates bins to these bundles as a WMS does: by rank, and then the bin nearest the depot."""
        allocations: dict[int, list[Allocation]] = defaultdict(list)
        if self.stock is None:
            return allocations
        numbers = np.flatnonzero(np.isin(self.stock.line_order, list(bundles)))
        wanted = self.stock._replace(
            line_order=self.stock.line_order[numbers],
            line_quantity=self.stock.line_quantity[numbers],
            line_list=self.stock.line_list[numbers],
        )
        for allocation in allocate_nearest(wanted, distance, self.bin_rank):
            line = int(numbers[allocation.line])
            allocations[self.lines[line].bundle].append(allocation._replace(line=line))
        return allocations
