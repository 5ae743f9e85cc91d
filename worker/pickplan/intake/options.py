"""The options that describe a wave, as the command line, a site file and the answers to questions all give them.

A parser takes the option's texts, or what a site file has for it, and raises ValueError with a sentence about them.
"""

import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from pickplan.intake.odoo_table import odoo_table

Options = dict[str, Any]

CHOICES = {
    "decimal": ("point", "comma"),
    "date_order": ("dmy", "mdy", "ymd"),
    "fill_down": ("yes", "no"),
    "most_urgent": ("largest", "smallest"),
    "along": ("x", "y"),
    "oversize": ("unplanned", "split"),
    "objective": ("distance", "time"),
    "stop_order": ("shortest", "code", "sequence"),
}
_TOTE_LIMITS = {"totes": "count", "tote_volume_m3": "volume_m3", "tote_weight_kg": "weight_kg"}
_CART_LIMITS = ("volume_m3", "weight_kg", "units", "orders", "lines", *_TOTE_LIMITS)
_NEXT_LIMIT = re.compile(r"[,; ]\s*(?=[a-z][\w.]*\s*=)")
_ANSWERABLE = ("column", "unit", "where", "match", "sheet", "sheet_of", "aisle_names", "decimal", "date_order", "along")


def texts(given: Any) -> list[str]:
    """Parses an option that may be given several times."""
    return [str(value) for value in (given if isinstance(given, list | tuple) else [given])]


def _pairs(given: Any) -> Iterator[tuple[str, Any]]:
    """Takes NAME=VALUE texts, or a table, in which TOML has made a table of each name with a dot."""
    if isinstance(given, Mapping):
        for name, value in given.items():
            if isinstance(value, Mapping):
                yield from ((f"{name}.{rest}", own) for rest, own in _pairs(value))
            else:
                yield name, value
        return
    for text in texts(given):
        name, equals, value = text.partition("=")
        if not equals:
            raise ValueError(f"write NAME=VALUE, not {text!r}")
        yield name.strip(), value.strip()


def named_texts(given: Any) -> dict[str, str]:
    """Parses NAME=VALUE pairs, in whose names case does not count."""
    return {name.lower(): str(value) for name, value in _pairs(given)}


def conditions(given: Any) -> dict[str, list[str]]:
    """Parses --where: the values for each header."""
    values_of: dict[str, list[str]] = {}
    for header, values in _pairs(given):
        values_of.setdefault(header, []).extend(texts(values))
    return values_of


def comma_list(given: Any) -> list[str]:
    """Parses values with commas between them."""
    return [part.strip() for text in texts(given) for part in text.split(",") if part.strip()]


def level_seconds(given: Any) -> dict[str, float]:
    """Parses --seconds-by-level."""
    seconds = {}
    for level, value in _pairs(given if isinstance(given, Mapping) else comma_list(given)):
        try:
            seconds[level] = float(str(value))
        except ValueError:
            raise ValueError(f"level {level!r} needs a number of seconds such as 9 or 2.5, not {value!r}") from None
    return seconds


def carts(given: Any) -> list[dict[str, Any]]:
    """Gives one cart without a name, or several kinds. A text with a name starts a new kind."""
    kinds: list[dict[str, Any]] = []
    for entry in given if isinstance(given, list | tuple) else [given]:
        limits = dict(_pairs(entry if isinstance(entry, Mapping) else _NEXT_LIMIT.split(str(entry))))
        limits = {_limit_name(name): value for name, value in limits.items()}
        if "name" in limits or not kinds:
            kinds.append({"name": str(limits.pop("name"))} if "name" in limits else {})
        for name, value in limits.items():
            if name not in _CART_LIMITS:
                raise ValueError(f"{name!r} is not a limit; choose from {', '.join(_CART_LIMITS)}")
            try:
                number = float(str(value))
            except ValueError:
                raise ValueError(f"{name} needs a number such as 12 or 3.4, not {value!r}") from None
            if name in _TOTE_LIMITS:
                kinds[-1].setdefault("totes", {})[_TOTE_LIMITS[name]] = number
            else:
                kinds[-1][name] = number
    if len(kinds) > 1 and "name" not in kinds[0]:
        raise ValueError("with several kinds of cart, start each with its name, as in name=small,orders=6")
    return kinds


def _limit_name(name: str) -> str:
    """A tote's limits may also be spelt as in a request."""
    return name.lower().replace("totes.count", "totes").replace("totes.", "tote_")


PARSERS: dict[str, Callable[[Any], Any]] = {
    **dict.fromkeys(("column", "unit", "match", "sheet_of"), named_texts),
    **dict.fromkeys(("aisle_names", "ready"), comma_list),
    "where": conditions,
    "carry": texts,
    "cart": carts,
    "seconds_by_level": level_seconds,
    "odoo": odoo_table,
}


def merged_carts(base: list[dict[str, Any]], given: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Lays --cart over the carts that were there: named kinds replace them, while plain limits change each."""
    if not base or "name" in given[0]:
        return given
    kinds = [kind | given[0] for kind in base]
    for kind, old in zip(kinds, base, strict=True):
        if "totes" in given[0] and isinstance(old.get("totes"), dict):
            kind["totes"] = old["totes"] | given[0]["totes"]
    return kinds


def merged(base: Options, given: Options) -> Options:
    """Lays the `given` options over the base, limit by limit and column by column."""
    options = dict(base)
    for name, value in given.items():
        if value is None:
            options.setdefault(name, None)
        elif base.get(name) is None:
            options[name] = value
        elif name == "cart":
            options[name] = merged_carts(base[name], value)
        elif name == "carry":
            options[name] = list(dict.fromkeys([*base[name], *value]))
        else:
            options[name] = base[name] | value if isinstance(value, dict) else value
    return options


def from_answers(answers: Mapping[str, str]) -> Options:
    """Turns answers into options. Raises ValueError for what no question asks, so an answer never names a file."""
    options: Options = {}
    for key, value in answers.items():
        option, _, name = key.partition(".")
        has_names = PARSERS.get(option) in (named_texts, conditions)
        if option not in _ANSWERABLE or bool(name) != has_names or value not in CHOICES.get(option, [value]):
            raise ValueError(f"{key!r} and {value!r} answer no question")
        options = merged(options, {option: PARSERS.get(option, str)({name: value} if name else value)})
    return options
