"""A layout as JSON that a person can read and mend: one field, location, node or edge to a line."""

import json
from functools import partial
from typing import Any

from pickplan.contract.layout import Layout

_as_json = partial(json.dumps, ensure_ascii=False)
_LONG_FIELDS = ("picture", "rows", "locations", "nodes", "edges")


def layout_text(layout: Layout) -> str:
    """The text of LAYOUT.json, with the short fields first."""
    fields = layout.model_dump(exclude_defaults=True)
    order = ["kind", *(name for name in fields if name not in _LONG_FIELDS), *_LONG_FIELDS]
    return _in_lines({name: fields[name] for name in order if name in fields}, "") + "\n"


def _in_lines(value: dict[str, Any] | list[Any], indent: str, *, has_fields: bool = True) -> str:
    inner = indent + "  "

    def member(name: str, item: Any) -> str:
        is_long = has_fields and name in _LONG_FIELDS
        return _in_lines(item, inner, has_fields=name == "picture") if is_long else _as_json(item)

    if isinstance(value, list):
        return "[\n" + ",\n".join(inner + _as_json(item) for item in value) + f"\n{indent}]"
    members = (f"{inner}{_as_json(name)}: {member(name, item)}" for name, item in value.items())
    return "{\n" + ",\n".join(members) + f"\n{indent}}}"
