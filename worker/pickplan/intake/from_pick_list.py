"""A pick list, with the site's other files and the options, as a request."""

from collections import Counter, defaultdict
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from pickplan.contract.errors import quoted
from pickplan.contract.location import fold_code
from pickplan.intake.backlog_file import require_same_columns
from pickplan.intake.message import DraftRequest, digest_id, finish_wave, read_stock, start_wave
from pickplan.intake.options import Options
from pickplan.intake.overrides import carts_of
from pickplan.tables.columns.table import Table
from pickplan.tables.dialogue import InputError, OpenQuestions
from pickplan.tables.fields.locations import Location
from pickplan.tables.files.opening import read_bytes
from pickplan.tables.readers.item_master import ItemMaster
from pickplan.tables.readers.order_lines import Sources, limited_measures
from pickplan.tables.readers.pick_list import PickList, read_as_one
from pickplan.tables.readers.stock_matching import Supply
from pickplan.tables.settings import TableSettings, table_settings
from pickplan.tables.unused_columns.ids import find_order
from pickplan.text import location_text

_LONGEST_STEM = 100
_BINS_SHOWN = 200


def wave_from_pick_list(path: Path, data: bytes, options: Options, layouts_dir: Path) -> DraftRequest:
    """Reads a pick list and the files that the options name, and gives their request."""
    needed = {"layout": "--layout LAYOUT.json", "cart": "--cart LIMIT=N, such as --cart orders=12"}
    if missing := [f"a pick list needs {flag}" for name, flag in needed.items() if not options.get(name)]:
        raise InputError(str(path), *missing)
    settings = table_settings(options)
    wave = start_wave({"schema_version": 1}, options, layouts_dir, settings)
    message = wave.message
    sources, wave.pick_lists = _open_with_any_master(path, data, wave, options, settings)
    read_as_one(wave.pick_lists, sources)
    message["orders"] = [order for own in wave.pick_lists for order in own.orders.values()]
    picks = wave.pick_lists[-1]
    if sources.supply.has_list and picks.table.rows and not sources.supply.is_wanted:
        picks.table.note("no line is left to choose from the stock list: --column location= sets the list's bins aside")
    if keep := _kept_carts(wave.pick_lists, bool(options.get("keep_open"))):
        message["keep"] = keep
    finish_wave(wave, sources.supply, options, settings)
    _note_unknown_bins(picks.table, wave)
    wave.message = {"request_id": digest_id(path.stem[:_LONGEST_STEM].strip("-") or "picks", message), **message}
    return wave


def _open_with_any_master(
    path: Path, data: bytes, wave: DraftRequest, options: Options, settings: TableSettings
) -> tuple[Sources, list[PickList]]:
    """A location master that has a SKU in each bin stands in for the item master of a list without bins."""
    try:
        return _open(path, data, wave, options, settings, settings)
    except OpenQuestions as doubt:
        master, asked = options.get("locations"), [question.key for question in doubt.questions]
        if not master or options.get("items") or "column.location" not in asked:
            raise
        with suppress(InputError):
            quiet = replace(settings, notes=[])  # The master has been read once already.
            sources, lists = _open(path, data, wave, options | {"items": master}, settings, quiet)
            if "location" not in lists[-1].table.column_of:
                lists[-1].table.note(f"has no bins, so they come by SKU from {master}")
                return sources, lists
        raise


def _open(
    path: Path, data: bytes, wave: DraftRequest, options: Options, settings: TableSettings, for_items: TableSettings
) -> tuple[Sources, list[PickList]]:
    """Opens the list with its stock list and item master. Gives the backlog, if there is one, before the list."""
    carts, pickers = carts_of(wave.message), wave.message.get("pickers", {})
    tables = [Table(path, data, settings.for_file())]
    if backlog_path := options.get("backlog"):
        tables.append(Table(backlog_path, read_bytes(backlog_path), settings.for_file()))
        if tables[0].rows and tables[0].headers == tables[1].headers:
            tables[1].like = tables[0]
    for table in tables:
        find_order(table)
        if "order" in table.column_of:  # Another answer for it may free the SKU's column.
            table.stop_on_problems()
    stock, items = read_stock(wave, options, settings, tables), None
    if master := options.get("items"):
        items = ItemMaster(master, read_bytes(master), wave.floor, limited_measures(carts), for_items, tables)
    sources = Sources(wave.floor, carts, items, Supply(stock))
    picks, *backlogs = (PickList(table, sources, pickers) for table in tables)
    carried = {header for file in (picks, stock, items) if file for header in file.carried}
    if absent := [f"has no column {quoted(header)} for --carry" for header in settings.carry if header not in carried]:
        raise InputError(str(path), *absent)
    for backlog in backlogs:
        if "release_s" in pickers:
            require_same_columns(picks, backlog)
        backlog.leave_out(picks)
    return sources, [*backlogs, picks]


def _note_unknown_bins(table: Table, wave: DraftRequest) -> None:
    """One bin that the layout lacks may cost many orders, so each is named once, the costliest first."""
    bins: dict[str, Location] = {}
    orders_at: dict[str, set[str]] = defaultdict(set)
    for order in wave.message["orders"]:
        for location in (line["location"] for line in order["lines"] if "location" in line):
            key = fold_code(location_text(location))
            bins.setdefault(key, location)
            orders_at[key].add(order["id"])
    counts = Counter({key: len(orders_at[key]) for key, own in bins.items() if not wave.floor.places(own)})
    if counts:
        named = [
            f"{quoted(location_text(bins[key]))} ({count:,} order{'' if count == 1 else 's'})"
            for key, count in counts.most_common(_BINS_SHOWN)
        ]
        more = f" and {len(counts) - _BINS_SHOWN:,} more" if len(counts) > _BINS_SHOWN else ""
        table.note(f"warning: bins that the layout lacks: {', '.join(named)}{more}")


def _kept_carts(pick_lists: list[PickList], are_open: bool) -> list[dict[str, Any]]:
    carts: dict[str, dict[str, Any]] = {}
    for picks in pick_lists:
        for order, kept_on in picks.kept.items():
            cart = carts.setdefault(kept_on.cart.casefold(), {"orders": []})
            cart["orders"].append(order)
            for name, value in (("open", kept_on.is_open), ("picker", kept_on.picker), ("cart", kept_on.kind)):
                if value is not None and cart.setdefault(name, value) != value:
                    problem = f"the rows of cart {quoted(kept_on.cart)} differ in their column for {name}"
                    raise InputError(picks.table.source, problem)
    return [{"open": are_open} | cart for cart in carts.values()]
