"""Checks by the values that the columns taken for the order and the SKU really hold them."""

import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import permutations
from typing import NamedTuple

from pickplan.contract.errors import quoted
from pickplan.tables.cells import Cell, Row, shown
from pickplan.tables.columns.choosing import candidates, column_choices, find, free_columns
from pickplan.tables.columns.evidence import determines, is_order_id, sample
from pickplan.tables.columns.table import Table
from pickplan.tables.dialogue import InputError, OpenQuestion, Suggestion, flag_for, listed
from pickplan.tables.unused_columns.clues import folded, has_clue, role_of, unused_columns, values_in
from pickplan.tables.values.skus import loosely
from pickplan.tables.vocabulary import fold_header, meanings, rank_of

_WAVE_RANK = 1  # Among the names of a batch, those of a wave come second.
_MOST_SKUS = 0.5  # The share of a list's SKUs that the right column has, though some are sold out.
_SHORTEST_SKU = 3  # Shorter values match by chance.
_MOST_PARTS = 3
_SEPARATOR = re.compile(r"[;,:|/ (]")


def find_order(table: Table) -> None:
    """Gives the order its column, and asks if its values behave as those of products or of places in a wave do."""
    if not find(table, "order", required=True) or "order" in table.named:
        return
    order = table.column_of["order"]
    header, is_sure = quoted(table.headers[order]), rank_of("order", table.headers[order]) == 0
    as_it_is = column_choices(table, [order])
    for wave in unused_columns(table):
        known = meanings(table.headers[wave])
        # An order may well be parted over carts and lots, but hardly over waves.
        is_wave = "batch" in known and "lot" not in known and (known["batch"] == _WAVE_RANK or not is_sure)
        if is_wave and determines(table, order, wave) <= (0.5 if is_sure else 0.75):
            both = Suggestion(f"{table.name_of(wave)}+{table.name_of(order)}", "the two together")
            waves = column_choices(table, [wave])
            choices = [both, *waves] if is_sure else [*waves, both]
            text = (
                f"the values of {header} recur under several of {quoted(table.headers[wave])}, so which is the order?"
            )
            table.ask(OpenQuestion(table.column_key("order"), text, (*choices, *as_it_is)))
    others = [c for c in unused_columns(table) if not meanings(table.headers[c]) and is_order_id(table, c)]
    others = [c for c in others if role_of(table.headers[c]) is None]
    if others and _stays_in_one_bin(table, order):
        text = f"each value of {header} keeps to one bin, as a product does, so which column is the order?"
        table.ask(OpenQuestion(table.column_key("order"), text, (*column_choices(table, others), *as_it_is)))


def _stays_in_one_bin(table: Table, order: int) -> bool:
    """Is for a header such as Reference, which could as well be the SKU that the list lacks."""
    bins = candidates(table, "location")
    if "sku" not in meanings(table.headers[order]) or not bins or candidates(table, "sku"):
        return False
    bins_of: dict[Cell, list[Cell]] = defaultdict(list)
    for row in sample(table, order, bins[0]):
        bins_of[row.cells[order]].append(row.cells[bins[0]])
    stays = [len(set(own)) == 1 for own in bins_of.values() if len(own) > 1]
    return len(stays) > 1 and sum(stays) > 0.8 * len(stays)


class _Match(NamedTuple):
    share: float  # of the list's SKUs that the other file has
    in_list: int
    in_other: int


def match_sku_columns(lists: Sequence[Table], other: Table) -> None:
    """Takes as the SKU, in the lists and in a stock list or item master, the columns whose values match.

    What the headers suggest stands unless another pair matches far better. What --column names always stands.
    """
    picks = next((table for table in lists if table.rows), None)
    if picks is None or not other.rows:
        return
    usual_own, usual_other = _usual(picks), _usual(other)
    usual = _matches(picks, usual_own, other, usual_other)
    best = max(usual, default=None)
    if best and best.share >= _MOST_SKUS:
        if sum(match.share == best.share for match in usual) == 1:
            _take(lists, picks, other, best)
        return
    _refuse_wide_form(picks, usual_own, other)
    own, others = _unusual(picks, usual_own), _unusual(other, usual_other)
    unusual = [
        *_matches(picks, usual_own, other, others),
        *_matches(picks, own, other, usual_other),
        *_matches(picks, _named_as_sku(picks, own), other, _named_as_sku(other, others)),
    ]
    better = max(unusual, key=lambda match: match.share, default=None)
    if better and better.share >= max(_MOST_SKUS, 2 * best.share if best else 0):
        _take(lists, picks, other, better)
        headers = quoted(other.headers[better.in_other]), quoted(picks.headers[better.in_list])
        other.note(f"{headers[0]} is taken as the SKU, since its values match {headers[1]} of {picks.source}")
    elif len(usual_own) == len(usual_other) == 1:
        _join_skus(lists, picks, usual_own[0], other, usual_other[0])


def _join_skus(lists: Sequence[Table], picks: Table, own: int, other: Table, theirs: int) -> None:
    """Respells the lists' SKUs if the other file has them with the size or colour in one code, as in BOOT-44."""
    spelling = {fold_header(text): text for text in {shown(row.cells[theirs]) for row in other.rows}}
    parts = [c for c in free_columns(picks) if role_of(picks.headers[c]) in ("size", "colour", "variant")][:_MOST_PARTS]

    def joined(row: Row, columns: Sequence[int]) -> str | None:
        return spelling.get(fold_header("".join(shown(row.cells[column]) for column in columns)))

    rows = sample(picks, own)
    for columns in ([own, *rest] for count in range(len(parts), 0, -1) for rest in permutations(parts, count)):
        if rows and sum(bool(joined(row, columns)) for row in rows) >= _MOST_SKUS * len(rows):
            for table in lists:
                if table.headers == picks.headers:
                    table.also_used.update(columns)
                    table.key_columns = [column for column in table.key_columns if column not in columns]
                    for row in table.rows:
                        row.cells[own] = joined(row, columns) or row.cells[own]
            picks.note(
                f"the SKU is {' with '.join(quoted(picks.headers[c]) for c in columns)}, as {other.source} has it"
            )
            return


def warn_if_no_sku_matches(other: Table, wanted: Sequence[str], found: int) -> None:
    """Says that the SKUs are likely in another column, where none of those that are `wanted` was `found`."""
    if wanted and other.rows and not found:
        header, flag = quoted(other.headers[other.column_of["sku"]]), flag_for(other.column_key("sku"), "")
        examples = listed([quoted(sku) for sku in dict.fromkeys(wanted)])
        other.note(f"warning: no SKU under {header} matches {examples}: if another column has them, say {flag}HEADER")


def _usual(table: Table) -> list[int]:
    return [table.column_of["sku"]] if "sku" in table.column_of else candidates(table, "sku")


def _unusual(table: Table, usual: Sequence[int]) -> list[int]:
    """Gives the other columns that could hold the SKU."""
    if "sku" in table.named or "sku" in table.column_of:
        return []

    def could_be(column: int) -> bool:
        header = table.headers[column]
        known = meanings(header).keys()
        is_open = not known or bool(known & {"sku", "description"}) or known == {"code"}
        is_long = any(len(shown(row.cells[column])) >= _SHORTEST_SKU for row in sample(table, column))
        return is_open and is_long and not has_clue(header, "other_item")

    return [column for column in unused_columns(table) if column not in usual and could_be(column)]


def _named_as_sku(table: Table, columns: Sequence[int]) -> list[int]:
    return [column for column in columns if meanings(table.headers[column]).keys() & {"sku", "code"}]


def _skus_in(table: Table, column: int) -> set[str]:
    return {loosely(shown(cell)) for cell in {row.cells[column] for row in table.rows}} - {""}


def _matches(picks: Table, own: Sequence[int], other: Table, others: Sequence[int]) -> list[_Match]:
    if not (wanted := {column: _skus_in(picks, column) for column in own}):
        return []
    matches = []
    for in_other in others:
        offered = _skus_in(other, in_other)
        matches += [
            _Match(len(skus & offered) / len(skus), column, in_other) for column, skus in wanted.items() if skus
        ]
    return matches


def _take(lists: Sequence[Table], picks: Table, other: Table, match: _Match) -> None:
    other.column_of["sku"] = match.in_other
    for table in lists:
        if columns := table.columns_called(picks.name_of(match.in_list)):
            table.column_of["sku"] = columns[0]


def _refuse_wide_form(picks: Table, own: Sequence[int], other: Table) -> None:
    """Refuses a file with a column for each slot of a bin, or for each SKU."""
    wanted = set().union(*(_skus_in(picks, column) for column in own))
    numbered = defaultdict(list)
    for column, header in enumerate(other.headers):
        numbered[re.sub(r"[\W\d_]+", "", header).casefold()].append(column)
    for columns in numbered.values():
        cells = {shown(row.cells[column]) for row in other.rows for column in columns} if len(columns) > 1 else set()
        if any(loosely(part) in wanted for cell in cells for part in (cell, *_SEPARATOR.split(cell))):
            raise _wide_form(other, columns)
    refuse_values_as_headers(other, wanted)


def refuse_values_as_headers(other: Table, values: set[str]) -> None:
    """Refuses a file that has a column for each of the list's SKUs, sizes or warehouses."""
    columns = [column for column in free_columns(other) if folded(other.headers[column]) in values]
    if columns and len(columns) >= _MOST_SKUS * len(values) and values_in(other.rows, columns[0]) != {""}:
        raise _wide_form(other, columns)


def _wide_form(table: Table, columns: Sequence[int]) -> InputError:
    headers = listed([quoted(table.name_of(column)) for column in columns])
    problem = f"has its goods side by side, under {headers}, but needs one row per SKU and bin"
    return InputError(table.source, f"{problem}: export it in that form, or unpivot those columns in a spreadsheet")
