"""Finds the columns that identify the goods together with the SKU, such as size, colour, warehouse and owner."""

import re
from collections.abc import Mapping, Sequence
from enum import Enum
from typing import NamedTuple

from pickplan.contract.errors import quoted
from pickplan.tables.cells import Row
from pickplan.tables.columns.table import Table
from pickplan.tables.dialogue import InputError, OpenQuestion, Suggestion, flag_for, listed
from pickplan.tables.unused_columns.clues import (
    are_dates,
    are_flags,
    are_numbers,
    folded,
    has_clue,
    role_of,
    unused_columns,
    values_in,
)
from pickplan.tables.unused_columns.ids import refuse_values_as_headers
from pickplan.tables.vocabulary import QUANTITIES, fold_header, meanings

_KEY_ROLES = {"size", "colour", "variant", "warehouse", "site", "owner"}
_SAMPLE_LINES = 300
_LINE_PREFIX = re.compile(r"^(line ?item|item|line|product|stock)\W+|\W*[(\[].*", re.IGNORECASE)


class Wanted(NamedTuple):
    """A row of a pick list, and its SKU as the other file spells it."""

    table: Table
    row: Row
    sku: str


class _KeyEvidence(NamedTuple):
    """How a column of the list compares with one of the other file."""

    agreement: float  # the share of the list's rows whose value some row of their SKU has
    overlap: bool  # Some value stands in both columns.
    tells_apart: bool  # Some SKU has several values in the other file.
    varies: bool  # Some SKU has several values in the list.
    matters: bool  # Some line could get a row with another value than its own.
    values: frozenset[str]  # of the list


class _Verdict(Enum):
    KEY = "key"
    DOUBT = "doubt"
    HARMLESS = "harmless"


class SkuKey:
    """The columns in which a line and a row of a stock list or item master must agree, beside the SKU."""

    def __init__(self, wanted: Sequence[Wanted], other: Table, rows_of: Mapping[str, Sequence[Row]]) -> None:
        """`rows_of` has the other file's rows for each SKU that is wanted."""
        self._other, self._rows_of = other, rows_of
        self._offered: dict[tuple[str, int], set[str]] = {}
        self._header_of: dict[int, str] = {}  # the list's header for each of the other file's columns
        lists = list(dict.fromkeys(own.table for own in wanted))
        for table in lists:
            own = [entry for entry in wanted if entry.table is table]
            declined = self._take_given(table)
            self._find_lots(table, own)
            self._find(table, own, declined)
        other.also_used.update(self._header_of)
        for table in lists:
            columns = (column for header in self._header_of.values() for column in table.columns_called(header)[:1])
            new = [column for column in columns if column not in table.column_of.values()]
            table.key_columns = list(dict.fromkeys([*table.key_columns, *new]))
        self._own_columns = {
            table: {column: table.columns_called(header) for column, header in self._header_of.items()}
            for table in lists
        }

    def of_row(self, row: Row) -> str:
        """Spells the key of one of the other file's rows, as in "Size 44, Colour RED"."""
        return self._spelt({column: folded(row.cells[column]) for column in self._header_of})

    def of_line(self, wanted: Wanted) -> str:
        """Spells the key that a line needs. Raises ValueError if it leaves open which of several it means."""
        values = {}
        for column, own in self._own_columns[wanted.table].items():
            offered = self._values(wanted.sku, column)
            value = folded(wanted.row.cells[own[0]]) if own else ""
            if len(offered) == 1 and (not value or offered == {""}):  # One of the two files does not say.
                value = next(iter(offered))
            elif not value and "" not in offered:
                problem = f"{self._other.source} has {quoted(wanted.sku)} as {listed(sorted(offered))}"
                raise ValueError(f"it names no {quoted(self._header_of[column])}, and {problem}")
            values[column] = value
        return self._spelt(values)

    def _spelt(self, values: dict[int, str]) -> str:
        return ", ".join(f"{self._header_of[column][:30]} {value}" for column, value in values.items() if value)

    def _values(self, sku: str, column: int) -> set[str]:
        if (sku, column) not in self._offered:
            self._offered[sku, column] = values_in(self._rows_of[sku], column)
        return self._offered[sku, column]

    def _take_given(self, table: Table) -> set[int]:
        """Takes the pairs that --match and --column sku=A+B name. Gives the list's columns that are ruled out."""
        other = self._other
        given = {table.name_of(column): table.name_of(column) for column in table.key_columns}
        given |= {own: other.name_of(column) for own, column in zip(given, other.key_columns, strict=False)}
        for column in other.key_columns[len(given) :]:
            given[other.name_of(column)] = other.name_of(column)
        declined = set()
        for own, theirs in (given | dict(table.settings.match)).items():
            columns = table.columns_called(own)
            if not theirs:
                declined.update(columns)
            elif columns and (found := other.columns_called(theirs)):
                self._header_of[found[0]] = table.name_of(columns[0])
            elif other.settings.prefix == "stock." and not (table.like and not columns):
                source, header = (other.source, theirs) if columns else (table.source, own)
                raise InputError(source, f"has no column {quoted(header)} for the SKU's key: see --match")
        return declined

    def _find_lots(self, table: Table, wanted: Sequence[Wanted]) -> None:
        """Where only one file's header says lot, the other's column is known by its values."""
        other = self._other
        if "lot" in table.column_of and "lot" not in other.column_of.keys() | other.named.keys():
            pairs = [(table.column_of["lot"], column) for column in unused_columns(other)]
        elif "lot" in other.column_of and "lot" not in table.column_of.keys() | table.named.keys():
            pairs = [(column, other.column_of["lot"]) for column in unused_columns(table)]
        else:
            return
        for own, theirs in pairs:
            evidence = self._evidence(_ordered(wanted, own)[:_SAMPLE_LINES], theirs)
            if evidence.agreement > 0.5 and any(len(value) > 2 or not value.isdigit() for value in evidence.values):
                table.column_of["lot"], other.column_of["lot"] = own, theirs
                return

    def _find(self, table: Table, wanted: Sequence[Wanted], declined: set[int]) -> None:
        other = self._other
        theirs = [column for column in _could_be_keys(other) if column not in self._header_of]
        for own in _could_be_keys(table):
            header = table.name_of(own)
            if own in declined or header in self._header_of.values():
                continue
            ordered = _ordered(wanted, own)
            verdicts = {
                column: self._verdict(table.headers[own], ordered, column)
                for column in sorted(theirs, key=lambda column: _bare(other.headers[column]) != _bare(header))
                if column not in self._header_of
            }
            if keys := [column for column, verdict in verdicts.items() if verdict is _Verdict.KEY]:
                self._header_of[keys[0]] = header
                match = f"a line takes only rows whose {quoted(other.headers[keys[0]])} is its {quoted(header)}"
                other.note(f"{match}; if any will do, say {flag_for(f'match.{header}', '')}")
            elif doubts := [column for column, verdict in verdicts.items() if verdict is _Verdict.DOUBT]:
                self._ask(table, own, doubts)
            elif role_of(header) in _KEY_ROLES:
                refuse_values_as_headers(other, values_in(table.rows, own) - {""})
                self._warn_if_only_in_list(table, wanted, own)

    def _warn_if_only_in_list(self, table: Table, wanted: Sequence[Wanted], own: int) -> None:
        """Warns if one SKU is ordered in several sizes or colours, of which the other file knows nothing."""
        other, role = self._other, role_of(table.headers[own])
        pairs = _ordered(wanted, own)
        varies = len(pairs) > len({sku for sku, _ in pairs})
        if role in ("size", "colour", "variant") and varies and role not in map(role_of, other.headers):
            remedy = f"if a column has it, say {flag_for(f'match.{table.name_of(own)}', 'HEADER')}"
            other.note(f"warning: it does not tell {quoted(table.headers[own])} apart, so any is picked; {remedy}")

    def _ask(self, table: Table, own: int, doubts: Sequence[int]) -> None:
        other = self._other
        choices = [Suggestion(other.name_of(column), f"its {quoted(other.headers[column])}") for column in doubts]
        values = listed([quoted(value) for value in sorted(values_in(table.rows, own) - {""})])
        text = f"{table.source} has {values} under {quoted(table.headers[own])}, so which column must agree with it?"
        other.ask(OpenQuestion(f"match.{table.name_of(own)}", text, (*choices, Suggestion("", "none"))))
        other.also_used.update(doubts)

    def _verdict(self, header: str, ordered: Sequence[tuple[str, str]], theirs: int) -> _Verdict:
        """Most pairs of columns have nothing to do with each other, which a sample of the lines shows."""
        other = self._other.headers[theirs]
        is_alike = _bare(header) == _bare(other) or {role_of(header), role_of(other)} <= _KEY_ROLES
        is_alike = is_alike or not meanings(header).keys().isdisjoint(meanings(other))
        if not is_alike and not self._evidence(ordered[:_SAMPLE_LINES], theirs).overlap:
            return _Verdict.HARMLESS
        return _verdict(header, other, self._evidence(ordered, theirs))

    def _evidence(self, ordered: Sequence[tuple[str, str]], theirs: int) -> _KeyEvidence:
        offered = {pair: found for pair in ordered if (found := self._values(pair[0], theirs) - {""})}
        values = frozenset(value for _, value in offered)
        return _KeyEvidence(
            agreement=sum(value in own for (_, value), own in offered.items()) / max(len(offered), 1),
            overlap=any(not values.isdisjoint(own) for own in offered.values()),
            tells_apart=any(len(self._values(sku, theirs)) > 1 for sku, _ in offered),
            varies=len(offered) > len({sku for sku, _ in offered}),
            matters=any(self._values(sku, theirs) != {value} for sku, value in offered),
            values=values,
        )


def _ordered(wanted: Sequence[Wanted], column: int) -> list[tuple[str, str]]:
    """Gives each SKU with each value that its lines have in a column."""
    return list(dict.fromkeys((own.sku, value) for own in wanted if (value := folded(own.row.cells[column]))))


def _could_be_keys(table: Table) -> list[int]:
    def could_be(column: int) -> bool:
        header = table.headers[column]
        is_amount = bool(meanings(header).keys() & {*QUANTITIES, "line", "unit"})
        is_idle = role_of(header) in ("harmless", "remark") and not has_clue(header, "identifying")
        return "expiry" in meanings(header) or not (is_idle or is_amount)

    shown_too = [column for field, column in table.column_of.items() if field in ("description", "expiry")]
    return [column for column in unused_columns(table) if could_be(column)] + shown_too


def _bare(header: str) -> str:
    return fold_header(_LINE_PREFIX.sub("", header))


def _verdict(own: str, theirs: str, evidence: _KeyEvidence) -> _Verdict:
    """Decides whether two columns, with these headers, must agree."""
    fields = meanings(own).keys() & meanings(theirs).keys()
    if not evidence.matters or (are_dates(evidence.values) and "expiry" not in fields):
        return _Verdict.HARMLESS
    if "description" in fields:  # It may hold the colour, or the article may have been renamed.
        return _Verdict.DOUBT if evidence.tells_apart and evidence.agreement == 1 else _Verdict.HARMLESS
    roles = {"site" if role == "warehouse" else role for role in (role_of(own), role_of(theirs))}
    is_same = _bare(own) == _bare(theirs) or roles in ({"size"}, {"colour"}) or bool(fields & {"expiry", "sku"})
    if len(roles) == 1 and roles <= _KEY_ROLES:
        if evidence.overlap:
            return _Verdict.KEY
        return _Verdict.DOUBT if is_same else _Verdict.HARMLESS  # They may spell one thing in two ways.
    could_be_key = evidence.tells_apart or (evidence.varies and is_same and roles == {None})
    if not could_be_key or evidence.agreement < 0.5:
        return _Verdict.HARMLESS
    if is_same:
        if evidence.agreement == 1:
            return _Verdict.KEY
        return _Verdict.DOUBT if roles == {None} or not are_flags(evidence.values) else _Verdict.HARMLESS
    # Under two different headers, flags and small numbers agree by chance.
    is_small = are_numbers(evidence.values) and all(len(value) == 1 for value in evidence.values)
    if not roles <= {None, *_KEY_ROLES} or are_flags(evidence.values) or (is_small and roles == {None}):
        return _Verdict.HARMLESS
    return _Verdict.KEY if evidence.agreement == 1 and len(evidence.values) > 1 else _Verdict.DOUBT
