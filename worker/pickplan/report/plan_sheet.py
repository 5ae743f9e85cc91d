"""A plan as CSV, one row per pick in walking order."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime, timedelta
from pathlib import Path

from pickplan.cli.files import write_text
from pickplan.cli.terminal import note, plain
from pickplan.contract.plan import Plan
from pickplan.report.wording import counted, location_text

_FORMULA_STARTS = ("=", "+", "-", "@", "\uff1d", "\uff0b", "\uff0d", "\uff20")


def write_sheet(plan: Plan, path: Path, start: datetime | None) -> None:
    """Unplanned orders go to a file beside it, so that every row of the sheet is a pick."""
    if plan.errors:
        _write_csv(path, [("status", "path", "message"), *((plan.status, e.path, e.message) for e in plan.errors)])
    else:
        _write_csv(path, _pick_rows(plan, start))
    beside = path.with_suffix(".unplanned.csv")
    if plan.unplanned or beside.exists():  # An earlier plan's list must not pass for this one's.
        _write_csv(beside, [("order", "reason", "message"), *((u.order, u.reason, u.message) for u in plan.unplanned)])
    if plan.unplanned:
        note(f"{path} lacks {counted(len(plan.unplanned), 'unplanned order')}: see {beside}")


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


def _write_csv(path: Path, rows: Iterable[Sequence[object]]) -> None:
    buffer = io.StringIO()
    csv.writer(buffer).writerows([as_sheet_text(c) if isinstance(c, str) else c for c in row] for row in rows)
    text = buffer.getvalue()
    write_text(path, text if text.isascii() else "\ufeff" + text)  # Excel reads UTF-8 only after the mark.
