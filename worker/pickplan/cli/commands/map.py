"""`pickplan map`: a plan drawn on its floor."""

import sys
from pathlib import Path
from typing import Any

import click

from pickplan.cli.files import require_writable, write_text
from pickplan.cli.inputs import input_files, parsed_request, read_wave
from pickplan.cli.options import INPUT_FILE, OUTPUT_FILE, layouts_dir_option, request_options
from pickplan.tables.dialogue import InputError
from pickplan.tables.files.opening import read_bytes


@click.command("map")
@click.option("-o", "--output", type=OUTPUT_FILE, help="MAP.html. By default standard output, if that is a pipe.")
@request_options
@click.argument("plan_file", metavar="PLAN", type=INPUT_FILE)
@layouts_dir_option
def draw_map(plan_file: Path, output: Path | None, layouts_dir: Path | None, **options: Any) -> None:
    """Draw a plan as one HTML page, with pick sheets to print.

    Give FILE and its options as you gave them to solve, and the PLAN that it wrote as JSON.
    """
    from pickplan.cli.plan_fit import misfits
    from pickplan.report.map_page import render_map
    from pickplan.tables.readers.plan_file import parse_plan

    if output is None and sys.stdout.isatty():
        raise click.UsageError("name the page with -o MAP.html")
    require_writable(output, [plan_file, *input_files(options)])
    plan = parse_plan(plan_file, read_bytes(plan_file))
    request = parsed_request(read_wave(options, layouts_dir).body, options, layouts_dir)
    if misfit := next(misfits(plan, request), None):
        raise InputError(str(plan_file), f"is not a plan for {options['file']} with these options: {misfit}")
    write_text(output, render_map(request, plan))
