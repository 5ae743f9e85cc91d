"""Joins the lines that name no single bin to the stock that can serve them."""

from collections import defaultdict
from typing import Any

from pickplan.contract.errors import quoted
from pickplan.contract.limits import MAX_TEXT_LENGTH, QUANTITY_DECIMALS
from pickplan.contract.location import fold_name
from pickplan.tables.fields.locations import Location
from pickplan.tables.fields.measures import LINE_FIELD_OF
from pickplan.tables.readers.skus import SkuIndex
from pickplan.text import location_text

Line = dict[str, Any]


class Supply:
    def __init__(self, entries: list[dict[str, Any]] | None) -> None:
        """`entries` are those of a stock list, if there is one."""
        self.has_list = entries is not None
        self._entries_of: dict[str, list[dict[str, Any]]] = defaultdict(list)
        for entry in entries or ():
            self._entries_of[entry["sku"]].append(entry)
        self.has_lots = any("lot" in entry.get("metadata", ()) for entry in entries or ())
        self._index = SkuIndex(self._entries_of)
        self._wanted: set[str] = set()

    def holds(self, sku: str) -> bool:
        return self._index.spelling_of(sku) is not None

    def draw_on_stock(self, line: Line) -> None:
        line["sku"] = self._index.spelling_of(line["sku"]) or line["sku"]
        self._wanted.add(line["sku"])

    def offer(self, line: Line, bins: list[Location]) -> None:
        """Lets the planner choose among the bins, as stock that never runs out.

        Stock goes by SKU, so a line that offers other bins than its SKU has elsewhere gets them added to its name.
        """
        names = ", ".join(sorted(map(location_text, bins)))
        for sku in (line.get("sku", names), f"{line.get('sku')} ({names})"):
            sku = sku[:MAX_TEXT_LENGTH]
            entries = [{"sku": sku, "location": location} for location in sorted(bins, key=location_text)]
            if self._entries_of.setdefault(sku, entries) == entries:
                break
        line["sku"] = sku
        self._wanted.add(sku)

    def take_lot(self, line: Line, lot: str) -> list[Line]:
        """Gives a line for each bin that the lot is taken from. Raises ValueError if they hold too little."""
        entries = self._entries_of.get(self._index.spelling_of(line["sku"]) or "", [])
        needed = left = line.get("quantity", 1)
        draws = []
        for entry in sorted(entries, key=lambda entry: (entry.get("rank", 0), entry.get("quantity", needed) < needed)):
            if left and fold_name(entry.get("metadata", {}).get("lot", "")) == fold_name(lot):
                taken = min(left, entry.get("quantity", left))
                draws += [(entry, taken)] if taken else []
                left = round(left - taken, QUANTITY_DECIMALS)
        if left:
            raise ValueError(f"the stock list has only {needed - left:g} of lot {quoted(lot)}, not {needed:g}")
        lines = []
        for entry, taken in draws:
            if "quantity" in entry:
                entry["quantity"] = round(entry["quantity"] - taken, QUANTITY_DECIMALS)
            shares = {name: line[name] * taken / needed for name in LINE_FIELD_OF.values() if name in line}
            metadata = entry["metadata"] | line["metadata"]
            lines.append(line | shares | {"location": entry["location"], "quantity": taken, "metadata": metadata})
        return lines

    def stock(self) -> list[dict[str, Any]] | None:
        """Gives the entries that some line can draw on. The rest would only make the request larger."""
        entries = [entry for sku, own in self._entries_of.items() if sku in self._wanted for entry in own]
        return entries if self._wanted else None
