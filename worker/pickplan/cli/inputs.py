"""From FILE and the options to a request message."""

import os
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pickplan.cli.asking import with_answers
from pickplan.cli.options import request_options
from pickplan.intake.options import Options
from pickplan.tables.dialogue import InputError
from pickplan.tables.files.opening import error_lines, is_table, read_bytes, serialised

if TYPE_CHECKING:
    from pickplan.contract.request import Request
    from pickplan.intake.message import DraftRequest

__all__ = ["input_files", "layouts_folder", "parsed_request", "read_wave", "request_options"]

_READER_OPTIONS = ("locations", "items", "stock", "backlog", "start_from", "aisle_names", "release")
_FILE_OPTIONS = ("file", "site", "layout", "locations", "items", "stock", "backlog", "start_from")


def read_wave(options: Options, layouts_dir: Path | None = None) -> tuple[bytes, "DraftRequest | None"]:
    """Gives the request's body, and what it was made from if that took any reader."""
    from pickplan.contract.errors import RejectedError

    file = options["file"]
    data, folder = read_bytes(file), layouts_folder(file, layouts_dir)
    body, wave = data, None
    if is_table(file, data, when_unclear=bool(options.get("layout"))):
        from pickplan.intake.from_pick_list import wave_from_pick_list

        wave = with_answers(options, lambda own: wave_from_pick_list(file, data, own, folder))
        body = wave.body()
    else:
        with suppress(RejectedError):  # The planner says what is wrong with it.
            body, wave = _from_request(data, options, folder)
    if options.get("save_site"):
        from pickplan.intake.site_file import save_site

        save_site(options["save_site"], options)
    return body, wave


def _from_request(data: bytes, options: Options, folder: Path) -> tuple[bytes, "DraftRequest | None"]:
    """A request that no option changes goes as it is, and one that needs no reader does not wait for their import."""
    from pickplan.contract.reading import read_message
    from pickplan.intake.overrides import apply_options
    from pickplan.tables.settings import table_settings

    is_changed = any(value is not None for name, value in options.items() if name != "file")
    if any(map(options.get, _READER_OPTIONS)) or b"release_s" in data.replace(b"\0", b""):
        from pickplan.intake.from_request import wave_from_request

        wave = with_answers(options, lambda own: wave_from_request(data, own, folder))
        return wave.body() if is_changed else data, wave
    if not is_changed:
        return data, None
    apply_options(message := read_message(data), options, table_settings(options))
    return serialised(message), None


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
