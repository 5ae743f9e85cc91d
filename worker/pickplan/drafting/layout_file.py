"""A drafted layout as JSON that a person can read and mend: one field or one location to a line."""

import json
from functools import partial

from pickplan.contract.layout import AislesLayout

_as_json = partial(json.dumps, ensure_ascii=False)


def layout_text(layout: AislesLayout) -> str:
    fields = layout.model_dump(exclude_defaults=True, exclude={"locations"})
    lines = [f'  "{name}": {_as_json(fields[name])},' for name in sorted(fields, key=lambda name: name != "kind")]
    places = ",\n".join(f"    {_as_json(code)}: {_as_json(place)}" for code, place in layout.locations.items())
    return "\n".join(["{", *lines, '  "locations": {', places, "  }", "}\n"])
