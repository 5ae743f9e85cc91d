"""Places that a table gives part by part, such as aisle and bay, or x and y."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from pickplan.contract.errors import quoted
from pickplan.contract.layout import AislesLayout, RacksLayout
from pickplan.tables.cells import Cell, Row
from pickplan.tables.columns.choosing import ask_for_column, candidates, find
from pickplan.tables.columns.evidence import sample
from pickplan.tables.columns.table import Table
from pickplan.tables.fields.aisle_names import aisle_reader
from pickplan.tables.fields.coordinates import AisleGrid, Coordinates, Point
from pickplan.tables.fields.floor_facts import FloorFacts
from pickplan.tables.values.numbers import as_text

_FIELDS_OF_KIND = {"racks": ("block", "row", "cell"), "aisles": ("aisle", "y_m"), "graph": ("node",)}


class PlaceColumns:
    """Reads a place from its parts. `required` has the fields that a row must fill for one."""

    def __init__(self, table: Table, floor: FloorFacts, *, is_master: bool = False) -> None:
        self._table, self._floor, self._is_master = table, floor, is_master
        # Of a layout that is only named, the table is the best guide.
        self._kind = floor.shape.kind if floor.shape else max(_FIELDS_OF_KIND, key=self._share_present)
        self._coordinates: Coordinates | None = None
        self._points: dict[int, Point] = {}
        self._grid: AisleGrid | None = None
        self._read_aisle: Callable[[Cell], int | str] = as_text
        self.required: list[str] = []

    def are_present(self) -> bool:
        """Tells whether the headers name enough parts for a place on this kind of layout."""
        has = self._table.has
        if self._kind == "racks":
            return has("cell") and (has("row") or has("aisle")) and (has("block") or not self._needs_block)
        if self._kind == "aisles":
            return has("xy") or (has("aisle") and has("cell")) or (has("y_m") and (has("aisle") or has("x_m")))
        return has("node")

    def find(self) -> None:
        """Gives the parts their columns."""
        table = self._table
        if self._kind == "racks":
            self.required = [self._row_or_aisle(), "cell"]
            if self._needs_block or table.has("block"):
                self.required.insert(0, "block")
        elif self._kind == "graph":
            self.required = ["node"]
        else:
            self._find_on_aisles()
        for field in self.required:
            find(table, field, required=True)
        if self._coordinates:
            self.required += [field for field in self._coordinates.columns if field != "x_m" or not self.required]
        find(table, "level")

    def _find_on_aisles(self) -> None:
        table, shape = self._table, self._floor.shape
        knows_bays = isinstance(shape, AislesLayout) and bool(shape.bay_y_m or table.settings.bay_width)
        has_y = table.has("y_m") or table.has("xy")
        if table.has("cell") and (not has_y or (knows_bays and "y_m" not in table.named)):
            self.required = ["aisle", "cell"]
            if shape and not knows_bays:
                remedy = "say --bay-width METRES, or draft a layout from a master with `pickplan layout`"
                table.problems.append(f"gives bays by number, but the layout does not say where they lie: {remedy}")
        else:
            has_x = shape is not None and (table.has("x_m") or table.has("xy"))
            goes_by_x = has_x and (not table.has("aisle") or self._has_only_other_aisles)
            self.required = [] if goes_by_x else ["aisle"]
            self._coordinates = Coordinates(table, needs_x=goes_by_x, needs_y=True)

    def prepare(self) -> None:
        """Looks at all the rows together, once it is known which are data."""
        table, shape = self._table, self._floor.shape
        if "aisle" in table.column_of:
            self._read_aisle = aisle_reader(table, self._floor, is_master=self._is_master)
        table.stop_on_problems()
        if self._coordinates and isinstance(shape, AislesLayout):
            numbers: dict[Cell, int] = {}
            for cell in set(table.cells("aisle")):
                with suppress(ValueError):
                    numbers[cell] = shape.aisle_number(self._read_aisle(cell))
            aisles = {row.number: numbers.get(table.cell(row, "aisle")) for row in table.rows if numbers}
            self._grid = AisleGrid(shape)
            self._points = self._grid.placed(table, self._coordinates, aisles)
            if "aisle" not in table.named and self._grid.contradicts(self._points, aisles):
                none = "none, which goes by the coordinates: they lie by other aisles of the layout"
                ask_for_column(table, "aisle", [table.column_of["aisle"]], none=none)
                table.stop_on_problems()
        elif self._coordinates:
            self._points = self._coordinates.points()

    def lacks_a_part(self, row: Row) -> bool:
        return any(self._table.cell(row, field) == "" for field in self.required)

    def place(self, row: Row) -> dict[str, Any] | None:
        """Reads a row's place. Gives None, and faults the row, where a part is empty or cannot be read."""
        table = self._table
        readers: dict[str, Any] = {"aisle": self._read_aisle, "node": as_text, "x_m": str, "y_m": str, "xy": str}
        ordinal = table.numbers.ordinal
        place: Any = {f: table.read(row, f, readers.get(f, ordinal), required=True) for f in self.required}
        if row.number in table.faults:
            return None
        if self._coordinates:
            across, along = self._points[row.number]
            aisle = place.get("aisle") or self._aisle_at(across)
            if aisle is None:
                table.fault(row, self.required[0], "lies beside the floor")
                return None
            place = {"aisle": aisle, "y_m": along}
        elif self._kind == "aisles":
            place = {"aisle": place["aisle"], **self._bay(place["cell"])}
        elif "row" in place:
            place = {"block": 1, **place}
        level = table.read(row, "level", as_text)
        return place if level is None else place | {"level": level}

    @property
    def _needs_block(self) -> bool:
        return not isinstance(self._floor.shape, RacksLayout) or self._floor.shape.blocks > 1

    @property
    def _has_only_other_aisles(self) -> bool:
        """Tells whether the table has names for its aisles that the layout lacks, so that only x can place them."""
        shape, columns = self._floor.shape, candidates(self._table, "aisle")
        if not isinstance(shape, AislesLayout) or shape.aisle_names or "aisle" in self._table.named or not columns:
            return False
        numbers = {
            self._table.numbers.ordinal_or_zero(row.cells[columns[0]]) for row in sample(self._table, columns[0])
        }
        return 1 not in numbers and not numbers <= set(range(1, shape.aisle_count + 1))

    def _share_present(self, kind: str) -> float:
        return sum(map(self._table.has, _FIELDS_OF_KIND[kind])) / len(_FIELDS_OF_KIND[kind])

    def _row_or_aisle(self) -> str:
        """Rack rows 2a-1 and 2a face aisle a. A Row beside an Aisle that does not follow this may be a shelf."""
        table = self._table
        if not table.has("row") or ("aisle" in table.named and "row" not in table.named and table.has("aisle")):
            return "aisle" if table.has("aisle") else "row"
        rows = candidates(table, "row")
        aisles = [column for column in candidates(table, "aisle") if column not in rows]
        if rows and aisles and "row" not in table.named:
            pairs = {(row.cells[rows[0]], row.cells[aisles[0]]) for row in sample(table, rows[0], aisles[0])}
            number = table.numbers.ordinal_or_zero
            if any((number(row) + 1) // 2 != number(aisle) for row, aisle in pairs):
                header = quoted(table.headers[aisles[0]])
                ask_for_column(table, "row", rows, none=f"none, which goes by {header}")
        return "row"

    def _aisle_at(self, across: float | None) -> int | str | None:
        shape = self._floor.shape
        number = self._grid.nearest_aisle(across) if self._grid and across is not None else None
        return shape.aisle_name(number) if number and isinstance(shape, AislesLayout) and shape.aisle_names else number

    def _bay(self, bay: int) -> dict[str, float]:
        shape, width = self._floor.shape, self._table.settings.bay_width
        if not width or not isinstance(shape, AislesLayout):
            return {"bay": bay}
        return {"y_m": round(min(shape.aisle_ends_y_m or shape.cross_aisle_y_m) + (bay - 0.5) * width, 6)}
