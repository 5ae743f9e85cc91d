"""A table: its headers and data rows, which column holds each field, and the cells that could not be read."""

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple, TypeVar

from pickplan.contract.errors import quoted
from pickplan.contract.limits import MAX_LINES
from pickplan.tables.cells import Cell, Grid, Hidden, Row, shown
from pickplan.tables.columns.header_row import find_header, has_content, is_row_of_units
from pickplan.tables.columns.row_filter import RowFilter, condition
from pickplan.tables.dialogue import AmbiguousCell, InputError, OpenQuestion, OpenQuestions, flag_for, listed
from pickplan.tables.files.grids import grids
from pickplan.tables.settings import TableSettings
from pickplan.tables.values.numbers import Numbers
from pickplan.tables.vocabulary import FIELDS, HINTED, field_named, fold_header, rank_of

T = TypeVar("T")

_UNKNOWN = {"-", "n/a", "#n/a", "na", "nan", "nat", "null", "none", "\\n"}  # How databases and scripts export a blank.
_MAY_BE_A_NAME = {"order", "location", "code", "sku", "group", "batch", "node", "aisle", "level", "quantity"}
_RULED_LINE = re.compile(r"[-=_+| ]{3,}")
_SPARE_ROWS = 0.1  # Totals and rows with nothing to pick count towards no limit of a request.
_FEWEST_BAD_CELLS, _BAD_SHARE = 5, 0.25
_BAD_CELLS_SHOWN = 3
_LONG_TABLE_ROWS = 50_000


class NamedColumn(NamedTuple):
    """What --column says about a field."""

    name: str  # as it was typed, which may include a unit, as in unit_weight_g
    header: str  # empty to leave the field out


class Table:
    """A file's table, and what has been found out about it.

    A reader opens one, gives each field a column with `choosing.find`, calls `choosing.settle` and
    `data_rows.keep_data_rows`, and then reads the cells with `read`.
    """

    def __init__(
        self,
        path: Path,
        data: bytes,
        settings: TableSettings,
        most_rows: int = MAX_LINES,
        *,
        skips_filtered: bool = True,
    ) -> None:
        """With `skips_filtered`, the rows that a spreadsheet's filter hides are left out."""
        self._skips_filtered = skips_filtered
        self.source, self.settings = str(path), settings
        self.column_of: dict[str, int] = {}
        self.also_used: set[int] = set()  # the columns that count, though they hold no field
        self.key_columns: list[int] = []  # They identify the goods together with the SKU, as a size does.
        self.like: Table | None = None  # a table with the same headers, whose choice of columns this one follows
        self.problems: list[str] = []  # They refuse the whole file.
        self.lacks_a_column = False  # A refusal then lists the headers.
        self.questions: dict[str, OpenQuestion] = {}
        self.faults: dict[int, list[str]] = {}  # of single rows, by row number
        self._faults_of: dict[str, list[str]] = {}
        grid, header = find_header(self.source, grids(self.source, data, settings), settings)
        self.delimiter, self.header_number = grid.delimiter, header.number
        self.headers = [" ".join(shown(cell).split()) for cell in header.cells]
        self.named = self._named_fields()
        self.units_row: list[Cell] = []
        self.filter = self._row_filter()
        self.stop_on_problems()
        rows = self._without_units(self._data_rows(grid, header))
        self.rows = self._within_limit(self.filter.candidates(rows) if self.filter.conditions else rows, most_rows)
        self.numbers = Numbers((), settings, self.delimiter)
        self._take_keys_of_several_columns()
        self.stop_on_problems()

    def has(self, field: str) -> bool:
        """Tells whether the user named the field's column, or some header does."""
        if field in self.named:
            return bool(self.named[field].header)
        return any(rank_of(field, header) not in (None, HINTED) for header in self.headers)

    def columns_called(self, header: str) -> list[int]:
        """Gives the columns with this header, or the one at a position such as #3."""
        if exact := [column for column, name in enumerate(self.headers) if name and name == header]:
            return exact
        if re.fullmatch("#[0-9]{1,5}", header):
            return [int(header[1:]) - 1] if 1 <= int(header[1:]) <= len(self.headers) else []
        folded = fold_header(header)
        return [column for column, name in enumerate(self.headers) if folded and fold_header(name) == folded]

    def columns_joined(self, text: str) -> list[int]:
        """Gives the column that the text names, or those that it joins, as in SKU+Size. All must be there."""
        found = [self.columns_called(part.strip()) for part in text.split("+")]
        if text in self.headers or not all(found):
            return self.columns_called(text)[:1]
        return [columns[0] for columns in found]

    def name_of(self, column: int) -> str:
        """Gives what an option calls a column: its header, or its position where the header would be misread."""
        header = self.headers[column]
        is_plain = self.columns_called(header) == [column] and not re.search("=|!$", header)
        return header if is_plain else f"#{column + 1}"

    def header_with_unit(self, field: str) -> str:
        column = self.column_of[field]
        unit = shown(self.units_row[column]).strip("()[]-") if self.units_row else ""
        return self.headers[column] + (f" ({unit})" if unit else "")

    def cell(self, row: Row, field: str) -> Cell:
        """Gives a row's cell for a field. It is empty if the field has no column, or the cell says NULL."""
        cell = row.cells[self.column_of[field]] if field in self.column_of else ""
        return "" if field not in _MAY_BE_A_NAME and is_unknown(cell) else cell

    def cells(self, *fields: str) -> Iterator[Cell]:
        columns = [self.column_of[field] for field in fields if field in self.column_of]
        return (row.cells[column] for column in columns for row in self.rows)

    def read(self, row: Row, field: str, convert: Callable[[Cell], T], *, required: bool = False) -> T | None:
        """Reads a cell with `convert`. Gives None for an empty one, and for a bad one, which faults its row."""
        if field not in self.column_of:
            return None
        cell = self.cell(row, field)
        try:
            if cell != "":
                return convert(cell)
            if required:
                self.fault(row, field, "is empty")
        except AmbiguousCell as doubt:
            text = f"{self._position(row, field)}: {quoted(shown(cell))}"
            self.ask(OpenQuestion(doubt.key, f"{text} is which?", doubt.choices), f"{text} {doubt}")
        except ValueError as failure:
            self.fault(row, field, f"{quoted(shown(cell))} {failure}")
        return None

    def fault(self, row: Row, field: str, problem: str) -> None:
        """Records that a row cannot be used, because of its cell for this field."""
        text = f"{self._position(row, field)}: {problem}"
        self.faults.setdefault(row.number, []).append(text)
        self._faults_of.setdefault(field, []).append(text)

    def note(self, text: str) -> None:
        self.settings.notes.append(f"{self.source}: {text}")

    def ask(self, question: OpenQuestion, problem: str = "") -> None:
        """Leaves a question for the user. `problem` words it for a script, where its usual wording will not do."""
        if question.key not in self.questions:
            self.questions[question.key] = question
            self.problems.append(problem or question.written_out())

    def column_key(self, field: str) -> str:
        """Gives the option that names a field's column in this file, such as column.stock.sku."""
        return f"column.{self.settings.prefix}{field.removeprefix('stock_')}"

    def stop_on_problems(self) -> None:
        """Raises the open questions and the problems, if there are any."""
        if self.lacks_a_column:
            self.problems.append("its headers are " + ", ".join(map(quoted, filter(None, self.headers[:40]))))
        if self.questions:
            raise OpenQuestions(self.source, list(self.questions.values()), self.problems)
        if self.problems:
            raise InputError(self.source, *self.problems)

    def stop_on_wrong_columns(self) -> None:
        """Refuses the file if a column has so many bad cells that it must hold something else."""
        for field, faults in self._faults_of.items():
            count = len(faults)
            if count >= len(self.rows) or (count >= _FEWEST_BAD_CELLS and count > _BAD_SHARE * len(self.rows)):
                header, flag = quoted(self.headers[self.column_of[field]]), flag_for(self.column_key(field), "")
                remedy = f"mend them, or name another column with {flag}HEADER"
                if field not in _MAY_BE_A_NAME:
                    remedy += f", or leave it out with {flag}"
                self.problems += faults[:_BAD_CELLS_SHOWN]
                self.problems.append(f"{count:,} of {len(self.rows):,} cells under {header} are unusable: {remedy}")
        self.stop_on_problems()

    def note_skipped_rows(self) -> None:
        """Names the rows with a fault, for a reader that does without them."""
        if self.faults:
            self.note(f"skipped for a bad cell: row {listed(sorted(self.faults))} ({self.faults[min(self.faults)][0]})")

    def _position(self, row: Row, field: str) -> str:
        return f"row {row.number}, column {quoted(self.headers[self.column_of[field]])}"

    def _named_fields(self) -> dict[str, NamedColumn]:
        borrowed = self.settings.borrowed.column if self.settings.borrowed else {}
        fitting = {name: header for name, header in borrowed.items() if self.columns_called(header)}
        named = {}
        for name, header in [*fitting.items(), *self.settings.column.items()]:
            if (field := field_named(name)) is None:
                choices = ", ".join(field for field in FIELDS if field != "stock_quantity")
                raise InputError("--column", f"{quoted(name)} is not a field; choose from {choices}")
            named[field] = NamedColumn(name, header)
        return named

    def _take_keys_of_several_columns(self) -> None:
        """With sku=SKU+Size the SKU stays as it is, while order=Wave+No makes one id of the two."""
        if "sku" in self.named and len(columns := self.columns_joined(self.named["sku"].header)) > 1:
            self.named["sku"] = self.named["sku"]._replace(header=self.name_of(columns[0]))
            self.key_columns = columns[1:]
        if "order" in self.named and len(columns := self.columns_joined(self.named["order"].header)) > 1:
            self.also_used.update(columns)
            self.headers.append(self.named["order"].header)
            if self.units_row:
                self.units_row.append("")
            for row in self.rows:
                parts = [shown(row.cells[column]) for column in columns]
                row.cells.append("/".join(parts) if all(parts) else "")

    def _row_filter(self) -> RowFilter:
        borrowed = self.settings.borrowed.where if self.settings.borrowed else {}
        conditions = []
        for name, values in {**borrowed, **self.settings.where}.items():
            if columns := self.columns_called(name.removesuffix("!")):
                conditions.append(condition(columns[0], values, excludes=name.endswith("!")))
            elif name in self.settings.where:
                self.problems.append(f"has no column {quoted(name.removesuffix('!'))} for --where")
                self.lacks_a_column = True
        return RowFilter(conditions, len(self.headers))

    def _data_rows(self, grid: Grid, header: Row) -> Iterator[Row]:
        width = len(header.cells)
        hidden: dict[Hidden, list[int]] = {reason: [] for reason in Hidden}
        for row in filter(has_content, grid.rows()):
            if row.number <= header.number or row.cells == header.cells:  # Paged reports repeat their header.
                continue
            if row.hidden:
                hidden[row.hidden].append(row.number)
            if row.hidden is Hidden.BY_FILTER and self._skips_filtered:
                continue
            text = "".join([cell for cell in row.cells if isinstance(cell, str)])
            if _RULED_LINE.fullmatch(text) and all(isinstance(cell, str) for cell in row.cells):
                continue
            if grid.delimiter and "\n" in text and _swallows_rows(row.cells, grid.delimiter, width):
                self.problems.append(f"row {row.number} opens a quote that runs on over the next rows: close it")
            elif grid.delimiter and any(row.cells[width:]):
                problem = f"row {row.number} has {len(row.cells)} cells under {width} headers"
                self.problems.append(f"{problem}: put values that hold {grid.delimiter!r} in quotes")
            yield row if len(row.cells) == width else Row(row.number, (row.cells + [""] * width)[:width])
        if numbers := hidden[Hidden.BY_FILTER]:
            self.note(
                f"{'skipped as' if self._skips_filtered else 'read, though'} hidden by a filter: row {listed(numbers)}"
            )
        if numbers := hidden[Hidden.BY_HAND]:
            self.note(f"hidden, but by no filter, and so read: row {listed(numbers)}")

    def _without_units(self, rows: Iterator[Row]) -> Iterator[Row]:
        head = list(islice(rows, 2))
        if head and is_row_of_units(head[0], head[1] if len(head) > 1 else None):
            self.units_row = head[0].cells
            self.note(f"row {head[0].number} gives the units")
            return (row for row in chain(head, rows) if row.cells != self.units_row)
        return chain(head, rows)

    def _within_limit(self, rows: Iterator[Row], most_rows: int) -> list[Row]:
        most = round(most_rows * (1 + _SPARE_ROWS))
        taken = list(islice(rows, min(most + 1, _LONG_TABLE_ROWS)))
        texts: dict[Cell, Cell] = {}
        for row in islice(rows, most + 1 - len(taken)):  # A long table repeats its cells, so each is kept once.
            row.cells[:] = map(texts.setdefault, row.cells, row.cells)
            taken.append(row)
        if len(taken) > most:
            remedy = "export fewer, or choose some with --where"
            raise InputError(self.source, f"has too many rows; the limit is {most_rows:,}: {remedy}")
        return taken


def is_unknown(cell: Cell) -> bool:
    """Tells whether a cell is a way of writing a blank, such as NULL."""
    return isinstance(cell, str) and len(cell) <= 4 and cell.casefold() in _UNKNOWN


def _swallows_rows(cells: Sequence[Cell], delimiter: str, width: int) -> bool:
    return any(str(cell).partition("\n")[2].count(delimiter) >= max(width - 1, 1) for cell in cells)
