"""From a pick list or a request, a site's other files and the options to one request message."""

import hashlib
import json
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pickplan.contract.errors import RejectedError, quoted
from pickplan.contract.named_layouts import load_layout
from pickplan.contract.reading import read_message
from pickplan.tables.aisle_names import apply_aisle_names
from pickplan.tables.batch_list import as_start, read_batches
from pickplan.tables.deferred import deferred_csv, require_same_columns
from pickplan.tables.dialogue import InputError, OpenQuestions, listed
from pickplan.tables.files import read_bytes, read_object
from pickplan.tables.floor_facts import FloorFacts
from pickplan.tables.item_master import ItemMaster
from pickplan.tables.location_master import read_location_master
from pickplan.tables.options import Options
from pickplan.tables.order_lines import Sources, limited_measures
from pickplan.tables.overrides import apply_options, carts_of
from pickplan.tables.pick_list import PickList
from pickplan.tables.settings import TableSettings, table_settings
from pickplan.tables.stock_list import StockList
from pickplan.tables.supply import Supply

if TYPE_CHECKING:
    from pickplan.contract.plan import Plan

_LONGEST_STEM = 100


@dataclass
class Wave:
    message: dict[str, Any]
    floor: FloorFacts
    pick_lists: list[PickList] = field(default_factory=list)  # the backlog, if any, and then FILE

    def body(self) -> bytes:
        return _serialised(self.message)

    def explain(self, plan: "Plan", respell: Callable[[str], str]) -> None:
        """Puts the planner's messages about a pick list's orders in its user's terms, with the rows that they mean."""
        rows_of = {name: rows for picks in self.pick_lists for name, rows in picks.line_rows.items()}
        for entry in plan.unplanned if self.pick_lists else ():
            rows = rows_of.get(entry.order, [])
            lines = sorted({int(n) for n in re.findall(r"\bline ([0-9]{1,6})\b", entry.message)})
            meant = [rows[line - 1] for line in lines if 1 <= line <= len(rows)]
            entry.message = respell(entry.message) + (f" (row {listed(meant)})" if meant else "")

    def deferred(self, ids: list[str]) -> str:
        """Gives these orders in the form in which they came: as a pick list, or as a request."""
        wanted = set(ids)
        if self.pick_lists:
            return deferred_csv(self.pick_lists, wanted)
        orders = [order for order in self.message["orders"] if str(order["id"]) in wanted]
        rest = {name: value for name, value in self.message.items() if name not in ("keep", "start_from")}
        return _serialised(rest | {"request_id": _digest_id("deferred", orders), "orders": orders}).decode() + "\n"


def wave_from_pick_list(path: Path, data: bytes, options: Options, layouts_dir: Path) -> Wave:
    needed = {"layout": "--layout LAYOUT.json", "cart": "--cart LIMIT=N, such as --cart orders=12"}
    if missing := [f"a pick list needs {flag}" for name, flag in needed.items() if not options.get(name)]:
        raise InputError(str(path), *missing)
    settings = table_settings(options)
    wave = _started({"schema_version": 1}, options, layouts_dir, settings)
    message, floor = wave.message, wave.floor
    stock = _stock_list(wave, options, settings)
    sources = Sources(floor, carts_of(message), None, Supply(stock.entries if stock else None))
    sources, picks = _with_items(path, data, sources, message.get("pickers", {}), options)
    carried = {header for file in (picks, stock, sources.items) if file for header in file.carried}
    if absent := [f"has no column {quoted(header)} for --carry" for header in settings.carry if header not in carried]:
        raise InputError(str(path), *absent)
    if backlog_path := options.get("backlog"):
        backlog = PickList(backlog_path, read_bytes(backlog_path), sources, message.get("pickers", {}), settings)
        if "release_s" in message.get("pickers", {}):
            require_same_columns(picks, backlog)
        backlog.read_orders(leave_out=frozenset(picks.rows_of))
        _note_replaced(backlog_path, [name for name in backlog.rows_of if name in picks.rows_of], settings)
        wave.pick_lists.append(backlog)
    picks.read_orders()
    wave.pick_lists.append(picks)
    message["orders"] = [order for own in wave.pick_lists for order in own.orders.values()]
    if stock and picks.table.rows and sources.supply.stock() is None:
        picks.table.note("no line is left to choose from the stock list: --column location= sets the list's bins aside")
    if keep := _kept_carts(wave.pick_lists, bool(options.get("keep_open"))):
        message["keep"] = keep
    _finish(wave, sources.supply, options, settings)
    wave.message = {"request_id": _digest_id(path.stem[:_LONGEST_STEM].strip("-") or "picks", message), **message}
    return wave


def wave_from_request(data: bytes, options: Options, layouts_dir: Path) -> Wave:
    """Raises RejectedError for what is no JSON object."""
    settings = table_settings(options)
    wave = _started(read_message(data), options, layouts_dir, settings)
    orders = wave.message.get("orders")
    if options.get("items"):
        settings.notes.append(f"{options['items']}: not used, since an item master is joined only to a pick list")
    if isinstance(orders, list) and options.get("backlog"):
        ids, waiting = set(_ids(orders)), read_object(options["backlog"]).get("orders")
        if not isinstance(waiting, list):
            raise InputError(str(options["backlog"]), "has no orders: give the request that `--deferred` wrote")
        _note_replaced(options["backlog"], [name for name in _ids(waiting) if name in ids], settings)
        orders[:0] = [order for order in waiting if ids.isdisjoint(_ids([order]))]
    stock = _stock_list(wave, options, settings)
    supply = Supply(stock.entries if stock else None)
    # The planner names the faults of a request that has another form.
    with suppress(TypeError, KeyError, AttributeError):
        for line in (line for order in wave.message["orders"] for line in order["lines"]) if stock else ():
            if line.get("location") is None and line.get("sku") is not None:
                line["sku"] = str(line["sku"])
                supply.draw_on_stock(line)
    _finish(wave, supply, options, settings)
    return wave


def _started(message: dict[str, Any], options: Options, layouts_dir: Path, settings: TableSettings) -> Wave:
    """Applies the options, and readies the floor that the tables are read against."""
    apply_options(message, options, settings)
    layout = message.get("layout")
    if isinstance(layout, str):
        try:
            layout = load_layout(layout, layouts_dir)
        except RejectedError as refusal:  # Only the workers may have it.
            if options.get("locations"):
                raise InputError("--locations", refusal.errors[0].message) from None
    floor = FloorFacts(layout)
    if settings.aisle_names:
        apply_aisle_names(floor, list(settings.aisle_names))
    if (master := options.get("locations")) and isinstance(layout, dict):
        read_location_master(master, read_bytes(master), floor, settings)
    return Wave(message, floor)


def _finish(wave: Wave, supply: Supply, options: Options, settings: TableSettings) -> None:
    if (stock := supply.stock()) is not None:
        wave.message["stock"] = stock
    if path := options.get("start_from"):
        ids = _ids(wave.message.get("orders"))
        wave.message["start_from"] = as_start(read_batches(path, read_bytes(path), None, ids, settings))
    if wave.floor.is_changed:
        wave.message["layout"] = wave.floor.layout


def _stock_list(wave: Wave, options: Options, settings: TableSettings) -> StockList | None:
    if not (path := options.get("stock")):
        return None
    today = date.today()
    with suppress(TypeError, KeyError, ValueError):
        today = datetime.fromisoformat(wave.message["pickers"]["start"]).date()
    return StockList(path, read_bytes(path), wave.floor, today, settings)


def _with_items(
    path: Path, data: bytes, sources: Sources, pickers: dict[str, Any], options: Options
) -> tuple[Sources, PickList]:
    """A location master that has a SKU in each bin stands in for the item master of a list without bins."""
    settings = table_settings(options)

    def read_with(master: Path | None, settings_for_master: TableSettings) -> tuple[Sources, PickList]:
        kinds = limited_measures(sources.carts)
        items = master and ItemMaster(master, read_bytes(master), sources.floor, kinds, settings_for_master)
        joined = sources._replace(items=items or None)
        return joined, PickList(path, data, joined, pickers, settings)

    try:
        return read_with(options.get("items"), settings)
    except OpenQuestions as doubt:
        master, asked = options.get("locations"), [question.key for question in doubt.questions]
        if not master or options.get("items") or "column.location" not in asked:
            raise
        with suppress(InputError):
            quiet = replace(settings, notes=[])
            joined, picks = read_with(master, quiet)
            if "location" not in picks.table.column_of:
                picks.table.note(f"has no bins, so they come by SKU from {master}")
                return joined, picks
        raise


def _kept_carts(pick_lists: list[PickList], are_open: bool) -> list[dict[str, Any]]:
    carts: dict[str, dict[str, Any]] = {}
    for picks in pick_lists:
        for order, kept_on in picks.kept.items():
            cart = carts.setdefault(kept_on.cart.casefold(), {"orders": []})
            cart["orders"].append(order)
            for name, value in (("open", kept_on.is_open), ("picker", kept_on.picker)):
                if value is not None and cart.setdefault(name, value) != value:
                    problem = f"the rows of cart {quoted(kept_on.cart)} differ in their column for {name}"
                    raise InputError(picks.table.source, problem)
    return [{"open": are_open} | cart for cart in carts.values()]


def _note_replaced(backlog: Path, ids: list[str], settings: TableSettings) -> None:
    if ids:
        settings.notes.append(
            f"{backlog}: replaced by the newer order of the same id: {listed(list(map(quoted, ids)))}"
        )


def _ids(orders: Any) -> list[str]:
    return [str(order.get("id")) for order in orders if isinstance(order, dict)] if isinstance(orders, list) else []


def _digest_id(stem: str, content: Any) -> str:
    """The service refuses a known id with other content, and exports tend to reuse their file name."""
    return f"{stem}-{hashlib.sha256(_serialised(content)).hexdigest()[:8]}"


def _serialised(content: Any) -> bytes:
    return json.dumps(content, ensure_ascii=False, separators=(",", ":")).encode(errors="replace")
