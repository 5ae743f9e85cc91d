"""Reading and writing whole files, with errors that name the file."""

import os
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pickplan.cli.terminal import InputError

if TYPE_CHECKING:
    from pickplan.contract.plan import FieldError

_LARGEST_FILE_BYTES = 256 * 2**20
_TABLE_SUFFIXES = {".csv", ".tsv", ".tab", ".xlsx", ".xlsm", ".xls", ".xlsb", ".ods"}


def read_bytes(path: Path) -> bytes:
    """The path "-" is standard input."""
    try:
        if str(path) == "-":
            data = sys.stdin.buffer.read(_LARGEST_FILE_BYTES + 1)
        else:
            with path.open("rb") as file:
                data = file.read(_LARGEST_FILE_BYTES + 1)
    except OSError as failure:
        raise InputError(str(path), f"cannot be read: {failure.strerror}") from None
    if len(data) > _LARGEST_FILE_BYTES:
        raise InputError(str(path), f"is larger than {_LARGEST_FILE_BYTES // 2**20} MB")
    return data


def is_table(path: Path, data: bytes, *, when_unclear: bool) -> bool:
    suffix = path.suffix.lower()
    if suffix == ".json" or data[:256].lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n")[:1] in (b"{", b"["):
        return suffix in _TABLE_SUFFIXES and not data.rstrip(b"\0 \t\r\n").endswith(b"}")
    return suffix in _TABLE_SUFFIXES or when_unclear


def error_lines(errors: Iterable["FieldError"]) -> list[str]:
    return [f"{error.path} {error.message}".strip() for error in errors]


def read_object(path: Path) -> dict[str, Any]:
    from pickplan.contract.parsing import RejectedError, read_message

    try:
        return read_message(read_bytes(path))
    except RejectedError as refusal:
        raise InputError(str(path), *error_lines(refusal.errors)) from None


def require_writable(path: Path | None, inputs: Iterable[Any] = ()) -> None:
    """Called before the work, so that a mistyped path costs neither the search nor an input file."""
    if path is None or str(path) == "-":
        return
    if not path.parent.is_dir():
        raise InputError(str(path), f"cannot be written: there is no folder {path.parent}")
    if not os.access(path if path.exists() else path.parent, os.W_OK):
        raise InputError(str(path), "cannot be written: permission denied")
    given = [Path(other) for other in inputs if isinstance(other, str | Path)]
    if path.is_file() and any(os.path.isfile(other) and path.samefile(other) for other in given):
        raise InputError(str(path), "is also an input: choose another name for the output")


def write_text(path: Path | None, text: str) -> None:
    """As UTF-8 whatever the locale. Without a path, or with "-", to standard output."""
    if path is None or str(path) == "-":
        sys.stdout.buffer.write(text.encode())
        sys.stdout.buffer.flush()
        return
    try:
        path.write_bytes(text.encode())
    except OSError as failure:
        raise InputError(str(path), f"cannot be written: {failure.strerror}") from None
