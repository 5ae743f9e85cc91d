"""A plan in a few lines, for a person at a terminal."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, compress
from typing import TYPE_CHECKING

import click

from pickplan.report.wording import (
    counted,
    duration_text,
    hours_text,
    labour_saving_text,
    metres_text,
    saving_text,
    telling_gap_pct,
)
from pickplan.text import location_text, plain

if TYPE_CHECKING:
    from pickplan.contract.plan import Backlog, Plan, Summary

_ROWS_SHOWN = 10
_ORDERS_WIDTH = 36
_COLOURS = {"planned": "green", "partial": "yellow"}


def print_summary(plan: "Plan", *, err: bool = False) -> None:
    """Prints a plan's status, figures and troubles. With `err` it goes to standard error, without the batches."""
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
    changes = [
        (f"cart {change.keep}", "set aside" if change.set_aside else "changed", change.message)
        for change in plan.keep_changes or ()
    ]
    _print_section("Kept carts that no longer fit", changes, err)
    _print_section("Late orders", [(late.order, duration_text(late.late_s)) for late in plan.late or ()], err)
    late_anyway = [(late.order, duration_text(late.late_s)) for late in plan.backlog.late] if plan.backlog else []
    _print_section("Deferred orders that will be late even so", late_anyway, err)
    passed_over = [(e.sku, location_text(e.location), e.reason) for e in plan.passed_over or ()]
    _print_section("Stock passed over", passed_over, err)


def print_rows(rows: Iterable[Sequence[str]], *, err: bool = False) -> None:
    """Prints a table with its columns lined up."""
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
    yield "Work", f"{work}, carts {summary.utilization:.0%} full" if plan.batches else "nothing to pick"
    if plan.backlog:
        yield "Deferred", _backlog_text(plan.backlog, len(plan.deferred or ()))
    if not plan.batches:
        return
    yield from _distance_and_saving(summary)
    if summary.lower_bound_m is not None and (gap_pct := telling_gap_pct(summary)) is not None:
        yield "Lower bound", f"{metres_text(summary.lower_bound_m)}; proven gap {gap_pct:.2f}%"
    elif summary.lower_bound_m is not None:
        yield "Lower bound", "too weak to say how near this plan is to the shortest"
    yield from _cart_and_stock_figures(plan)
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


def _distance_and_saving(summary: "Summary") -> Iterator[tuple[str, str]]:
    before_m, before_s = summary.shorter_baseline_m, summary.shorter_baseline_labour_s
    before, saving = metres_text(before_m), saving_text(summary.distance_m, before_m)
    yield "Distance", metres_text(summary.distance_m)
    if summary.labour_s is not None and before_s is not None:
        yield "Labour", hours_text(summary.labour_s)
        before += f", {hours_text(before_s)}"
        saving += f" and {labour_saving_text(summary.labour_s, before_s)}"
    yield "Saving", f"{saving}, against carts filled in turn ({before})"
    yield "", "For the saving against what you walk today, see pickplan replay"


def _backlog_text(backlog: "Backlog", orders: int) -> str:
    due = f"; the first is due {backlog.nearest_due:%Y-%m-%d %H:%M %Z}" if backlog.nearest_due else ""
    return f"{counted(orders, 'order')} behind the cut at {duration_text(backlog.release_s)}{due}"


def _cart_and_stock_figures(plan: "Plan") -> Iterator[tuple[str, str]]:
    picks = [pick for batch in plan.batches for stop in batch.stops for pick in stop.picks]
    if kinds := Counter(batch.cart for batch in plan.batches if batch.cart):
        yield "Carts", ", ".join(f"{count:,} {name}" for name, count in kinds.items())
    if totes := sum(batch.load.get("totes", 0) for batch in plan.batches):
        yield "Totes", f"{totes:,}"
    if kept := sum(batch.kept is not None for batch in plan.batches):
        yield "Kept", f"{counted(kept, 'cart')} already set up"
    if len(layers := {pick.layer or 0 for pick in picks}) > 1:
        yield "Layers", f"{len(layers):,}, the lowest picked first"
    if entries := [pick.stock for pick in picks if pick.stock]:
        yield "Stock", f"{counted(len(entries), 'pick')} from {len(set(entries)):,} of its entries"


def _batch_rows(plan: "Plan") -> list[list[str]]:
    rows = [
        [
            str(batch.id),
            f"picker {batch.picker}" if batch.picker else "",
            batch.cart or "",
            "kept" if batch.kept else "",
            metres_text(batch.distance_m),
            f"{batch.utilization:.0%} full",
            _first_orders(batch.orders),
        ]
        for batch in plan.batches
    ]
    filled = [any(column) for column in zip(*rows, strict=True)]
    return [list(compress(row, filled)) for row in rows]


def _first_orders(orders: list[str]) -> str:
    """Only whole ids, since a cut one would read as another order's."""
    count = max(1, sum(width <= _ORDERS_WIDTH for width in accumulate(len(name) + 2 for name in orders)))
    return ", ".join(orders[:count]) + (f" and {len(orders) - count} more" if orders[count:] else "")
