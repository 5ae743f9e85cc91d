"""A request message in the making, and the steps that a pick list and a JSON request share."""

import hashlib
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pickplan.contract.errors import RejectedError
from pickplan.contract.named_layouts import load_layout
from pickplan.intake.backlog_file import deferred_csv
from pickplan.intake.options import Options
from pickplan.intake.overrides import apply_options
from pickplan.tables.columns.table import Table
from pickplan.tables.dialogue import InputError, listed
from pickplan.tables.fields.aisle_names import apply_aisle_names
from pickplan.tables.fields.floor_facts import FloorFacts
from pickplan.tables.files.opening import read_bytes, serialised
from pickplan.tables.readers.batch_list import as_start, read_batches
from pickplan.tables.readers.location_master import read_location_master
from pickplan.tables.readers.pick_list import PickList
from pickplan.tables.readers.stock_list import StockList
from pickplan.tables.readers.stock_matching import Supply
from pickplan.tables.settings import TableSettings

if TYPE_CHECKING:
    from pickplan.contract.plan import Plan


@dataclass
class DraftRequest:
    """A request that is not yet validated, with the floor and the pick lists that it was read from."""

    message: dict[str, Any]
    floor: FloorFacts
    backlog: Path | None = None  # resolved
    pick_lists: list[PickList] = field(default_factory=list)  # the backlog, if any, and then FILE

    def body(self) -> bytes:
        return serialised(self.message)

    def explain(self, plan: "Plan", respell: Callable[[str], str]) -> None:
        """Puts the planner's messages about a pick list's orders in its user's terms, with the rows that they mean."""
        if not self.pick_lists:
            return
        rows_of = {name: rows for picks in self.pick_lists for name, rows in picks.line_rows.items()}
        for entry in plan.unplanned:
            rows = rows_of.get(entry.order, [])
            meant = [rows[line - 1] for line in entry.lines or () if 1 <= line <= len(rows)]
            entry.message = respell(entry.message) + (f" (row {listed(meant)})" if meant else "")

    def deferred(self, ids: list[str]) -> str:
        """Gives these orders in the form in which they came: as a pick list, or as a request."""
        wanted = set(ids)
        if self.pick_lists:
            return deferred_csv(self.pick_lists, wanted)
        orders = [order for order in self.message["orders"] if str(order["id"]) in wanted]
        rest = {name: value for name, value in self.message.items() if name not in ("keep", "start_from")}
        return serialised(rest | {"request_id": digest_id("deferred", orders), "orders": orders}).decode() + "\n"


def start_wave(message: dict[str, Any], options: Options, layouts_dir: Path, settings: TableSettings) -> DraftRequest:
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
        with_sequence = message.get("stop_order") == "sequence"
        read_location_master(master, read_bytes(master), floor, settings, with_sequence=with_sequence)
    return DraftRequest(message, floor, options.get("backlog") and options["backlog"].resolve())


def finish_wave(wave: DraftRequest, supply: Supply, options: Options, settings: TableSettings) -> None:
    """Adds the stock, the start and a changed layout to the wave's message."""
    if (stock := supply.stock()) is not None:
        wave.message["stock"] = stock
    if path := options.get("start_from"):
        ids = order_ids(wave.message.get("orders"))
        start = wave.message["start_from"] = as_start(read_batches(path, read_bytes(path), None, ids, settings))
        named = {order for batch in start for order in (batch["orders"] if isinstance(batch, dict) else batch)}
        known = len(named.intersection(ids))
        settings.notes.append(f"{path}: gives a start for {known:,} of {len(ids):,} orders")
    if wave.floor.is_changed:
        wave.message["layout"] = wave.floor.layout


def read_stock(
    wave: DraftRequest, options: Options, settings: TableSettings, lists: Sequence[Table] = ()
) -> StockList | None:
    """Reads the file of --stock, if there is one. The pick `lists` show which of its columns has the SKU."""
    if not (path := options.get("stock")):
        return None
    today, crew = date.today(), wave.message.get("pickers")
    if isinstance(crew, dict):
        with suppress(ValueError):  # The planner names a start that is no time.
            today = datetime.fromisoformat(str(crew.get("start"))).date()
    return StockList(path, read_bytes(path), wave.floor, today, settings, lists)


def json_objects(value: Any) -> list[dict[str, Any]]:
    """Gives the objects in a list. What has another form is left for the planner to name."""
    return [entry for entry in value if isinstance(entry, dict)] if isinstance(value, list) else []


def order_ids(orders: Any) -> list[str]:
    """Gives the ids of the orders of a message that is not yet validated."""
    return [str(order.get("id")) for order in json_objects(orders)]


def digest_id(stem: str, content: Any) -> str:
    """Makes a request id of a name and the content, since exports reuse their name and an id may not be reused."""
    return f"{stem}-{hashlib.sha256(serialised(content)).hexdigest()[:8]}"
