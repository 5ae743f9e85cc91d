"""Finds the table in a file: its sheet or delimiter, its header, and a row of units under that."""

import re
from itertools import islice

from pickplan.tables.cells import Grid, Row, shown
from pickplan.tables.dialogue import InputError, OpenQuestion, OpenQuestions, Suggestion
from pickplan.tables.settings import TableSettings
from pickplan.tables.values.numbers import rough_number
from pickplan.tables.values.units import is_unit
from pickplan.tables.vocabulary import fold_header, meanings

_HEADER_WITHIN_ROWS = 50


def find_header(source: str, candidates: list[Grid], settings: TableSettings) -> tuple[Grid, Row]:
    """Gives the table's grid and header: the first row with the most known headers, or else the widest."""
    named = {fold_header(header) for own in (settings, settings.borrowed) if own for header in own.column.values()}

    def score(row: Row) -> tuple[int, int]:
        """Counts the known headers, and where those are too few to go by, all the words."""
        texts = {cell for cell in row.cells if isinstance(cell, str) and fold_header(cell)}
        known = sum(bool(meanings(text)) or fold_header(text) in named for text in texts)
        return (known, 0) if known > 1 else (0, len(texts))

    heads = [(grid, list(islice(filter(has_content, grid.rows()), _HEADER_WITHIN_ROWS))) for grid in candidates]
    found = [(grid, max(rows, key=score)) for grid, rows in heads if rows]
    if not found:
        raise InputError(source, "is empty")
    if own := [pair for pair in found if settings.prefix and settings.prefix[:4] in str(pair[0].sheet).casefold()]:
        found = own  # One workbook may hold the picks beside a sheet called Items or Stock.
    best = max(found, key=lambda pair: score(pair[1]))
    rivals = [grid.sheet for grid, row in found if grid.sheet and score(row) == score(best[1])]
    if len(rivals) > 1:
        key = f"sheet_of.{settings.prefix[:-1]}" if settings.prefix else "sheet"
        question = OpenQuestion(
            key, "which sheet has the table?", tuple(Suggestion(name, repr(name)) for name in rivals)
        )
        remedy = f"--sheet-of {settings.prefix[:-1]}=NAME" if settings.prefix else "--sheet"
        problem = f"has the table on several sheets ({', '.join(map(repr, rivals))}): choose one with {remedy}"
        raise OpenQuestions(source, [question], [problem])
    if best[0].sheet and len(candidates) > 1:
        settings.notes.append(f"{source}: sheet {best[0].sheet!r}")
    return best


def has_content(row: Row) -> bool:
    """Tells whether any cell of a row is filled."""
    return row.cells.count("") < len(row.cells)


def is_row_of_units(row: Row, below: Row | None) -> bool:
    """Tells whether a row gives units: each cell is a unit, or else a word in brackets or over a number."""
    pairs = list(zip(map(shown, row.cells), below.cells if below else row.cells, strict=False))
    strange = [(text, under) for text, under in pairs if text.strip("-") and not is_unit(text)]
    if any(
        re.search("[0-9]", text) or not (text[0] in "[(" or rough_number(under) is not None) for text, under in strange
    ):
        return False
    is_over_a_number = below is None or any(text and rough_number(under) is not None for text, under in pairs)
    has_gap = any(not text and under != "" for text, under in pairs)
    has_unit = any(is_unit(text) for text, _ in pairs)
    return (is_over_a_number and has_gap) or (has_unit and (is_over_a_number or has_gap))
