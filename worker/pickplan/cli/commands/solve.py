"""`pickplan solve`: a wave in, a plan out, without Redis."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from pickplan.cli.files import require_writable, write_text
from pickplan.cli.inputs import input_files, layouts_folder, read_wave
from pickplan.cli.options import OUTPUT_FILE, deferred_option, layouts_dir_option, plan_output_option, request_options
from pickplan.cli.output import exit_code, write_plan
from pickplan.cli.progress import progress_display
from pickplan.planning.options import PlanOptions
from pickplan.tables.dialogue import InputError

if TYPE_CHECKING:
    from pickplan.contract.plan import Plan
    from pickplan.contract.request import Request


@click.command()
@plan_output_option
@click.option("--map", "map_path", type=OUTPUT_FILE, help="Also write the map, as MAP.html.")
@deferred_option
@request_options
@layouts_dir_option
def solve(
    output: Path | None, map_path: Path | None, deferred: Path | None, layouts_dir: Path | None, **options: Any
) -> None:
    """Plan a wave here, without Redis.

    FILE is a JSON request, or a pick list (CSV, TSV, xlsx) with --layout and --cart. The plan goes to -o, or to
    standard output if that is not a terminal. Exits with 0 for a plan, 2 for a rejected wave, 1 for a failure.
    """
    from pickplan.contract.parsing import RejectedError, parse_request
    from pickplan.contract.plan import FieldError, rejected_plan

    outputs = [path.resolve() for path in (output or Path("-"), map_path, deferred) if path]
    if len(set(outputs)) < len(outputs):
        raise click.UsageError("two outputs would go to the same place: give -o, --map and --deferred a file each")
    for path in (output, map_path):
        require_writable(path, input_files(options))
    require_writable(deferred, input_files(options | {"backlog": None}))  # The backlog may be renewed in place.
    folder = layouts_folder(options["file"], layouts_dir)
    try:
        wave = read_wave(options, layouts_dir)
        request = parse_request(wave.body, folder)  # Here too, so that a refusal does not wait for the first compile.
    except InputError as refusal:
        errors = [FieldError(path=refusal.source, message=problem) for problem in refusal.problems]
        plan = rejected_plan(options["request_id"], errors)
        write_plan(plan, output)
    except RejectedError as refusal:
        plan = rejected_plan(refusal.request_id, refusal.errors)
        write_plan(plan, output)
    else:
        plan = plan_here(wave.body, request, folder)
        write_plan(plan, output, request.pickers.start if request.pickers else None, wave.draft, deferred)
        if map_path and plan.solver:
            from pickplan.report.map_page import render_map

            write_text(map_path, render_map(request, plan))
    sys.exit(exit_code(plan))


def plan_here(body: bytes, request: "Request", layouts_dir: Path) -> "Plan":
    """Plans in this process, and shows the progress. `request` is the validated `body`."""
    with progress_display() as on_progress:
        from pickplan.planner import plan_message
        from pickplan.planning.second_core import compiling_ahead, last_stages_for

        with compiling_ahead(last_stages_for(request)):
            return plan_message(body, PlanOptions(layouts_dir=layouts_dir, on_progress=on_progress))
