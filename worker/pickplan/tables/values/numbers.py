"""Cells as ids and numbers. Each reader raises ValueError with the rest of a sentence about the cell."""

import math
import re
from collections.abc import Iterable
from decimal import Decimal
from functools import lru_cache

from pickplan.contract.limits import MAX_QUANTITY, MAX_TEXT_LENGTH, QUANTITY_DECIMALS
from pickplan.contract.location import letters_as_number
from pickplan.tables.cells import Cell, shown
from pickplan.tables.dialogue import AmbiguousCell, Suggestion
from pickplan.tables.settings import TableSettings
from pickplan.tables.vocabulary import VALUES, fold_header

_CELLS_REMEMBERED = 2**14  # Most columns repeat a few values.
_EXACT_IN_A_SHEET = 10**15
_ROUNDED_ID = re.compile(r"[0-9]([.,][0-9]+)?E\+[0-9]{2}", re.IGNORECASE)
_SPACED_THOUSANDS = re.compile(r"(?<=[0-9])[ '\xa0\u2009\u202f\u2019](?=[0-9]{3}(?![0-9]))")
_SHEET_ERROR = re.compile(r"#(DIV/0!|N/A|NV|NAME\?|[A-Z]{3,8}!|#{2,})")
_FIGURE_AND_UNIT = re.compile(r"(.*?[0-9.,]-?)\s?((?![eE][+-]?[0-9])[^\W\d].{0,24}|\")")
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF0B, 0xFF1A)}  # Digits and signs, as typed in Chinese.
_OTHER_MARK = {".": ",", ",": "."}
_NUMBER_WITH = {
    mark: re.compile(
        rf"[+-]?(?:(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{other}][0-9]{{3}})+)(?:[{mark}][0-9]*)?|[{mark}][0-9]+)"
        r"(?:[eE][+-]?[0-9]+)?"
    )
    for mark, other in _OTHER_MARK.items()
}


@lru_cache(maxsize=_CELLS_REMEMBERED)
def as_text(cell: Cell) -> str:
    """Reads an id or a code, which a workbook may have stored as a number."""
    text = str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)
    if _ROUNDED_ID.fullmatch(text) or (isinstance(cell, float) and abs(cell) >= _EXACT_IN_A_SHEET):
        raise ValueError("is an id that a spreadsheet has rounded: export the column as text")
    if _SHEET_ERROR.fullmatch(text):
        raise ValueError("is a spreadsheet's error")
    if len(text) > MAX_TEXT_LENGTH:
        raise ValueError(f"is longer than {MAX_TEXT_LENGTH} characters")
    return text


@lru_cache(maxsize=_CELLS_REMEMBERED)
def figure_and_unit(cell: Cell) -> tuple[Cell, str]:
    """Parts "250 g" into "250" and "g". A cell that is not a number with a word after it has no unit."""
    found = isinstance(cell, str) and len(cell) < 60 and _FIGURE_AND_UNIT.fullmatch(cell)
    return (found[1], found[2]) if found and _readings(found[1]) else (cell, "")


def rough_number(cell: Cell) -> float | None:
    """Gives one reading of a cell, which is enough to tell what kind of column it is in."""
    figure = figure_and_unit(cell)[0]
    return figure if isinstance(figure, float) else min(_readings(figure).values(), default=None)


def word_for(kind: str, cell: Cell) -> str | None:
    """Gives what a word stands for among the vocabulary's values of that kind."""
    return VALUES[kind].get(fold_header(shown(cell)))


class Numbers:
    """Reads a table's numbers. Those that can be read only one way show the decimal mark of the rest."""

    def __init__(self, cells: Iterable[Cell], settings: TableSettings, delimiter: str | None) -> None:
        self._known: dict[str, float] = {}
        figures = {figure_and_unit(cell)[0] for cell in set(cells)}
        readings = [_readings(figure) for figure in figures if isinstance(figure, str)]
        marks = {mark for reading in readings if len(reading) == 1 for mark in reading}
        self._mark = next(iter(marks)) if len(marks) == 1 else None
        self._point_is_usual = delimiter == "," and not marks
        # --decimal is about the pick list above all, and a master may come from another system.
        is_own_mark = bool(settings.prefix and self._mark)
        self._given = None if is_own_mark else {"point": ".", "comma": ","}.get(settings.decimal or "")

    def number(self, cell: Cell) -> float:
        if isinstance(cell, float):
            return cell
        if cell not in self._known:
            self._known[cell] = self._number_in(cell)
        return self._known[cell]

    def _number_in(self, cell: str) -> float:
        readings = _readings(cell)
        if not readings:
            raise ValueError("is not a number")
        if self._given and self._given not in readings:
            raise ValueError("does not have the decimal mark that --decimal names")
        mark = self._given or self._mark
        if not mark and self._point_is_usual and "," not in cell:
            mark = "."
        if mark:
            return readings.get(mark, next(iter(readings.values())))
        if len(set(readings.values())) > 1:
            point, comma = readings["."], readings[","]
            message = f"could be {point:g} or {comma:g}: say --decimal point or --decimal comma"
            raise AmbiguousCell(
                message, "decimal", [Suggestion("point", f"{point:g}"), Suggestion("comma", f"{comma:g}")]
            )
        return next(iter(readings.values()))

    def measure(self, cell: Cell) -> float:
        """Reads a number that is neither negative nor absurdly large."""
        if (number := self.number(cell)) < 0:
            raise ValueError("is negative")
        if number > MAX_QUANTITY:
            raise ValueError(f"is more than {MAX_QUANTITY:,}")
        return number

    def whole(self, cell: Cell) -> int:
        if not (number := self.measure(cell)).is_integer():
            raise ValueError("is not a whole number")
        return int(number)

    def quantity(self, cell: Cell) -> float:
        """Reads a quantity, perhaps with a unit after it. A whole one comes back as an int."""
        number = round(self.measure(figure_and_unit(cell)[0]), QUANTITY_DECIMALS)
        return int(number) if number.is_integer() else number

    def written(self, cell: Cell) -> str:
        """Spells a cell's number so that it reads the same without the rest of its table."""
        figure, unit = figure_and_unit(cell)
        whole, _, decimals = f"{Decimal(repr(self.number(figure))).normalize():f}".partition(".")
        if len(decimals) == 3:  # They could be read as thousands.
            decimals += "0"
        number = f"{whole}{self._given or '.'}{decimals}" if decimals else whole
        return f"{number} {unit}".rstrip()

    def ordinal(self, cell: Cell) -> int:
        """Reads a number that may be written in letters: aisle C is aisle 3, and AA follows Z."""
        is_letters = isinstance(cell, str) and re.fullmatch("[A-Za-z]{1,2}", cell)
        return letters_as_number(str(cell)) if is_letters else self.whole(cell)

    def ordinal_or_zero(self, cell: Cell) -> int:
        try:
            return self.ordinal(cell)
        except ValueError:
            return 0


@lru_cache(maxsize=_CELLS_REMEMBERED)
def _readings(text: str) -> dict[str, float]:
    """The number under each decimal mark with which the text is one."""
    text = _SPACED_THOUSANDS.sub("", text.translate(_FULL_WIDTH).removeprefix("'").replace("\u2212", "-"))
    if text.endswith("-"):  # SAP's minus.
        text = "-" + text[:-1]
    elif text.startswith("(") and text.endswith(")"):  # An accountant's.
        text = "-" + text[1:-1]
    readings = {
        mark: float(text.replace(_OTHER_MARK[mark], "").replace(mark, "."))
        for mark, pattern in _NUMBER_WITH.items()
        if pattern.fullmatch(text)
    }
    return {mark: number for mark, number in readings.items() if math.isfinite(number)}
