"""A drawn floor as square cells, and the words and signs that a cell may hold."""

from typing import NamedTuple

from pickplan.contract.picture import Position, cell_name
from pickplan.tables.cells import Merge

START, END = "START", "END"


class Drawing(NamedTuple):
    rows: list[str]  # as in a layout's picture
    racks: dict[str, Merge]  # the cells of each code that is drawn
    start: Position
    end: Position | None


class ListedBin(NamedTuple):
    """A bin that a drawn code stands for, such as one of its levels."""

    code: str
    level: str | None


def area_name(area: Merge) -> str:
    """As in C4, or C4:D7 for merged cells."""
    first, last = cell_name((area.top, area.left)), cell_name((area.bottom, area.right))
    return first if first == last else f"{first}:{last}"
