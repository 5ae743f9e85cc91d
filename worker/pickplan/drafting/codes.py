"""The zone, aisle, bay and side that a location code spells out."""

import re
from collections import Counter
from collections.abc import Sequence
from statistics import median_high
from typing import Any, NamedTuple

from pickplan.contract.errors import quoted
from pickplan.contract.location import fold_code, fold_name
from pickplan.contract.template import IGNORED, TemplatePart, split_template
from pickplan.drafting.interview import Interview
from pickplan.tables.readers.location_master import MasterBin

_PARTS = ("zone", "aisle", "bay", "side", "level")
_TOKEN = re.compile(r"([\W_]*)([0-9]+|[^\W0-9_]+)")
_LETTERS = r"[^\W0-9_]++"
_MOST_LEVELS = 8
_MOST_ZONES = 4
_WORD_LETTERS = 4  # as in DOCK, where an aisle has A or RB


class _Token(NamedTuple):
    """A run of letters or digits, over all the codes of one shape."""

    before: str  # the separator, which is empty where the token touches the one before it
    values: frozenset[str]

    @property
    def is_number(self) -> bool:
        return next(iter(self.values)).isdigit()

    @property
    def width(self) -> int | None:
        widths = set(map(len, self.values))
        return widths.pop() if len(widths) == 1 else None


class CodeFormat:
    """A template such as "{aisle}-{bay}". Unlike a layout's, it reads names, and ignores the rest of a code."""

    def __init__(self, template: str, needed: Sequence[str] = ()) -> None:
        parts, _ = split_template(template.strip(), (*_PARTS, IGNORED))
        names = [part.name for part in parts if part.name != IGNORED]
        if missing := [name for name in needed if name not in names]:
            raise ValueError(f"needs the part {{{missing[0]}}}")
        if len(set(names)) < len(names):
            raise ValueError("names a part twice")
        pattern = ""
        for part, following in zip(parts, [*parts[1:], None], strict=False):
            body = _body(part, following)
            pattern += re.escape(part.before.upper()) + (body if part.name == IGNORED else f"(?P<{part.name}>{body})")
        self._pattern = re.compile(pattern)

    def read(self, code: str) -> dict[str, str]:
        """The parts of a code, by name. A code of another form has none."""
        match = self._pattern.match(fold_code(code))
        return match.groupdict() if match else {}

    def fill(self, bins: Sequence[MasterBin]) -> list[MasterBin]:
        """The bins with the parts that their codes give. A column of the master outranks the code."""
        free = [part for part in _PARTS if all(getattr(b, part) is None for b in bins)]
        found: list[dict[str, Any]] = [{k: v for k, v in self.read(b.code).items() if k in free} for b in bins]
        number_of = _bay_numbers({parts["bay"] for parts in found if "bay" in parts})
        for parts in found:
            if "bay" in parts:
                parts["bay"] = number_of.get(parts["bay"])
        return [b._replace(**parts) for b, parts in zip(bins, found, strict=True)]


def _bay_numbers(bays: set[str]) -> dict[str, int]:
    """The number of each bay. Letters are counted off in order, since many sites leave out I and O."""
    if numbers := {bay: int(bay) for bay in bays if bay.strip().isdecimal()}:
        return numbers
    letters = sorted((bay for bay in bays if bay.isalpha() and len(bay) <= 2), key=lambda bay: (len(bay), bay))
    return {bay: number for number, bay in enumerate(letters, 1)}


def _body(part: TemplatePart, following: TemplatePart | None) -> str:
    """The pattern of one part. None gives back what it has matched, so that a long code cannot make matching slow."""
    if part.letters or part.width:
        return _LETTERS if part.letters else f".{{{part.width}}}"
    if part.name == "bay":
        return "[0-9]++"
    if following and not following.before:
        return f"(?:[0-9]++|{_LETTERS})"
    return f"(?>.+?(?={re.escape(following.before.upper())}))" if following else r"[^\W_]++"


def filled_from_codes(bins: Sequence[MasterBin], needed: Sequence[str], interview: Interview) -> list[MasterBin]:
    """Asks how the codes show the `needed` parts, which no column gives."""

    def read(answer: str) -> CodeFormat:
        code_format = CodeFormat(answer, needed)
        if not any(code_format.read(b.code) for b in bins):
            raise ValueError(f"reads none of the codes, such as {quoted(bins[0].code)}")
        return code_format

    template, is_sure = guess_format([b.code for b in bins], needed)
    example = next((b for b in bins[len(bins) // 2 :] if template and CodeFormat(template).read(b.code)), bins[0])
    text = f"Where does a code such as {quoted(example.code)} have its {' and '.join(needed)}?"
    if template and (parts := CodeFormat(template).read(example.code)):
        text += " It looks like " + ", ".join(f"{name} {value}" for name, value in parts.items()) + "."
    else:
        template, text = None, text + " Write it as in {aisle}-{bay} or {aisle:2}{bay:3}."
    return interview.ask("code-format", text, read, template, guess=not is_sure).fill(bins)


def guess_format(codes: Sequence[str], needed: Sequence[str]) -> tuple[str | None, bool]:
    """A template for the commonest shape of code, and whether no other reading is likely.

    Codes go from the general to the particular: a zone perhaps, then the aisle, the bay and the level.
    """
    tokens, was_cut = _tokens(codes)
    varying = [index for index, token in enumerate(tokens) if len(token.values) > 1]
    sides = [index for index in varying if tokens[index].values == {"L", "R"}]
    varying = [index for index in varying if index not in sides]
    is_sure = not was_cut and len(varying) in (2, 3)
    if len(varying) < 2:  # A master of one aisle, or of one bay in each.
        varying = list(range(len(tokens)))[-2:] if not varying or varying[0] else [0, 1][: len(tokens)]
    counts = [len(tokens[index].values) for index in varying]
    # A third part with too many values for a level may be the bay, after a zone and an aisle.
    may_have_zone = len(counts) > 2 and counts[2] > min(counts[1], _MOST_LEVELS)
    has_zone = may_have_zone and (counts[0] <= _MOST_ZONES or counts[2] > max(counts[1], _MOST_LEVELS))
    roles = dict(zip(varying, ("zone", "aisle", "bay") if has_zone else ("aisle", "bay"), strict=False))
    if not set(needed) <= set(roles.values()):
        return None, False
    roles |= dict.fromkeys(sides[:1], "side")
    return _template(tokens[: max(roles) + 2], roles), is_sure and not may_have_zone


def _tokens(codes: Sequence[str]) -> tuple[list[_Token], bool]:
    """The tokens of the commonest shape of code, and whether a long run of digits had to be cut into pairs."""
    split = [_TOKEN.findall(fold_code(code)) for code in codes]
    shapes = [tuple((before, text.isdigit()) for before, text in parts) for parts in split]
    usual = Counter(shapes).most_common(1)[0][0]
    columns = zip(*(parts for parts, shape in zip(split, shapes, strict=True) if shape == usual), strict=True)
    tokens, was_cut = [], False
    for column in columns:
        before, texts = column[0][0], [text for _, text in column]
        width, count = Counter(map(len, texts)).most_common(1)[0]
        if count >= 0.9 * len(texts):  # The few others are docks and the like.
            texts = [text for text in texts if len(text) == width or text.isdigit()]
        token = _Token(before, frozenset(texts))
        if token.is_number and (token.width or 0) >= 4 and len(token.values) > 1 and len(usual) <= 2:
            pairs = [frozenset(text[at : at + 2] for text in token.values) for at in range(0, width, 2)]
            tokens += [_Token("" if at else before, values) for at, values in enumerate(pairs)]
            was_cut = True
        else:
            tokens.append(token)
    return tokens, was_cut


def _template(tokens: list[_Token], roles: dict[int, str]) -> str:
    """Writes the template that gives each token its role, by its index."""
    template, prefix = "", ""
    for index, token in enumerate(tokens[: max(roles) + 1]):
        name, following = roles.get(index, IGNORED), tokens[index + 1 : index + 2]
        touches_next = bool(following) and not following[0].before
        template += token.before.replace("{", "{{").replace("}", "}}")
        if name == IGNORED and len(token.values) == 1:
            if touches_next and roles.get(index + 1) == "aisle":
                prefix = min(token.values)  # The A of A01 belongs to the aisle's name.
            else:
                template += min(token.values)
            continue
        if not token.is_number and (touches_next or name == "bay"):
            form = ":A"
        else:
            form = f":{len(prefix) + token.width}" if touches_next and token.width else ""
        template, prefix = f"{template}{{{name}{form}}}", ""
    return template


def without_odd_aisles(bins: Sequence[MasterBin]) -> list[MasterBin]:
    """Takes the aisle from bins such as DOCK-1, whose name is not built like the others' and is a word or is rare."""
    counts = Counter(fold_name(b.aisle) for b in bins if b.aisle)
    if not counts:
        return list(bins)
    shape_of = {name: re.sub("[0-9]+", "9", re.sub(r"[^\W0-9_]", "A", name)) for name in counts}
    usual = Counter(shape_of[name] for name in counts.elements()).most_common(1)[0][0]
    typical = median_high(count for name, count in counts.items() if shape_of[name] == usual)
    word = "A" * _WORD_LETTERS
    odd = {
        name
        for name, shape in shape_of.items()
        if shape != usual and ((word in shape and word not in usual) or 4 * counts[name] < typical)
    }
    return [b._replace(aisle=None) if b.aisle and fold_name(b.aisle) in odd else b for b in bins]
