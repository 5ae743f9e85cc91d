"""Makes users' own text and places safe and readable in a terminal, a page or a spreadsheet."""

import unicodedata
from typing import Any

_UNSEEN = {"Cc", "Cf", "Cs", "Zl", "Zp"}
_FORMULA_STARTS = ("=", "+", "-", "@", "\uff1d", "\uff0b", "\uff0d", "\uff20")
_PLACE_PARTS = ("block", "row", "aisle", "cell", "bay", "y_m", "node", "level")


def plain(text: object) -> str:
    """Spells out escapes, line breaks and direction marks, so that an id cannot steer a terminal or a page."""
    if (whole := str(text)).isprintable():
        return whole
    return "".join(ascii(c)[1:-1] if unicodedata.category(c) in _UNSEEN else c for c in whole)


def as_sheet_text(text: str) -> str:
    """Spells text for a CSV cell, with an apostrophe where a spreadsheet would run it as a formula."""
    return ("'" if text.lstrip().startswith(_FORMULA_STARTS) else "") + plain(text)


def number_text(number: float) -> str:
    """Spells a number without float noise or a trailing .0."""
    return f"{number:.10g}"


def location_text(location: Any) -> str:
    """Spells a location: a code as it is, and a place as in "aisle 3, 12.5 m"."""
    if not isinstance(location, dict):
        return str(location)
    values = {name: number_text(value) if isinstance(value, float) else value for name, value in location.items()}
    forms = {"y_m": "{} m", "node": "{}"}
    return ", ".join(forms.get(name, name + " {}").format(values[name]) for name in _PLACE_PARTS if name in values)
