"""What the user said about how to read their tables."""

from collections.abc import Mapping
from typing import NamedTuple


class TableSettings(NamedTuple):
    columns: Mapping[str, str] = {}  # a field's header; an empty one leaves the field out
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None  # "point" or "comma"
    date_order: str | None = None  # "dmy", "mdy" or "ymd"
    timezone: str | None = None

    def for_file(self, prefix: str) -> "TableSettings":
        """`--column locations.code=Bin` is about the location master, and so on; --sheet is about FILE alone."""
        own = {name.partition(".")[2]: h for name, h in self.columns.items() if name.startswith(prefix + ".")}
        return self._replace(columns=own, sheet=None)
