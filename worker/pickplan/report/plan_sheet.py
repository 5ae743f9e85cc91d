"""A plan as CSV, one row per pick in walking order."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime, timedelta

from pickplan.contract.plan import Plan
from pickplan.contract.request import Request
from pickplan.report.wording import location_text, plain

_FORMULA_STARTS = ("=", "+", "-", "@", "\uff1d", "\uff0b", "\uff0d", "\uff20")


def render_csv(request: Request, plan: Plan) -> str:
    return picks_csv(plan, request.pickers.start if request.pickers else None)


def picks_csv(plan: Plan, start: datetime | None) -> str:
    """Every row is a pick, unless the plan has only errors to show. `start` is when the crew starts."""
    if plan.errors:
        return _csv([("status", "path", "message"), *((plan.status, e.path, e.message) for e in plan.errors)])
    return _csv(_pick_rows(plan, start))


def unplanned_csv(plan: Plan) -> str:
    return _csv([("order", "reason", "message"), *((u.order, u.reason, u.message) for u in plan.unplanned)])


def as_sheet_text(text: str) -> str:
    """An apostrophe keeps a spreadsheet from running the text as a formula."""
    return ("'" if text.lstrip().startswith(_FORMULA_STARTS) else "") + plain(text)


def _pick_rows(plan: Plan, start: datetime | None) -> Iterator[Sequence[object]]:
    crew_columns = ["picker", "start", "start_s"] if plan.late is not None else []
    yield ["batch", *crew_columns, "stop", "location", "order", "line", "sku", "quantity", "tote"]
    for batch in plan.batches:
        since = timedelta(seconds=round(batch.start_s or 0))
        crew = [batch.picker, (start + since).isoformat() if start else str(since), batch.start_s]
        for number, stop in enumerate(batch.stops, 1):
            head = [batch.id, *crew[: len(crew_columns)], number, location_text(stop.location)]
            for pick in stop.picks:
                yield [*head, pick.order, pick.line, pick.sku, pick.quantity, pick.tote]


def _csv(rows: Iterable[Sequence[object]]) -> str:
    buffer = io.StringIO()
    csv.writer(buffer).writerows([as_sheet_text(c) if isinstance(c, str) else c for c in row] for row in rows)
    text = buffer.getvalue()
    return text if text.isascii() else "\ufeff" + text  # Excel reads UTF-8 only after the mark.
