"""Reads quantities with the units that they count, and brings a SKU's lines and stock to one unit."""

import math
import re
from collections.abc import Collection
from functools import lru_cache, partial
from typing import NamedTuple

from pickplan.contract.errors import quoted
from pickplan.contract.limits import MAX_QUANTITY, QUANTITY_DECIMALS
from pickplan.tables.cells import Row, shown
from pickplan.tables.columns.choosing import ask_for_column, candidates, free_columns
from pickplan.tables.columns.evidence import is_amount, share
from pickplan.tables.columns.table import Table
from pickplan.tables.dialogue import InputError, flag_for, listed
from pickplan.tables.values.numbers import figure_and_unit, rough_number, word_for
from pickplan.tables.values.units import is_unit
from pickplan.tables.vocabulary import UNITS, WORDS, fold_header, meanings, words_in


class Pack(NamedTuple):
    """The unit that a quantity counts, such as a box of 20 pieces or a kilogram."""

    name: str  # as the file spells it
    measure: str  # piece, weight, volume or length; or the pack's own kind, where its size is unknown
    size: float = 1
    base: str = ""  # the name of what it holds `size` of, where a file or an option gave that

    @property
    def kind(self) -> str:
        return _kind_of(self.name)


_PIECE = Pack("pcs", "piece")


@lru_cache(maxsize=1024)
def _kind_of(name: str) -> str:
    return word_for("pack", name) or fold_header(name)


@lru_cache(maxsize=1024)
def _known_pack(name: str) -> Pack:
    if (kind := _kind_of(name)) == "dozen":
        return Pack(name, "piece", 12, _PIECE.name)
    sizes = (Pack(name, measure, sizes[kind]) for measure, sizes in UNITS.items() if kind in sizes)
    return next(sizes, Pack(name, kind))


@lru_cache(maxsize=1024)
def _unit_in_brackets(header: str) -> str:
    """Reads the unit from a header such as "Qty (cases)"."""
    names = (name.strip() for name in re.findall(r"[(\[]([^)\]]+)", header))
    return next((name for name in names if word_for("pack", name) or is_unit(name)), "")


@lru_cache(maxsize=1024)
def _counts_base_units(header: str) -> bool:
    return "base" in words_in(header)


def scaled(quantity: float, factor: float) -> float:
    """Gives a quantity in another unit. A whole one comes back as an int."""
    number = min(round(float(quantity * factor), QUANTITY_DECIMALS), float(MAX_QUANTITY))
    return int(number) if number.is_integer() else number


class QuantityColumns:
    """Reads a row's quantity, less what --column minus names, and its unit."""

    def __init__(self, table: Table, field: str) -> None:
        self._table, self._field = table, field
        self._minus = table.columns_joined(table.named["minus"].header) if "minus" in table.named else []
        if "minus" in table.named and table.named["minus"].header and not self._minus:
            table.lacks_a_column = True
            table.problems.append(
                f"has no column {quoted(table.named['minus'].header)}, which --column names for minus"
            )
        table.also_used.update(self._minus)
        self._given = {_kind_of(name): text for name, text in table.settings.pack_sizes.items()}
        self._size_columns: dict[str, int | None] = {}

    def find_units(self) -> None:
        """Finds the unit, and what it holds. Call it once the quantity and the sheet's details have their columns."""
        if "unit" not in self._table.column_of.keys() | self._table.named.keys():
            self._find_unit()
        for field in ("base_unit", "unit_size", "base_quantity"):
            if "unit" in self._table.column_of and (columns := candidates(self._table, field, strictly=True)):
                self._table.column_of[field] = columns[0]

    def _find_unit(self) -> None:
        """Looks for a column of names such as Box and EA, under a header that is unsure or has a rival."""
        table = self._table
        after = table.column_of.get(self._field, -2) + 1
        columns = candidates(table, "unit", strictly=True)
        for column in free_columns(table):
            has_uom = "uom" in words_in(table.headers[column])
            is_next = (
                column == after
                and not meanings(table.headers[column])
                and "type" not in words_in(table.headers[column])
            )
            if column not in columns and (has_uom or is_next) and share(table, column, partial(word_for, "pack")) == 1:
                columns.append(column)
        if len(columns) == 1 and "uom" in words_in(table.headers[columns[0]]):
            table.column_of["unit"] = columns[0]
        elif any(share(table, column, lambda cell: word_for("pack", cell) != "piece") for column in columns):
            ask_for_column(table, "unit", columns)

    def read(self, row: Row) -> float | None:
        table = self._table
        quantity = table.read(row, self._field, table.numbers.quantity, required=True)
        if quantity is None or not self._minus:
            return quantity
        try:
            held = sum(abs(table.numbers.number(row.cells[column] or 0.0)) for column in self._minus)
        except ValueError as failure:
            table.fault(row, self._field, f"what is to be taken off it {failure}")
            return None
        return scaled(max(quantity - held, 0), 1)

    def pack(self, row: Row) -> Pack | None:
        """Gives the unit of a row's quantity, if the row names one."""
        table = self._table
        name = figure_and_unit(table.cell(row, self._field))[1] or shown(table.cell(row, "unit"))
        if not name and self._field in table.column_of:
            name = _unit_in_brackets(table.header_with_unit(self._field))
        if not _kind_of(name) or rough_number(name) is not None:
            return None
        base = shown(table.cell(row, "base_unit"))
        if self._field in table.column_of and _counts_base_units(table.headers[table.column_of[self._field]]):
            return _known_pack(base or _PIECE.name)
        pack = _known_pack(name)
        has_other_base = bool(base) and _kind_of(base) != pack.kind
        is_unsized = not base and pack.measure == pack.kind != "piece"
        if (has_other_base or is_unsized) and (size := self._size(row, pack.kind)):
            return _holding(name, size, base)
        return self._given_pack(name) or pack

    def _size(self, row: Row, kind: str) -> float | None:
        table = self._table
        if (column := self._size_column(kind)) is not None:
            return self._number(row, column)
        if {"base_quantity", self._field} <= table.column_of.keys():
            total, count = (self._number(row, table.column_of[field]) for field in ("base_quantity", self._field))
            return total / count if total and count else None
        return None

    def _number(self, row: Row, column: int) -> float | None:
        try:
            return self._table.numbers.measure(figure_and_unit(row.cells[column])[0])
        except ValueError:  # The unit then has no size, and the line that needs one says so.
            return None

    def _size_column(self, kind: str) -> int | None:
        """A header such as "Units per case" gives the size of that pack alone."""
        table = self._table
        if kind not in self._size_columns:
            self._size_columns[kind] = table.column_of.get("unit_size")
            for column in free_columns(table):
                words = words_in(table.headers[column])
                is_size = not (WORDS["per"] | {"size", "pack"}).isdisjoint(words) and is_amount(table, column)
                rest = {word for word in words if _kind_of(word) not in (kind, "piece")}
                if (
                    is_size
                    and kind in map(_kind_of, words)
                    and rest <= WORDS["per"] | {"size", "pack", "qty", "quantity"}
                ):
                    self._size_columns[kind] = column
                    table.also_used.add(column)
        return self._size_columns[kind]

    def _given_pack(self, name: str) -> Pack | None:
        if (text := self._given.get(_kind_of(name))) is None:
            return None
        figure, base = figure_and_unit(text)
        if not (size := rough_number(figure)) or size < 0:
            raise InputError("--unit", f"{quoted(text)} is not the size of a {quoted(name)}: write 20, or 25kg")
        return _holding(name, size, base)


def _holding(name: str, size: float, base: str) -> Pack:
    inner = _known_pack(base or _PIECE.name)
    return Pack(name, inner.measure, size * inner.size, inner.name)


class Conversion(NamedTuple):
    """How a quantity goes into the request."""

    factor: float = 1
    unit: str = ""  # the unit's name on the sheet, where it changes
    tag: str = ""  # It keeps apart the units of one SKU that cannot be converted into each other.


class CommonUnit:
    """Chooses the unit in which the lines and the stock of one SKU are counted. None is a row that names no unit."""

    def __init__(self, stocked: Collection[Pack | None], ordered: Collection[Pack | None]) -> None:
        named = sorted(pack for pack in {*stocked, *ordered} if pack)
        self._sized = {pack.kind: pack for pack in named if pack.base}
        in_stock, in_lines = (sorted({self._with_size(pack) for pack in own if pack}) for own in (stocked, ordered))
        self._of_bare_stock = _assumed(in_stock or in_lines, is_stated=bool(in_stock))
        if None in stocked:
            in_stock.append(self._of_bare_stock)
        self._of_bare_line = _assumed(in_stock, is_stated=True)
        self._stocked = in_stock
        self._units = {pack.measure: _smallest(pack.measure, in_stock, in_lines) for pack in in_stock}

    def of_stock(self, pack: Pack | None) -> Conversion:
        return self._conversion(self._with_size(pack) if pack else self._of_bare_stock)

    def of_line(self, pack: Pack | None) -> Conversion:
        """Raises ValueError for a unit that cannot be converted into any of the stock's."""
        own = self._with_size(pack) if pack else self._of_bare_line
        if own.measure not in self._units:
            theirs = list(dict.fromkeys(other.name for other in self._stocked))
            unsized, other = (theirs[0], own.name) if own.kind == "piece" else (own.name, theirs[0])
            remedy = (
                f"add a column 'Conversion factor', or say {flag_for(f'unit.{unsized}', f'20{other}')} for its size"
            )
            raise ValueError(
                f"it counts {quoted(own.name)}, and its stock {listed(list(map(quoted, theirs)))}: {remedy}"
            )
        return self._conversion(own)

    def _with_size(self, pack: Pack) -> Pack:
        """One file may say what a box holds for both."""
        return pack if pack.base else self._sized.get(pack.kind, pack)

    def _conversion(self, pack: Pack) -> Conversion:
        unit = self._units[pack.measure]
        tag = unit.name if len(self._units) > 1 else ""
        if math.isclose(pack.size, unit.size):
            return Conversion(tag=tag)
        return Conversion(pack.size / unit.size, unit.name, tag)


def _assumed(packs: list[Pack], *, is_stated: bool) -> Pack:
    """Gives the unit of a row that names none: that of the other rows if they agree, or else the smallest."""
    if len({(pack.measure, pack.size) for pack in packs}) == 1 and (is_stated or not packs[0].base):
        return packs[0]
    return next((_known_pack(pack.base) for pack in packs if pack.base), _PIECE)


def _smallest(measure: str, stocked: list[Pack], ordered: list[Pack]) -> Pack:
    """Gives the stock's smallest unit of this measure, or what that holds if other units must be counted in it."""
    unit = min((pack for pack in stocked if pack.measure == measure), key=lambda pack: pack.size)
    sizes = {pack.size for pack in (*stocked, *ordered) if pack.measure == measure}
    return _known_pack(unit.base) if unit.base and len(sizes) > 1 else unit
