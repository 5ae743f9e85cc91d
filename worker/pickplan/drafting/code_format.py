"""Reads the zone, aisle, bay, side and level that a location code spells out."""

import re
from collections.abc import Sequence
from typing import Any

from pickplan.contract.location import fold_code
from pickplan.contract.template import IGNORED, TemplatePart, split_template
from pickplan.drafting.names import name_key
from pickplan.tables.readers.location_master import MasterBin

OR = " or "
"""Stands between the templates of a site that has several schemes of codes."""

_PARTS = ("zone", "aisle", "bay", "side", "level")
_LETTERS = r"[^\W0-9_]++"


class CodeFormat:
    """One or more templates such as "{aisle}-{bay}". Unlike a layout's, they read names, and ignore a code's rest.

    Raises ValueError for a template that is malformed, or lacks one of the `needed` parts.
    """

    def __init__(self, text: str, bins: Sequence[MasterBin], needed: Sequence[str] = ()) -> None:
        templates = [_parts_of(template, needed) for template in text.split(OR)]
        self._is_mixed = len(templates) > 1
        self._whole = [self._best_pattern(parts, bins) for parts in templates]
        self._starts = list(self._whole)
        if self._is_mixed:
            self._starts += [self._pattern(_without_tail(parts), short_bay=False) for parts in templates]
        # Where only some schemes have a zone, it is what tells their aisles from the others'.
        self._joins_zone = len({"zone" in pattern.groupindex for pattern in self._whole}) > 1

    def read(self, code: str) -> dict[str, str]:
        """The parts of a code, by the first template that fits all of it, or else its start. It may fit none."""
        folded = fold_code(code)
        match = next(filter(None, (pattern.fullmatch(folded) for pattern in self._whole)), None)
        match = match or next(filter(None, (pattern.match(folded) for pattern in self._starts)), None)
        parts = match.groupdict() if match else {}
        if self._joins_zone and "zone" in parts and "aisle" in parts:
            parts["aisle"] = f"{parts.pop('zone')}-{parts['aisle']}"
        return parts

    def fill(self, bins: Sequence[MasterBin]) -> list[MasterBin]:
        """The bins with the parts that their codes give. A column that says the same keeps its own spelling."""
        found: list[dict[str, Any]] = [self.read(bin_.code) for bin_ in bins]
        number_of = _bay_numbers({parts["bay"] for parts in found if "bay" in parts})
        for parts in found:
            if "bay" in parts:
                parts["bay"] = number_of.get(parts["bay"])
        for name in ("zone", "aisle", "side", "level"):
            if say_the_same([getattr(bin_, name) for bin_ in bins], [parts.get(name) for parts in found]):
                for parts in found:
                    parts.pop(name, None)
        return [bin_._replace(**parts) for bin_, parts in zip(bins, found, strict=True)]

    def _best_pattern(self, parts: list[TemplatePart], bins: Sequence[MasterBin]) -> re.Pattern[str]:
        """In "{bay}{level:1}", 12B may be bay 12 at level B, or bay 1 at level 2. The master as a whole shows which."""
        readings = dict.fromkeys(self._pattern(parts, short_bay=short_bay) for short_bay in (False, True))
        return max(readings, key=lambda pattern: _sense(pattern, bins)) if len(readings) > 1 else next(iter(readings))

    def _pattern(self, parts: list[TemplatePart], *, short_bay: bool) -> re.Pattern[str]:
        """With `short_bay`, a part of fixed width that touches the bay's number takes that number's last digits."""
        pattern = ""
        for before, part, following in zip([None, *parts], parts, [*parts[1:], None], strict=False):
            body = _body(part, following)
            if part.width and self._is_mixed:  # Or it would read another scheme's separators.
                body = rf"[^\W_]{{{part.width}}}"
            if short_bay and part.width and not part.before and before and _is_open_bay(before):
                body = f"[0-9]{{{part.width}}}"
            pattern += re.escape(part.before.upper()) + (body if part.name == IGNORED else f"(?P<{part.name}>{body})")
        return re.compile(pattern)


def say_the_same(one: Sequence[str | None], other: Sequence[str | None]) -> bool:
    """Whether two columns sort the bins into the same groups, whatever they call them."""
    pairs = {(name_key(a), name_key(b)) for a, b in set(zip(one, other, strict=True)) if a and b}
    return 0 < len(pairs) == len({a for a, _ in pairs}) == len({b for _, b in pairs})


def _parts_of(template: str, needed: Sequence[str]) -> list[TemplatePart]:
    parts, _ = split_template(template.strip(), (*_PARTS, IGNORED))
    names = [part.name for part in parts if part.name != IGNORED]
    if missing := [name for name in needed if name not in names]:
        raise ValueError(f"needs the part {{{missing[0]}}}")
    if not names:
        raise ValueError("names no part, such as {aisle} or {bay}")
    if len(set(names)) < len(names):
        raise ValueError("names a part twice")
    return parts


def _without_tail(parts: list[TemplatePart]) -> list[TemplatePart]:
    return parts[: 1 + max(index for index, part in enumerate(parts) if part.name != IGNORED)]


def _is_open_bay(part: TemplatePart) -> bool:
    return part.name == "bay" and not part.letters and not part.width


def _body(part: TemplatePart, following: TemplatePart | None) -> str:
    """The pattern of one part. None gives back more than a few characters, so a long code cannot make matching slow."""
    if part.letters or part.width:
        return _LETTERS if part.letters else f".{{{part.width}}}"
    digits = "[0-9]{1,9}" if following and following.width and not following.before else "[0-9]++"
    if part.name == "bay":
        return digits
    if following and not following.before:
        return f"(?:{digits}|{_LETTERS})"
    return f"(?>.+?(?={re.escape(following.before.upper())}))" if following else r"[^\W_]++"


def _sense(pattern: re.Pattern[str], bins: Sequence[MasterBin]) -> tuple[int, int, float]:
    """Rates a reading: by the codes that it fits, the levels that it gets right, and how few bays it skips."""
    read = [(bin_, match.groupdict()) for bin_ in bins if (match := pattern.match(fold_code(bin_.code)))]
    levels = sum(name_key(parts.get("level", "")) == name_key(bin_.level) for bin_, parts in read if bin_.level)
    bays = {int(parts["bay"]) for _, parts in read}
    if not bays or 0 in bays:
        return len(read), levels, 0
    return len(read), levels, len(bays) / (max(bays) - min(bays) + 1)


def _bay_numbers(bays: set[str]) -> dict[str, int]:
    """The number of each bay. Letters are counted off in order, since many sites leave out I and O."""
    numbers = {bay: int(bay) for bay in bays if bay.strip().isdecimal()}
    letters = sorted((bay for bay in bays if bay.isalpha() and len(bay) <= 2), key=lambda bay: (len(bay), bay))
    return numbers | {bay: number for number, bay in enumerate(letters, 1)}
