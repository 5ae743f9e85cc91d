"""Layouts that a request names instead of carrying."""

import re
from pathlib import Path
from typing import Any

from pickplan.contract.errors import RejectedError, error_at, quoted, suggestion
from pickplan.contract.limits import MAX_MESSAGE_BYTES
from pickplan.contract.reading import read_message

# No separator and no leading dot, so a name cannot leave its folder.
_NAME = re.compile(r"\w[\w .-]{0,99}")


def is_layout_name(layout: object) -> bool:
    """Whether a request's `layout` could be the name of a layout file."""
    return isinstance(layout, str) and bool(_NAME.fullmatch(layout))


def load_layout(name: str, folder: Path | None) -> dict[str, Any]:
    """Reads the layout file of that name, unvalidated. Raises RejectedError."""
    if not is_layout_name(name):
        raise _refusal(f"{quoted(name)} is not a layout's name: use up to 100 letters, digits, spaces, '_', '-', '.'")
    if folder is None:
        raise _refusal(f"unknown layout {quoted(name)}: no layouts folder is set (PICKPLAN_LAYOUTS_DIR)")
    try:
        with (folder / f"{name}.json").open("rb") as file:
            return read_message(file.read(MAX_MESSAGE_BYTES + 1))
    except FileNotFoundError:
        known = (path.stem for path in folder.glob("*.json"))
        raise _refusal(f"unknown layout {quoted(name)}{suggestion(name, known)}") from None
    except OSError as failure:
        raise _refusal(f"cannot read the layout {quoted(name)}: {failure.strerror}") from None
    except RejectedError as failure:
        raise _refusal(f"the file of layout {quoted(name)} {failure.errors[0].message}") from None


def _refusal(message: str) -> RejectedError:
    return RejectedError([error_at(["layout"], message)])
