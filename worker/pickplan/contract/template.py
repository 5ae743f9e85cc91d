"""`location_format` templates, such as "{block}-{row:2}{cell:2}", which read a place out of a code."""

import re
from collections.abc import Sequence
from string import Formatter
from typing import Any, NamedTuple, cast

from pickplan.contract.location import Place, fold_code, letters_as_number

IGNORED = "_"
_TEXT_PARTS = (IGNORED, "node")
_LETTERS = "[A-Z]{1,6}"
_WIDTH = re.compile(r"0?([1-9][0-9]?)d?")


class TemplatePart(NamedTuple):
    """One pair of braces in a template."""

    before: str  # the literal text that leads up to it
    name: str
    letters: bool
    width: int | None
    choices: tuple[str, ...] = ()  # the aisles' names, where only a list of them can say what the part looks like
    is_name: bool = False


class Template:
    """Reads places out of codes. Raises ValueError for a malformed template, or one with two readings."""

    def __init__(self, template: str, names: tuple[str, ...], aisle_names: Sequence[str] | None = None) -> None:
        parts, tail = split_template(template.strip(), (*names, "level", IGNORED))
        parts = [_named(part, aisle_names) if aisle_names and part.name == "aisle" else part for part in parts]
        _refuse_ambiguity(parts)
        self._parts = [part for part in parts if part.name != IGNORED]
        self.names = {part.name for part in self._parts}
        if len(self.names) < len(self._parts):
            raise ValueError("names a part twice")
        pattern = _literal(parts[0].before) if parts else ""
        for index, part in enumerate(parts, 1):
            is_last = index == len(parts)
            piece = _pattern(part) + _literal(tail if is_last else parts[index].before)
            # Free text ends at the first separator, so matching never backtracks far.
            pattern += f"(?>{piece})" if part.name in _TEXT_PARTS and not is_last else piece
        self._pattern = re.compile(pattern)

    def read(self, code: str) -> Place | None:
        """The place that the code stands for, or None if it does not match."""
        match = self._pattern.fullmatch(fold_code(code))
        return cast(Place, {part.name: _value(part, match[part.name]) for part in self._parts}) if match else None


def split_template(template: str, names: tuple[str, ...]) -> tuple[list[TemplatePart], str]:
    """Splits a template into its parts, and the literal text after the last. Raises ValueError."""
    try:
        pieces = list(Formatter().parse(template))
    except ValueError:
        raise ValueError("has an unmatched brace") from None
    parts, literal = [], ""
    for text, name, form, conversion in pieces:
        literal += text
        if name is None:
            continue
        if name not in names:
            raise ValueError(f"has the part {{{name}}}; the parts here are " + ", ".join(f"{{{n}}}" for n in names))
        width = _WIDTH.fullmatch(form or "")
        if conversion or (form and form != "A" and not width):
            raise ValueError(f"write {{{name}}}, {{{name}:2}} for a fixed width, or {{{name}:A}} for letters")
        parts.append(TemplatePart(literal, name, form == "A", int(width[1]) if width else None))
        literal = ""
    return parts, literal


def _named(part: TemplatePart, aisle_names: Sequence[str]) -> TemplatePart:
    """The part for an aisle that is read as its name. Unless the template gives a form, the names show it."""
    part, names = part._replace(is_name=True), [fold_code(name) for name in aisle_names]
    if part.letters or part.width or all(name.isdigit() for name in names):
        return part
    if len(set(map(len, names))) == 1:
        return part._replace(width=len(names[0]))
    if all(re.fullmatch(_LETTERS, name) for name in names):
        return part._replace(letters=True)
    return part._replace(choices=tuple(sorted(names, key=len, reverse=True)))


def _refuse_ambiguity(parts: list[TemplatePart]) -> None:
    open_ended: TemplatePart | None = None
    for part in parts:
        if part.before:
            open_ended = None
        if open_ended and _run_together(open_ended, part):
            raise ValueError(
                f"nothing shows where {{{open_ended.name}}} ends and {{{part.name}}} starts: "
                f"give a width, as in {{{open_ended.name}:2}}"
            )
        if part.width is None:
            open_ended = part
        elif open_ended and open_ended.letters:
            open_ended = None


def _run_together(open_ended: TemplatePart, part: TemplatePart) -> bool:
    if open_ended.name in _TEXT_PARTS and not open_ended.letters:
        return True
    return part.width is None and (part.letters == open_ended.letters or bool(part.choices or open_ended.choices))


def _literal(text: str) -> str:
    if not text:
        return ""
    return " ?" + re.escape(fold_code(text)) + " ?" if text.strip() else " "


def _pattern(part: TemplatePart) -> str:
    if part.letters:
        body = _LETTERS
    elif part.choices:
        body = "|".join(map(re.escape, part.choices))
    elif part.name in _TEXT_PARTS or (part.is_name and part.width):
        body = f".{{{part.width}}}" if part.width else ".+?"
    elif part.width:
        body = f"[0-9]{{{part.width}}}"
    else:
        body = r"-?[0-9]{1,12}(?:[.,][0-9]{1,9})?" if part.name == "y_m" else "[0-9]{1,12}"
    return body if part.name == IGNORED else f"(?P<{part.name}>{body})"


def _value(part: TemplatePart, text: str) -> Any:
    if part.name == "node" or part.is_name:
        return text
    if part.letters:
        return letters_as_number(text)
    return float(text.replace(",", ".")) if part.name == "y_m" else int(text)
