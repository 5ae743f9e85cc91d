"""The picture of a drawn floor, which the map shows behind a graph."""

from typing import Annotated

from pydantic import Field

from pickplan.contract import limits
from pickplan.contract.fields import Model

Position = tuple[int, int]
"""A cell's row and column, both from 0 at the top left."""

WALKWAY, WALL, RACK = ".", "#", "R"
ARROWS = {">": (0, 1), "v": (1, 0), "<": (0, -1), "^": (-1, 0)}
"""Each one-way sign with its step in rows and columns, clockwise."""

_Row = Annotated[str, Field(pattern=r"^[.#R<>^v]+$", max_length=limits.MAX_PICTURE_SIDE)]


class Picture(Model):
    """The floor as square cells, with its bottom left corner at x = 0 and y = 0. It changes no distance."""

    cell_size_m: Annotated[float, Field(ge=0.001, le=1000)]
    rows: list[_Row] = Field(min_length=1, max_length=limits.MAX_PICTURE_SIDE)
    """From the top, with a character for each cell: `.` walkway, `#` wall, `R` rack, and `<`, `>`, `^`, `v` one-way."""

    def centre_m(self, row: float, column: float) -> tuple[float, float]:
        """The x and y of a cell's middle."""
        return round((column + 0.5) * self.cell_size_m, 6), round((len(self.rows) - row - 0.5) * self.cell_size_m, 6)

    def cell_at(self, x_m: float, y_m: float) -> Position:
        """The cell in which a point lies."""
        return int(len(self.rows) - y_m / self.cell_size_m), int(x_m / self.cell_size_m)


def cell_name(position: Position) -> str:
    """A cell as a spreadsheet names it, such as AB12."""
    row, column = position
    letters = ""
    while column >= 0:
        letters = chr(ord("A") + column % 26) + letters
        column = column // 26 - 1
    return f"{letters}{row + 1}"
