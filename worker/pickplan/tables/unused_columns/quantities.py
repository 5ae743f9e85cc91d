"""Finds the columns of numbers that are the quantity, or change it, although their headers do not say so."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from pickplan.contract.errors import quoted
from pickplan.tables.cells import Cell, Row, shown
from pickplan.tables.columns.choosing import ask_for_column, candidates, column_choices, find, free_columns
from pickplan.tables.columns.evidence import determines, is_amount, sample, share
from pickplan.tables.columns.table import Table
from pickplan.tables.dialogue import OpenQuestion, Suggestion, flag_for
from pickplan.tables.unused_columns.clues import follows_the_bin, has_clue, role_of, unused_columns
from pickplan.tables.unused_columns.states import State, counts_withheld, is_flag, state_of_header
from pickplan.tables.values.numbers import rough_number
from pickplan.tables.vocabulary import QUANTITIES, WORDS, fold_header, meanings, rank_of, words_in

_LARGEST_QUANTITY = 100_000  # Longer numbers under an unknown header are ids.
_NO_QUANTITY = "none, which counts each row as 1"
_MOST_LINES = 0.7  # Some lines are short, so their parts add up to less.
_FEWEST_REPEATS = 10  # With fewer, a quantity may go with the bin by chance.


class _Sum(NamedTuple):
    """The rows that repeat one total, with what another column has in each."""

    total: float
    parts: list[float]

    @property
    def adds_up(self) -> bool:
        """Two lines of the same goods and quantity add up to twice the total."""
        times = sum(self.parts) / self.total
        return round(times) >= 1 and math.isclose(times, round(times)) and max(self.parts) <= self.total

    @property
    def is_parted(self) -> bool:
        return len(self.parts) > 1 and max(self.parts) < self.total and min(self.parts) > 0


def find_quantity(table: Table, field: str) -> None:
    """Gives a list's `quantity` or a stock list's `stock_quantity` its column.

    Where a quantity repeats over the rows of a line, and another column adds up to it, that other one is taken.
    """
    if table.column_key("order") in table.questions:  # The order's rows may yet settle it.
        return
    if field not in table.named:
        counts = [
            c for c in _counts(table, "descriptive") if field == "quantity" or not counts_withheld(table.headers[c])
        ]
        groupings = [("order", "sku"), ("order",)] if field == "quantity" else [("sku",)]
        for total in candidates(table, field) or counts:
            for part in counts:
                if part != total and any(_take_parts(table, field, total, part, own) for own in groupings):
                    return
    find(table, field)


def _take_parts(table: Table, field: str, total: int, part: int, grouping: Sequence[str]) -> bool:
    """Takes the column `part` if it adds up to `total` in each group of rows, or asks if it may. Tells if it did."""
    sums = _sums(table, total, part, grouping)
    parted = [own for own in sums if own.is_parted and sum(own.parts) <= own.total + 1e-6]
    exact = [own for own in parted if own.adds_up]
    is_hinted = _is_hinted(table.headers[part])
    headers = quoted(table.headers[part]), quoted(table.headers[total])
    mostly_adds_up = bool(exact) and sum(own.adds_up for own in sums) >= _MOST_LINES * len(sums)
    if mostly_adds_up and (is_hinted or len(exact) > 1 or len(set(exact[0].parts)) > 1):
        table.column_of[field] = part
        table.also_used.add(total)
        table.note(f"{headers[0]} is the quantity, since it adds up to {headers[1]}, which repeats over several rows")
        for row in table.rows:
            if row.cells[part] == "":  # Only the lines that are parted need fill it.
                row.cells[part] = row.cells[total]
        return True
    never_exceeds = all(max(own.parts) <= own.total for own in sums)
    if mostly_adds_up or (never_exceeds and (parted if is_hinted else exact) and "sku" in grouping):
        text = f"{headers[1]} repeats over rows where {headers[0]} may be its parts, so which is the quantity?"
        table.ask(OpenQuestion(table.column_key(field), text, column_choices(table, [part, total])))
        return True
    return False


def _sums(table: Table, total: int, part: int, grouping: Sequence[str]) -> list[_Sum]:
    if not set(grouping) <= table.column_of.keys():
        return []
    parts_of: dict[tuple[Cell, ...], list[float]] = defaultdict(list)
    first: Cell = ""
    for row in table.rows:
        first = table.cell(row, grouping[0]) or first  # An order's number may stand on its first row alone.
        whole, own = rough_number(row.cells[total]), rough_number(row.cells[part])
        if whole and own is not None:
            parts_of[whole, first, *(table.cell(row, field) for field in grouping[1:])].append(own)
    return [_Sum(float(key[0]), parts) for key, parts in parts_of.items()]


def ask_about_list_quantities(table: Table, *, matters: bool) -> None:
    """Asks where a pick list has no quantity though one `matters`, or has one that may not be what is left to pick."""
    if (column := table.column_of.get("quantity")) is None:
        if "quantity" not in table.named and not table.questions:
            _ask_without_quantity(table, "quantity", _NO_QUANTITY, matters=matters)
        return
    header = table.headers[column]
    is_ordered, is_finished = (any(word in fold_header(header) for word in WORDS[g]) for g in ("ordered", "finished"))
    rivals, undone = [], []
    for other in _counts(table):
        name, pairs = table.headers[other], _pairs(sample(table, column, other), column, other)
        if meanings(name) or other in table.also_used or all(own == theirs for own, theirs in pairs):
            continue
        is_part = all(theirs <= own for own, theirs in pairs)
        may_be_required = is_finished and all(done <= number and number % 1 == 0 for done, number in pairs)
        if has_clue(name, "undone"):
            if is_part and not is_finished and not has_clue(header, "net"):
                undone.append(other)
        elif (
            may_be_required or ((is_ordered or is_finished) and _is_hinted(name)) or (is_part and has_clue(name, "net"))
        ):
            rivals.append(other)
    if rivals and "quantity" not in table.named:
        ask_for_column(table, "quantity", [column, *rivals])
    elif "quantity" not in table.named and _counts_its_own_rows(table, column):
        text = f"{quoted(header)} is the number of rows that repeat it, so which column is quantity?"
        choices = (Suggestion("", _NO_QUANTITY), *column_choices(table, [column]))
        table.ask(OpenQuestion(table.column_key("quantity"), text, choices))
    elif undone:
        _ask_what_to_take_off(table, column, undone, "is not to be picked")


def _counts_its_own_rows(table: Table, column: int) -> bool:
    """Tells whether the list has a row for each unit, such as for each serial number, with the line's total in each."""
    sums = [own for own in _sums(table, column, column, ("order", "sku")) if own.total > 1]
    return sum(own.total for own in sums) > 2 and all(len(own.parts) == own.total for own in sums)


def ask_about_stock_quantities(table: Table, wanted: Sequence[Row]) -> None:
    """Asks about a second quantity that may say how much of the `wanted` rows' stock is free to pick."""
    if (column := table.column_of.get("stock_quantity")) is None:
        return
    if state_of_header(table.headers[column]) is State.FREE:
        return
    counts = [other for other in _counts(table) if other not in table.also_used and not is_flag(table, other)]
    withheld, unexplained, rivals = [], [], []
    for other in counts:
        header, pairs = table.headers[other], _pairs(wanted, column, other)
        everywhere = _pairs(sample(table, column, other), column, other)
        is_part = all(theirs <= own for own, theirs in everywhere)
        if counts_withheld(header):
            if any(theirs for _, theirs in pairs) and not _is_accounted_for(table, column, other):
                withheld.append(other)
        elif (
            not is_part
            or all(own == theirs for own, theirs in pairs)
            or has_clue(header, "undone")
            or "stock_quantity" in table.named
            or "ordered" in words_in(header)
        ):
            continue
        elif state_of_header(header) is State.FREE or _is_mostly_the_same(everywhere):
            rivals.append(other)
        elif len(sample(table, other)) < len(sample(table, column)) or any(not theirs for _, theirs in everywhere):
            unexplained.append(other)  # What is held back is nothing in some bins, unlike a price or a pack's size.
    if rivals:
        text = f"{quoted(table.headers[column])} may be more than is free to pick, so which column is the quantity?"
        table.ask(OpenQuestion(table.column_key("stock_quantity"), text, column_choices(table, [*rivals, column])))
    elif withheld or unexplained:
        _ask_what_to_take_off(table, column, withheld or unexplained, "is held for something other than these orders")


def ask_about_missing_stock_quantity(table: Table) -> None:
    """Asks whether an unused column of numbers is the quantity that a stock list seems to lack."""
    if "stock_quantity" not in table.column_of.keys() | table.named.keys():
        _ask_without_quantity(table, "stock_quantity", "none, so that no bin runs out", matters=True)


def _ask_without_quantity(table: Table, field: str, none: str, *, matters: bool) -> None:
    """No header looks like a quantity here, so the ready answer is that there is none."""
    if not (suspects := _counts(table)):
        return
    if matters:
        choices = (Suggestion("", none), *column_choices(table, suspects))
        table.ask(OpenQuestion(table.column_key(field), "which column is quantity?", choices))
    else:
        header = table.name_of(suspects[0])
        table.note(f"warning: if {quoted(header)} is the quantity, say {flag_for(table.column_key(field), header)}")


def _ask_what_to_take_off(table: Table, column: int, others: Sequence[int], reason: str) -> None:
    if "minus" in table.named:
        return
    choices = column_choices(table, others)
    if len(others) > 1:
        choices = (Suggestion("+".join(choice.value for choice in choices), "all of these"), *choices)
    text = f"a part of {quoted(table.headers[column])} may not count, so which column {reason}?"
    table.ask(OpenQuestion(table.column_key("minus"), text, (*choices, Suggestion("", "none"))))


def _is_mostly_the_same(pairs: Sequence[tuple[float, float]]) -> bool:
    """What is free to pick is often all that a bin has, while what is held back is more often nothing."""
    same = sum(own == theirs for own, theirs in pairs)
    return 3 * same >= len(pairs) and same > sum(not theirs for _, theirs in pairs)


def _is_accounted_for(table: Table, column: int, withheld: int) -> bool:
    """Tells whether the quantity is already without this part, or the user chose it over a column that is."""
    for third in unused_columns(table):
        rows = sample(table, column, withheld, third)
        gaps = [theirs - own for own, theirs in _pairs(rows, column, third)]
        parts = [part for _, part in _pairs(rows, column, withheld)]
        if third == withheld or not any(parts) or rank_of("stock_quantity", table.headers[third]) is None:
            continue
        if all(map(math.isclose, gaps, parts)):
            return True
        is_net = state_of_header(table.headers[third]) is State.FREE and all(
            -g >= p for g, p in zip(gaps, parts, strict=True)
        )
        if is_net and "stock_quantity" in table.named:
            return True
    return False


def _pairs(rows: Sequence[Row], first: int, second: int) -> list[tuple[float, float]]:
    return [(rough_number(row.cells[first]) or 0, abs(rough_number(row.cells[second]) or 0)) for row in rows]


def _is_hinted(header: str) -> bool:
    return any(rank_of(field, header) is not None for field in QUANTITIES)


def _counts(table: Table, *roles: str) -> list[int]:
    """Gives the free columns that could count goods: not ids, line numbers, prices, or parts of the bin's code.

    A header that is about something else rules a column out, unless that is one of the `roles`.
    """
    return [
        column
        for column in free_columns(table)
        if column not in table.key_columns and _could_count(table, column, roles)
    ]


def _could_count(table: Table, column: int, roles: Sequence[str]) -> bool:
    header = table.headers[column]
    known = meanings(header).keys()
    if known and known.isdisjoint(QUANTITIES):
        return False
    if not is_amount(table, column):
        return False
    if known or counts_withheld(header):
        return True
    if role_of(header) == "harmless" and not has_clue(header, "net", "undone"):
        return _is_hinted(header) and has_clue(header, "use") and not has_clue(header, "numbering")
    if _is_hinted(header):
        return True
    if role_of(header) not in (None, "harmless", *roles) or has_clue(header, "numbering"):
        return False
    is_place = follows_the_bin(table, column) or _goes_with_the_bin(table, column)
    return share(table, column, _is_count) > 0.5 and not is_place and not _numbers_rows(table, column)


def _is_count(cell: Cell) -> bool:
    number = rough_number(cell)
    is_whole = number is not None and 0 <= number < _LARGEST_QUANTITY and number % 1 == 0
    return is_whole and not re.match("0[0-9]", shown(cell))


def _goes_with_the_bin(table: Table, column: int) -> bool:
    bins = table.column_of.get("location")
    if bins is None or "order" not in table.column_of:
        return False
    rows = sample(table, bins, column)
    return (
        len(rows) - len({row.cells[bins] for row in rows}) >= _FEWEST_REPEATS and determines(table, bins, column) == 1
    )


def _numbers_rows(table: Table, column: int) -> bool:
    """Tells whether a column counts up in even steps, through the file or from the same start in each order."""
    rows = sample(table, column)
    numbers_of: dict[Cell, list[float]] = defaultdict(list)
    for row in rows:
        numbers_of[table.cell(row, "order")].append(rough_number(row.cells[column]) or 0)
    through = [rough_number(row.cells[column]) or 0 for row in rows]
    if len(through) > (2 if through[0] <= 1 else 4) and through == [through[0] + step for step in range(len(through))]:
        return True
    start = min(through)
    counts_up = [sorted(own) == [start + (start or 1) * n for n in range(len(own))] for own in numbers_of.values()]
    return start in (0, 1, 10, 100, 10_000) and len(numbers_of) < len(rows) and sum(counts_up) >= 0.9 * len(counts_up)
