"""From FILE and the options to a request message."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pickplan.cli.asking import with_answers
from pickplan.cli.options import request_options
from pickplan.tables.dialogue import InputError
from pickplan.tables.files import error_lines, is_table, read_bytes
from pickplan.tables.options import Options

if TYPE_CHECKING:
    from pickplan.contract.request import Request
    from pickplan.tables.wave import Wave

__all__ = ["input_files", "layouts_folder", "parsed_request", "read_wave", "request_body", "request_options"]

_FILE_OPTIONS = ("file", "site", "layout", "locations", "items", "stock", "backlog", "start_from")


def read_wave(options: Options, layouts_dir: Path | None = None) -> tuple[bytes, "Wave | None"]:
    """Gives the request's body, and what it was made from. A JSON request that no option changes goes as it is."""
    file = options["file"]
    data = read_bytes(file)
    is_pick_list = is_table(file, data, when_unclear=bool(options.get("layout")))
    is_changed = any(value is not None for name, value in options.items() if name != "file")
    if not (is_pick_list or is_changed or b"release_s" in data.replace(b"\0", b"")):
        return data, None
    from pickplan.contract.errors import RejectedError
    from pickplan.tables.wave import wave_from_pick_list, wave_from_request

    folder = layouts_folder(file, layouts_dir)
    try:
        if is_pick_list:
            wave = with_answers(options, lambda own: wave_from_pick_list(file, data, own, folder))
        else:
            wave = with_answers(options, lambda own: wave_from_request(data, own, folder))
    except RejectedError:
        return data, None  # The planner says what is wrong with it.
    if options.get("save_site"):
        from pickplan.tables.site import save_site

        save_site(options["save_site"], options)
    return wave.body() if is_pick_list or is_changed else data, wave


def request_body(file: Path, layouts_dir: Path | None = None, **options: Any) -> bytes:
    """Takes what `request_options` collects. Options override the same fields of a JSON request."""
    return read_wave(options | {"file": file}, layouts_dir)[0]


def parsed_request(options: Options, layouts_dir: Path | None, body: bytes | None = None) -> "Request":
    """For the commands that have no plan in which to report a rejection."""
    from pickplan.contract.parsing import RejectedError, parse_request

    try:
        body = read_wave(options, layouts_dir)[0] if body is None else body
        return parse_request(body, layouts_folder(options["file"], layouts_dir))
    except RejectedError as refusal:
        is_layouts_fault = options["layout"] and all(error.path.startswith("layout") for error in refusal.errors)
        source = options["layout" if is_layouts_fault else "file"]
        raise InputError(str(source), *error_lines(refusal.errors)) from None


def input_files(options: Options) -> list[Any]:
    return [options.get(name) for name in _FILE_OPTIONS]


def layouts_folder(file: Path, given: Path | None) -> Path:
    return Path(given or os.environ.get("PICKPLAN_LAYOUTS_DIR") or file.parent)
