"""Writes a plan, its summary and its deferred orders, and gives the exit code that tells a script how it went."""

import sys
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

from pickplan.cli.files import write_text
from pickplan.cli.terminal import note
from pickplan.report.summary import print_summary
from pickplan.report.wording import counted

if TYPE_CHECKING:
    from pickplan.contract.plan import Plan
    from pickplan.intake.message import DraftRequest

_EXIT_CODES = {"planned": 0, "partial": 0, "failed": 1, "rejected": 2, "cancelled": 3}


def exit_code(plan: "Plan") -> int:
    """Tells a script how planning went."""
    return _EXIT_CODES[plan.status]


def write_plan(
    plan: "Plan",
    path: Path | None,
    start: datetime | None = None,
    draft: "DraftRequest | None" = None,
    deferred: Path | None = None,
) -> None:
    """Writes the plan to `path` or to a pipe, and its summary where a person looks. `start` is the crew's.

    With the readers' `draft`, messages name the file's rows and flags, and deferred orders are written too.
    """
    if draft:
        from pickplan.intake.hints import for_command_line

        draft.explain(plan, for_command_line)
    if path and path.suffix.lower() == ".csv":
        _write_sheet(plan, path, start)
    elif path or not sys.stdout.isatty():
        write_text(path, plan.to_json() + "\n")
    if sys.stdout.isatty():
        print_summary(plan)
    elif path or plan.status != "planned":
        print_summary(plan, err=True)
    if draft and not plan.errors:
        _write_deferred(plan, draft, deferred, path)


def _write_deferred(plan: "Plan", draft: "DraftRequest", path: Path | None, output: Path | None) -> None:
    """Writes even a list of none, so that an earlier run's orders are not picked twice."""
    if path is None and output and output.is_file():
        beside = output.with_suffix(".deferred.csv" if draft.pick_lists else ".deferred.json")
        if plan.deferred is not None or draft.backlog == beside.resolve():
            path = beside
    if path:
        write_text(path, draft.deferred(plan.deferred or []))
    if plan.deferred:
        where = f"are in {path}, for the next run's --backlog" if path else "are not written: give -o or --deferred"
        note(f"The deferred orders ({len(plan.deferred):,}) {where}")


def _write_sheet(plan: "Plan", path: Path, start: datetime | None) -> None:
    """Unplanned orders go to a file beside it, so that every row of the sheet is a pick."""
    from pickplan.report.plan_sheet import picks_csv, unplanned_csv

    write_text(path, picks_csv(plan, start))
    beside = path.with_suffix(".unplanned.csv")
    if plan.unplanned or beside.exists():  # An earlier plan's list must not pass for this one's.
        write_text(beside, unplanned_csv(plan))
    if plan.unplanned:
        note(f"{path} lacks {counted(len(plan.unplanned), 'unplanned order')}: see {beside}")
