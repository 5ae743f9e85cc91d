"""`pickplan layout`: a layout drafted from a location master, and a map to check it by."""

import shlex
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from pickplan.cli.files import require_writable, write_text
from pickplan.cli.options import INPUT_FILE, OUTPUT_FILE, table_options
from pickplan.cli.terminal import ask, can_ask, note, with_answers
from pickplan.report.wording import counted
from pickplan.tables.dialogue import InputError, listed
from pickplan.tables.files.opening import read_bytes
from pickplan.tables.settings import table_settings

if TYPE_CHECKING:
    from pickplan.drafting.draft import Draft
    from pickplan.drafting.interview import Interview

_MEASUREMENTS = {
    "code-format": ("TEMPLATE", "Where a code has its parts, as in {aisle}-{bay} or {zone:1}{aisle:2}{bay:2}."),
    "zones": ("separate|shared", "Whether aisles of one name in several zones are separate aisles."),
    "aisles": ("A,B,C", "The aisles from left to right. A+B is two racks that face one aisle."),
    "aisle-spacing": ("M[,M...]", "From the middle of one aisle to the next: one distance, or each."),
    "bay-numbering": ("same|odd-even|around|snake", "How the bays of an aisle are numbered."),
    "bay-width": ("M", "Of one bay, along the aisle."),
    "cross-aisles-after": ("BAY,...|none", "The bays after which a cross-aisle cuts through the racks."),
    "cross-aisle-width": ("M", "Of a cross-aisle."),
    "along": ("x|y", "With coordinates: the master's axis along which the aisles run."),
    "aisles-in": ("wide|narrow|listed", "With coordinates: which gaps between rows of bins are the aisles."),
    "cross-aisles": ("M,...", "With coordinates: the middle of each cross-aisle, the outer ones too."),
    "depot": ("PLACE", "Where tours start: front-left, front-middle, back-right and so on, or X,Y."),
    "drop-off": ("PLACE", "Where tours end, if not at the depot."),
    "one-way": ("AISLE=up|down,...", "One-way aisles. Up is away from the front."),
}


def _measurement_options(command: Any) -> Any:
    for name, (metavar, text) in reversed(_MEASUREMENTS.items()):
        command = click.option(f"--{name}", metavar=metavar, help=text)(command)
    return command


@click.command("layout")
@click.argument("master", type=INPUT_FILE)
@click.option("-o", "--output", type=OUTPUT_FILE, help="LAYOUT.json. By default standard output, if that is a pipe.")
@click.option("--map", "map_path", type=OUTPUT_FILE, help="The map of the draft. By default LAYOUT.html, beside it.")
@_measurement_options
@click.option("--dead-ends", is_flag=True, help="There is no cross-aisle at the back.")
@click.option("-y", "--yes", is_flag=True, help="Ask about no measurement: take the guesses, and list them.")
@table_options
def draft(master: Path, output: Path | None, map_path: Path | None, dead_ends: bool, yes: bool, **options: Any) -> None:
    """Draft a layout from a location master.

    MASTER is a table of location codes, perhaps with aisle, bay and level, or with x and y. The command asks for
    what it lacks, and each answer is also an option. Lengths are in metres, or as in 270cm and 9ft.
    """
    from pickplan.drafting.draft import draft_layout
    from pickplan.drafting.interview import DraftError, Interview
    from pickplan.drafting.layout_file import layout_text
    from pickplan.report.layout_page import render_layout_map
    from pickplan.tables.readers.location_master import read_bins

    if output is None and sys.stdout.isatty():
        raise click.UsageError("name the layout with -o LAYOUT.json")
    if output and str(output) != "-":
        map_path = map_path or output.with_suffix(".html")
    if map_path and map_path.resolve() == (output or Path("-")).resolve():
        raise click.UsageError("the layout and its map would go to the same place: name the layout LAYOUT.json")
    for path in (output, map_path):
        require_writable(path, [master])
    given = {name: answer for name in _MEASUREMENTS if (answer := options.pop(name.replace("-", "_"))) is not None}
    data = read_bytes(master)
    bins, _ = with_answers(options, lambda own: read_bins(master, data, table_settings(own), alone=True))
    interview = Interview(given, ask if can_ask() and not yes else None, take_guesses=yes)
    try:
        drafted = draft_layout(bins, interview, dead_ends=dead_ends)
    except DraftError as refusal:
        raise InputError(str(master), *refusal.args) from None
    write_text(output, layout_text(drafted.layout))
    if map_path:
        bin_x_m = {bin_.code: bin_.x_m for bin_ in drafted.bins if bin_.x_m is not None}
        write_text(map_path, render_layout_map(master.name, drafted.layout, bin_x_m, drafted.unplaced, interview.notes))
    _print_outcome(drafted, interview, map_path, dead_ends)


def _print_outcome(drafted: "Draft", interview: "Interview", map_path: Path | None, dead_ends: bool) -> None:
    layout = drafted.layout
    for text in interview.notes:
        note(text)
    lanes = f"{counted(layout.aisle_count, 'aisle')}, with {counted(len(layout.cross_aisle_y_m), 'cross-aisle')}"
    note(f"Placed {counted(len(layout.locations), 'location')} in {lanes}")
    if drafted.unplaced:
        note(f"Not placed: {listed([f'{code} ({reason})' for code, reason in drafted.unplaced.items()])}")
    flags = [word for name, answer in interview.answers.items() for word in (f"--{name}", answer)]
    if dead_ends:
        flags.append("--dead-ends")
    note(f"The answers, as options: {shlex.join(flags)}")
    if map_path:
        note(f"Check the floor in {map_path}")
