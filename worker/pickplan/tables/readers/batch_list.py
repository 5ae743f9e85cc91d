"""Batches that someone has made, from a table, a plan or a JSON list of lists, as visits in the order walked."""

import json
import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import replace
from operator import attrgetter
from pathlib import Path
from typing import Any, NamedTuple

from pickplan.tables.cells import Row
from pickplan.tables.columns.choosing import candidates, find, settle
from pickplan.tables.columns.data_rows import keep_data_rows
from pickplan.tables.columns.evidence import share
from pickplan.tables.columns.table import NamedColumn, Table
from pickplan.tables.dialogue import InputError, listed
from pickplan.tables.fields.floor_facts import FloorFacts
from pickplan.tables.fields.locations import LocationColumns
from pickplan.tables.fields.scan_times import ScanTimes
from pickplan.tables.files.opening import is_table
from pickplan.tables.readers.pick_list import PickList
from pickplan.tables.readers.plan_file import parse_plan
from pickplan.tables.settings import TableSettings
from pickplan.tables.values.numbers import as_text
from pickplan.tables.vocabulary import field_named
from pickplan.text import as_sheet_text

_FIELDS = {"batch", "order", "sequence", "line", "sku", "location", "picked_at", "picked_on",
           "block", "row", "cell", "aisle", "y_m", "node", "level"}  # fmt: skip
_OUR_COLUMNS = {name: name for name in ("batch", "order", "line", "location", "sku")} | {"sequence": "stop"}


class Visit(NamedTuple):
    """A whole order in a batch, or one of its picks as far as the file tells it."""

    batch: str
    order: str
    row: int | None = None
    position: int | None = None  # of the line in its order, where that is beyond doubt
    line: str | None = None  # as the file counts it, which may be in tens
    location: Any = None
    sku: str | None = None
    picked_at: float | None = None  # in seconds, where only the times tell the order of the walk


class _Turn(NamedTuple):
    time: float
    sequence: float
    visit: Visit


class GivenBatches(NamedTuple):
    names: list[str]
    visits: list[Visit]
    published: list[dict[str, Any]]  # of a plan as JSON: its whole batches, and those that it deferred


def read_batches(
    path: Path,
    data: bytes,
    floor: FloorFacts | None,
    order_ids: Iterable[str],
    settings: TableSettings,
    picks: PickList | None = None,
) -> GivenBatches:
    """Reads batches from a table, a plan or a JSON list of lists.

    `picks` is the pick list of the same command, whose choices of columns and rows count here where they fit.
    Without a `floor`, only the orders of each batch are read.
    """
    if is_table(path, data, when_unclear=path.suffix.lower() != ".json"):
        is_same_file = bool(picks and picks.table.source == str(path))
        table = Table(path, data, _own_settings(settings, is_same_file=is_same_file))
        if picks and is_same_file and picks.table.headers == table.headers:
            return _from_pick_list(table, picks)
        return _from_table(table, floor, list(order_ids))
    if data.lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"["):
        return _from_lists(path, data)
    plan = parse_plan(path, data)
    visits = [
        Visit(str(batch.id), pick.order, position=pick.line, location=stop.location)
        for batch in plan.batches
        for stop in batch.stops
        for pick in stop.picks
    ]
    published = [batch.model_dump(exclude={"path"}) for batch in plan.batches]
    published += [batch.model_dump() for batch in plan.backlog.batches] if plan.backlog else []
    return GivenBatches([str(batch.id) for batch in plan.batches], visits, published)


def as_start(batches: GivenBatches) -> list[Any]:
    """Gives a request's `start_from`: a plan's whole batches, or else lists in which each order stands once."""
    if batches.published:
        return batches.published
    first_batch: dict[str, str] = {}
    for visit in batches.visits:
        first_batch.setdefault(visit.order, visit.batch)
    orders_of: dict[str, list[str]] = {name: [] for name in batches.names}
    for order, batch in first_batch.items():
        orders_of[batch].append(order)
    return [orders for orders in orders_of.values() if orders]


def _from_lists(path: Path, data: bytes) -> GivenBatches:
    try:
        lists = json.loads(data)
    except (ValueError, RecursionError) as failure:
        raise InputError(str(path), f"is not JSON in UTF-8 or UTF-16: {failure}") from None
    for number, ids in enumerate(lists, 1):
        if not isinstance(ids, list) or any(type(name) not in (str, int, float) for name in ids):
            raise InputError(str(path), f'batch {number} must be a list of order ids, as in [["A", "B"], ["C"]]')
    visits = [Visit(str(number), str(name)) for number, ids in enumerate(lists, 1) for name in ids]
    return GivenBatches([str(number) for number in range(1, len(lists) + 1)], visits, [])


def _own_settings(settings: TableSettings, *, is_same_file: bool) -> TableSettings:
    """A column's position says nothing about another file, and a field left out of one is not left out of both."""
    main, own = settings.for_file(), settings.for_file("batches")
    columns = {
        name: header
        for name, header in main.column.items()
        if field_named(name) in _FIELDS and header and (is_same_file or not re.fullmatch("#[0-9]+", header))
    }
    sheet = own.sheet or (main.sheet if is_same_file else None)
    return replace(own, sheet=sheet, borrowed=replace(main, column=columns))


def _from_pick_list(table: Table, picks: PickList) -> GivenBatches:
    """Each row is the very line that it gave the request."""
    times = _find_batch_columns(table)
    settle(table, list(picks.table.column_of.values()))
    keep_data_rows(table, ["order", "batch"], continued=["order"])
    lines_of = defaultdict(list)
    for order, numbers in picks.line_rows.items():
        for position, number in enumerate(numbers, 1):
            lines_of[number].append((order, position))
    table.rows = [row for row in table.rows if row.number in lines_of]

    def visits(row: Row, batch: str, _order: str) -> list[Visit]:
        return [Visit(batch, order, row.number, position) for order, position in lines_of[row.number]]

    return _in_walking_order(table, times, visits)


def _from_table(table: Table, floor: FloorFacts | None, order_ids: list[str]) -> GivenBatches:
    if is_ours := {*_OUR_COLUMNS.values(), "tote"} <= set(table.headers) and not table.settings.column:
        table.named = {field: NamedColumn(field, header) for field, header in _OUR_COLUMNS.items()}
    times = _find_batch_columns(table)
    locations = floor and LocationColumns(table, floor, required=False, adds_codes=False)
    if locations:
        if len(candidates(table, "sku", strictly=True)) == 1:
            find(table, "sku")
        find(table, "line")
    settle(table)
    keep_data_rows(table, ["order", "batch"], continued=["order"])
    if locations:
        locations.prepare()
    # Our own sheets put an apostrophe before an id that looks like a formula.
    spelling = {as_sheet_text(name): name for name in order_ids} | {name: name for name in order_ids}

    def visits(row: Row, batch: str, order: str) -> list[Visit]:
        position = table.read(row, "line", table.numbers.whole) if is_ours else None
        line, sku = (table.read(row, field, as_text) for field in ("line", "sku"))
        location = next(iter(locations.read(row)), None) if locations else None
        return [Visit(batch, spelling.get(order, order), row.number, position, line, location, sku)]

    return _in_walking_order(table, times, visits)


def _find_batch_columns(table: Table) -> ScanTimes:
    for field in ("order", "batch"):
        find(table, field, required=True)
    if find(table, "sequence") and share(table, table.column_of["sequence"], lambda cell: ":" in str(cell)) > 0.5:
        table.named["picked_at"] = NamedColumn("picked_at", f"#{table.column_of.pop('sequence') + 1}")
    return ScanTimes(table, only_to_sort=True)


def _in_walking_order(
    table: Table, times: ScanTimes, visits_of: Callable[[Row, str, str], list[Visit]]
) -> GivenBatches:
    """Sorts each batch by its times, then by its sequence, and then by its rows."""
    times.prepare()
    time_of = {row.number: times.picked_at(row) for row in table.rows}
    if untimed := sorted(table.faults):
        table.note(f"has no time in row {listed(untimed)}, so those batches count as walked in the order of their rows")
        table.faults.clear()
    batch_of: dict[str, str] = {}  # A batch may stand on its order's first row alone.
    turns: dict[str, list[_Turn]] = defaultdict(list)
    for row in table.rows:
        order = table.read(row, "order", as_text, required=True) or ""
        if batch := table.read(row, "batch", as_text) or batch_of.get(order):
            batch_of[order] = batch
            sequence = table.read(row, "sequence", table.numbers.number, required=True) or 0
            turns[batch] += [_Turn(time_of[row.number], sequence, visit) for visit in visits_of(row, batch, order)]
    table.problems += [fault for faults in table.faults.values() for fault in faults]
    table.stop_on_problems()
    # A time that never differs within a batch is the batch's own, and says nothing of its walk.
    shows_walks = any(abs(turn.time - own[0].time) > 0 for own in turns.values() for turn in own)
    visits = []
    for own in turns.values():
        is_timed = shows_walks and not any(math.isnan(turn.time) for turn in own)
        own.sort(key=attrgetter("time", "sequence") if is_timed else attrgetter("sequence"))
        has_doubts = is_timed and "sequence" not in table.column_of
        visits += [turn.visit._replace(picked_at=turn.time) if has_doubts else turn.visit for turn in own]
    return GivenBatches(list(turns), visits, [])
