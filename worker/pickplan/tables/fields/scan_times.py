"""The columns of a log that say when each pick was made, and when its batch began and its order came."""

import math
import re
from collections.abc import Sequence

from pickplan.tables.cells import Row, shown
from pickplan.tables.columns.choosing import candidates, find
from pickplan.tables.columns.evidence import share
from pickplan.tables.columns.table import Table
from pickplan.tables.values.stamps import DAY_S, Stamps, date_of

_STAMP = re.compile(r"[0-9]:[0-9]{2}|[0-9]{5}|[0-9][./-]\w+[./-][0-9]|(19|20)[0-9]{2}")
_BARE_TIME = re.compile(r"[0-9]{6}|[0-9]{1,2}:[0-9:.,]+ ?([ap]\.?m\.?)?", re.IGNORECASE)


class ScanTimes:
    """A date in a column of its own completes the times of day. Without any times, it stands for them."""

    def __init__(self, table: Table, other_fields: Sequence[str] = (), *, only_to_sort: bool = False) -> None:
        """Finds the columns of picked_at and the other fields. Times that serve `only_to_sort` raise no question."""
        self._table, self._fields, self._only_to_sort = table, ("picked_at", "picked_on", *other_fields), only_to_sort
        for field in ("picked_at", *other_fields):
            self._find(field)
        if "picked_at" not in table.column_of:
            needs_dates = not only_to_sort
        else:
            needs_dates = share(table, table.column_of["picked_at"], lambda c: _BARE_TIME.fullmatch(shown(c))) > 0.5
        if needs_dates:
            self._find("picked_on")

    def _find(self, field: str) -> None:
        columns = candidates(self._table, field, holds_times, strictly=True)
        if field in self._table.named or len(columns) == 1 or (columns and not self._only_to_sort):
            find(self._table, field, fits=holds_times)

    def prepare(self) -> None:
        """Call it once the table's rows are settled."""
        cells = set(self._table.cells(*self._fields))
        self.stamps = Stamps(cells, self._table.settings, only_to_sort=self._only_to_sort)

    def picked_at(self, row: Row) -> float:
        """Gives NaN where the log has no such column, and for a bad cell, which faults its row."""
        time = self._table.read(row, "picked_at", self.stamps.read, required=True)
        day = self._table.read(row, "picked_on", self.stamps.read, required=True)
        if day is None:
            return math.nan if time is None else time
        if time is None:
            return day
        return time if date_of(time) else day - day % DAY_S + time

    def before(self, row: Row, field: str, picked_at: float) -> float:
        """Reads a time that precedes the pick, or gives NaN. A bare time of day is the last such one before it."""
        time = self._table.read(row, field, self.stamps.read)
        if time is None:
            return math.nan
        return picked_at - (picked_at - time) % DAY_S if time < DAY_S < picked_at else time

    def due(self, row: Row, picked_at: float) -> float:
        """Gives NaN where there is none. A bare time of day lies on the day of the pick."""
        time = self._table.read(row, "due", self.stamps.read)
        if time is None:
            return math.nan
        return picked_at - picked_at % DAY_S + time if time < DAY_S < picked_at else time


def holds_times(table: Table, column: int) -> bool:
    """A column called Pick time may hold the seconds that a pick took, and one called Released may say yes."""
    return share(table, column, lambda cell: _STAMP.search(shown(cell))) > 0.5
