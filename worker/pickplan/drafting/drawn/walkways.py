"""Where a picker can walk in a drawing, and a small graph that has the same shortest walks.

A step goes from a cell to the next in its row or column. It may cross a one-way cell, but not go against it.
"""

from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from pickplan.contract.picture import ARROWS, RACK, WALKWAY, WALL, Position

_RIGHT, _DOWN, _LEFT, _UP = range(4)  # as in ARROWS
_OPPOSITE = (_LEFT, _UP, _RIGHT, _DOWN)
_TURNS = ((_RIGHT, _DOWN), (_RIGHT, _UP), (_LEFT, _DOWN), (_LEFT, _UP))
_TURNS_BACK = ((_UP, _LEFT), (_DOWN, _LEFT), (_UP, _RIGHT), (_DOWN, _RIGHT))
_NONE = 0  # a cell of the border, where no node lies


class StraightLane(NamedTuple):
    """An edge of the graph, along a row or a column."""

    start: Position
    end: Position
    one_way: bool  # from start to end


class Walkways:
    """The cells of a drawing inside a border of wall. They are numbered row by row, so a step adds an offset."""

    def __init__(self, rows: list[str], start: Position) -> None:
        self._signs = np.pad(np.array([list(row.encode()) for row in rows], np.uint8), 1, constant_values=ord(WALL))
        self._width = self._signs.shape[1]
        self._offsets = [down * self._width + right for down, right in ARROWS.values()]
        self._has_arrows = any(arrow in row for row in rows for arrow in ARROWS)
        self._is_open = (self._signs != ord(WALL)) & (self._signs != ord(RACK))
        self._runs = [self._runs_along(direction) for direction in range(4)]
        self._steps_there = self._steps_from(start, backwards=False)
        steps_back = self._steps_from(start, backwards=True) if self._has_arrows else self._steps_there
        self._is_usable = (np.array(self._steps_there) >= 0) & (np.array(steps_back) >= 0)

    @property
    def usable(self) -> np.ndarray:
        """For each cell of the drawing, whether a picker can get there from START, and back."""
        return self._is_usable.reshape(self._signs.shape)[1:-1, 1:-1]

    def steps_to(self, position: Position) -> int:
        """The steps from START to a cell, or -1 if no walk leads there."""
        return self._steps_there[self._number(position)]

    def arrows_with_a_way_round(self) -> list[Position]:
        """The one-way cells that a picker can pass in the wrong direction, on plain walkway right beside them."""
        signs, found = self._signs.ravel(), np.zeros(self._signs.size, bool)
        is_plain = signs == ord(WALKWAY)
        for direction, arrow in enumerate(ARROWS):
            along, across = self._offsets[direction], self._offsets[direction - 1]
            is_passage = is_plain & np.roll(is_plain, along) & np.roll(is_plain, -along)
            found |= (signs == ord(arrow)) & (np.roll(is_passage, across) | np.roll(is_passage, -across))
        return [self._position(cell) for cell in np.flatnonzero(found & self._is_usable).tolist()]

    def lanes(self, kept: Collection[Position]) -> Iterator[StraightLane]:
        """The edges of a small graph whose shortest walks between the usable cells `kept` are those of the drawing.

        At first every usable cell is a node, and each node is joined to the next in its row and its column. A node
        then goes if no walk needs to turn there. Walks that pass straight through it keep an edge, which just gets
        longer. So an aisle ends as a line through its bins, and an empty hall as a few lines across it.
        """
        is_node = bytearray(self._is_usable.tobytes())
        cells = np.arange(len(is_node), dtype=np.int32)
        beside = [np.where(np.roll(self._is_usable, -step), cells + step, _NONE).data for step in self._offsets]
        fixed = set(map(self._number, kept))
        waiting = [cell for cell in np.flatnonzero(self._is_usable).tolist() if cell not in fixed]
        while len(needed := self._without_needless(waiting, is_node, beside)) < len(waiting):
            waiting = needed[::-1]  # One removal allows others, in any direction.
        for cell in sorted([*fixed, *waiting]):
            for direction in (_RIGHT, _DOWN):
                if (other := beside[direction][cell]) == _NONE:
                    continue
                onward, back = self._runs[direction], self._runs[_OPPOSITE[direction]]
                if onward[cell] == onward[other]:
                    yield StraightLane(self._position(cell), self._position(other), back[cell] != back[other])
                elif back[cell] == back[other]:
                    yield StraightLane(self._position(other), self._position(cell), True)

    def _without_needless(self, nodes: list[int], is_node: bytearray, beside: list[memoryview]) -> list[int]:
        """Removes each node at which no walk needs to turn from `is_node` and `beside`, and gives those that stay.

        A turn from one neighbour to another goes along two sides of a rectangle. It is needless if the other two sides
        can be walked too, and meet at a node.
        """
        turns = [
            (beside[_OPPOSITE[first]], beside[second], self._runs[first], self._runs[second])
            for first, second in (_TURNS + _TURNS_BACK if self._has_arrows else _TURNS)
        ]
        right, down, left, up = beside
        needed = []
        for node in nodes:
            for behind, ahead, first, second in turns:
                source, target = behind[node], ahead[node]
                if first[source] != first[node] or second[node] != second[target]:
                    continue  # Nobody can make this turn.
                corner = source + target - node
                if not (is_node[corner] and second[source] == second[corner] and first[corner] == first[target]):
                    needed.append(node)
                    break
            else:
                is_node[node] = False
                right[left[node]], left[right[node]] = right[node], left[node]
                down[up[node]], up[down[node]] = down[node], up[node]
        return needed

    def _runs_along(self, direction: int) -> memoryview:
        """Numbers the stretches that can be walked in a direction. Two cells of one stretch share a number."""
        is_passable = self._is_open & (self._signs != ord(list(ARROWS)[_OPPOSITE[direction]]))
        by_lines = is_passable if direction in (_RIGHT, _LEFT) else is_passable.T
        flat = by_lines.ravel()
        numbers = np.cumsum(~(flat & np.roll(flat, 1)), dtype=np.int32).reshape(by_lines.shape)
        return (numbers if direction in (_RIGHT, _LEFT) else numbers.T).ravel().data

    def _steps_from(self, start: Position, *, backwards: bool) -> list[int]:
        """The steps from `start` to each cell, or `backwards` from each cell to it, by a breadth-first search."""
        moves = [(self._offsets[way], self._runs[_OPPOSITE[way] if backwards else way]) for way in range(4)]
        steps, queue = [-1] * self._signs.size, [self._number(start)]
        steps[queue[0]] = 0
        for cell in queue:
            for offset, runs in moves:
                if steps[cell + offset] < 0 and runs[cell] == runs[cell + offset]:
                    steps[cell + offset] = steps[cell] + 1
                    queue.append(cell + offset)
        return steps

    def _number(self, position: Position) -> int:
        return (position[0] + 1) * self._width + position[1] + 1

    def _position(self, cell: int) -> Position:
        return cell // self._width - 1, cell % self._width - 1
