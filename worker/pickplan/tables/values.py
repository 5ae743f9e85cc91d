"""Cells as ids and numbers. Each reader raises ValueError with the rest of a sentence about the cell."""

import math
import re
from collections.abc import Iterable

from pickplan.contract.limits import MAX_QUANTITY, MAX_TEXT_LENGTH
from pickplan.tables.grids import Cell

_EXACT_IN_A_SHEET = 10**15
_ROUNDED_ID = re.compile(r"[0-9]([.,][0-9]+)?E\+[0-9]{2}", re.IGNORECASE)
_SPACED_THOUSANDS = re.compile(r"(?<=[0-9])[ '\xa0\u2009\u202f\u2019](?=[0-9]{3}(?![0-9]))")
_OTHER_MARK = {".": ",", ",": "."}
_NUMBER_WITH = {
    mark: re.compile(
        rf"[+-]?(?:(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{other}][0-9]{{3}})+)(?:[{mark}][0-9]*)?|[{mark}][0-9]+)"
        r"(?:[eE][+-]?[0-9]+)?"
    )
    for mark, other in _OTHER_MARK.items()
}


def as_text(cell: Cell) -> str:
    text = cell if isinstance(cell, str) else str(int(cell)) if cell.is_integer() else repr(cell)
    if _ROUNDED_ID.fullmatch(text) or (isinstance(cell, float) and abs(cell) >= _EXACT_IN_A_SHEET):
        raise ValueError("is an id that a spreadsheet has rounded: export the column as text")
    if len(text) > MAX_TEXT_LENGTH:
        raise ValueError(f"is longer than {MAX_TEXT_LENGTH} characters")
    return text


class Numbers:
    """Reads a table's numbers. Those that can be read only one way show the decimal mark of the rest."""

    def __init__(self, cells: Iterable[Cell], decimal: str | None, delimiter: str | None) -> None:
        self._given = {"point": ".", "comma": ","}.get(decimal or "")
        readings = [_readings(cell) for cell in set(cells) if isinstance(cell, str)]
        shown = {mark for reading in readings if len(reading) == 1 for mark in reading}
        self._mark = shown.pop() if len(shown) == 1 else None
        self._point_is_usual = delimiter == "," and not shown

    def number(self, cell: Cell) -> float:
        if isinstance(cell, float):
            return cell
        readings = _readings(cell)
        if not readings:
            raise ValueError("is not a number")
        if self._given and self._given not in readings:
            raise ValueError("does not have the decimal mark that --decimal names")
        if mark := self._given or self._mark or ("." if self._point_is_usual and "," not in cell else None):
            return readings.get(mark, next(iter(readings.values())))
        if len(set(readings.values())) > 1:
            point, comma = readings["."], readings[","]
            raise ValueError(f"could be {point:g} or {comma:g}: say --decimal point or --decimal comma")
        return next(iter(readings.values()))

    def measure(self, cell: Cell) -> float:
        if (number := self.number(cell)) < 0:
            raise ValueError("is negative")
        return number

    def positive(self, cell: Cell) -> float:
        if (number := self.number(cell)) <= 0:
            raise ValueError("must be more than 0")
        return number

    def whole(self, cell: Cell) -> int:
        if not (number := self.measure(cell)).is_integer():
            raise ValueError("is not a whole number")
        if number > MAX_QUANTITY:
            raise ValueError(f"is more than {MAX_QUANTITY:,}")
        return int(number)

    def ordinal(self, cell: Cell) -> int:
        """Aisle C is aisle 3, and AA follows Z."""
        if isinstance(cell, str) and re.fullmatch("[A-Za-z]{1,2}", cell):
            return sum((ord(letter) - ord("A") + 1) * 26**power for power, letter in enumerate(cell.upper()[::-1]))
        return self.whole(cell)


def _readings(text: str) -> dict[str, float]:
    """The number under each decimal mark with which the text is one."""
    text = _SPACED_THOUSANDS.sub("", text.removeprefix("'").replace("\u2212", "-"))
    readings = {
        mark: float(text.replace(_OTHER_MARK[mark], "").replace(mark, "."))
        for mark, pattern in _NUMBER_WITH.items()
        if pattern.fullmatch(text)
    }
    return {mark: number for mark, number in readings.items() if math.isfinite(number)}
