"""The columns of a pick list that speak for a whole order: group, kinds of cart, urgency, and the cart it is on."""

import re
from collections.abc import Callable, Sequence
from datetime import datetime
from typing import Any, NamedTuple, TypeVar

from pickplan.contract.errors import quoted
from pickplan.contract.limits import MAX_PRIORITY
from pickplan.tables.cells import Cell, Row, shown
from pickplan.tables.columns.choosing import candidates, find, free_columns
from pickplan.tables.columns.evidence import is_filled, share
from pickplan.tables.columns.table import Table
from pickplan.tables.dialogue import InputError, flag_for
from pickplan.tables.values.numbers import as_text, rough_number, word_for
from pickplan.tables.vocabulary import meanings

T = TypeVar("T")

_WEIGHT_OF_ZERO = 0.5  # A request's priorities are above 0.
_FIRST_RANK = 10  # What rank 1 weighs more than an order without a rank.
_NUMBER_BEFORE_WORD = re.compile(r"^[0-9]+\W+(?=[^\W\d])")  # as in "1 - High"


class KeptOn(NamedTuple):
    """The cart that an order is already on."""

    cart: str
    is_open: bool | None
    picker: int | None
    kind: str | None


class Conventions:
    """What groups and blank priorities mean in all the lists that are planned together."""

    def __init__(self, tables: Sequence[Table]) -> None:
        self._groups: dict[str, str] = {}
        has_zero = any(rough_number(cell) == 0 for table in tables for cell in set(table.cells("priority")))
        # Where 0 is the usual priority, a blank must not outrank it.
        self.blank_priority = _WEIGHT_OF_ZERO if has_zero and tables[0].settings.most_urgent != "smallest" else None

    def group(self, cell: Cell) -> str:
        """Gives a group's first spelling, so that "Chilled" and "CHILLED" are one."""
        return self._groups.setdefault(as_text(cell).casefold(), as_text(cell))


class OrderColumns:
    """Reads what holds for a whole order from its rows."""

    def __init__(self, table: Table, carts: list[dict[str, Any]], pickers: dict[str, Any]) -> None:
        """Finds the columns. Those of urgency count only with a crew, and `carts` only with named kinds."""
        self._table, self._pickers = table, pickers
        self._cart_names = {str(cart["name"]).casefold(): cart["name"] for cart in carts if "name" in cart}
        self._read_time: Callable[[Cell], datetime] | None = None
        if table.has("due") and not {"count", "start"} <= pickers.keys():
            remedy = "add --pickers N --start TIME, or leave them out with --column due="
            raise InputError(table.source, f"has due times, which need a crew: {remedy}")
        find(table, "group")
        if self._cart_names:
            find(table, "carts")
        if "start" in pickers:
            find(table, "due", required="release_s" in pickers)
        if pickers:
            find(table, "priority")
        if find(table, "keep"):
            find(table, "open")
            if self._cart_names and not find(table, "kept_kind") and "kept_kind" not in table.named:
                self._find_kinds_by_their_names()
            if pickers and candidates(table, "picker", self._are_pickers, strictly=True):
                find(table, "picker", fits=self._are_pickers)

    def prepare(self) -> None:
        """Looks at all the rows together, once it is known which are data."""
        table = self._table
        if "due" in table.column_of:
            self._prepare_times()
        if any(rough_number(cell) is not None for cell in set(table.cells("priority"))):
            which = "smaller" if table.settings.most_urgent == "smallest" else "larger"
            other = "" if table.settings.most_urgent else "; if 1 comes first, say --most-urgent smallest"
            table.note(f"priority is read as a weight: {which} is more urgent{other}")
        if "keep" not in table.column_of and "keep" not in table.named:
            for column in free_columns(table):
                header = table.headers[column]
                if (
                    "batch" in meanings(header)
                    and is_filled(table, column)
                    and "" in (row.cells[column] for row in table.rows)
                ):
                    remedy = flag_for("column.keep", header)
                    table.note(f"if {quoted(header)} names carts that are already set up, say {remedy}")

    def _prepare_times(self) -> None:
        from pickplan.tables.values.times import Times

        start = datetime.fromisoformat(self._pickers["start"])
        self._read_time = Times(self._table.cells("due"), self._table.settings, start, start.tzinfo).read

    def fields(self, rows: Sequence[Row], conventions: Conventions) -> dict[str, Any]:
        """Gives an order's fields in a request. It is picked whole, so its most urgent line speaks for it."""
        fields = {"group": self._one(rows, "group", conventions.group), "carts": self._carts(rows)}
        if self._read_time and (dues := self._all(rows, "due", self._read_time)):
            fields["due"] = min(dues).isoformat()
        elif "release_s" in self._pickers and not any(row.number in self._table.faults for row in rows):
            self._table.fault(rows[0], "due", "is empty, and --release needs a due time for every order")
        fields["priority"] = max(self._all(rows, "priority", self._priority), default=conventions.blank_priority)
        return {name: value for name, value in fields.items() if value is not None}

    def kept_on(self, rows: Sequence[Row]) -> KeptOn | None:
        if (cart := self._one(rows, "keep", as_text)) is None:
            return None
        return KeptOn(
            cart, self._one(rows, "open", _is_yes), self._one(rows, "picker", self._picker), self._kept_kind(rows, cart)
        )

    def _kept_kind(self, rows: Sequence[Row], cart: str) -> str | None:
        """Gives a kept cart's kind: from its own column, a name such as "trolley 3", or the only one allowed."""
        in_name = [
            name
            for key, name in self._cart_names.items()
            if re.fullmatch(rf"{re.escape(key)}([\W_]*[0-9]+|[\W_]+\w)?", cart.casefold())
        ]
        for kinds in (self._one(rows, "kept_kind", self._kinds), in_name, self._carts(rows)):
            if kinds and len(kinds) == 1:
                return str(kinds[0])
        return None

    def _find_kinds_by_their_names(self) -> None:
        """A plan's own sheet has the kind under "cart", and a site may call it anything."""
        table = self._table
        kept = [row for row in table.rows if table.cell(row, "keep") != ""]
        for column in free_columns(table):
            values = {shown(row.cells[column]).casefold() for row in kept} - {""}
            if values and values <= self._cart_names.keys():
                table.column_of["kept_kind"] = column
                return

    def _all(self, rows: Sequence[Row], field: str, convert: Callable[[Cell], T]) -> list[T]:
        if field not in self._table.column_of:
            return []
        return [value for row in rows if (value := self._table.read(row, field, convert)) is not None]

    def _one(self, rows: Sequence[Row], field: str, convert: Callable[[Cell], T]) -> T | None:
        """Gives the value that the order's rows agree on. One that differs is a fault."""
        if field not in self._table.column_of:
            return None
        first = None
        for row in rows:
            value = self._table.read(row, field, convert)
            if None not in (first, value) and value != first:
                self._table.fault(row, field, f"{quoted(value)} is not the {quoted(first)} of the order's other rows")
            first = value if first is None else first
        return first

    def _carts(self, rows: Sequence[Row]) -> Any:
        """An order may ride on the kinds that all of its rows allow."""
        if not (allowed := self._all(rows, "carts", self._kinds)):
            return None
        if not (names := [name for name in allowed[0] if all(name in other for other in allowed)]):
            self._table.fault(rows[-1], "carts", "has no kind of cart in common with the order's other rows")
        return names

    def _kinds(self, cell: Cell) -> list[str]:
        text = shown(cell).casefold()
        names = (
            [text] if text in self._cart_names else [name.strip() for name in re.split("[,;|/]", text) if name.strip()]
        )
        if not names or not self._cart_names.keys() >= set(names):
            raise ValueError(f"is not among the kinds of cart, which are {', '.join(self._cart_names.values())}")
        return [self._cart_names[name] for name in dict.fromkeys(names)]

    def _priority(self, cell: Cell) -> float:
        if word := word_for("priority", _NUMBER_BEFORE_WORD.sub("", shown(cell))):
            return float(word)
        if rough_number(cell) is None:
            raise ValueError("is neither a number nor a word such as Normal or Urgent")
        if (weight := self._table.numbers.measure(cell) or _WEIGHT_OF_ZERO) > MAX_PRIORITY:
            raise ValueError(f"is more than {MAX_PRIORITY:,}")
        if self._table.settings.most_urgent == "smallest":
            return 1 + _FIRST_RANK / max(weight, _WEIGHT_OF_ZERO)
        return weight

    def _picker(self, cell: Cell) -> int:
        if not 1 <= (number := self._table.numbers.whole(cell)) <= self._pickers["count"]:
            raise ValueError(f"is not one of the pickers, 1 to {self._pickers['count']}")
        return number

    def _are_pickers(self, table: Table, column: int) -> bool:
        """Names and staff numbers say nothing of a picker's place in the crew."""
        return share(table, column, lambda cell: 1 <= (rough_number(cell) or 0) <= self._pickers["count"]) > 0.5


def _is_yes(cell: Cell) -> bool:
    if (answer := word_for("answer", cell)) is None:
        raise ValueError("is neither yes nor no")
    return answer == "yes"
