"""Reads the wave that a command was given: FILE, which is a request or a pick list, changed by the options."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from pickplan.cli.terminal import with_answers
from pickplan.intake.options import Options
from pickplan.tables.dialogue import InputError
from pickplan.tables.files.opening import error_lines, is_table, read_bytes, serialised

if TYPE_CHECKING:
    from pickplan.contract.request import Request
    from pickplan.intake.message import DraftRequest

_READER_OPTIONS = ("locations", "items", "stock", "backlog", "start_from", "aisle_names", "release")
_FILE_OPTIONS = ("file", "site", "layout", "locations", "items", "stock", "backlog", "start_from")


class GivenWave(NamedTuple):
    body: bytes  # the request, as JSON that is not yet validated
    draft: "DraftRequest | None"  # what the readers made it from, if it needed any
    options: Options  # with the answers to their questions


def read_wave(options: Options, layouts_dir: Path | None = None) -> GivenWave:
    """Makes a request's body of FILE and the options, and keeps the options if --save-site asks for that."""
    from pickplan.contract.errors import RejectedError

    file = options["file"]
    data, folder = read_bytes(file), layouts_folder(file, layouts_dir)
    if is_table(file, data, when_unclear=bool(options.get("layout"))):
        from pickplan.intake.from_pick_list import wave_from_pick_list

        draft, options = with_answers(options, lambda own: wave_from_pick_list(file, data, own, folder))
        wave = GivenWave(draft.body(), draft, options)
    else:
        try:
            wave = _from_request(data, options, folder)
        except RejectedError:  # It goes on as it came, and the planner says what is wrong with it.
            wave = GivenWave(data, None, options)
    if options.get("save_site"):
        from pickplan.intake.site_file import save_site

        save_site(options["save_site"], wave.options)
    return wave


def _from_request(data: bytes, options: Options, folder: Path) -> GivenWave:
    """A request that no option changes goes as it is, and one that needs no reader does not wait for their import."""
    from pickplan.contract.reading import read_message
    from pickplan.intake.overrides import apply_options
    from pickplan.tables.settings import table_settings

    is_changed = any(value is not None for name, value in options.items() if name != "file")
    may_defer = b"release_s" in data.replace(b"\0", b"")  # UTF-16 has zeros between the letters.
    if may_defer or any(options.get(name) for name in _READER_OPTIONS):
        from pickplan.intake.from_request import wave_from_request

        draft, options = with_answers(options, lambda own: wave_from_request(data, own, folder))
        return GivenWave(draft.body() if is_changed else data, draft, options)
    if not is_changed:
        return GivenWave(data, None, options)
    message = read_message(data)
    apply_options(message, options, table_settings(options))
    return GivenWave(serialised(message), None, options)


def parsed_request(body: bytes, options: Options, layouts_dir: Path | None) -> "Request":
    """Validates a request for a command that has no plan in which to report a rejection. The error names the file."""
    from pickplan.contract.parsing import RejectedError, parse_request

    try:
        return parse_request(body, layouts_folder(options["file"], layouts_dir))
    except RejectedError as refusal:
        is_layouts_fault = options["layout"] and all(error.path.startswith("layout") for error in refusal.errors)
        source = options["layout" if is_layouts_fault else "file"]
        raise InputError(str(source), *error_lines(refusal.errors)) from None


def input_files(options: Options) -> list[Path]:
    """The files that the options name, which no output may replace."""
    return [Path(options[name]) for name in _FILE_OPTIONS if isinstance(options.get(name), str | Path)]


def layouts_folder(file: Path, given: Path | None) -> Path:
    """Where a layout is looked up by its name."""
    return Path(given or os.environ.get("PICKPLAN_LAYOUTS_DIR") or file.parent)
