"""Reads the words that say whether a row counts, and leaves out or asks about rows in the terms of --where."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from enum import Enum
from functools import lru_cache

from pickplan.contract.errors import quoted
from pickplan.tables.cells import Cell, Row, shown
from pickplan.tables.columns.evidence import determines
from pickplan.tables.columns.row_filter import ANY_VALUE, OR
from pickplan.tables.columns.table import Table
from pickplan.tables.dialogue import OpenQuestion, Suggestion, flag_for, listed
from pickplan.tables.unused_columns.clues import (
    are_flags,
    are_numbers,
    folded,
    has_clue,
    kind_of_word,
    role_of,
    values_in,
)
from pickplan.tables.values.numbers import word_for
from pickplan.tables.vocabulary import fold_header, rank_of, words_in

_NO_COUNT = re.compile(r"stat|code|reason|grade|type|order|value|cost|date|days|\bby\b|grund|wert|valor")
_NOT_ABOUT_PICKS = re.compile("put.?away|inbound|einlager|replen|count|audit|price")
FEW_VALUES = 12
_STOCK_WORDS = ("negation", "passed", "held", "inspected", "reserved", "doubtful", "free", "use", "filler")


class State(Enum):
    """What a text says about stock."""

    FREE = "free"
    HELD = "held"
    DOUBTFUL = "doubtful"  # such as Reserved or Returns, which some sites pick from


@lru_cache(maxsize=2**12)
def state_in(text: str, *, whole: bool = False) -> State | None:
    """Reads "QC hold", "Not available" or "QC passed". With `whole`, the text must say nothing else."""
    kinds = [kind_of_word(word, _STOCK_WORDS) for word in words_in(text)]
    if whole and None in kinds:
        return None
    is_negated = "negation" in kinds
    if "passed" in kinds:
        return State.HELD if is_negated else State.FREE
    if "held" in kinds or ("inspected" in kinds and "free" not in kinds):
        return State.FREE if is_negated and "held" in kinds else State.HELD
    if "reserved" in kinds or "doubtful" in kinds:
        return State.FREE if is_negated else State.DOUBTFUL
    if is_negated and ("free" in kinds or "use" in kinds):
        return State.HELD
    return State.FREE if "free" in kinds or text.casefold() == "in stock" else None


def state_of_header(header: str) -> State | None:
    """Gives what a yes or a quantity under this header says. "QC" could mean passed or held, and so says nothing."""
    if has_clue(header, "inspected") and not has_clue(header, "held", "passed"):
        return None
    return None if _NOT_ABOUT_PICKS.search(header.casefold()) else state_in(header)


def counts_withheld(header: str) -> bool:
    """Tells whether numbers under this header would count stock that is reserved, on hold or being picked."""
    if _NO_COUNT.search(header.casefold()):
        return False
    is_reserved = has_clue(header, "reserved") and not has_clue(header, "negation")
    return is_reserved or state_in(header) is State.HELD or fold_header(header) in ("pickqty", "pickquantity")


def is_flag(table: Table, column: int) -> bool:
    """Tells yes and no from a second quantity, which may also be 0 or 1."""
    values, header = values_in(table.rows, column), table.headers[column]
    if not are_numbers(values):
        return are_flags(values)
    is_count = rank_of("stock_quantity", header) is not None or state_of_header(header) is State.DOUBTFUL
    return are_flags(values) and not is_count


def names_the_bin(table: Table, column: int) -> bool:
    """Tells whether a column such as Location ID is about the bin, and not about the site."""
    header, bins = table.headers[column], table.column_of.get("location")
    if bins is None:
        return False
    is_id = rank_of("location", header) == 0 and "id" in words_in(header) and determines(table, column, bins) == 1
    codes = [(folded(row.cells[bins]), folded(row.cells[column])) for row in table.rows]
    if rank_of("location", header) is not None and len({value for _, value in codes}) > FEW_VALUES:
        is_id = is_id or determines(table, bins, column) == 1 == determines(table, column, bins)
    return is_id or all(code.startswith(value) or value.endswith(code) for code, value in codes)


def cell_in(column: int, row: Row) -> Cell:
    """Gives a row's cell in a column."""
    return row.cells[column]


def without_rows(
    table: Table, column: int, rows: Sequence[Row], cells: Collection[Cell], cell_of: Callable[[Row], Cell]
) -> list[Row]:
    """Leaves out the rows with one of these cells and says so, unless --where chose them."""
    rules = [rule for rule in table.filter.conditions if rule.column == column and not rule.excludes]
    if rules:
        if any(ANY_VALUE in rule.values for rule in rules):
            table.note(
                f"warning: --where also takes the rows with {spelt_values(cells)} under {quoted(table.headers[column])}"
            )
        return list(rows)
    table.also_used.add(column)
    if numbers := [row.number for row in rows if cell_of(row) in cells]:
        as_option = flag_for(f"{where_key(table, column)}!", OR.join(sorted(map(shown, cells))[:FEW_VALUES]))
        remedy = f"to pick them too, say {flag_for(where_key(table, column), ANY_VALUE)}"
        table.note(f"left out, as if by {as_option}: row {listed(numbers)}; {remedy}")
    return [row for row in rows if cell_of(row) not in cells]


def warn_to_choose(table: Table, column: int, rows: Sequence[Row], text: str) -> None:
    """Warns that only some rows may count, and offers the most usual value for --where."""
    usual = Counter(shown(row.cells[column]) for row in rows).most_common(1)[0][0]
    remedy = f"if only some rows may be picked, say {flag_for(where_key(table, column), usual)}"
    table.note(f"warning: {quoted(table.headers[column])} {text}; {remedy}")


def ask_which_rows(table: Table, column: int, rows: Sequence[Row], text: str) -> None:
    """Asks for the value that a row must have. The likeliest comes first: one that says free, a blank, a common one."""
    counts = Counter(shown(row.cells[column]) for row in rows)
    is_site = role_of(table.headers[column]) in ("warehouse", "site")
    free = [value for value in counts if not is_site and (state_in(value) is State.FREE or not folded(value))]
    if state_of_header(table.headers[column]) in (State.HELD, State.DOUBTFUL):
        free += [value for value in counts if word_for("answer", value) == "no"]
    choices = [Suggestion(OR.join(free), spelt_values(free))] if free else []
    choices += [
        Suggestion(value, spelt_values([value])) for value, _ in counts.most_common(FEW_VALUES) if value not in free
    ]
    # The answer * would also take the rows that are plainly held.
    choices.append(Suggestion(OR.join(counts) if column in table.also_used else ANY_VALUE, "all of these"))
    unique = {choice.value: choice for choice in reversed(choices)}
    text = f"{quoted(table.headers[column])} {text}"
    table.ask(OpenQuestion(where_key(table, column), text, tuple(dict.fromkeys(unique[c.value] for c in choices))))


def is_chosen_by(table: Table, column: int) -> bool:
    """Tells whether --where already speaks of a column, which settles every question about it."""
    return any(rule.column == column for rule in table.filter.conditions)


def where_key(table: Table, column: int) -> str:
    """Gives the option that chooses rows by a column, such as where.stock.Status."""
    return f"where.{table.settings.prefix}{table.name_of(column)}"


def spelt_values(cells: Collection[Cell]) -> str:
    """Spells a few cells for a message."""
    return listed([quoted(text) if text else "a blank" for text in sorted(map(shown, cells))])
