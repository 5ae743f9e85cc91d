"""What the header and the values of an unused column suggest about it."""

import re
from collections.abc import Iterable
from functools import lru_cache

from pickplan.contract.location import fold_name
from pickplan.tables.cells import Cell, Row, shown
from pickplan.tables.columns.choosing import free_columns
from pickplan.tables.columns.evidence import is_filled, sample
from pickplan.tables.columns.table import Table, is_unknown
from pickplan.tables.values.numbers import rough_number, word_for
from pickplan.tables.vocabulary import VOCABULARY, fold_header, words_in

_WORDS = {
    kind: {fold_header(word) for word in text.split() if not word.endswith("*")}
    for kind, text in VOCABULARY["clues"].items()
}
_STEMS = {
    kind: re.compile("|".join(fold_header(word) for word in text.split() if word.endswith("*")) or "(?!)")
    for kind, text in VOCABULARY["clues"].items()
}
_ROLES = ("harmless", "remark", "status", "descriptive", "warehouse", "site", "owner", "size", "colour", "variant")
_DATE_OR_TIME = re.compile(r"[0-9]{1,4}([./-])[0-9]{1,2}\1[0-9]{2,4}|[0-9]:[0-9]{2}|^20[0-9]{2}[01][0-9][0-3][0-9]$")
_NO_DATE = re.compile(r"0+([./-])0+\1[0: ]+")


def unused_columns(table: Table) -> list[int]:
    """Gives the columns with something in them that nothing has taken."""
    taken = {*table.also_used, *table.key_columns}
    return [column for column in free_columns(table) if column not in taken and is_filled(table, column)]


@lru_cache(maxsize=2**14)
def has_clue(text: str, *kinds: str) -> bool:
    """Tells whether the text has a word of one of these kinds of clue in vocabulary.toml."""
    words, whole = words_in(text), fold_header(text)
    return any(not _WORDS[kind].isdisjoint(words) or _STEMS[kind].search(whole) for kind in kinds)


@lru_cache(maxsize=2**14)
def kind_of_word(word: str, kinds: tuple[str, ...]) -> str | None:
    """Gives the first kind that lists the word, or else a stem of it. So Undamaged can be free, and not held."""
    listed = (kind for kind in kinds if word in _WORDS[kind])
    return next(listed, None) or next((kind for kind in kinds if _STEMS[kind].search(word)), None)


def role_of(header: str) -> str | None:
    """Gives what a header is about. Of several clues the first in _ROLES counts: "Status date" is harmless."""
    if fold_header(header).startswith("storageloc"):  # In SAP it is a part of the site, and no kind of storage.
        return "site"
    for text in (re.sub("(?i)value", "", header), header):  # "Option1 Value" is not about money.
        if role := next((role for role in _ROLES if has_clue(text, role)), None):
            return role
    return None


@lru_cache(maxsize=2**14)
def folded(cell: Cell) -> str:
    """Gives the form in which two files' values are compared. NULL and a date of zeros are blank."""
    if is_unknown(cell) or _NO_DATE.fullmatch(shown(cell)):
        return ""
    return fold_name(re.sub(r"(?<=[0-9]),(?=[0-9])", ".", shown(cell)))


def values_in(rows: Iterable[Row], column: int) -> set[str]:
    """Gives the folded values that these rows have in a column."""
    return set(map(folded, {row.cells[column] for row in rows}))


def are_dates(values: Iterable[str]) -> bool:
    """Tells whether every filled value is a date or a time."""
    return all(_DATE_OR_TIME.search(value) for value in values if value)


def are_numbers(values: Iterable[str]) -> bool:
    """Tells whether every filled value is a number."""
    return all(rough_number(value) is not None for value in values if value)


def are_flags(values: Iterable[str]) -> bool:
    """Tells whether every filled value is a yes or a no."""
    return all(word_for("answer", value) for value in values if value)


def follows_the_bin(table: Table, column: int) -> bool:
    """Tells whether a column only repeats a part of each row's bin code, as an aisle or a level does."""
    if (bins := table.column_of.get("location")) is None:
        return False
    pairs = {(folded(row.cells[bins]), folded(row.cells[column])) for row in sample(table, bins, column)}
    parts = [
        {place for place, part in enumerate(re.findall(r"[0-9]+|[^\W\d]+", code)) if fold_name(part) == value}
        for code, value in pairs
    ]
    return bool(pairs) and (bool(set.intersection(*parts)) or all(code.startswith(value) for code, value in pairs))
