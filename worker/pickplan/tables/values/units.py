"""Units of weight, volume and length, wherever they stand in a header, a cell or an option."""

import re
import unicodedata
from functools import cache, lru_cache
from itertools import dropwhile, pairwise
from typing import NamedTuple

from pickplan.tables.vocabulary import FIELDS, UNITS, WORDS, fold_header, folded_words, split_into

_LABEL = re.compile(r"(unit|einheit|单位|單位) ?:", re.IGNORECASE)  # As in "Weight (unit: kg)", which is not per piece.
_IN_BRACKETS = re.compile(r"[(\[]([^)\]]*)")
_CAMEL_CASE = re.compile(r"(?<=[a-z]{2})(?=[A-Z])")
_MOST_JOINED = 3  # as in "US fl oz"


class Unit(NamedTuple):
    """What a text says about the unit of a figure. None is for what it does not say."""

    factor: float | None = None  # to kg, m³ or m
    per_piece: bool | None = None
    is_doubtful: bool = False  # The text has a word that may be another unit, or may say what the figure is for.


@lru_cache(maxsize=1024)
def unit_in(text: str, kind: str) -> Unit:
    """Reads the unit of a weight, volume or length (the `kind`) from a header, a cell or an option."""
    words, known = _words(text, kind), _known_words(kind)
    names = [word for word in words if word in UNITS[kind]]
    if kind == "length" and len(set(names)) > 1:  # "Length in cm" is not in inches.
        names = [name for name in names if name != "in"]
    factors = {UNITS[kind][name] for name in names}
    if kind != "length" and not names:  # "Weight (st)" is in stone, not per Stück.
        known -= {"st"}
    bases = {basis for basis in ("piece", "line") if WORDS[basis] & known.intersection(words)}
    is_per_other = any(
        word in WORDS["per"] and after not in WORDS["piece"] | WORDS["line"] for word, after in pairwise(words)
    )
    # A unit stands in brackets or after the measure's name, so a strange word elsewhere is none.
    after_name = list(dropwhile(lambda word: word not in _names(kind), words))
    in_brackets = _words(" ".join(_IN_BRACKETS.findall(unicodedata.normalize("NFKC", text))), kind)
    has_strange_word = not factors and not known.issuperset(after_name + in_brackets)
    is_a_multiple = any(word.isdigit() and after in names for word, after in pairwise(words))
    is_doubtful = is_per_other or has_strange_word or is_a_multiple or len(factors) > 1 or len(bases) > 1
    per_piece = "piece" in bases if len(bases) == 1 else None
    return Unit(factors.pop() if len(factors) == 1 else None, per_piece, is_doubtful)


def length_factor(text: str) -> float | None:
    """Gives the metres in the unit that the text names."""
    return unit_in(text, "length").factor


def is_unit(text: str) -> bool:
    """Tells whether the text is a unit of any kind, as in "kg", "[g/pc]" or "pcs"."""
    first = fold_header(text.partition("/")[0])
    return first in WORDS["count"] or any(first in units for units in UNITS.values())


@cache
def _names(kind: str) -> frozenset[str]:
    return folded_words(" ".join(text for e in FIELDS.values() if e.get("measures") == kind for text in e["names"]))


@cache
def _known_words(kind: str) -> frozenset[str]:
    beside = (entry.get("beside", ()) for entry in FIELDS.values() if entry.get("measures") == kind)
    return _names(kind).union(UNITS[kind], *(WORDS[group] for group in {"piece", "line", "per"}.union(*beside)))


def _words(text: str, kind: str) -> list[str]:
    """Parts a text into folded words, joining those that make one unit and parting compounds."""
    text = _LABEL.sub(" ", unicodedata.normalize("NFKC", text[:200])).replace("^", "").replace('"', " in ")
    # A slash after a unit means "per", while Odoo's "Product/Weight" is only a path.
    pieces = [
        piece if piece == "/" else fold_header(piece) for piece in re.findall(r"[^\W_]+|/", _CAMEL_CASE.sub(" ", text))
    ]
    words: list[str] = []
    while pieces:
        count = next((n for n in range(_MOST_JOINED, 1, -1) if "".join(pieces[:n]) in UNITS[kind]), 1)
        piece, pieces = "".join(pieces[:count]), pieces[count:]
        if piece == "/":
            if words and words[-1] in UNITS[kind]:
                words.append("per")
        else:
            # Compounds such as Stückgewicht are parted, but not into single letters that happen to be units.
            parts = split_into(piece, _known_words(kind))
            is_compound = parts and (not piece.isascii() or max(map(len, parts)) > 2 or parts[0] in ("x", "y"))
            words += parts if parts and is_compound else [piece]
    return words
