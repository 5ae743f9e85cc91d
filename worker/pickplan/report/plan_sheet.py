"""A plan as CSV, one row per pick in walking order."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime, timedelta

from pickplan.contract.plan import Plan
from pickplan.report.pick_details import details_of
from pickplan.text import as_sheet_text, location_text


def picks_csv(plan: Plan, start: datetime | None) -> str:
    """The CSV of a plan's picks, or of its errors if it has any. `start` is when the crew starts."""
    if plan.errors:
        return _csv([("status", "path", "message"), *((plan.status, e.path, e.message) for e in plan.errors)])
    return _csv(_pick_rows(plan, start))


def unplanned_csv(plan: Plan) -> str:
    """The CSV of the orders that were left out, each with its reason."""
    return _csv([("order", "reason", "message"), *((u.order, u.reason, u.message) for u in plan.unplanned)])


def _pick_rows(plan: Plan, start: datetime | None) -> Iterator[Sequence[object]]:
    """The columns that every plan has come first, and keep their places. Others follow only where a pick has them."""
    crew_columns = ["picker", "start", "start_s"] if plan.late is not None else []
    fixed = ["batch", *crew_columns, "stop", "location", "order", "line", "sku", "quantity", "tote"]
    picks = [(batch, pick) for batch in plan.batches for stop in batch.stops for pick in stop.picks]
    details = [details_of(pick) for _, pick in picks]
    further = {
        name: [getattr(item, name) for item in details]
        for name in ("site_line", "description", "lot", "expiry", "unit")
    }
    further |= {
        "stock": [pick.stock for _, pick in picks],
        "layer": [pick.layer or 0 for _, pick in picks],
        "cart": [batch.cart for batch, _ in picks],
        "kept": [batch.kept for batch, _ in picks],
    }
    further = {name: cells for name, cells in further.items() if any(cells)}
    for header in dict.fromkeys(header for item in details for header in item.carried):
        name = header
        while name.casefold() in fixed or name in further:  # A reader must find each column by its name.
            name = f"site_{name}"
        further[name] = [item.carried.get(header) for item in details]
    yield [*fixed, *further]
    for row, *cells in zip(_fixed_cells(plan, start), *further.values(), strict=True):
        yield [*row, *cells]


def _fixed_cells(plan: Plan, start: datetime | None) -> Iterator[list[object]]:
    for batch in plan.batches:
        crew: list[object] = []
        if plan.late is not None:
            since = timedelta(seconds=round(batch.start_s or 0))
            crew = [batch.picker, (start + since).isoformat() if start else str(since), batch.start_s]
        for number, stop in enumerate(batch.stops, 1):
            head = [batch.id, *crew, number, location_text(stop.location)]
            for pick in stop.picks:
                yield [*head, pick.order, pick.line, pick.sku, pick.quantity, pick.tote]


def _csv(rows: Iterable[Sequence[object]]) -> str:
    buffer = io.StringIO()
    csv.writer(buffer).writerows([as_sheet_text(c) if isinstance(c, str) else c for c in row] for row in rows)
    text = buffer.getvalue()
    return text if text.isascii() else "\ufeff" + text  # Excel reads UTF-8 only after the mark.
