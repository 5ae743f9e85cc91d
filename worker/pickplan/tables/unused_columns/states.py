"""Finds the rows that are not to be picked: cancelled lines, stock on hold, and the stock of another site."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Sequence
from enum import Enum
from functools import lru_cache, partial

from pickplan.contract.errors import quoted
from pickplan.tables.cells import Cell, Row, shown
from pickplan.tables.columns.evidence import determines
from pickplan.tables.columns.row_filter import ANY_VALUE, OR
from pickplan.tables.columns.table import Table
from pickplan.tables.dialogue import OpenQuestion, Suggestion, flag_for, listed
from pickplan.tables.unused_columns.clues import (
    are_dates,
    are_flags,
    are_numbers,
    folded,
    follows_the_bin,
    has_clue,
    kind_of_word,
    role_of,
    unused_columns,
    values_in,
)
from pickplan.tables.values.numbers import word_for
from pickplan.tables.vocabulary import WORDS, fold_header, meanings, rank_of, words_in

_NO_COUNT = re.compile(r"stat|code|reason|grade|type|order|value|cost|date|days|\bby\b|grund|wert|valor")
_NOT_ABOUT_PICKS = re.compile("put.?away|inbound|einlager|replen|count|audit|price")
_FEW_VALUES = 12
_MANY_VALUES = 200  # A column with more has ids or names, unless its header says that it has remarks.
_LONGEST_CODE = 3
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


def ask_about_put_rows(table: Table) -> None:
    """Asks which rows are picks in a work list, which has a Put row after each Pick row."""
    for column in unused_columns(table):
        if _is_chosen_by(table, column) or len(cells := {row.cells[column] for row in table.rows}) > _FEW_VALUES:
            continue
        kinds = {word_for("action", cell): shown(cell) for cell in sorted(cells, key=str)}
        if "pick" in kinds and "put" in kinds:
            choices = Suggestion(kinds["pick"], f"those with {quoted(kinds['pick'])}"), Suggestion(ANY_VALUE, "all")
            text = f"{quoted(table.headers[column])} also has {quoted(kinds['put'])}, so which rows are picks?"
            table.ask(OpenQuestion(_where(table, column), text, choices))


def lines_to_pick(table: Table) -> list[Row]:
    """Gives a pick list's rows without those that are cancelled or on hold, and asks about a second warehouse."""
    rows = table.rows
    for column in unused_columns(table):
        header, cells = table.headers[column], {row.cells[column] for row in table.rows}
        if _says_only(header, "cancelled", "stopped") or re.fullmatch(r"cancell?ed.?(at|on|date)", header.casefold()):
            values = values_in(table.rows, column)
            is_mark = are_flags(values) or ("" in values and are_dates(values))
            stopped = {cell for cell in cells if is_mark and folded(cell) and word_for("answer", cell) != "no"}
        elif len(cells) <= _FEW_VALUES or role_of(header) == "status":
            stopped = {cell for cell in cells if _says_only(shown(cell), "cancelled", "stopped")}
            finished = {cell for cell in cells if _says_only(shown(cell), "finished")}
            if finished and finished != cells - stopped and not _is_chosen_by(table, column):
                _warn(table, column, finished)
        else:
            continue
        if stopped:
            rows = _without(table, column, rows, stopped, _cell_of_order(table, column))
        if _is_own_warehouse(header) and not _is_chosen_by(table, column):
            _ask_about_warehouses(table, column)
    return rows


def free_to_pick(table: Table, wanted: Sequence[Row]) -> list[Row]:
    """Gives those of a stock list's `wanted` rows that are not on hold, and asks about columns that may say so."""
    columns = [column for column in unused_columns(table) if _may_have_states(table, column, wanted)]
    rows, others = list(wanted), table.rows
    for column in columns:
        if held := _held_cells(table, column, rows):
            rows = _without(table, column, rows, held, partial(_cell, column))
            others = [row for row in others if row.cells[column] not in held]
    for column in columns:
        if rows and not _is_chosen_by(table, column):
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


def is_flag(table: Table, column: int) -> bool:
    """Tells yes and no from a second quantity, which may also be 0 or 1."""
    values, header = values_in(table.rows, column), table.headers[column]
    if not are_numbers(values):
        return are_flags(values)
    is_count = rank_of("stock_quantity", header) is not None or state_of_header(header) is State.DOUBTFUL
    return are_flags(values) and not is_count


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
            _ask_which(table, column, all_rows, "marks some stock, so which rows are free to pick?")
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
    if not unclear or is_usual or (role is None and len(counts) > _FEW_VALUES):
        return
    if role in ("warehouse", "site"):
        if not _names_the_bin(table, column):
            _ask_which(table, column, all_rows, "has the stock of several sites, so which is this floor?")
    elif role == "status" and WORDS["goods"].isdisjoint(words_in(header)):
        _ask_which(table, column, all_rows, "may say what is free to pick, so which rows are?")
    elif not _tells_apart(table, column, rows):
        if (
            role is None
            and "" in counts
            and not are_flags(values)
            and _looks_like_a_state(table, column, values, unclear)
        ):
            _warn_to_choose(table, column, all_rows, "marks some stock")
    elif role or _looks_like_a_state(table, column, values, unclear):
        _ask_which(table, column, all_rows, "tells the rows of one SKU apart, so which of them may be picked?")
    elif _is_unexplained(table, column, values) and not are_numbers(values):
        _warn_to_choose(table, column, all_rows, "differs within a SKU")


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


def _names_the_bin(table: Table, column: int) -> bool:
    """Tells whether a column such as Location ID is about the bin, and not about the site."""
    header, bins = table.headers[column], table.column_of.get("location")
    if bins is None:
        return False
    is_id = rank_of("location", header) == 0 and "id" in words_in(header) and determines(table, column, bins) == 1
    codes = [(folded(row.cells[bins]), folded(row.cells[column])) for row in table.rows]
    if rank_of("location", header) is not None and len({value for _, value in codes}) > _FEW_VALUES:
        is_id = is_id or determines(table, bins, column) == 1 == determines(table, column, bins)
    return is_id or all(code.startswith(value) or value.endswith(code) for code, value in codes)


def _is_own_warehouse(header: str) -> bool:
    """A pick list's Store or To warehouse is where an order goes."""
    words = set(words_in(header))
    others = words - WORDS["number"] - {"from", "source", "name", "item", "line"}
    kinds = ("warehouse", "site") if words & {"from", "source"} else ("warehouse",)
    return len(others) == 1 and has_clue(others.pop(), *kinds)


def _ask_about_warehouses(table: Table, column: int) -> None:
    """Two warehouses with bins of their own may be two halls of one floor."""
    bins = table.column_of.get("location")
    if bins is None or len(values_in(table.rows, column) - {""}) < 2 or _names_the_bin(table, column):
        return
    if determines(table, bins, column) < 1:
        _ask_which(table, column, table.rows, "has several warehouses with the same bins, so which is this floor?")
    else:
        _warn_to_choose(table, column, table.rows, "has several warehouses")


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
    return partial(_cell, column)


def _cell(column: int, row: Row) -> Cell:
    return row.cells[column]


def _without(
    table: Table, column: int, rows: Sequence[Row], cells: Collection[Cell], cell_of: Callable[[Row], Cell]
) -> list[Row]:
    """Leaves out the rows with one of these cells and says so, unless --where chose them."""
    rules = [rule for rule in table.filter.conditions if rule.column == column and not rule.excludes]
    if rules:
        if any(ANY_VALUE in rule.values for rule in rules):
            table.note(
                f"warning: --where also takes the rows with {_spelt(cells)} under {quoted(table.headers[column])}"
            )
        return list(rows)
    table.also_used.add(column)
    if numbers := [row.number for row in rows if cell_of(row) in cells]:
        as_option = flag_for(f"{_where(table, column)}!", OR.join(sorted(map(shown, cells))[:_FEW_VALUES]))
        remedy = f"to pick them too, say {flag_for(_where(table, column), ANY_VALUE)}"
        table.note(f"left out, as if by {as_option}: row {listed(numbers)}; {remedy}")
    return [row for row in rows if cell_of(row) not in cells]


def _warn(table: Table, column: int, cells: Collection[Cell]) -> None:
    remedy = flag_for(f"{_where(table, column)}!", OR.join(sorted(map(shown, cells))))
    table.note(f"warning: rows with {_spelt(cells)} are planned too, unless you say {remedy}")


def _warn_to_choose(table: Table, column: int, rows: Sequence[Row], text: str) -> None:
    usual = Counter(shown(row.cells[column]) for row in rows).most_common(1)[0][0]
    remedy = f"if only some rows may be picked, say {flag_for(_where(table, column), usual)}"
    table.note(f"warning: {quoted(table.headers[column])} {text}; {remedy}")


def _ask_which(table: Table, column: int, rows: Sequence[Row], text: str) -> None:
    """Asks for the value that a row must have. The likeliest comes first: one that says free, a blank, a common one."""
    counts = Counter(shown(row.cells[column]) for row in rows)
    is_site = role_of(table.headers[column]) in ("warehouse", "site")
    free = [value for value in counts if not is_site and (state_in(value) is State.FREE or not folded(value))]
    if state_of_header(table.headers[column]) in (State.HELD, State.DOUBTFUL):
        free += [value for value in counts if word_for("answer", value) == "no"]
    choices = [Suggestion(OR.join(free), _spelt(free))] if free else []
    choices += [Suggestion(value, _spelt([value])) for value, _ in counts.most_common(_FEW_VALUES) if value not in free]
    # The answer * would also take the rows that are plainly held.
    choices.append(Suggestion(OR.join(counts) if column in table.also_used else ANY_VALUE, "all of these"))
    unique = {choice.value: choice for choice in reversed(choices)}
    text = f"{quoted(table.headers[column])} {text}"
    table.ask(OpenQuestion(_where(table, column), text, tuple(dict.fromkeys(unique[c.value] for c in choices))))


def _ask_whether(table: Table, column: int, cells: Collection[Cell]) -> None:
    choices = (
        Suggestion(OR.join(sorted(map(shown, cells))), f"those with {_spelt(cells)}"),
        Suggestion("nothing", "no rows"),
    )
    text = f"{quoted(table.headers[column])} may say that some stock is not for picking, so which rows are left out?"
    table.ask(OpenQuestion(f"{_where(table, column)}!", text, choices))


def _is_chosen_by(table: Table, column: int) -> bool:
    return any(rule.column == column for rule in table.filter.conditions)


def _where(table: Table, column: int) -> str:
    return f"where.{table.settings.prefix}{table.name_of(column)}"


def _spelt(cells: Collection[Cell]) -> str:
    return listed([quoted(text) if text else "a blank" for text in sorted(map(shown, cells))])
