"""Writes a command's output files, with errors that name the file."""

import os
import sys
from collections.abc import Iterable
from pathlib import Path

from pickplan.tables.dialogue import InputError


def require_writable(path: Path | None, inputs: Iterable[Path] = ()) -> None:
    """Refuses an output that cannot be written, or is an input. Call it first, so that a typing error costs no work."""
    if path is None or str(path) == "-":
        return
    if not path.parent.is_dir():
        raise InputError(str(path), f"cannot be written: there is no folder {path.parent}")
    if not os.access(path if path.exists() else path.parent, os.W_OK):
        raise InputError(str(path), "cannot be written: permission denied")
    if path.is_file() and any(os.path.isfile(other) and path.samefile(other) for other in inputs):
        raise InputError(str(path), "is also an input: choose another name for the output")


def write_text(path: Path | None, text: str) -> None:
    """Writes UTF-8, whatever the locale."""
    write_bytes(path, text.encode())


def write_bytes(path: Path | None, data: bytes) -> None:
    """No path, or "-", means standard output."""
    if path is None or str(path) == "-":
        sys.stdout.buffer.write(data)
        sys.stdout.buffer.flush()
        return
    try:
        path.write_bytes(data)
    except OSError as failure:
        raise InputError(str(path), f"cannot be written: {failure.strerror}") from None
