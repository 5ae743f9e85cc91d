"""What a header may mean, by the words in vocabulary.toml."""

import re
import tomllib
import unicodedata
from functools import lru_cache
from importlib.resources import files
from itertools import combinations
from typing import Any, NamedTuple

VOCABULARY: dict[str, Any] = tomllib.loads(files(__package__).joinpath("vocabulary.toml").read_text("utf-8"))
FIELDS: dict[str, Any] = VOCABULARY["fields"]
HINTED = 3
"""The rank after those of a field's names, which count from 0."""

QUANTITIES = {"quantity", "stock_quantity"}  # The name of one is a hint at the other.
_LONGEST_HEADER = 60
_CAMEL_CASE = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})")
_BRACKETS = re.compile(r"[(\[\uff08].*")


def fold_header(header: str) -> str:
    """Gives the form in which headers are compared: without case, accents, spaces and punctuation."""
    letters = unicodedata.normalize("NFKD", header.casefold().replace("\u0131", "i"))
    return "".join(filter(str.isalnum, letters))


def words_in(text: str) -> list[str]:
    """Parts a header or a value into folded words, also where only capitals part them, as in IsPickable."""
    return [fold_header(word) for word in re.findall(r"[^\W\d_]+|[0-9]+", _CAMEL_CASE.sub(" ", text[:200]))]


def folded_words(text: str) -> frozenset[str]:
    """Gives the words of an entry in the vocabulary, folded as headers are."""
    return frozenset(word if word.isascii() else fold_header(word) for word in text.split())


WORDS = {group: folded_words(text) for group, text in VOCABULARY["words"].items()}
UNITS = {
    kind: {word: float(size) for name, (size, others) in units.items() for word in folded_words(f"{name} {others}")}
    for kind, units in VOCABULARY["units"].items()
}
VALUES = {
    kind: {word: meaning for meaning, text in meanings.items() for word in folded_words(text)}
    for kind, meanings in VOCABULARY["values"].items()
}


class _Meaning(NamedTuple):
    field: str
    rank: int
    needs_number: bool  # "Part" is a SKU only as in "Part No".


def _fields_by_name() -> dict[str, list[_Meaning]]:
    found: dict[str, list[_Meaning]] = {}
    for field, entry in FIELDS.items():
        for rank, text in [*enumerate(FIELDS[entry.get("like", field)]["names"]), *enumerate(entry["names"])]:
            for name in text.split():
                found.setdefault(fold_header(name), []).append(_Meaning(field, rank, name.endswith("#")))
    return found


def _words_beside(entry: dict[str, Any]) -> frozenset[str]:
    groups = FIELDS.get(entry.get("like", ""), entry).get("beside", ())
    return frozenset(UNITS.get(entry.get("measures", ""), ())).union(*(WORDS[group] for group in groups))


_NAMES = _fields_by_name()
_BESIDE = {field: _words_beside(entry) for field, entry in FIELDS.items()}


def split_into(text: str, words: frozenset[str], most: int = 4) -> list[str] | None:
    """Parts the text into at most `most` of the words, long ones first. Gives None where that cannot be done."""
    if not text:
        return []
    if not most:
        return None
    for end in range(len(text), 0, -1):
        if text[:end] in words and (rest := split_into(text[end:], words, most - 1)) is not None:
            return [text[:end], *rest]
    return None


@lru_cache(maxsize=4096)
def meanings(header: str) -> dict[str, int]:
    """Gives the fields that a header names, each with the rank of that name."""
    found = _named_by(fold_header(header))
    # What a measure has in brackets is its unit, even one that is not known.
    bare = _named_by(fold_header(_BRACKETS.sub("", header))) if _BRACKETS.search(header) else {}
    return {field: rank for field, rank in bare.items() if "measures" in FIELDS[field]} | found


def _named_by(folded: str) -> dict[str, int]:
    """Looks for a field's name anywhere in the header, with only that field's usual words before and after it."""
    found: dict[str, int] = {}
    if len(folded) > _LONGEST_HEADER:
        return found
    for start, end in combinations(range(len(folded) + 1), 2):
        for field, rank, needs_number in _NAMES.get(folded[start:end], ()):
            before, after = (split_into(part, _BESIDE[field]) for part in (folded[:start], folded[end:]))
            if before is None or after is None:
                continue
            if not needs_number or WORDS["number"] & {*before, *after}:
                found[field] = min(rank, found.get(field, rank))
    return found


def rank_of(field: str, header: str) -> int | None:
    """Says how surely the header names the field: 0 is surest, and None is not at all."""
    known = meanings(header)
    if field in known or known.keys() - QUANTITIES:
        return known.get(field)
    folded = fold_header(header)
    for hint in FIELDS[field].get("hints", "").split():
        if hint in f"^{folded}" or hint == f"={folded}":
            return HINTED
    return None


def field_named(name: str) -> str | None:
    """Gives the field that a name in --column means. A measure may carry its unit, as in unit_weight_g."""
    known = meanings(name)
    return name if name in FIELDS else min(known, key=known.__getitem__, default=None)
