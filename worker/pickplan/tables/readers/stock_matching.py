"""Joins the lines that name no bin to the rows of a stock list that can serve them."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from typing import Any, NamedTuple

from pickplan.contract.limits import MAX_TEXT_LENGTH
from pickplan.contract.location import fold_name
from pickplan.tables.cells import Row
from pickplan.tables.columns.choosing import settle
from pickplan.tables.columns.table import Table
from pickplan.tables.dialogue import listed
from pickplan.tables.fields.quantities import CommonUnit, Conversion, Pack, scaled
from pickplan.tables.readers.stock_list import StockList, StockRow
from pickplan.tables.unused_columns.ids import warn_if_no_sku_matches
from pickplan.tables.unused_columns.quantities import ask_about_stock_quantities
from pickplan.tables.unused_columns.sku_key import SkuKey, Wanted
from pickplan.tables.unused_columns.stock_rows import free_to_pick
from pickplan.tables.values.skus import SkuIndex

Line = dict[str, Any]
Entry = dict[str, Any]


class Need(NamedTuple):
    """A line that is to be picked from stock. One from a JSON request has no table and no row."""

    sku: str
    table: Table | None = None
    row: Row | None = None
    pack: Pack | None = None


class _StockKey(NamedTuple):
    """What a line and a row of stock share if they are the same goods."""

    sku: str  # as the stock list spells it
    key: str  # such as "Size 44"


class Supply:
    """The stock that a wave's lines can take, if there is a stock list.

    `join` gets all the lines first, since they show which columns matter. Then `serve` gets each line.
    """

    def __init__(self, stock: StockList | None) -> None:
        self._stock, self.has_list = stock, stock is not None
        self._index = SkuIndex(stock.rows_of if stock else ())
        self._key: SkuKey | None = None
        self._rows_of: dict[_StockKey, list[StockRow]] = {}
        self._units: dict[_StockKey, CommonUnit] = {}
        self._lots: dict[str, dict[str, str]] = {}  # for each SKU, one spelling of each lot
        self._served: set[tuple[_StockKey, str]] = set()  # with the tag of their unit
        self.is_wanted = False

    def holds(self, sku: str) -> bool:
        """Tells whether the stock list has the SKU, though it may be sold out."""
        return self._index.spelling_of(sku) is not None

    def join(self, needs: Sequence[Need]) -> None:
        """Settles which of the stock list's rows these lines may take, and in what unit. May raise questions."""
        if (stock := self._stock) is None:
            return
        table = stock.table
        found = [need._replace(sku=sku) for need in needs if (sku := self._index.spelling_of(need.sku))]
        warn_if_no_sku_matches(table, [need.sku for need in needs], len(found))
        rows_of = {sku: [own.row for own in stock.rows_of[sku]] for sku in {need.sku for need in found}}
        wanted = [Wanted(need.table, need.row, need.sku) for need in found if need.table and need.row]
        self._key = key = SkuKey([own for own in wanted if rows_of[own.sku]], table, rows_of)
        packs_of: dict[_StockKey, set[Pack | None]] = defaultdict(set)
        for need in found:
            try:
                packs_of[self._goods(need)].add(need.pack)
            except ValueError:  # `serve` tells the line's order.
                continue
        offered = [
            (goods, own)
            for sku, rows in stock.rows_of.items()
            if sku in rows_of
            for own in rows
            if (goods := _StockKey(sku, key.of_row(own.row))) in packs_of
        ]
        for goods, own in self._free(stock, offered):
            self._rows_of.setdefault(goods, []).append(own)
        for goods, rows in self._rows_of.items():
            self._units[goods] = CommonUnit({stock.quantities.pack(own.row) for own in rows}, packs_of[goods])
        settle(table, stock.details.columns)
        if "stock_quantity" not in table.column_of:
            table.note("no column gives a quantity, so no bin runs out")

    def serve(self, line: Line, need: Need) -> Line:
        """Gives the line with its SKU, variant, lot and unit as the stock has them. Raises ValueError if it cannot."""
        self.is_wanted = True
        if (sku := self._index.spelling_of(need.sku)) is None:
            return line
        goods = self._goods(need._replace(sku=sku))
        conversion = self._units[goods].of_line(need.pack) if goods in self._units else Conversion()
        self._served.add((goods, conversion.tag))
        served = line | {"sku": sku} | _variant(goods, conversion)
        if conversion.unit:
            if not (quantity := scaled(line.get("quantity", 1), conversion.factor)):
                raise ValueError(f"its quantity is too small to count in {conversion.unit}")
            served |= {"quantity": quantity, "metadata": line.get("metadata", {}) | {"unit": conversion.unit}}
        lot = line.get("lot") if need.row is None else line.get("metadata", {}).get("lot")
        if isinstance(lot, str) and self._stock and "lot" in self._stock.table.column_of:
            served["lot"] = self._lot(sku, lot)
        return served

    def stock(self) -> list[Entry] | None:
        """Gives the entries that some line can take. The rest would only make the request larger."""
        if (stock := self._stock) is None or not self.is_wanted:
            return None
        entries, expired, in_other_units = [], [], []
        served_goods = {goods for goods, _ in self._served}
        for goods, rows in self._rows_of.items():
            turns = {turn: rank for rank, turn in enumerate(sorted(set(map(_turn, rows))))}
            for own in rows:
                conversion = self._units[goods].of_stock(stock.quantities.pack(own.row))
                if (goods, conversion.tag) in self._served:
                    entries.append(self._entry(stock, goods, own, conversion, turns[_turn(own)]))
                    if own.expiry and own.expiry < stock.today:
                        expired.append(own.row.number)
                elif goods in served_goods:
                    in_other_units.append(own.row.number)
        if expired:
            warning = "warning: past its expiry, and picked first unless --where leaves it out"
            stock.table.note(f"{warning}: row {listed(sorted(expired))}")
        if in_other_units:
            remedy = "to use them, give the unit's size, as in --unit case=12"
            stock.table.note(f"left out for a unit that no line counts: row {listed(sorted(in_other_units))}; {remedy}")
        return entries

    def _goods(self, need: Need) -> _StockKey:
        if self._key and need.table and need.row and self._stock and self._stock.rows_of[need.sku]:
            return _StockKey(need.sku, self._key.of_line(Wanted(need.table, need.row, need.sku)))
        return _StockKey(need.sku, "")

    def _free(self, stock: StockList, offered: list[tuple[_StockKey, StockRow]]) -> list[tuple[_StockKey, StockRow]]:
        """Leaves out what is on hold. Bins off this floor raise no question, and the planner passes them over."""
        is_on_floor = {own.row.number: stock.floor.places(own.location) for _, own in offered}
        rows = list({own.row.number: own.row for _, own in offered if is_on_floor[own.row.number]}.values())
        free = free_to_pick(stock.table, sorted(rows, key=lambda row: row.number))
        ask_about_stock_quantities(stock.table, free)
        numbers = {row.number for row in free}
        return [(goods, own) for goods, own in offered if own.row.number in numbers or not is_on_floor[own.row.number]]

    def _lot(self, sku: str, lot: str) -> str:
        """Case and leading zeros do not count, so the first spelling of a lot stands for all."""
        return self._lots.setdefault(sku, {}).setdefault(fold_name(lot), lot)

    def _entry(self, stock: StockList, goods: _StockKey, own: StockRow, conversion: Conversion, rank: int) -> Entry:
        entry: Entry = {"sku": goods.sku, "location": own.location, **_variant(goods, conversion)}
        metadata = stock.details.of(own.row)
        if "lot" in metadata:
            entry["lot"] = self._lot(goods.sku, metadata["lot"])
        if own.quantity is not None:
            entry["quantity"] = scaled(own.quantity, conversion.factor)
        if conversion.unit:
            metadata["unit"] = conversion.unit
        if own.expiry:
            metadata["expiry"] = own.expiry.isoformat()
        return entry | {name: value for name, value in (("rank", rank), ("metadata", metadata)) if value}


def _variant(goods: _StockKey, conversion: Conversion) -> dict[str, str]:
    text = ", ".join(part for part in (goods.key, conversion.tag) if part)
    return {"variant": text[:MAX_TEXT_LENGTH]} if text else {}


def _turn(own: StockRow) -> tuple[date, float]:
    """The earliest expiry goes first, and among equals the lowest rank of the list's own."""
    return own.expiry or date.max, own.rank
