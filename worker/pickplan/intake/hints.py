"""Hints, spelt as each interface spells its options. The readers write flags, and the planner writes JSON."""

import re

from pickplan.intake.options import CHOICES
from pickplan.intake.site_file import OPTIONS, key_for

_WORD = r"(?:'[^']*'|[^\s',;:)=])+"
_KEYS = "|".join(sorted(map(key_for, OPTIONS), key=len, reverse=True))
_VALUES = "|".join(value for values in CHOICES.values() for value in values)
_PAIR = re.compile(rf"(?<![\w'-])--({_KEYS}) ({_WORD})=({_WORD})?")
_EXCLUSION = re.compile(r"--where '([^'=]*!)=([^']*)'")
_FLAG = re.compile(rf"(?<![\w'-])--({_KEYS})\b(?: ([A-Z]+(?:\.json)?\b(?!,\S)|(?:{_VALUES})\b|'[^']*'|\S+,[^\s]+))?")


def for_command_line(text: str) -> str:
    """Respells the request's fields in a hint as flags."""
    return text.replace('oversize: "split"', "--oversize split")


def _in_toml(value: str) -> str:
    return value if value in ("N", "METRES") else f'"{value}"'


def for_site_file(text: str) -> str:
    """Respells the flags in a hint as the keys of a site file."""

    def pair(found: re.Match[str]) -> str:
        name, value = (part.replace("'", "") for part in found.groups("")[1:])
        key = name if re.fullmatch(r"[A-Za-z0-9_.]+", name) else f'"{name}"'
        return f"{found[1]}.{key} = {_in_toml(value)}"

    def flag(found: re.Match[str]) -> str:
        value = (found[2] or "").strip("'")
        return f"{found[1]} = {_in_toml(value)}" if value else f"`{found[1]}`"

    text = for_command_line(text)
    respelt = _FLAG.sub(flag, _PAIR.sub(pair, _EXCLUSION.sub(r'where."\1" = "\2"', text)))
    return text if respelt == text else f"{respelt} (in the site file)"
