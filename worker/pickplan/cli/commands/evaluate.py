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
from pickplan.report.summary import print_rows
from pickplan.report.wording import counted
from pickplan.tables.dialogue import InputError
from pickplan.tables.files.opening import read_bytes
from pickplan.text import plain

if TYPE_CHECKING:
    from pickplan.contract.request import Request
    from pickplan.intake.walked_lines import WalkedWave

_ORDER_BY_ORDER = "without lines or locations, the batches count as walked order by order, which may overstate them"


@click.command()
@click.option("-o", "--output", type=OUTPUT_FILE, help="Write the scores, batch by batch, as JSON.")
@click.option("--no-plan", is_flag=True, help="Only score the batches; do not search for better ones.")
@request_options
@click.argument("batches", type=INPUT_FILE)
@layouts_dir_option
def evaluate(batches: Path, output: Path | None, no_plan: bool, layouts_dir: Path | None, **options: Any) -> None:
    """Score the batches that you walk today.

    Shows their distance as walked, with the best route for each, and with the same orders batched anew: on carts no
    fuller than yours, and on those of --cart. FILE is as for solve. BATCHES is a table of batch and order (and line or
    location) with times or in walking order, a plan, or a JSON list of lists of order ids.
    """
    from pickplan.contract.errors import RejectedError

    require_writable(output, [batches, *input_files(options)])
    request, walked = _read(batches, options, layouts_dir)
    if not any(walked.rows.values()):
        raise InputError(str(batches), "holds no batches")
    with progress_display() as on_progress:
        from pickplan.hourly.loop import NoPlanError
        from pickplan.planning import evaluate as scoring
        from pickplan.replay.one_wave import compared
        from pickplan.replay.results.comparison import rows_for_terminal

        times = [walked.times.get(name) for name in walked.rows]
        try:
            evaluation = scoring.evaluate(walked.request, list(walked.rows.values()), times)
            steps = compared(request, evaluation, on_progress, plans_anew=not no_plan)
        except RejectedError as refusal:
            raise InputError(str(batches), *(f"{error.path}: {error.message}" for error in refusal.errors)) from None
        except NoPlanError as failure:
            raise click.ClickException(plain(failure)) from None
    warnings = list(evaluation.warnings)
    several_lines = {order.id for order in request.orders if len(order.lines) > 1}
    if any(line is None and name in several_lines for rows in walked.rows.values() for name, line in rows):
        warnings.append(_ORDER_BY_ORDER)
    report = {
        "request_id": request.request_id,
        "orders": len(evaluation.scored_orders),
        **{name: own.model_dump() if own else None for name, own in steps.items()},
        "batches": [{"id": name, **asdict(score)} for name, score in zip(walked.rows, evaluation.batches, strict=True)],
        "missing_orders": evaluation.missing_orders,
        "unplanned": [entry.model_dump() for entry in evaluation.unplanned],
        "warnings": warnings,
    }
    is_piped = not sys.stdout.isatty()
    if output or is_piped:
        write_text(output, json.dumps(report, ensure_ascii=False) + "\n")
    click.echo(plain(f"{request.request_id}: {counted(len(evaluation.scored_orders), 'order')}"), err=is_piped)
    print_rows(rows_for_terminal(steps), err=is_piped)
    for warning in warnings:
        note(f"Warning: {warning}")


def _read(path: Path, options: dict[str, Any], layouts_dir: Path | None) -> tuple["Request", "WalkedWave"]:
    """Gives the request as it was sent, and as it was walked."""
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
    return request, walked_lines(str(path), request, batches)
