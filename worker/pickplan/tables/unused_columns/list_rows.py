"""Finds the rows of a pick list that are no picks: cancelled or held lines, Put rows, and another site's."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection
from functools import partial

from pickplan.contract.errors import quoted
from pickplan.tables.cells import Cell, Row, shown
from pickplan.tables.columns.evidence import determines
from pickplan.tables.columns.row_filter import ANY_VALUE, OR
from pickplan.tables.columns.table import Table
from pickplan.tables.dialogue import OpenQuestion, Suggestion, flag_for
from pickplan.tables.unused_columns.clues import (
    are_dates,
    are_flags,
    folded,
    has_clue,
    kind_of_word,
    role_of,
    unused_columns,
    values_in,
)
from pickplan.tables.unused_columns.states import (
    FEW_VALUES,
    ask_which_rows,
    cell_in,
    is_chosen_by,
    names_the_bin,
    spelt_values,
    warn_to_choose,
    where_key,
    without_rows,
)
from pickplan.tables.values.numbers import word_for
from pickplan.tables.vocabulary import WORDS, words_in


def ask_about_put_rows(table: Table) -> None:
    """Asks which rows are picks in a work list, which has a Put row after each Pick row."""
    for column in unused_columns(table):
        if is_chosen_by(table, column) or len(cells := {row.cells[column] for row in table.rows}) > FEW_VALUES:
            continue
        kinds = {word_for("action", cell): shown(cell) for cell in sorted(cells, key=str)}
        if "pick" in kinds and "put" in kinds:
            choices = Suggestion(kinds["pick"], f"those with {quoted(kinds['pick'])}"), Suggestion(ANY_VALUE, "all")
            text = f"{quoted(table.headers[column])} also has {quoted(kinds['put'])}, so which rows are picks?"
            table.ask(OpenQuestion(where_key(table, column), text, choices))


def lines_to_pick(table: Table) -> list[Row]:
    """Gives a pick list's rows without those that are cancelled or on hold, and asks about a second warehouse."""
    rows = table.rows
    for column in unused_columns(table):
        header, cells = table.headers[column], {row.cells[column] for row in table.rows}
        if _says_only(header, "cancelled", "stopped") or re.fullmatch(r"cancell?ed.?(at|on|date)", header.casefold()):
            values = values_in(table.rows, column)
            is_mark = are_flags(values) or ("" in values and are_dates(values))
            stopped = {cell for cell in cells if is_mark and folded(cell) and word_for("answer", cell) != "no"}
        elif len(cells) <= FEW_VALUES or role_of(header) == "status":
            stopped = {cell for cell in cells if _says_only(shown(cell), "cancelled", "stopped")}
            finished = {cell for cell in cells if _says_only(shown(cell), "finished")}
            if finished and finished != cells - stopped and not is_chosen_by(table, column):
                _warn(table, column, finished)
        else:
            continue
        if stopped:
            rows = without_rows(table, column, rows, stopped, _cell_of_order(table, column))
        if _is_own_warehouse(header) and not is_chosen_by(table, column):
            _ask_about_warehouses(table, column)
    return rows


def _is_own_warehouse(header: str) -> bool:
    """A pick list's Store or To warehouse is where an order goes."""
    words = set(words_in(header))
    others = words - WORDS["number"] - {"from", "source", "name", "item", "line"}
    kinds = ("warehouse", "site") if words & {"from", "source"} else ("warehouse",)
    return len(others) == 1 and has_clue(others.pop(), *kinds)


def _ask_about_warehouses(table: Table, column: int) -> None:
    """Two warehouses with bins of their own may be two halls of one floor."""
    bins = table.column_of.get("location")
    if bins is None or len(values_in(table.rows, column) - {""}) < 2 or names_the_bin(table, column):
        return
    if determines(table, bins, column) < 1:
        ask_which_rows(table, column, table.rows, "has several warehouses with the same bins, so which is this floor?")
    else:
        warn_to_choose(table, column, table.rows, "has several warehouses")


def _says_only(text: str, *kinds: str) -> bool:
    found = {kind_of_word(word, (*kinds, "filler")) for word in words_in(text)}
    return None not in found and bool(found - {"filler"})


def _cell_of_order(table: Table, column: int) -> Callable[[Row], Cell]:
    """Some exports repeat the order's number on each line, but give its other fields on the first alone."""
    rows_of = defaultdict(list)
    for row in table.rows:
        rows_of[table.cell(row, "order")].append(row)
    later = [row for rows in rows_of.values() for row in rows[1:]]
    first_only = [own for own in range(len(table.headers)) if all(row.cells[own] == "" for row in later)]
    if column in first_only and any(all(rows[0].cells[own] != "" for rows in rows_of.values()) for own in first_only):
        return lambda row: rows_of[table.cell(row, "order")][0].cells[column]
    return partial(cell_in, column)


def _warn(table: Table, column: int, cells: Collection[Cell]) -> None:
    remedy = flag_for(f"{where_key(table, column)}!", OR.join(sorted(map(shown, cells))))
    table.note(f"warning: rows with {spelt_values(cells)} are planned too, unless you say {remedy}")
