"""From FILE and the options to a request message."""

import hashlib
import json
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pickplan.cli.files import error_lines, is_table, read_bytes, read_object
from pickplan.cli.options import request_options
from pickplan.cli.terminal import InputError
from pickplan.tables.settings import TableSettings

if TYPE_CHECKING:
    from pickplan.contract.request import Request

__all__ = ["input_files", "layouts_folder", "parsed_request", "request_body", "request_options", "table_settings"]

_LONGEST_STEM = 100


def request_body(file: Path, **options: Any) -> bytes:
    """Takes what `request_options` collects. Options override the same fields of a JSON request."""
    from pickplan.contract.parsing import RejectedError, read_message

    data = read_bytes(file)
    if is_table(file, data, when_unclear=bool(options.get("layout"))):
        return _serialised(_from_pick_list(file, data, options))
    if all(value in (None, {}) for value in options.values()):
        return data
    try:
        message = read_message(data)
    except RejectedError:
        return data  # The planner says what is wrong with it.
    return _serialised(_with_options(message, file, options))


def parsed_request(options: dict[str, Any], layouts_dir: Path | None) -> "Request":
    """For the commands that have no plan in which to report a rejection."""
    from pickplan.contract.parsing import RejectedError, parse_request

    body = request_body(**options, layouts_dir=layouts_dir)
    try:
        return parse_request(body, layouts_folder(options["file"], layouts_dir))
    except RejectedError as refusal:
        is_layouts_fault = options["layout"] and all(error.path.startswith("layout") for error in refusal.errors)
        source = options["layout" if is_layouts_fault else "file"]
        raise InputError(str(source), *error_lines(refusal.errors)) from None


def input_files(options: dict[str, Any]) -> list[Any]:
    return [options[name] for name in ("file", "layout", "locations")]


def layouts_folder(file: Path, given: Path | None) -> Path:
    return Path(given or os.environ.get("PICKPLAN_LAYOUTS_DIR") or file.parent)


def table_settings(options: dict[str, Any]) -> TableSettings:
    return TableSettings(**{name: options[name] for name in TableSettings._fields if options.get(name)})


def _serialised(message: dict[str, Any]) -> bytes:
    return json.dumps(message, ensure_ascii=False, separators=(",", ":")).encode(errors="replace")


def _from_pick_list(file: Path, data: bytes, options: dict[str, Any]) -> dict[str, Any]:
    from pickplan.tables.pick_list import read_pick_list

    needed = {"layout": "--layout LAYOUT.json", "cart": "--cart LIMIT=N, such as --cart orders=12"}
    if missing := [f"a pick list needs {flag}" for name, flag in needed.items() if not options.get(name)]:
        raise InputError(str(file), *missing)
    message = _with_options({"schema_version": 1}, file, options)
    message["orders"] = read_pick_list(file, data, message, table_settings(options))
    # The service refuses a known id with other content, and exports tend to reuse their file name.
    digest = hashlib.sha256(_serialised(message)).hexdigest()[:8]
    return {"request_id": f"{file.stem[:_LONGEST_STEM].strip('-') or 'picks'}-{digest}", **message}


def _with_options(message: dict[str, Any], file: Path, options: dict[str, Any]) -> dict[str, Any]:
    from pickplan.contract.request import Pickers, SolverOptions

    given = {name: value for name, value in options.items() if value is not None}
    for name in given.keys() & {"start", "deadline"}:
        from pickplan.tables.times import time_from_option

        given[name] = time_from_option(f"--{name}", given[name], table_settings(options)).isoformat()
    message |= {name: given[name] for name in ("request_id", "oversize", "deadline") if name in given}
    if "layout" in given:
        message["layout"] = _layout(given["layout"])
    if "locations" in given:
        folder = layouts_folder(file, given.get("layouts_dir"))
        message["layout"] = _with_master(message.get("layout"), given["locations"], folder, table_settings(options))
    sections = {
        "cart": given.get("cart"),
        "pickers": {name: given[name] for name in Pickers.model_fields if name in given},
        "solver": {name: given[name] for name in SolverOptions.model_fields if name in given},
    }
    for name, fields in sections.items():
        present = {} if message.get(name) is None else message[name]
        if fields and isinstance(present, dict):
            message[name] = present | fields
    if sections["pickers"] and isinstance(message["pickers"], dict) and "count" not in message["pickers"]:
        raise InputError("--pickers", "is needed with a start, a speed or seconds: give the size of the crew")
    return message


def _layout(given: str) -> dict[str, Any] | str:
    path = Path(given)
    if not (os.path.isfile(path) or path.suffix.lower() == ".json" or len(path.parts) > 1):
        return given
    content = read_object(path)
    is_request = "kind" not in content and "layout" in content
    return content["layout"] if is_request else content


def _with_master(layout: Any, master: Path, folder: Path, settings: TableSettings) -> Any:
    from pickplan.contract.errors import RejectedError
    from pickplan.contract.location import fold_code
    from pickplan.contract.named_layouts import load_layout
    from pickplan.tables.location_master import read_location_master

    if isinstance(layout, str):
        try:
            layout = load_layout(layout, folder)
        except RejectedError as refusal:
            raise InputError("--locations", refusal.errors[0].message) from None
    if not isinstance(layout, dict) or not isinstance(own := layout.get("locations", {}), dict):
        return layout  # The planner says what is wrong with it.
    table = read_location_master(master, read_bytes(master), layout, settings)
    replaced = set(map(fold_code, table))
    kept = {code: place for code, place in own.items() if fold_code(code) not in replaced}
    return layout | {"locations": kept | table}
