"""Reading whole files, with errors that name the file."""

import json
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pickplan.tables.dialogue import InputError

if TYPE_CHECKING:
    from pickplan.contract.plan import FieldError

LARGEST_FILE_BYTES = 256 * 2**20
_TABLE_SUFFIXES = {".csv", ".tsv", ".tab", ".xlsx", ".xlsm", ".xls", ".xlsb", ".ods"}


def read_bytes(path: Path) -> bytes:
    """Reads a whole file, up to the limit. The path "-" is standard input."""
    try:
        if str(path) == "-":
            data = sys.stdin.buffer.read(LARGEST_FILE_BYTES + 1)
        else:
            with path.open("rb") as file:
                data = file.read(LARGEST_FILE_BYTES + 1)
    except OSError as failure:
        raise InputError(str(path), f"cannot be read: {failure.strerror}") from None
    if len(data) > LARGEST_FILE_BYTES:
        raise InputError(str(path), f"is larger than {LARGEST_FILE_BYTES // 2**20} MB")
    return data


def is_table(path: Path, data: bytes, *, when_unclear: bool) -> bool:
    """Tells a table from JSON, by the name of the file and how it starts and ends."""
    suffix = path.suffix.lower()
    if suffix == ".json" or data[:256].lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n")[:1] in (b"{", b"["):
        return suffix in _TABLE_SUFFIXES and not data.rstrip(b"\0 \t\r\n").endswith(b"}")
    return suffix in _TABLE_SUFFIXES or when_unclear


def error_lines(errors: Iterable["FieldError"]) -> list[str]:
    """Spells a message's errors, each after its field's path."""
    return [f"{error.path} {error.message}".strip() for error in errors]


def read_object(path: Path) -> dict[str, Any]:
    """Reads a file that holds one JSON object."""
    from pickplan.contract.parsing import RejectedError, read_message

    try:
        return read_message(read_bytes(path))
    except RejectedError as refusal:
        raise InputError(str(path), *error_lines(refusal.errors)) from None


def serialised(content: Any) -> bytes:
    """Gives compact JSON in UTF-8."""
    return json.dumps(content, ensure_ascii=False, separators=(",", ":")).encode(errors="replace")
