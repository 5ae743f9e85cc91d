"""Where the rows of a pick list or a stock list lie: by a code that the layout knows, or by the parts of a place."""

from typing import Any

from pickplan.contract.errors import quoted
from pickplan.contract.location import fold_code
from pickplan.tables.cells import Cell, Row, shown
from pickplan.tables.columns.choosing import ask_for_column, candidates, find, free_columns, report_missing
from pickplan.tables.columns.evidence import determines, is_filled, sample, share
from pickplan.tables.columns.table import Table
from pickplan.tables.fields.floor_facts import FloorFacts
from pickplan.tables.fields.place_parts import PlaceColumns
from pickplan.tables.values.numbers import as_text
from pickplan.tables.vocabulary import meanings

Location = str | dict[str, Any]


class LocationColumns:
    """Reads where each row lies."""

    def __init__(self, table: Table, floor: FloorFacts, *, required: bool, adds_codes: bool = True) -> None:
        """Finds the columns. Unless a location is `required`, one that the layout knows nothing of is not used.

        With `adds_codes`, a code beside the parts of a place stands for that place.
        """
        self._table, self._floor, self._is_required = table, floor, required
        self._parts: PlaceColumns | None = PlaceColumns(table, floor)
        self._places: dict[str, tuple[str, dict[str, Any]]] = {}  # The codes that stand beside the parts.
        known = candidates(table, "location", self._is_known, strictly=True) if floor.reads_codes else []
        if known or not self._parts.are_present():
            self._parts = None
            self._find_codes(bool(known))
        else:
            self._parts.find()
            if adds_codes and candidates(table, "location", self._names_one_place, strictly=True):
                find(table, "location", fits=self._names_one_place)

    @property
    def fields(self) -> list[str]:
        """The fields that a row fills to have a location."""
        if self._parts:
            return self._parts.required
        return ["location"] if "location" in self._table.column_of else []

    def prepare(self) -> None:
        """Looks at all the rows together, once it is known which are data."""
        if self._parts:
            self._parts.prepare()

    def read(self, row: Row) -> list[Location]:
        """Gives the row's location, or the several among which it leaves the choice, or none."""
        if self._parts is None:
            text = self._table.read(row, "location", as_text, required=self._is_required)
            return list(self._floor.bins_in(text)) if text else []
        if (not self._is_required and self._parts.lacks_a_part(row)) or (place := self._parts.place(row)) is None:
            return []
        if not (code := self._table.read(row, "location", as_text)):
            return [place]
        if self._places.setdefault(fold_code(code), (code, place))[1] != place:
            self._table.fault(row, "location", f"{quoted(code)} has another place in an earlier row")
        return [code]

    def add_codes_to_layout(self) -> None:
        """Adds the codes that stood beside places, so that the plan names its stops as the site does."""
        self._floor.add_codes(dict(self._places.values()))

    def _find_codes(self, are_known: bool) -> None:
        table = self._table
        if not are_known and "location" not in table.named:
            # Under a header that says nothing, or the wrong thing, the layout may still know the values.
            unnamed = [column for column in free_columns(table) if not meanings(table.headers[column])]
            likely = [c for c in unnamed if self._floor.shape and share(table, c, self._lies_on_the_floor) > 0.8]
            if likely and (table.has("location") or not self._is_required):
                ask_for_column(table, "location", [*likely, *candidates(table, "location")])
            if table.questions.get(table.column_key("location")) or not self._is_required:
                return
            columns = candidates(table, "location", self._is_known)
            if table.rows and not any(is_filled(table, column) for column in columns):
                report_missing(table, "location", "; a list of SKUs gets its bins from --stock or --items")
                return
        find(table, "location", required=self._is_required, fits=self._is_known)

    def _knows_one(self, cell: Cell) -> bool:
        return self._floor.knows(self._floor.bins_in(shown(cell))[0])

    def _lies_on_the_floor(self, cell: Cell) -> bool:
        return self._floor.lists(shown(cell)) or self._floor.has_place(shown(cell))

    def _is_known(self, table: Table, column: int) -> bool:
        if self._floor.shape is None:  # Of a named layout nothing is known, but a warehouse's name is no bin.
            rows = sample(table, column)
            fewest = 2 if len(rows) > 1 and self._is_required else 1
            return len({row.cells[column] for row in rows}) >= fewest
        return share(table, column, self._knows_one) > (0.1 if self._is_required else 0)

    def _names_one_place(self, table: Table, column: int) -> bool:
        parts = [table.column_of[field] for field in self.fields if field in table.column_of]
        is_code = all(determines(table, column, part) > 0.9 for part in parts)
        return isinstance(self._floor.layout, dict) and is_filled(table, column) and is_code
