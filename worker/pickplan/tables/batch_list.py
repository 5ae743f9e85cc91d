"""A site's own batches, from a table, a plan or a JSON list of lists, as rows in the order walked."""

import json
from collections import Counter
from pathlib import Path
from typing import Any

from pickplan.cli.files import is_table, read_bytes
from pickplan.cli.plan_file import parse_plan
from pickplan.cli.terminal import InputError
from pickplan.contract.errors import quoted
from pickplan.contract.location import fold_code
from pickplan.contract.request import Order, Request
from pickplan.report.plan_sheet import as_sheet_text
from pickplan.report.wording import location_text
from pickplan.tables.grids import Row
from pickplan.tables.places import NUMERIC_PARTS, location_fields, read_location
from pickplan.tables.settings import TableSettings
from pickplan.tables.table import Table
from pickplan.tables.values import Numbers, as_text

Batches = dict[str, list[tuple[str, int | None]]]
"""By batch name: each row's order id and line number, or None for all the order's lines."""


def read_batches(path: Path, request: Request, settings: TableSettings) -> Batches:
    data = read_bytes(path)
    if is_table(path, data, when_unclear=path.suffix.lower() != ".json"):
        return _from_table(Table(path, data, settings.for_file("batches"), "batches."), request)
    if data.lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"["):
        return _from_lists(path, data)
    return {
        str(batch.id): [(pick.order, pick.line) for stop in batch.stops for pick in stop.picks]
        for batch in parse_plan(path, data).batches
    }


def _from_lists(path: Path, data: bytes) -> Batches:
    try:
        lists = json.loads(data)
    except (ValueError, RecursionError) as failure:
        raise InputError(str(path), f"is not JSON in UTF-8 or UTF-16: {failure}") from None
    for number, ids in enumerate(lists, 1):
        if not isinstance(ids, list) or any(type(name) not in (str, int, float) for name in ids):
            raise InputError(str(path), f'batch {number} must be a list of order ids, as in [["A", "B"], ["C"]]')
    return {str(number): [(str(name), None) for name in ids] for number, ids in enumerate(lists, 1)}


def _from_table(table: Table, request: Request) -> Batches:
    layout: dict[str, Any] = dict(request.layout)
    where = [field for field in location_fields(table, layout) if table.has(field)]
    by_parts = bool(where) and where != ["location"]
    table.use(["batch", "order"], ["line", "sequence", *where, *(["level"] if by_parts else [])])
    numbers = Numbers(table.cells("line", "sequence", *NUMERIC_PARTS), table.settings.decimal, table.delimiter)
    # Our own sheets put an apostrophe before an id that looks like a formula.
    orders = {as_sheet_text(order.id): order for order in request.orders} | {o.id: o for o in request.orders}

    visits = []
    for row in table.rows:
        batch, name = (table.read(row, field, as_text, required=True) for field in ("batch", "order"))
        if name and name not in orders:
            table.problems.append(f"row {row.number}: the request has no order {quoted(name)}")
        elif batch and name:
            visits.append((batch, orders[name], _key(read_location(table, row, numbers)) if where else "", row))
    table.stop_on_problems()

    batches: Batches = {batch: [] for batch, *_ in visits}
    visits.sort(key=lambda visit: table.read(visit[3], "sequence", numbers.number, required=True) or 0)
    matcher = _LineMatcher(table, numbers, Counter((order.id, place) for _, order, place, _ in visits))
    for batch, order, place, row in visits:
        batches[batch] += [(order.id, line) for line in matcher.lines(row, order, place)]
    table.stop_on_problems()
    return batches


def _key(location: Any) -> str:
    return fold_code(location_text(location)).removeprefix("'")


class _LineMatcher:
    """Finds the lines that a row means. A location outranks a line number, which a WMS may count in tens."""

    def __init__(self, table: Table, numbers: Numbers, rows_at: Counter[tuple[str, str]]) -> None:
        self._table, self._numbers, self._rows_at = table, numbers, rows_at
        self._seen: Counter[tuple[str, str]] = Counter()
        self._lines_at: dict[str, dict[str, list[int]]] = {}

    def lines(self, row: Row, order: Order, place: str) -> list[int] | list[None]:
        number = self._table.read(row, "line", self._numbers.whole)
        if not place:
            if number is not None and not 1 <= number <= len(order.lines):
                self._table.problems.append(f"row {row.number}: order {quoted(order.id)} has no line {number}")
            return [None] if number is None else [number]
        there = self._lines_by_place(order).get(place)
        if not there:
            self._table.problems.append(f"row {row.number}: order {quoted(order.id)} has no line at {quoted(place)}")
            return []
        key = order.id, place
        self._seen[key] += 1
        if number in there and self._rows_at[key] >= len(there):
            return [number]
        position = min(self._seen[key], len(there)) - 1
        return there[position:] if self._seen[key] == self._rows_at[key] else [there[position]]

    def _lines_by_place(self, order: Order) -> dict[str, list[int]]:
        if order.id not in self._lines_at:
            places = self._lines_at[order.id] = {}
            for number, line in enumerate(order.lines, 1):
                places.setdefault(_key(line.location), []).append(number)
        return self._lines_at[order.id]
