"""Takes location codes apart into their runs of letters and digits."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from pickplan.contract.location import fold_code
from pickplan.drafting.names import name_key
from pickplan.tables.readers.location_master import MasterBin

_TOKEN = re.compile(r"([\W_]*)([0-9]+|[^\W0-9_]+)")
_SHORT_NAME = 2  # letters, as in RB. A longer run is a word, such as DRY.
_CLEAR_SHARE = 0.75  # of the codes, since masters have strays

CodeShape = tuple[tuple[str, str], ...]
"""What the codes of one scheme share: each token's separator, and whether it is a number, a name or a word."""


class CodeToken(NamedTuple):
    """A run of letters or digits, over all the codes of one shape."""

    before: str  # the separator, which is empty where the token touches the one before it
    texts: list[str]  # one for each code
    column: str | None = None  # the part that it spells, if a column of the master shows that

    @property
    def is_number(self) -> bool:
        return self.texts[0].isdigit()

    @property
    def variety(self) -> int:
        return len(set(self.texts))

    @property
    def width(self) -> int | None:
        widths = set(map(len, self.texts))
        return widths.pop() if len(widths) == 1 else None


def shape_of(code: str) -> CodeShape:
    """The shape of one code."""
    tokens = _TOKEN.findall(fold_code(code))
    return tuple((before, kind_of(text)) for before, text in tokens)


def kind_of(text: str) -> str:
    """Whether a token is a "number", a short "name" or a "word"."""
    if text.isdigit():
        return "number"
    return "name" if len(text) <= _SHORT_NAME else "word"


def columns_of(bins: Sequence[MasterBin]) -> set[str]:
    """The parts that the master gives for these bins in columns of their own."""
    return {
        part
        for part in ("zone", "aisle", "bay", "side", "level")
        if sum(getattr(bin_, part) is not None for bin_ in bins) > len(bins) / 2
    }


def tokens_of(bins: Sequence[MasterBin]) -> tuple[list[CodeToken], bool]:
    """The tokens of codes of one shape, and whether a long run of digits had to be cut into pairs."""
    split = [_TOKEN.findall(fold_code(bin_.code)) for bin_ in bins]
    tokens = [CodeToken(column[0][0], [text for _, text in column]) for column in zip(*split, strict=True)]
    has_few_tokens = len(tokens) <= 2
    for part in sorted(columns_of(bins) - {"bay"}):
        tokens = _with_column(tokens, part, [getattr(bin_, part) for bin_ in bins])
    cut = []
    for token in tokens:
        width = token.width or 0
        if has_few_tokens and token.is_number and width >= 4 and token.variety > 1 and not token.column:
            pairs = [[text[at : at + 2] for text in token.texts] for at in range(0, width, 2)]
            cut += [CodeToken("" if index else token.before, texts) for index, texts in enumerate(pairs)]
        else:
            cut.append(token)
    return cut, len(cut) > len(tokens)


def _with_column(tokens: list[CodeToken], part: str, values: list[str | None]) -> list[CodeToken]:
    """Marks the token that repeats a column of the master. It may have to be cut from either end of a longer one."""
    keys = [value and name_key(value) for value in values]
    given = sum(map(bool, keys))
    if len(set(filter(None, keys))) < 2:
        return tokens

    def repeats(texts: list[str]) -> bool:
        pairs = Counter(zip(texts, keys, strict=True))
        return sum(count for (text, key), count in pairs.items() if name_key(text) == key) >= _CLEAR_SHARE * given

    free = [index for index, token in enumerate(tokens) if not token.column]
    for index in reversed(free) if part == "level" else free:
        if repeats(tokens[index].texts):
            return [*tokens[:index], tokens[index]._replace(column=part), *tokens[index + 1 :]]
    for index in free:
        before, texts, _ = tokens[index]
        widths = range(min(3, min(map(len, texts)) - 1), 0, -1)
        for at in (*(-width for width in widths), *widths):
            head, tail = CodeToken(before, [text[:at] for text in texts]), CodeToken("", [text[at:] for text in texts])
            if repeats(tail.texts if at < 0 else head.texts):
                pieces = [head, tail._replace(column=part)] if at < 0 else [head._replace(column=part), tail]
                return [*tokens[:index], *pieces, *tokens[index + 1 :]]
    return tokens
