"""`pickplan layout`: a layout from a location master or a drawing, and a map to check it by."""

import shlex
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from pickplan.cli.files import require_writable, write_bytes, write_text
from pickplan.cli.options import INPUT_FILE, OUTPUT_FILE, table_options
from pickplan.cli.terminal import ask, can_ask, note, with_answers
from pickplan.report.wording import counted
from pickplan.tables.dialogue import InputError, OpenQuestion, listed
from pickplan.tables.files.opening import read_bytes
from pickplan.tables.settings import table_settings

if TYPE_CHECKING:
    from pickplan.contract.layout import AislesLayout, GraphLayout
    from pickplan.drafting.draft import Draft
    from pickplan.warehouse.units import XY

_MEASUREMENTS = {
    "code-format": ("TEMPLATE", "Where a code has its parts, as in {aisle}-{bay}. Give it once for each scheme."),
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


class _Outputs(NamedTuple):
    """Where the command writes. None is nowhere, and "-" is standard output."""

    layout: Path | None
    map: Path | None
    drawing: Path | None


def _measurement_options(command: Any) -> Any:
    for name, (metavar, text) in reversed(_MEASUREMENTS.items()):
        command = click.option(f"--{name}", metavar=metavar, help=text, multiple=name == "code-format")(command)
    return command


@click.command("layout")
@click.argument("source", metavar="MASTER|DRAWING", type=INPUT_FILE)
@click.option("-o", "--output", type=OUTPUT_FILE, help="LAYOUT.json. By default standard output, if that is a pipe.")
@click.option("--map", "map_path", type=OUTPUT_FILE, help="The map of the layout. By default LAYOUT.html, beside it.")
@click.option("--drawing", is_flag=True, help="The file is a drawing, in which each cell is a square of the floor.")
@click.option("--cell-size", metavar="METRES", help="The side of a drawing's cell.")
@click.option("--locations", type=INPUT_FILE, help="With --drawing: a master, whose codes begin with the drawn ones.")
@click.option("--to-drawing", type=OUTPUT_FILE, help="FILE.xlsx: the draft as a drawing, to mend and read back.")
@_measurement_options
@click.option("--dead-ends", is_flag=True, help="There is no cross-aisle at the back.")
@click.option("-y", "--yes", is_flag=True, help="Take the guesses, or leave out drawn bins that cannot be reached.")
@table_options
def draft(source: Path, drawing: bool, locations: Path | None, **options: Any) -> None:
    """Make a layout from a location master, or from a floor drawn in a spreadsheet.

    MASTER is a table of location codes, perhaps with aisle, bay and level, or with x and y. The command asks for
    what it lacks, and each answer is also an option. Lengths are in metres, or as in 270cm and 9ft.

    In a DRAWING, an empty cell is walkway, # is a wall, START and END are where tours start and end, the signs
    > < ^ v are one-way, and any other text is a rack with that code.
    """
    from pickplan.drafting.code_format import OR
    from pickplan.drafting.interview import DraftError

    options["code_format"] = OR.join(options["code_format"]) or None
    given = {name: answer for name in _MEASUREMENTS if (answer := options.pop(name.replace("-", "_"))) is not None}
    if drawing and (for_masters := [*given, *(name for name in ("dead_ends", "to_drawing") if options[name])]):
        raise click.UsageError(f"--{for_masters[0].replace('_', '-')} is for a location master, and not for --drawing")
    if not drawing and (locations or (options["cell_size"] and not options["to_drawing"])):
        raise click.UsageError(f"{'--locations' if locations else '--cell-size'} is for a drawing: add --drawing")
    outputs = _outputs(options.pop("output"), options.pop("map_path"), options.pop("to_drawing"))
    for path in outputs:
        require_writable(path, [source, locations] if locations else [source])
    try:
        if drawing:
            _from_drawing(source, locations, outputs, options)
        else:
            _from_master(source, given, outputs, options)
    except DraftError as refusal:
        raise InputError(str(source), *refusal.args) from None
    if outputs.map:
        note(f"Check the floor in {outputs.map}")


def _outputs(layout: Path | None, map_path: Path | None, drawing: Path | None) -> _Outputs:
    if drawing and drawing.suffix.lower() != ".xlsx":
        raise click.UsageError("--to-drawing writes a workbook: name it FILE.xlsx")
    if not layout and not drawing:
        if sys.stdout.isatty():
            raise click.UsageError("name the layout with -o LAYOUT.json")
        layout = Path("-")
    if layout and str(layout) != "-":
        map_path = map_path or layout.with_suffix(".html")
    outputs = _Outputs(layout, map_path, drawing)
    paths = [path.resolve() for path in outputs if path]
    if len(set(paths)) < len(paths):
        raise click.UsageError("two outputs would go to the same place: name the layout LAYOUT.json")
    return outputs


def _from_master(master: Path, given: dict[str, str], outputs: _Outputs, options: dict[str, Any]) -> None:
    from pickplan.drafting.draft import draft_layout
    from pickplan.drafting.drawn.sheet import is_drawing
    from pickplan.drafting.interview import Interview
    from pickplan.tables.readers.location_master import read_bins

    data = read_bytes(master)
    try:
        bins, _ = with_answers(options, lambda own: read_bins(master, data, table_settings(own), alone=True))
    except InputError as fault:
        if not is_drawing(data):
            raise
        raise InputError(fault.source, *fault.problems[:1], "if it is a drawing of the floor, add --drawing") from None
    interview = Interview(given, ask if can_ask() and not options["yes"] else None, take_guesses=options["yes"])
    drafted = draft_layout(bins, interview, dead_ends=options["dead_ends"])
    layout = drafted.layout
    drawn = _write_drawing(outputs.drawing, drafted, options["cell_size"]) if outputs.drawing else []
    bin_at = {b.code: (round(b.x_m, 2), layout.locations[b.code]["y_m"]) for b in drafted.bins if b.x_m is not None}
    _write(outputs, master.name, layout, bin_at, drafted.unplaced, interview.notes)
    lanes = f"{counted(layout.aisle_count, 'aisle')}, with {counted(len(layout.cross_aisle_y_m), 'cross-aisle')}"
    _print_outcome(interview.notes, f"{counted(len(layout.locations), 'location')} in {lanes}", drafted.unplaced)
    flags = [word for name, answer in interview.answers.items() for word in (f"--{name}", answer)]
    if options["dead_ends"]:
        flags.append("--dead-ends")
    for text in (f"The answers, as options: {shlex.join(flags)}", *drawn):
        note(text)


def _write_drawing(path: Path, drafted: "Draft", cell_size: str | None) -> list[str]:
    """Gives what there is to say about the drawing."""
    from pickplan.drafting.drawn.from_draft import draw_draft
    from pickplan.drafting.drawn.workbook import workbook_bytes

    drawn = draw_draft(drafted, _cell_size_m(cell_size) if cell_size else None)
    write_bytes(path, workbook_bytes(drawn.drawing, drawn.cell_size_m, drawn.bins))
    shift = f", which move a bin or a lane by up to {drawn.shift_m:.2f} m" if drawn.shift_m >= 0.005 else ""
    command = [
        "pickplan",
        "layout",
        str(path),
        "--drawing",
        "--cell-size",
        f"{drawn.cell_size_m:g}",
        "-o",
        "floor.json",
    ]
    return [
        f"Drawn in {path} with cells of {drawn.cell_size_m:g} m{shift}",
        f"Read it back with: {shlex.join(command)}",
    ]


def _from_drawing(source: Path, master: Path | None, outputs: _Outputs, options: dict[str, Any]) -> None:
    from pickplan.drafting.drawn.drawing import ListedBin
    from pickplan.drafting.drawn.sheet import read_drawing
    from pickplan.drafting.drawn.to_layout import drawn_layout
    from pickplan.drafting.interview import DraftError, width
    from pickplan.tables.readers.location_master import read_levels

    data = read_bytes(source)
    file, _ = with_answers(options, lambda own: read_drawing(str(source), data, table_settings(own)))
    question = OpenQuestion("cell-size", "How long is the side of one cell, in metres?", check=width)
    size_m = _cell_size_m(options["cell_size"]) if options["cell_size"] else file.cell_size_m
    if size_m is None and not can_ask():
        raise DraftError(question.written_out())
    size_m = size_m or _cell_size_m(ask(question))
    levels: dict[str, str | None] = {}
    if master:
        table = read_bytes(master)
        levels, _ = with_answers(options | {"sheet": None}, lambda own: read_levels(master, table, table_settings(own)))
    bins = [ListedBin(code, level) for code, level in levels.items()]
    drawn = drawn_layout(file.drawing, size_m, master=bins, listed_bins=file.bins, skips_unreachable=options["yes"])
    notes = drawn.notes
    if file.cell_size_m and abs(file.cell_size_m - size_m) > 0.001 * size_m:
        notes = [f"Warning: this floor was drawn with cells of {file.cell_size_m:g} m, not {size_m:g} m.", *notes]
    _write(outputs, source.name, drawn.layout, drawn.bin_at, drawn.unplaced, notes)
    rows = file.drawing.rows
    floor = f"a floor of {len(rows[0]) * size_m:g} by {len(rows) * size_m:g} m"
    _print_outcome(notes, f"{counted(len(drawn.layout.locations), 'location')} on {floor}", drawn.unplaced)


def _cell_size_m(answer: str) -> float:
    from pickplan.drafting.interview import width

    try:
        return width(answer)
    except ValueError as fault:
        raise InputError("--cell-size", str(fault)) from None


def _write(
    outputs: _Outputs,
    title: str,
    layout: "AislesLayout | GraphLayout",
    bin_at: Mapping[str, "XY"],
    unplaced: Mapping[str, str],
    notes: Sequence[str],
) -> None:
    from pickplan.drafting.layout_file import layout_text
    from pickplan.report.layout_page import render_layout_map

    if outputs.layout:
        write_text(outputs.layout, layout_text(layout))
    if outputs.map:
        write_text(outputs.map, render_layout_map(title, layout, bin_at, unplaced, notes))


def _print_outcome(notes: Sequence[str], placed: str, unplaced: Mapping[str, str]) -> None:
    for text in (*notes, f"Placed {placed}"):
        note(text)
    if unplaced:
        note(f"Not placed: {listed([f'{code} ({reason})' for code, reason in unplaced.items()])}")
