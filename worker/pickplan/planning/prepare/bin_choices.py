"""The lines whose bins the solver chooses, in the solver's numbers and back."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from pickplan.contract.errors import RejectedError, error_at, quoted
from pickplan.planning.carts.fleet import OrderPart
from pickplan.planning.prepare.admission import Bundle
from pickplan.planning.prepare.points import PickSource
from pickplan.planning.quantities import Exact, Item
from pickplan.planning.stock.usable import Bins, StockBin
from pickplan.solver.model.problem import DEPOT, Allocation, Int32s, Stock
from pickplan.warehouse.locator import Located

_MOST_STEPS = 2**62  # of one SKU, so that the solver's sums fit an int64


class ChosenLine(NamedTuple):
    """What one part takes of a line whose bins the solver chooses."""

    bundle: int
    part: OrderPart
    line: int  # its index in its order
    sku: str
    steps: int  # how much of it the part takes
    choices: int  # its list


class BinChoices:
    """Writes the lines of stock as the solver's `Stock`, and reads the solver's allocations back.

    A SKU with one bin leaves nothing to choose, and is not here. The solver counts a SKU in steps: the largest part of
    a unit of which all its quantities are multiples.
    """

    def __init__(self, bundles: Sequence[Bundle], bins: Bins, point_at: Callable[[int, Located], int]) -> None:
        self._bins = {sku: of_sku for sku, of_sku in bins.items() if len(of_sku) > 1}
        self._per_unit = {
            sku: math.lcm(*(own.quantity.denominator for own in of_sku)) for sku, of_sku in self._bins.items()
        }
        for _, part, (index, units) in self._items_to_choose(bundles):
            sku = part.order.lines[index].sku or ""
            self._per_unit[sku] = math.lcm(self._per_unit[sku], units.denominator)
        lists: dict[tuple[str, int], int] = {}  # Lines of one SKU and one layer share a list of choices.
        self.lines: list[ChosenLine] = []
        for number, part, (index, units) in self._items_to_choose(bundles):
            sku, layer = part.order.lines[index].sku or "", part.order.lines[index].layer
            choices = lists.setdefault((sku, layer), len(lists))
            self.lines.append(ChosenLine(number, part, index, sku, int(units * self._per_unit[sku]), choices))
        self._lists = lists
        self._list_start = [0, *accumulate(len(self._bins[sku]) for sku, _ in lists)]
        self._point = [point_at(layer, own.site) for sku, layer in lists for own in self._bins[sku]]
        self.stock = self._stock() if self.lines else None

    def _items_to_choose(self, bundles: Sequence[Bundle]) -> Iterator[tuple[int, OrderPart, Item]]:
        if not self._bins:
            return
        for number, bundle in enumerate(bundles):
            for part in bundle.parts:
                for index, units in part.items:
                    line = part.order.lines[index]
                    if line.location is None and line.sku in self._bins:
                        yield number, part, (index, units)

    def _stock(self) -> Stock:
        first_bin: dict[str, int] = {}
        held: list[int] = []
        for sku, of_sku in self._bins.items():
            first_bin[sku] = len(held)
            held += [int(own.quantity * self._per_unit[sku]) for own in of_sku]
            if sum(held[first_bin[sku] :]) > _MOST_STEPS:
                problem = f"the quantities of SKU {quoted(sku)} are too large for so many decimals: round them"
                raise RejectedError([error_at(["stock"], problem)])
        return Stock(
            line_order=np.array([line.bundle for line in self.lines], np.int32),
            line_quantity=np.array([line.steps for line in self.lines], np.int64),
            line_list=np.array([line.choices for line in self.lines], np.int32),
            list_start=np.array(self._list_start, np.int32),
            choice_bin=np.array(
                [first_bin[sku] + n for sku, _ in self._lists for n in range(len(self._bins[sku]))], np.int32
            ),
            choice_point=np.array(self._point, np.int32),
            bin_quantity=np.array(held, np.int64),
            must_empty=np.array([own.must_empty for of_sku in self._bins.values() for own in of_sku], np.bool_),
        )

    def source_of(self, allocation: Allocation) -> PickSource:
        """Where the allocation is picked."""
        own = self._bin_of(allocation)
        return PickSource(self._point[allocation.choice], own.site, own.entry)

    def rank_of(self, allocation: Allocation) -> int:
        return self._bin_of(allocation).rank

    def _bin_of(self, allocation: Allocation) -> StockBin:
        return self._bins[self.lines[allocation.line].sku][self._position(allocation)]

    def points_of(self, sku: str, layer: int) -> list[int]:
        """The point of each of the SKU's bins in that layer."""
        first = self._list_start[self._lists[sku, layer]]
        return self._point[first : first + len(self._bins[sku])]

    def quantity_of(self, allocation: Allocation) -> Exact:
        """The allocation's quantity, in the request's units."""
        per_unit = self._per_unit[self.lines[allocation.line].sku]
        return int(allocation.quantity) if per_unit == 1 else Fraction(int(allocation.quantity), per_unit)

    def from_bin_of(self, other: Allocation, line: int, steps: int) -> Allocation:
        """An allocation for a line of the same SKU, from the bin of the other allocation."""
        return Allocation(line, self._list_start[self.lines[line].choices] + self._position(other), steps)

    def _position(self, allocation: Allocation) -> int:
        """The place of the allocation's bin among those of its SKU."""
        return allocation.choice - self._list_start[self.lines[allocation.line].choices]

    def nearest_first(self, bundles: Iterable[int], distance: Int32s) -> dict[int, list[Allocation]]:
        """Allocates bins to these bundles as a WMS does: by rank, and then the bin nearest the depot."""
        wanted = set(bundles)
        allocations: dict[int, list[Allocation]] = defaultdict(list)
        round_trip = (distance[DEPOT].astype(np.int64) + distance[:, DEPOT]).tolist()
        queues: dict[str, list[list[int]]] = {}  # Each bin's position and steps left, the next one last.
        for number, line in enumerate(self.lines):
            if line.bundle not in wanted:
                continue
            first, of_sku, steps = self._list_start[line.choices], self._bins[line.sku], line.steps
            if line.sku not in queues:
                keys = [(own.rank, round_trip[self._point[first + n]], n) for n, own in enumerate(of_sku)]
                per_unit = self._per_unit[line.sku]
                queues[line.sku] = [[n, int(of_sku[n].quantity * per_unit)] for *_, n in sorted(keys, reverse=True)]
            queue = queues[line.sku]
            while steps:
                position, left = queue.pop()
                taken = min(steps, left)
                allocations[line.bundle].append(Allocation(number, first + position, taken))
                steps -= taken
                if left > taken:
                    queue.append([position, left - taken])
        return allocations
