"""A plan in a few lines, for a person at a terminal."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate
from typing import TYPE_CHECKING

import click

from pickplan.report.wording import counted, duration_text, metres_text, plain, saving_text

if TYPE_CHECKING:
    from pickplan.contract.plan import Plan

_ROWS_SHOWN = 10
_ORDERS_WIDTH = 36
_COLOURS = {"planned": "green", "partial": "yellow"}


def print_summary(plan: "Plan", *, err: bool = False) -> None:
    status = click.style(plan.status, fg=_COLOURS.get(plan.status, "red"), bold=True)
    revision = f", revision {plan.revision}" if plan.revision > 1 else ""
    click.echo(f"{plain(plan.request_id or 'Request')}{revision}: {status}", err=err)
    for error in plan.errors:
        click.echo(plain(f"  {error.path or 'the message'}: {error.message}"), err=err)
    if plan.solver:
        print_rows(_figures(plan), err=err)
    if plan.batches and not err:
        _print_section("Batches", _batch_rows(plan), err)
    _print_section("Unplanned orders", [(u.order, u.reason, u.message) for u in plan.unplanned], err)
    _print_section("Late orders", [(late.order, duration_text(late.late_s)) for late in plan.late or ()], err)


def print_rows(rows: Iterable[Sequence[str]], *, err: bool = False) -> None:
    cells = [[plain(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        click.echo("  " + "  ".join(map(str.ljust, row, widths)).rstrip(), err=err)


def _print_section(title: str, rows: Sequence[Sequence[str]], err: bool) -> None:
    if not rows:
        return
    click.secho(f"\n{title} ({len(rows):,})", bold=True, err=err)
    print_rows(rows[:_ROWS_SHOWN], err=err)
    if len(rows) > _ROWS_SHOWN:
        click.echo(f"  and {len(rows) - _ROWS_SHOWN:,} more in the plan", err=err)


def _figures(plan: "Plan") -> Iterator[tuple[str, str]]:
    summary = plan.summary
    orders = len({order for batch in plan.batches for order in batch.orders})
    work = f"{counted(orders, 'order')} in {counted(summary.batches, 'batch')}"
    if not plan.batches:
        yield "Work", "nothing to pick"
        return
    yield "Work", f"{work}, carts {summary.utilization:.0%} full"
    yield "Distance", metres_text(summary.distance_m)
    saving = saving_text(summary.distance_m, summary.baseline_distance_m)
    yield "Baseline", f"{metres_text(summary.baseline_distance_m)}; this plan is {saving}"
    if summary.lower_bound_m is not None and summary.gap_pct is not None:
        yield "Lower bound", f"{metres_text(summary.lower_bound_m)}; proven gap {summary.gap_pct:.2f}%"
    if plan.split_orders:
        yield "Split", f"{counted(len(plan.split_orders), 'order')} over several carts"
    if summary.finish_s is not None:
        late = counted(summary.late_orders or 0, "order")
        weighted = f" (weighted: {duration_text(s)})" if (s := summary.weighted_lateness_s) else ""
        yield "Crew", f"finishes after {duration_text(summary.finish_s)}; {late} late{weighted}"
    if solver := plan.solver:
        effort = f"{counted(solver.iterations, 'iteration')} in {solver.runtime_s:.1f} s"
        yield "Search", f"{solver.algorithm}, {effort}; stopped: {solver.stop_reason}"
        if solver.fallback:
            yield "Fallback", solver.fallback
        if (solver.deadline_slack_s or 0) < 0:
            yield "Deadline", f"missed by {duration_text(-(solver.deadline_slack_s or 0))}"


def _batch_rows(plan: "Plan") -> list[list[str]]:
    rows = []
    for batch in plan.batches:
        picker = [] if batch.picker is None else [f"picker {batch.picker}"]
        shown = _first_orders(batch.orders)
        rows.append([str(batch.id), *picker, metres_text(batch.distance_m), f"{batch.utilization:.0%} full", shown])
    return rows


def _first_orders(orders: list[str]) -> str:
    """Only whole ids, since a cut one would read as another order's."""
    count = max(1, sum(width <= _ORDERS_WIDTH for width in accumulate(len(name) + 2 for name in orders)))
    return ", ".join(orders[:count]) + (f" and {len(orders) - count} more" if orders[count:] else "")
