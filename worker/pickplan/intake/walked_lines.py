"""Finds the line of a request that each visit of a batch list means."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

from pickplan.contract.errors import quoted
from pickplan.contract.location import fold_code, fold_name
from pickplan.contract.request import Line, Order, Request
from pickplan.tables.dialogue import InputError
from pickplan.tables.readers.batch_list import GivenBatches, Visit
from pickplan.text import location_text

Rows = list[tuple[str, int | None]]
"""Each pick's order id and line number, or None for all the order's lines."""


class WalkedWave(NamedTuple):
    request: Request  # A line from stock has the bins that were visited.
    rows: dict[str, Rows]  # by batch
    times: dict[str, list[float]]  # of each row, for the batches that have them


def walked_lines(source: str, request: Request, batches: GivenBatches) -> WalkedWave:
    """Gives the request as it was walked, and each batch's picks."""
    matcher = _Matcher(request, batches.visits)
    rows: dict[str, Rows] = {name: [] for name in batches.names}
    times: dict[str, list[float]] = {}
    problems = []
    for visit in batches.visits:
        try:
            lines = matcher.lines(visit)
        except ValueError as fault:
            problems.append(f"row {visit.row}: {fault}" if visit.row else f"batch {visit.batch}: {fault}")
            continue
        rows[visit.batch] += [(visit.order, line) for line in lines]
        if visit.picked_at is not None:
            times.setdefault(visit.batch, []).extend([visit.picked_at] * len(lines))
    if problems:
        raise InputError(source, *dict.fromkeys(problems))
    return WalkedWave(request.model_copy(update={"orders": list(matcher.orders_as_walked())}), rows, times)


def _key(location: Any) -> str:
    if isinstance(location, dict) and "cell" in location and isinstance(aisle := location.get("aisle"), int):
        location = {"block": 1, "row": 2 * aisle - 1} | {part: v for part, v in location.items() if part != "aisle"}
    return fold_code(location_text(location)).removeprefix("'")


class _Matcher:
    """A location outranks a line number, which a WMS may count in tens."""

    def __init__(self, request: Request, visits: list[Visit]) -> None:
        self._orders = {order.id: order for order in request.orders}
        self._visits_at = Counter((visit.order, _key(visit.location)) for visit in visits)
        self._seen: Counter[tuple[str, str]] = Counter()
        self._lines_at: dict[str, dict[str, list[int]]] = {}
        self._stock_at = defaultdict(list)
        for entry in request.stock or ():
            self._stock_at[_key(entry.location)].append(entry)
        self._allocations: dict[str, list[tuple[int, Any]]] = defaultdict(
            list
        )  # each order's lines from stock, with a bin

    def lines(self, visit: Visit) -> list[int] | list[None]:
        """Raises ValueError for a visit that the request has no line for."""
        if (order := self._orders.get(visit.order)) is None:
            raise ValueError(f"the request has no order {quoted(visit.order)}")
        if order.unreadable or (visit.position is None and visit.line is None and visit.location is None):
            return [None]
        number = self._number(order, visit)
        if visit.location is None or visit.position:
            if number is None:
                raise ValueError(f"order {quoted(order.id)} has no line {visit.position or visit.line}")
            is_from_stock = visit.location is not None and order.lines[number - 1].location is None
            return [self._allocate(order, visit, number) if is_from_stock else number]
        key = order.id, _key(visit.location)
        if not (there := self._lines_by_place(order).get(key[1])):
            return [self._allocate(order, visit, self._line_from_stock(order, visit, number))]
        self._seen[key] += 1
        if number in there and self._visits_at[key] >= len(there):
            return [number]
        position = min(self._seen[key], len(there)) - 1
        return there[position:] if self._seen[key] == self._visits_at[key] else [there[position]]

    def orders_as_walked(self) -> Iterator[Order]:
        for order in self._orders.values():
            lines, allocations = list(order.lines), self._allocations.get(order.id, [])
            counts, placed = Counter(number for number, _ in allocations), set()
            for number, location in allocations:
                part = _share(order.lines[number - 1], counts[number], location)
                if number in placed:
                    lines.append(part)
                else:
                    lines[number - 1] = part
                placed.add(number)
            yield order.model_copy(update={"lines": lines})

    def _number(self, order: Order, visit: Visit) -> int | None:
        """The site's own line numbers count where the pick list had them."""
        own = [fold_name(str((line.metadata or {}).get("line", ""))) for line in order.lines] if visit.line else []
        if visit.position is None and visit.line and fold_name(visit.line) in own:
            return own.index(fold_name(visit.line)) + 1
        number = visit.position or (int(visit.line) if visit.line and visit.line.isdecimal() else 0)
        return number if 1 <= number <= len(order.lines) else None

    def _line_from_stock(self, order: Order, visit: Visit, number: int | None) -> int:
        skus = {fold_name(visit.sku)} if visit.sku else {fold_name(e.sku) for e in self._stock_at[_key(visit.location)]}
        free = [n for n, line in enumerate(order.lines, 1) if line.location is None]
        fitting = [n for n in free if fold_name(order.lines[n - 1].sku or "") in skus] or (
            free if len(free) == 1 else []
        )
        if number is not None and number in (fitting or free):
            return number
        if not fitting:
            raise ValueError(f"order {quoted(order.id)} has no line at {quoted(_key(visit.location))}")
        allocated = {n for n, _ in self._allocations[order.id]}
        return min(fitting, key=lambda n: n in allocated)

    def _allocate(self, order: Order, visit: Visit, number: int) -> int:
        """Gives the line's number as walked. Its second and further bins become new lines at the order's end."""
        allocations, entries = self._allocations[order.id], self._stock_at[_key(visit.location)]
        is_first = all(allocated != number for allocated, _ in allocations)
        allocations.append((number, entries[0].location if entries else visit.location))
        return (
            number
            if is_first
            else len(order.lines) + len(allocations) - len({allocated for allocated, _ in allocations})
        )

    def _lines_by_place(self, order: Order) -> dict[str, list[int]]:
        if order.id not in self._lines_at:
            places = self._lines_at[order.id] = {}
            for number, line in enumerate(order.lines, 1):
                if line.location is not None:
                    places.setdefault(_key(line.location), []).append(number)
        return self._lines_at[order.id]


def _share(line: Line, count: int, location: Any) -> Line:
    """The file need not say how much each bin gave, and only the sum matters to the cart."""
    quantity = line.quantity / count
    shares = {name: amount / count for name in ("volume_m3", "weight_kg") if (amount := getattr(line, name))}
    return line.model_copy(
        update={"location": location, "quantity": line.quantity if count == 1 else quantity, **shares}
    )
