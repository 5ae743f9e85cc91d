"""A wave whose orders come from a live system, and all else from the site's options."""

from collections.abc import Iterable
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from pickplan.connector.crew import UnfinishedBatch, ready_times
from pickplan.connector.outcome import SetupError
from pickplan.contract.parsing import RejectedError, parse_request
from pickplan.contract.request import Request
from pickplan.intake.message import digest_id, finish_wave, start_wave
from pickplan.intake.options import Options
from pickplan.intake.site_file import key_for
from pickplan.tables.files.opening import read_bytes, serialised
from pickplan.tables.readers.item_master import ItemMaster
from pickplan.tables.readers.order_lines import limited_measures
from pickplan.tables.readers.stock_matching import Supply
from pickplan.tables.settings import table_settings
from pickplan.warehouse.locator import Locator, UnplannableError

Json = dict[str, Any]

_KNOWN_TO_THE_SYSTEM = ("stock", "backlog", "keep_open")


class SiteWave:
    """Reads and checks the site's floor, carts and crew at once, so that a mistake shows before any call is made."""

    def __init__(self, options: Options, layouts_dir: Path) -> None:
        for name, flag in (("layout", "--layout LAYOUT.json"), ("cart", "--cart LIMIT=N, such as --cart orders=12")):
            if not options.get(name):
                raise SetupError(f"a plan needs {flag}, or a --site that has it")
        self._settings, self._layouts_dir = table_settings(options), layouts_dir
        self._options = self._for_a_live_system(options)
        self._draft = start_wave({"schema_version": 1, "orders": []}, self._options, layouts_dir, self._settings)
        self._draft.message["layout"] = self._draft.floor.layout
        self.site = self._validated({"request_id": "site"} | self._draft.message)
        self._locator = Locator(self.site.layout)
        self._items = None
        if path := options.get("items"):
            kinds = limited_measures([cart.model_dump(exclude_none=True) for cart in self.site.cart_kinds])
            self._items = ItemMaster(path, read_bytes(path), self._draft.floor, kinds, self._settings)

    def _for_a_live_system(self, options: Options) -> Options:
        own = options | dict.fromkeys(_KNOWN_TO_THE_SYSTEM)
        for name in filter(options.get, _KNOWN_TO_THE_SYSTEM):
            self._settings.notes.append(f"--{key_for(name)}: not used, since the warehouse system has that")
        if own.get("oversize") == "split":
            self._settings.notes.append("--oversize split: not used, since an order can be in only one batch")
            own["oversize"] = None
        if own.get("count") and not own.get("start"):
            own["start"] = "now"
        return own

    @property
    def limited_measures(self) -> list[str]:
        """Which of a line's measures some cart or tote limits."""
        parts = [part for cart in self.site.cart_kinds for part in (cart, cart.totes) if part]
        return [name for name in ("weight_kg", "volume_m3") if any(name in part.limits for part in parts)]

    @property
    def has_stop_order(self) -> bool:
        """Whether the user has chosen one."""
        return self._options.get("stop_order") is not None

    def item_measures(self, sku: str) -> dict[str, float]:
        """Gives what the site's item master says of one unit."""
        item = self._items.item(sku) if self._items else None
        return item.measures if item and not item.fault else {}

    def has_bin(self, code: str) -> bool:
        try:
            self._locator.locate(code)
        except UnplannableError:
            return False
        return True

    def visit_in_order(self, codes: Iterable[str]) -> None:
        """Plans for a system that lists a batch's stops in this order, whatever the plan says."""
        known = filter(self.has_bin, codes)
        places = {code: {**self._locator.place_of(code), "sequence": number} for number, code in enumerate(known, 1)}
        self._draft.floor.add_codes(places)
        self._draft.message["stop_order"] = "sequence"

    def keep_pickers_busy(self, batches: Iterable[UnfinishedBatch]) -> None:
        """Starts each picker after the work that they still have, unless the user has said when."""
        crew = self.site.pickers
        if crew and crew.start and crew.ready_s is None:
            self._draft.message["pickers"]["ready_s"] = ready_times(crew, crew.start, batches)

    def request(self, name: str, orders: list[Json]) -> tuple[bytes, Request]:
        """Gives the whole request, as it is sent and as it is validated. `name` stands for the site in the metrics."""
        message = self._draft.message
        message |= {"orders": orders, "metadata": {"zone": name}}
        finish_wave(self._draft, Supply(None), self._options, self._settings)
        message.setdefault("request_id", digest_id(f"{name}-{datetime.now(UTC):%Y%m%d-%H%M%S}", message))
        return serialised(message), self._validated(message)

    def _validated(self, message: Json) -> Request:
        try:
            return parse_request(serialised(message), self._layouts_dir)
        except RejectedError as refusal:
            raise SetupError(f"the wave cannot be planned: {refusal}") from None
