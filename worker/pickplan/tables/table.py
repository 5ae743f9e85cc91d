"""A table: its header found, its data rows checked, and its columns matched to fields."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import TypeVar

import click

from pickplan.cli.terminal import InputError, can_ask, note, plain
from pickplan.contract.errors import quoted
from pickplan.tables.grids import Cell, Grid, Row, grids
from pickplan.tables.headers import ALL_NAMES, FIELDS, field_named, fold_header, is_suspect
from pickplan.tables.settings import TableSettings

T = TypeVar("T")

_HEADER_WITHIN_ROWS = 50
_UNKNOWN = {"-", "n/a", "#n/a", "na", "nan", "nat", "null", "none", "\\n"}  # How databases and scripts export a blank.
_MAY_BE_UNKNOWN = {"volume", "weight", "due", "priority"}  # In other fields such a word could be a name.
_TOTAL = re.compile(r"(grand |sub ?|genel )?(totals?|sum|summe|gesamt|toplam)\b", re.IGNORECASE)


class Table:
    def __init__(self, path: Path, data: bytes, settings: TableSettings, prefix: str = "") -> None:
        """`prefix` starts this file's names in --column."""
        self.source, self.settings, self._prefix = str(path), settings, prefix
        self.problems: list[str] = []
        self.column_of: dict[str, int] = {}
        self.named_as: dict[str, str] = {}
        for name in settings.columns:
            if field := field_named(name):
                self.named_as[field] = name
            elif not name.startswith(("locations.", "batches.")):
                raise InputError("--column", f"{quoted(name)} is not a field; choose from {', '.join(FIELDS)}")
        grid, header = self._find_header(grids(self.source, data, settings))
        self.delimiter = grid.delimiter
        self.headers = [" ".join(str(cell).split()) for cell in header.cells]
        self._folded = [fold_header(header) for header in self.headers]
        self.rows = list(self._data_rows(grid, header))
        self.stop_on_problems()

    def has(self, field: str) -> bool:
        if field in self.named_as:
            return bool(self.settings.columns[self.named_as[field]])
        return any(name in FIELDS[field].usual | FIELDS[field].fallback for name in self._folded)

    def use(self, required: Sequence[str], optional: Sequence[str] = ()) -> None:
        """Finds the column of each field, asking where several might be it."""
        for field in sorted([*required, *optional], key=lambda field: field not in self.named_as):
            column = self._named_column(field) if field in self.named_as else self._known_column(field)
            if column is not None:
                self.column_of[field] = column
            elif field in required and not any(f"{self._flag(field)}=" in problem for problem in self.problems):
                self.problems.append(f"has no column for {field}: name it with {self._flag(field)}=HEADER")
        if self.problems:
            self.problems.append("its headers are " + ", ".join(map(quoted, filter(None, self.headers[:40]))))
        self.stop_on_problems()
        used = ", ".join(f"{field}={self.headers[column]}" for field, column in self.column_of.items())
        note(f"{self.source}: columns {used}")
        self._drop_footers(required)

    def read(self, row: Row, field: str, convert: Callable[[Cell], T], *, required: bool = False) -> T | None:
        """None for an absent or empty cell, and for one that `convert` refuses, which is kept as a problem."""
        if (column := self.column_of.get(field)) is None:
            return None
        cell = row.cells[column]
        if field in _MAY_BE_UNKNOWN and str(cell).casefold() in _UNKNOWN:
            cell = ""
        try:
            if cell != "":
                return convert(cell)
            problem = "is empty" if required else None
        except ValueError as failure:
            problem = f"{quoted(cell)} {failure}"
        if problem:
            self.problems.append(f"row {row.number}, column {quoted(self.headers[column])}: {problem}")
        return None

    def cells(self, *fields: str) -> Iterator[Cell]:
        columns = [self.column_of[field] for field in fields if field in self.column_of]
        return (row.cells[column] for column in columns for row in self.rows)

    def stop_on_problems(self) -> None:
        if self.problems:
            raise InputError(self.source, *self.problems)

    def _flag(self, field: str) -> str:
        return f"--column {self._prefix}{field}"

    def _find_header(self, candidates: list[Grid]) -> tuple[Grid, Row]:
        """The first row with the most known headers; where none is known, the first of the widest."""
        known = ALL_NAMES | {fold_header(header) for header in self.settings.columns.values() if header}

        def score(row: Row) -> tuple[int, int]:
            names = {fold_header(cell) for cell in row.cells if isinstance(cell, str)}
            return (len(names & known), 0) if len(names & known) > 1 else (0, len(names - {""}))

        heads = [(grid, list(islice(grid.rows(), _HEADER_WITHIN_ROWS))) for grid in candidates]
        found = [(grid, max(rows, key=score)) for grid, rows in heads if rows]
        if not found:
            raise InputError(self.source, "is empty")
        best = max(found, key=lambda pair: score(pair[1]))
        rivals = [repr(grid.sheet) for grid, row in found if grid.sheet and score(row) == score(best[1])]
        if len(rivals) > 1:
            remedy = "save the right one as a file of its own" if self._prefix else "choose one with --sheet"
            raise InputError(self.source, f"has the table on several sheets ({', '.join(rivals)}): {remedy}")
        if best[0].sheet and len(found) > 1:
            note(f"{self.source}: sheet {best[0].sheet!r}")
        return best

    def _data_rows(self, grid: Grid, header: Row) -> Iterator[Row]:
        width = len(header.cells)
        for row in grid.rows():
            if row.number <= header.number or row.cells == header.cells:  # Paged reports repeat their header.
                continue
            if grid.delimiter and any(_swallows_rows(str(cell), grid.delimiter, width) for cell in row.cells):
                self.problems.append(f"row {row.number} opens a quote that runs on over the next rows: close it")
            elif any(row.cells[width:]):
                problem = f"row {row.number} has {len(row.cells)} cells under {width} headers"
                self.problems.append(f"{problem}: put values that hold {grid.delimiter!r} in quotes")
            yield Row(row.number, row.cells + [""] * (width - len(row.cells)))

    def _drop_footers(self, required: Sequence[str]) -> None:
        """Totals and remarks lack a field that every real row has, except a last row that sums every column."""

        def is_footer(row: Row) -> bool:
            filled = [str(cell) for cell in row.cells if cell != ""]
            if all(row.cells[self.column_of[field]] != "" for field in required):
                return row is self.rows[-1] and bool(_TOTAL.fullmatch(filled[0].rstrip(":")))
            is_remark = len(filled) == 1 and (filled[0].count(" ") > 1 or not any(map(str.isalnum, filled[0])))
            return is_remark or bool(_TOTAL.match(filled[0]))

        if footers := {row.number for row in self.rows if is_footer(row)}:
            note(f"{self.source}: skipped as totals or remarks: row {listed(sorted(footers))}")
            self.rows = [row for row in self.rows if row.number not in footers]

    def _named_column(self, field: str) -> int | None:
        if not (header := self.settings.columns[self.named_as[field]]):
            return None
        if re.fullmatch("#[0-9]{1,5}", header) and 1 <= int(header[1:]) <= len(self.headers):
            return int(header[1:]) - 1
        exact = [column for column, name in enumerate(self.headers) if name == header]
        matches = exact or [column for column, name in enumerate(self._folded) if name and name == fold_header(header)]
        if not matches:
            self.problems.append(f"has no column {quoted(header)} for {self._flag(field)}=")
        return self._one_of(field, matches)

    def _known_column(self, field: str) -> int | None:
        free = [(column, name) for column, name in enumerate(self._folded) if column not in self.column_of.values()]
        for names in (FIELDS[field].usual, FIELDS[field].fallback):
            if matches := [column for column, name in free if name in names]:
                return self._one_of(field, matches)
        suspects = [column for column, name in free if is_suspect(field, name)]
        return self._ask(field, suspects) if suspects else None

    def _one_of(self, field: str, columns: list[int]) -> int | None:
        """Columns that agree in every row leave nothing to ask."""
        if all(row.cells[column] == row.cells[columns[0]] for column in columns[1:] for row in self.rows):
            return columns[0] if columns else None
        return self._ask(field, columns)

    def _ask(self, field: str, columns: list[int]) -> int | None:
        names = [self.headers[column] for column in columns]
        if can_ask():
            choices = ", ".join(f"{number} = {quoted(name)}" for number, name in enumerate(names, 1))
            question = plain(f"{self.source}: which column is {field}? {choices}, 0 = none")
            answer = click.prompt(question, type=click.IntRange(0, len(columns)), err=True)
            return columns[answer - 1] if answer else None
        example = repr(names[0]) if len(set(names)) == len(names) else f"'#{columns[0] + 1}'"
        self.problems.append(
            f"which column is {field}: {' or '.join(map(quoted, names))}? "
            f"Say {self._flag(field)}={example}, or {self._flag(field)}= for none"
        )
        return None


def listed(numbers: Iterable[int]) -> str:
    first = list(islice(numbers, 6))
    return ", ".join(map(str, first[:5])) + (" and more" if first[5:] else "")


def _swallows_rows(cell: str, delimiter: str, width: int) -> bool:
    return "\n" in cell and cell.partition("\n")[2].count(delimiter) >= max(width - 1, 1)
