"""Refusals, and pydantic's findings put into the words and paths of the message."""

import json
from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from itertools import islice
from typing import Any

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from pickplan.contract.fields import TAG_MARK
from pickplan.contract.layout import LAYOUT_OF_TAG, Blocked, Edge, OneWayAisle, Point
from pickplan.contract.limits import MAX_ERRORS
from pickplan.contract.location import Place
from pickplan.contract.plan import FieldError
from pickplan.contract.request import Cart, KeptCart, Line, Order, Pickers, Request, SolverOptions, StockEntry, Totes

Steps = Sequence[str | int]

_LONGEST_QUOTE = 60
_MOST_FINDINGS_READ = 200_000  # Pydantic gives all or none, and each takes a dict.
_MODEL_UNDER: dict[str, type[BaseModel]] = {
    "orders": Order,
    "lines": Line,
    "cart": Cart,
    "carts": Cart,
    "totes": Totes,
    "stock": StockEntry,
    "keep": KeptCart,
    "pickers": Pickers,
    "solver": SolverOptions,
    "blocked": Blocked,
    "edges": Edge,
    "one_way_aisles": OneWayAisle,
    "depot": Point,
    "drop_off": Point,
    **LAYOUT_OF_TAG,
}
_WORDING = {
    "missing": "is required",
    "model_type": "must be an object",
    "dict_type": "must be an object",
    "list_type": "must be a list",
    "int_type": "must be a whole number",
    "float_type": "must be a number",
    "string_type": "must be text",
    "bool_type": "must be true or false",
}


class RejectedError(ValueError):
    """The request cannot be planned as it stands, and sending it again would not help."""

    def __init__(self, errors: Iterable[FieldError], request_id: str | None = None) -> None:
        self.errors = list(islice(errors, MAX_ERRORS + 1))
        if len(self.errors) > MAX_ERRORS:
            self.errors[-1] = error_at([], f"has more errors than the {MAX_ERRORS} listed")
        self.request_id = request_id
        super().__init__("; ".join(f"{error.path or 'the message'}: {error.message}" for error in self.errors))


def error_at(steps: Steps, message: str) -> FieldError:
    """An error for the field that these keys and indices lead to."""
    path = ""
    for step in steps:
        if isinstance(step, int):
            path += f"[{step}]"
        elif not step.startswith(TAG_MARK):
            path += f".{step}" if step.isidentifier() and len(step) <= _LONGEST_QUOTE else f"[{quoted(step)}]"
    return FieldError(path=path.removeprefix("."), message=message)


def quoted(value: Any) -> str:
    """Users' text for a message: short, and with control characters spelled out."""
    text = repr(value[:_LONGEST_QUOTE] if isinstance(value, str) else value)
    return text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "..."


def suggestion(name: str, known: Iterable[str]) -> str:
    """The end of a message that offers the nearest known name. Empty if none is near."""
    names, name = list(known), name[:_LONGEST_QUOTE].lower()
    close = get_close_matches(name, names, n=1) or [other for other in names if other.startswith(name + "_")]
    return f"; did you mean {quoted(close[0])}?" if close else ""


def explain(failure: ValidationError, under: Steps = ()) -> list[FieldError]:
    """Turns pydantic's findings into errors. `under` leads to the part of the message that was validated."""
    if failure.error_count() > _MOST_FINDINGS_READ:
        return [error_at(under, f"has {failure.error_count():,} errors: send a small part of it to see them named")]
    findings = failure.errors(include_url=False)[: MAX_ERRORS + 1]
    return [error_at([*under, *finding["loc"]], _wording(finding, [*under, *finding["loc"]])) for finding in findings]


def _wording(finding: ErrorDetails, steps: Steps) -> str:
    if finding["type"] == "extra_forbidden":
        return "is not a known field" + suggestion(str(steps[-1]), _fields_under(steps[:-1]))
    if finding["type"] == "value_error":
        return str(finding["ctx"]["error"])
    message = _WORDING.get(finding["type"]) or finding["msg"].replace("Input should", "must")
    given = finding["input"]
    if finding["type"] == "missing" or isinstance(given, dict | list):
        return message
    spelled = json.dumps(given) if given is None or isinstance(given, bool) else quoted(given)
    return f"{message}, not {spelled}"


def _fields_under(steps: Steps) -> list[str]:
    names = [step for step in steps if isinstance(step, str)]
    if "location" in names or "locations" in names:
        return list(Place.__annotations__)
    if "nodes" in names:
        return list(Point.model_fields)
    model = _MODEL_UNDER.get(names[-1], Request) if names else Request
    return [field.alias or name for name, field in model.model_fields.items()]
