"""Finds the rows of a stock list that are not free to pick: stock on hold, and that of another site or owner."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from functools import partial

from pickplan.contract.errors import quoted
from pickplan.tables.cells import Cell, Row, shown
from pickplan.tables.columns.row_filter import OR
from pickplan.tables.columns.table import Table
from pickplan.tables.dialogue import OpenQuestion, Suggestion
from pickplan.tables.unused_columns.clues import (
    are_dates,
    are_flags,
    are_numbers,
    folded,
    follows_the_bin,
    has_clue,
    role_of,
    unused_columns,
    values_in,
)
from pickplan.tables.unused_columns.states import (
    FEW_VALUES,
    State,
    ask_which_rows,
    cell_in,
    counts_withheld,
    is_chosen_by,
    is_flag,
    names_the_bin,
    spelt_values,
    state_in,
    state_of_header,
    warn_to_choose,
    where_key,
    without_rows,
)
from pickplan.tables.values.numbers import word_for
from pickplan.tables.vocabulary import WORDS, meanings, rank_of, words_in

_MANY_VALUES = 200  # A column with more has ids or names, unless its header says that it has remarks.
_LONGEST_CODE = 3


def free_to_pick(table: Table, wanted: Sequence[Row]) -> list[Row]:
    """Gives those of a stock list's `wanted` rows that are not on hold, and asks about columns that may say so."""
    columns = [column for column in unused_columns(table) if _may_have_states(table, column, wanted)]
    rows, others = list(wanted), table.rows
    for column in columns:
        if held := _held_cells(table, column, rows):
            rows = without_rows(table, column, rows, held, partial(cell_in, column))
            others = [row for row in others if row.cells[column] not in held]
    for column in columns:
        if rows and not is_chosen_by(table, column):
            _ask_about_stock(table, column, rows, others)
    return rows


def _may_have_states(table: Table, column: int, rows: Sequence[Row]) -> bool:
    header = table.headers[column]
    is_hinted = role_of(header) in ("remark", "status") or state_of_header(header) or rank_of("order", header) == 0
    return bool(is_hinted) or len({row.cells[column] for row in rows}) <= _MANY_VALUES


def _held_cells(table: Table, column: int, rows: Sequence[Row]) -> set[Cell]:
    """Gives the values of a column that plainly keep stock from being picked."""
    header, cells = table.headers[column], {row.cells[column] for row in rows}
    if (bar := _barring_answer(header)) and is_flag(table, column):
        answers = {word_for("answer", value) for value in values_in(table.rows, column) if value}
        if answers == {"yes"} or bar == "yes":  # A blank is a mark that was not set.
            return {cell for cell in cells if (word_for("answer", cell) or "no") == bar}
        return {cell for cell in cells if word_for("answer", cell) == bar}
    role = role_of(header)
    held = {cell for cell in cells if isinstance(cell, str) and state_in(cell, whole=role != "status") is State.HELD}
    # Under "Counted by", QA is a department.
    return {cell for cell in held if role != "harmless" or not has_clue(cell, "inspected")}


def _barring_answer(header: str) -> str | None:
    """Gives the answer that keeps stock from being picked: yes under "On hold", and no under "Pickable"."""
    state = state_of_header(header)
    if state is State.HELD:
        return "yes"
    is_about_the_article = has_clue(header, "selling_off")
    return "no" if state is State.FREE and state_in(header, whole=True) and not is_about_the_article else None


def _ask_about_stock(table: Table, column: int, rows: Sequence[Row], all_rows: Sequence[Row]) -> None:
    """Asks about a column that may keep some of these rows from being picked, though its words do not say so."""
    header, values = table.headers[column], values_in(rows, column)
    role = role_of(header)
    if are_flags(values) and is_flag(table, column):
        if _barring_answer(header):
            return
    elif are_numbers(values) and (counts_withheld(header) or rank_of("stock_quantity", header) is not None):
        return  # It is a second quantity.
    if state_of_header(header) in (State.HELD, State.DOUBTFUL) or rank_of("order", header) == 0:
        # Any entry under "Hold reason", "Reserved for" or "Sales order" may bar the row.
        if any(word_for("answer", value) != "no" for value in values - {"", "INBOUND"}):
            ask_which_rows(table, column, all_rows, "marks some stock, so which rows are free to pick?")
    elif role not in ("harmless", "status") and (suspects := _suspect_cells(rows, column, whole=role != "remark")):
        _ask_whether(table, column, suspects)
    elif role not in ("harmless", "remark", "descriptive") and not are_dates(values):
        _ask_by_variety(table, column, rows, all_rows)


def _suspect_cells(rows: Sequence[Row], column: int, *, whole: bool) -> set[Cell]:
    cells = {row.cells[column] for row in rows}
    return {cell for cell in cells if state_in(shown(cell), whole=whole) in (State.HELD, State.DOUBTFUL)}


def _ask_by_variety(table: Table, column: int, rows: Sequence[Row], all_rows: Sequence[Row]) -> None:
    """Asks about a column that sorts the stock into a few kinds, unless all these rows are of the usual one."""
    header, values = table.headers[column], values_in(rows, column)
    role, counts = role_of(header), Counter(folded(row.cells[column]) for row in all_rows)
    unclear = {value for value in values if value and state_in(value) is not State.FREE}
    is_usual = values == {counts.most_common(1)[0][0]} and not _suspect_cells(rows, column, whole=False)
    if not unclear or is_usual or (role is None and len(counts) > FEW_VALUES):
        return
    if role in ("warehouse", "site"):
        if not names_the_bin(table, column):
            ask_which_rows(table, column, all_rows, "has the stock of several sites, so which is this floor?")
    elif role == "status" and WORDS["goods"].isdisjoint(words_in(header)):
        ask_which_rows(table, column, all_rows, "may say what is free to pick, so which rows are?")
    elif not _tells_apart(table, column, rows):
        if (
            role is None
            and "" in counts
            and not are_flags(values)
            and _looks_like_a_state(table, column, values, unclear)
        ):
            warn_to_choose(table, column, all_rows, "marks some stock")
    elif role or _looks_like_a_state(table, column, values, unclear):
        ask_which_rows(table, column, all_rows, "tells the rows of one SKU apart, so which of them may be picked?")
    elif _is_unexplained(table, column, values) and not are_numbers(values):
        warn_to_choose(table, column, all_rows, "differs within a SKU")


def _looks_like_a_state(table: Table, column: int, values: set[str], unclear: set[str]) -> bool:
    """States are flags or short codes, or stand beside a word such as Available."""
    if not _is_unexplained(table, column, values):
        return False
    if are_numbers(values):
        return is_flag(table, column)
    return are_flags(values) or unclear != values - {""} or all(len(value) <= _LONGEST_CODE for value in values)


def _is_unexplained(table: Table, column: int, values: set[str]) -> bool:
    """Tells whether a column is neither a known field, a part of the bin's code, nor the ids of pallets or receipts."""
    are_ids = all(re.search("[0-9]{3}", value) for value in values if value)
    is_known = bool(meanings(table.headers[column]).keys() - {"code", "group", "open"})
    return not (are_ids or is_known or follows_the_bin(table, column))


def _tells_apart(table: Table, column: int, rows: Sequence[Row]) -> bool:
    pairs = {(table.cell(row, "sku"), folded(row.cells[column])) for row in rows}
    return len(pairs) > len({sku for sku, _ in pairs})


def _ask_whether(table: Table, column: int, cells: Collection[Cell]) -> None:
    choices = (
        Suggestion(OR.join(sorted(map(shown, cells))), f"those with {spelt_values(cells)}"),
        Suggestion("nothing", "no rows"),
    )
    text = f"{quoted(table.headers[column])} may say that some stock is not for picking, so which rows are left out?"
    table.ask(OpenQuestion(f"{where_key(table, column)}!", text, choices))
