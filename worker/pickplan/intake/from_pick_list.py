"""A pick list, with the site's other files and the options, as a request."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from pickplan.contract.errors import quoted
from pickplan.intake.backlog_file import require_same_columns
from pickplan.intake.message import DraftRequest, digest_id, finish_wave, note_replaced, read_stock, start_wave
from pickplan.intake.options import Options
from pickplan.intake.overrides import carts_of
from pickplan.tables.dialogue import InputError, OpenQuestions
from pickplan.tables.files.opening import read_bytes
from pickplan.tables.readers.item_master import ItemMaster
from pickplan.tables.readers.order_lines import Sources, limited_measures
from pickplan.tables.readers.pick_list import PickList
from pickplan.tables.readers.stock_matching import Supply
from pickplan.tables.settings import TableSettings, table_settings

_LONGEST_STEM = 100


def wave_from_pick_list(path: Path, data: bytes, options: Options, layouts_dir: Path) -> DraftRequest:
    """Reads a pick list and the files that the options name, and gives their request."""
    needed = {"layout": "--layout LAYOUT.json", "cart": "--cart LIMIT=N, such as --cart orders=12"}
    if missing := [f"a pick list needs {flag}" for name, flag in needed.items() if not options.get(name)]:
        raise InputError(str(path), *missing)
    settings = table_settings(options)
    wave = start_wave({"schema_version": 1}, options, layouts_dir, settings)
    message, floor = wave.message, wave.floor
    stock = read_stock(wave, options, settings)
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
        note_replaced(backlog_path, [name for name in backlog.rows_of if name in picks.rows_of], settings)
        wave.pick_lists.append(backlog)
    picks.read_orders()
    wave.pick_lists.append(picks)
    message["orders"] = [order for own in wave.pick_lists for order in own.orders.values()]
    if stock and picks.table.rows and sources.supply.stock() is None:
        picks.table.note("no line is left to choose from the stock list: --column location= sets the list's bins aside")
    if keep := _kept_carts(wave.pick_lists, bool(options.get("keep_open"))):
        message["keep"] = keep
    finish_wave(wave, sources.supply, options, settings)
    wave.message = {"request_id": digest_id(path.stem[:_LONGEST_STEM].strip("-") or "picks", message), **message}
    return wave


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
