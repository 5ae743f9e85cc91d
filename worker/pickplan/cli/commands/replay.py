"""`pickplan replay`: what a site would save, from its own scan log."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from pickplan.cli.files import require_writable, write_text
from pickplan.cli.inputs import input_files, layouts_folder, parsed_request
from pickplan.cli.options import OUTPUT_FILE, layouts_dir_option, request_options
from pickplan.cli.progress import progress_display
from pickplan.cli.terminal import note, with_answers
from pickplan.intake.options import Options
from pickplan.report.summary import print_rows
from pickplan.report.wording import counted
from pickplan.tables.dialogue import InputError
from pickplan.tables.files.opening import error_lines, read_bytes
from pickplan.text import plain

if TYPE_CHECKING:
    from pickplan.intake.from_scan_log import DraftReplay
    from pickplan.replay.choices import ReplayChoices
    from pickplan.replay.results.report import ReplayReport

_PAGE_SUFFIXES = (".html", ".htm")


def _report_paths(_context: click.Context, _option: click.Parameter, paths: tuple[Path, ...]) -> tuple[Path, ...]:
    if any(str(path) != "-" and path.suffix.lower() not in (".json", *_PAGE_SUFFIXES) for path in paths):
        raise click.BadParameter("a report is written as .html or .json")
    return paths


@click.command()
@click.option(
    "-o",
    "--output",
    "outputs",
    type=OUTPUT_FILE,
    multiple=True,
    callback=_report_paths,
    help="REPORT.html, a page to forward, or REPORT.json. Repeat it for both.",
)
@click.option(
    "--every",
    "every_s",
    type=click.IntRange(60, 86_400),
    default=3600,
    show_default=True,
    metavar="SECONDS",
    help="How often it plans.",
)
@request_options
@layouts_dir_option
def replay(outputs: tuple[Path, ...], every_s: int, layouts_dir: Path | None, **options: Any) -> None:
    """Show what you would save, from your own scan log.

    FILE has a row for each pick, with its batch, order and location, and if possible picked_at, picker, started_at and
    arrived_at. Your times are fitted to it, and its orders are planned again. --time-limit is for each wave. Run it
    with another --cart, --pickers or --every to ask "what if".
    """
    from pickplan.contract.errors import RejectedError

    for path in (*outputs, options["save_site"]):
        require_writable(path, input_files(options | {"site": None}))
    choices = _choices(options, every_s)
    draft, options = _read(options, layouts_dir)
    request = parsed_request(draft.body, options, layouts_dir)
    with progress_display() as on_progress:
        on_progress("Loading the solver", 0, 0, None)
        from pickplan.hourly.loop import NoPlanError
        from pickplan.replay.results.caveats import with_caveats
        from pickplan.replay.results.findings import report_of
        from pickplan.replay.results.page import render_replay
        from pickplan.replay.study import study

        try:
            found = study(options["file"].name, draft.log, request, choices, on_progress)
        except RejectedError as refusal:
            raise InputError(str(options["layout"]), *error_lines(refusal.errors)) from None
        except NoPlanError as failure:
            raise click.ClickException(plain(f"{failure}. If the wave is too large, give a shorter --every")) from None
        report = with_caveats(report_of(found), found)
    for path in outputs or ([] if sys.stdout.isatty() else [Path("-")]):
        is_page = path.suffix.lower() in _PAGE_SUFFIXES
        write_text(path, render_replay(report, found) if is_page else report.model_dump_json() + "\n")
    _print_report(report, err=not sys.stdout.isatty())
    if options["save_site"]:
        _save(report, options)


def _choices(options: Options, every_s: int) -> "ReplayChoices":
    """On times and crew, the command line outranks the log, and the log outranks the site file."""
    from pydantic import ValidationError

    from pickplan.contract.request import Pickers
    from pickplan.intake.from_scan_log import OF_ONE_WAVE
    from pickplan.replay.choices import ReplayChoices

    context = click.get_current_context()
    typed = {name for name in options if context.get_parameter_source(name) is ParameterSource.COMMANDLINE}
    if unused := [f"--{name.replace('_', '-')}" for name in OF_ONE_WAVE if name in typed]:
        note(f"Not used, since the log tells the bins and the times: {', '.join(unused)}")
    crew = {name: options[name] for name in Pickers.model_fields if options.get(name) is not None and name != "start"}
    try:
        Pickers.model_validate({"count": 1} | crew)
    except ValidationError as failure:
        raise InputError("pickers", *(f"{error['loc'][0]}: {error['msg']}" for error in failure.errors())) from None
    count = crew.pop("count", None)
    return ReplayChoices(
        every_s=every_s,
        has_carts=bool(options["cart"]),
        pickers=count if "count" in typed else None,
        held_times={name: value for name, value in crew.items() if name in typed},
        usual_times=crew,
    )


def _read(options: Options, layouts_dir: Path | None) -> tuple["DraftReplay", Options]:
    from pickplan.intake.from_scan_log import replay_from_scan_log

    file = options["file"]
    data, folder = read_bytes(file), layouts_folder(file, layouts_dir)

    def read(own: Options) -> "DraftReplay":
        label = "Reading the log"
        with progress_display() as on_progress:  # It ends before a question is asked.
            on_progress(label, 0, 0, None)
            return replay_from_scan_log(
                file, data, own, folder, lambda done, rows: on_progress(label, done, rows, None)
            )

    return with_answers(options, read)


def _print_report(report: "ReplayReport", err: bool) -> None:
    from pickplan.replay.results.comparison import rows_for_terminal

    size = f"{counted(report.picks, 'pick')} of {counted(report.orders, 'order')} on {counted(len(report.days), 'day')}"
    click.echo(plain(f"{report.log}: {size}"), err=err)
    print_rows(rows_for_terminal(dict(report)), err=err)
    if spread := report.uncertainty.labour_saving_pct:
        click.echo(f"The range of the labour saved is {spread[0]:.1f}% to {spread[1]:.1f}%.", err=err)
    if report.fit and report.fit.tour_error_pct is not None:
        errors = f"{report.fit.tour_error_pct:.1f}% (median), and their sum by {report.fit.total_error_pct:.1f}%"
        click.echo(f"With breaks left out, the fit misses tours that it did not see by {errors}.", err=err)
    for warning in report.warnings:
        note(f"Warning: {warning}")
    for assumption in report.assumptions:
        note(f"- {assumption}")


def _save(report: "ReplayReport", options: Options) -> None:
    """Keeps the options and the times, which need a crew beside them."""
    from pickplan.intake.site_file import save_site

    saved = dict(options)
    if report.times:
        saved |= report.times | {"count": options["count"] or report.pickers}
    save_site(options["save_site"], saved)
    note(f"Saved the options{' and the times' if report.times else ''} in {options['save_site']}")
