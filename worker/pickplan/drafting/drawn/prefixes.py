"""Finds the drawn code that stands for each code of a location master: the longest with which it begins."""

import re
from collections.abc import Iterable

from pickplan.contract.location import fold_code

_RUN = re.compile(r"[0-9]+|[^\W0-9_]+")


def drawn_codes_of(codes: Iterable[str], drawn: Iterable[str]) -> dict[str, str]:
    """Gives the drawn code for each of the master's `codes` that begins with one.

    A0101 may stand for A01012, but A-1 must not stand for an A-10-2 that nobody drew. So a drawn code may end in the
    middle of a number or a word only for codes of a shape that no drawn code fits better.
    """
    spelling = {fold_code(code): code for code in drawn}
    lengths = sorted(set(map(len, spelling)), reverse=True)
    clean, cut = {}, {}
    for code in codes:
        folded = fold_code(code)
        starts = [folded[:length] for length in lengths if length <= len(folded) and folded[:length] in spelling]
        if starts and _is_cut(folded, len(starts[0])):
            cut[code] = [spelling[start] for start in starts if start == starts[0] or not _is_cut(folded, len(start))]
        elif starts:
            clean[code] = spelling[starts[0]]
    clean_shapes = {(_shape(code), _shape(start)) for code, start in clean.items()}
    for code, starts in cut.items():
        if (_shape(code), _shape(starts[0])) not in clean_shapes:
            clean[code] = starts[0]
        elif len(starts) > 1:
            clean[code] = starts[1]
    return clean


def shared_start(codes: list[str]) -> str:
    """The longest start of all these codes that ends where one of their parts does."""
    first = min(codes, key=len)
    for length in range(len(first), 0, -1):
        start = first[:length]
        if start[-1].isalnum() and all(code.startswith(start) and not _is_cut(code, length) for code in codes):
            return start
    return ""


def _is_cut(code: str, length: int) -> bool:
    """Whether the first `length` characters end inside a number or a word."""
    around = code[length - 1 : length + 1]
    return len(around) == 2 and (around.isdigit() or around.isalpha())


def _shape(code: str) -> str:
    return _RUN.sub(lambda run: "9" if run[0].isdigit() else "A", fold_code(code))
