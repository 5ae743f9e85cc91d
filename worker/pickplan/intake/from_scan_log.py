"""A scan log, with the site's other files and the options, as its picks and a request without orders."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from pickplan.contract.request import Pickers
from pickplan.intake.message import start_wave
from pickplan.intake.options import Options
from pickplan.intake.overrides import carts_of
from pickplan.tables.dialogue import InputError
from pickplan.tables.files.opening import read_bytes, serialised
from pickplan.tables.readers.item_master import ItemMaster
from pickplan.tables.readers.order_lines import Sources, limited_measures
from pickplan.tables.readers.scan_log import ScanLog, read_scan_log
from pickplan.tables.readers.stock_matching import Supply
from pickplan.tables.settings import table_settings

OF_ONE_WAVE = ("stock", "backlog", "start_from", "keep_open", "start", "ready", "release", "deadline", "request_id")
"""The options that mean nothing to a log, which tells the bins and the times itself."""


class DraftReplay(NamedTuple):
    log: ScanLog
    body: bytes  # the request, with a cart of one order if the options give none


def replay_from_scan_log(
    path: Path, data: bytes, options: Options, layouts_dir: Path, on_rows: Callable[[int, int], None]
) -> DraftReplay:
    """`on_rows` hears how many rows are read, of how many."""
    if not options.get("layout"):
        raise InputError(
            str(path), "a log needs --layout LAYOUT.json; `pickplan layout` drafts one from the log itself"
        )
    settings = table_settings(options)
    own = {name: value for name, value in options.items() if name not in (*OF_ONE_WAVE, *Pickers.model_fields)}
    draft = start_wave({"schema_version": 1, "request_id": "replay", "orders": []}, own, layouts_dir, settings)
    message, floor, carts = draft.message, draft.floor, carts_of(draft.message)
    items = None
    if master := options.get("items"):
        items = ItemMaster(master, read_bytes(master), floor, limited_measures(carts), settings)
    log = read_scan_log(path, data, Sources(floor, carts, items, Supply(None)), settings, on_rows)
    if floor.is_changed:
        message["layout"] = floor.layout
    if not carts:
        message["cart"] = {"orders": 1}
    return DraftReplay(log, serialised(message | {"pickers": {"count": 1}}))
