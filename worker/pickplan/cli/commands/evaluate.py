"""`pickplan evaluate`: what a site walks today, and what it would walk instead."""

import json
import sys
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from pickplan.cli.files import require_writable, write_text
from pickplan.cli.inputs import input_files, parsed_request, read_wave
from pickplan.cli.options import INPUT_FILE, OUTPUT_FILE, layouts_dir_option, request_options
from pickplan.cli.progress import progress_display
from pickplan.cli.terminal import note, with_answers
from pickplan.planning.options import OnProgress, PlanOptions
from pickplan.report.summary import print_rows
from pickplan.report.wording import counted, metres_text, saving_pct, saving_text
from pickplan.tables.dialogue import InputError
from pickplan.tables.files.opening import read_bytes
from pickplan.text import plain

if TYPE_CHECKING:
    from pickplan.contract.plan import Summary
    from pickplan.contract.request import Request
    from pickplan.intake.walked_lines import Rows
    from pickplan.planning.evaluate import Evaluation

_ORDER_BY_ORDER = "without lines or locations, the batches count as walked order by order, which may overstate them"


@click.command()
@click.option("-o", "--output", type=OUTPUT_FILE, help="Write the scores, batch by batch, as JSON.")
@click.option("--no-plan", is_flag=True, help="Only score the batches; do not search for better ones.")
@request_options
@click.argument("batches", type=INPUT_FILE)
@layouts_dir_option
def evaluate(batches: Path, output: Path | None, no_plan: bool, layouts_dir: Path | None, **options: Any) -> None:
    """Score the batches that you walk today.

    Shows their distance as walked, with the best route for each, and with the same orders batched anew. FILE is as
    for solve. BATCHES is a table of batch and order (and line or location) in walking order, a plan, or a JSON list
    of lists of order ids.
    """
    from pickplan.contract.errors import RejectedError

    require_writable(output, [batches, *input_files(options)])
    request, walked, given = _read(batches, options, layouts_dir)
    if not any(given.values()):
        raise InputError(str(batches), "holds no batches")
    with progress_display() as on_progress:
        from pickplan.planning import evaluate as scoring

        try:
            evaluation = scoring.evaluate(walked, list(given.values()))
        except RejectedError as refusal:
            raise InputError(str(batches), *(f"{error.path}: {error.message}" for error in refusal.errors)) from None
        rebatched = None if no_plan else _rebatched(request, evaluation, on_progress)
    report = _report(request, list(given), evaluation, rebatched)
    several_lines = {order.id for order in request.orders if len(order.lines) > 1}
    if any(line is None and name in several_lines for rows in given.values() for name, line in rows):
        report["warnings"].append(_ORDER_BY_ORDER)
    if output or not sys.stdout.isatty():
        write_text(output, json.dumps(report, ensure_ascii=False) + "\n")
    _print_report(report, err=not sys.stdout.isatty())


def _read(
    path: Path, options: dict[str, Any], layouts_dir: Path | None
) -> tuple["Request", "Request", dict[str, "Rows"]]:
    """Gives the request, the same with its lines in the bins that were visited, and the batches by name."""
    from pickplan.intake.walked_lines import walked_lines
    from pickplan.tables.fields.floor_facts import FloorFacts
    from pickplan.tables.readers.batch_list import read_batches
    from pickplan.tables.settings import table_settings

    body, draft, options = read_wave(options, layouts_dir)
    request = parsed_request(body, options, layouts_dir)
    floor = draft.floor if draft else FloorFacts(request.layout.model_dump(exclude_none=True))
    picks = draft.pick_lists[-1] if draft and draft.pick_lists else None
    data, ids = read_bytes(path), [order.id for order in request.orders]
    batches, _ = with_answers(options, lambda own: read_batches(path, data, floor, ids, table_settings(own), picks))
    walked, rows = walked_lines(str(path), request, batches)
    return request, walked, dict(zip(batches.names, rows, strict=True))


def _rebatched(request: "Request", evaluation: "Evaluation", on_progress: OnProgress) -> "Summary":
    """Plans the orders that were scored, and no others."""
    from pickplan.planner import plan_message

    scored = set(evaluation.scored_orders)
    orders = [order for order in request.orders if order.id in scored]
    # The batches as walked hold all of them, so none is deferred here, nor tied to a cart.
    pickers = request.pickers and request.pickers.model_copy(update={"release_s": None})
    same = request.model_copy(update={"orders": orders, "pickers": pickers, "keep": None})
    body = same.model_dump_json(exclude_none=True).encode()
    plan = plan_message(body, PlanOptions(ignore_deadline=True, on_progress=on_progress))
    if plan.errors:
        raise click.ClickException(plain(plan.errors[0].message))
    return plan.summary


def _report(
    request: "Request", names: list[str], evaluation: "Evaluation", rebatched: "Summary | None"
) -> dict[str, Any]:
    def figures(distance_m: float, batches: int) -> dict[str, float]:
        saving = round(saving_pct(distance_m, evaluation.as_walked_m), 2)
        return {"distance_m": distance_m, "batches": batches, "saving_pct": saving}

    return {
        "request_id": request.request_id,
        "orders": len(evaluation.scored_orders),
        "as_walked": figures(evaluation.as_walked_m, len(names)),
        "rerouted": figures(evaluation.rerouted_m, len(names)),
        "rebatched": figures(rebatched.distance_m, rebatched.batches) if rebatched else None,
        "batches": [{"id": name, **asdict(score)} for name, score in zip(names, evaluation.batches, strict=True)],
        "missing_orders": evaluation.missing_orders,
        "unplanned": [entry.model_dump() for entry in evaluation.unplanned],
        "warnings": list(evaluation.warnings),
    }


def _print_report(report: dict[str, Any], err: bool) -> None:
    click.echo(plain(f"{report['request_id']}: {counted(report['orders'], 'order')}"), err=err)
    labels = {"as_walked": "As walked", "rerouted": "Same batches, best routes", "rebatched": "Batched anew"}
    rows = []
    for key, label in labels.items():
        if own := report[key]:
            saving = "" if key == "as_walked" else saving_text(own["distance_m"], report["as_walked"]["distance_m"])
            rows.append((label, metres_text(own["distance_m"]), counted(own["batches"], "batch"), saving))
    print_rows(rows, err=err)
    for warning in report["warnings"]:
        note(f"Warning: {warning}")
