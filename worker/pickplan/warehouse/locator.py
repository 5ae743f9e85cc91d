"""From a line's location, a place or a code, to the spot where the picker stands."""

import re
from functools import cached_property
from typing import Any, NamedTuple, cast

from pickplan.contract.errors import quoted
from pickplan.contract.layout import AislesLayout, GraphLayout, GridLayout, Layout, RacksLayout
from pickplan.contract.limits import MAX_WALK_M
from pickplan.contract.location import Location, Place, fold_code, fold_name
from pickplan.contract.plan import UnplannedReason
from pickplan.contract.request import StopOrder
from pickplan.warehouse.units import XY, Spot, metres, ticks

_FIELDS_OF_KIND = {"racks": ("block", "row", "cell"), "aisles": ("aisle", "y_m"), "graph": ("node",)}
_DIGITS = re.compile("([0-9]+)")
_CODE_PART = re.compile(r"\d+|[^\W\d_]+")
_SIDES = ("L", "R")


class UnplannableError(Exception):
    """Keeps one order out of the plan, and no other."""

    def __init__(self, reason: UnplannedReason, message: str, lines: list[int] | None = None) -> None:
        super().__init__(message)
        self.reason = reason
        self.lines = lines  # those that the message names, from 1


class Located(NamedTuple):
    """A bin, as a request spells it, and where it is picked from."""

    number: int  # counts the spellings in the order that they were first located
    spot: Spot
    rank: tuple[Any, ...]  # sorts into location order, and at one spot by side and level
    level: str | None  # as `fold_name` gives it
    turn: tuple[Any, ...]  # sorts into the request's fixed order of stops, and without one as `rank` does


class Locator:
    """Finds the bins of one layout, and remembers each that it has found."""

    def __init__(self, layout: Layout, stop_order: StopOrder = "shortest") -> None:
        self._layout, self._stop_order = layout, stop_order
        self._table = {fold_code(code): place for code, place in layout.locations.items()}
        self._template = layout.template()
        self._known: dict[Any, Located] = {}

    @cached_property
    def _nodes_by_code(self) -> dict[str, list[str]]:
        nodes: dict[str, list[str]] = {}
        for node in self._layout.nodes if isinstance(self._layout, GraphLayout) else ():
            nodes.setdefault(fold_code(node), []).append(node)
        return nodes

    def locate(self, location: Location) -> Located:
        """Finds a place or a code on the floor. Raises UnplannableError."""
        key = tuple(location.items()) if isinstance(location, dict) else location
        located = self._known.get(key)
        if located is None:
            try:
                place = self.place_of(location)
                spot, rank = self._resolve(place)
                turn = self._fixed_turn(location, place)
            except UnplannableError as fault:
                raise UnplannableError(fault.reason, f"location {quoted(location)} {fault}") from None
            rank = (*rank, *_side_and_level(location, place))
            level = fold_name(str(place["level"])) if "level" in place else None
            located = self._known[key] = Located(len(self._known), spot, rank, level, (*turn, *rank))
        return located

    def position_m(self, location: Location) -> XY:
        """Where the picker stands. Raises UnplannableError."""
        spot = self.locate(location).spot
        if isinstance(spot, tuple):
            return metres(spot[0]), metres(spot[1])
        node = cast(GraphLayout, self._layout).nodes[spot]
        return node.x_m, node.y_m

    def place_of(self, location: Location) -> Place:
        """Gives the place that a location is or stands for. Raises UnplannableError."""
        return cast(Place, location) if isinstance(location, dict) else self._decode(str(location))

    def _fixed_turn(self, location: Location, place: Place) -> tuple[Any, ...]:
        """What the WMS sorts the stop by. Equal sequences go by their codes."""
        code = "" if isinstance(location, dict) else str(location)
        if self._stop_order == "code":
            if isinstance(location, dict):
                raise UnplannableError("invalid_location", "is a place, but stop_order code needs a location code")
            return (code,)
        if self._stop_order == "sequence":
            if "sequence" not in place:
                raise UnplannableError("invalid_location", "has no sequence, which stop_order sequence needs")
            return place["sequence"], code
        return ()

    def _decode(self, code: str) -> Place:
        """The place that a code stands for: by the table, else by the template, else as a node's id."""
        if (listed := self._table.get(fold_code(code))) is not None:
            return listed
        if self._template:
            if (place := self._template.read(code)) is not None:
                return place
            problem = f"does not match the location_format {quoted(self._layout.location_format)}"
            raise UnplannableError("unknown_location", ("is not in locations and " if self._table else "") + problem)
        if self._nodes_by_code and (not self._table or fold_code(code) in self._nodes_by_code):
            return {"node": code}
        if self._table:
            raise UnplannableError("unknown_location", "is not in the layout's locations")
        raise UnplannableError("unknown_location", "is a code, but the layout has no locations or location_format")

    def _resolve(self, place: Place) -> tuple[Spot, tuple[Any, ...]]:
        """A place's spot, and the key that sorts it into location order."""
        layout = self._layout
        place = place if isinstance(layout, GraphLayout) else _completed(layout, place)
        fields = _FIELDS_OF_KIND[layout.kind]
        if place.keys() - {"level", "sequence"} != set(fields):
            raise UnplannableError("invalid_location", f"must give just {', '.join(fields)} on {layout.kind} layouts")
        if isinstance(layout, RacksLayout):
            return _on_racks(layout, place), (place["block"], place["row"], place["cell"])
        if isinstance(layout, AislesLayout):
            aisle = _aisle_number(layout, place["aisle"])
            return _on_aisles(layout, aisle, place["y_m"]), (aisle, place["y_m"])
        name = str(place["node"])
        nodes = [name] if name in layout.nodes else self._nodes_by_code.get(fold_code(name), [])
        if len(nodes) != 1:
            raise UnplannableError("unknown_location", "names no node of the layout")
        return nodes[0], natural_rank(nodes[0])


def natural_rank(name: str) -> tuple[Any, ...]:
    """A key that sorts names as people do, with A2 before A10."""
    pieces: list[Any] = _DIGITS.split(name)  # Text and digits take turns.
    numbers = [digits.lstrip("0") for digits in pieces[1::2]]
    pieces[1::2] = [(len(number), number) for number in numbers]
    return tuple(pieces)


def _side_and_level(location: Location, place: Place) -> tuple[Any, ...]:
    """Sorts the locations at one spot, so that a picker does one side after the other, level by level.

    Only a code can show the side: as an L or an R, or in what comes before its level, which is its last part.
    """
    parts = [] if isinstance(location, dict) else _CODE_PART.findall(fold_code(str(location)))
    side = "".join(part for part in parts if part in _SIDES)
    others = [(len(part), part) for part in parts if part not in _SIDES]
    if "level" not in place:
        return side, tuple(others), (), ()
    return side, tuple(others[:-1]), natural_rank(str(place["level"])), tuple(others[-1:])


def _require_within(count: int, name: str, number: int) -> None:
    if not 1 <= number <= count:
        raise UnplannableError("outside_floor", f"is outside the floor: {name} {quoted(number)} is not in 1 to {count}")


def _aisle_number(layout: GridLayout, aisle: int | str) -> int:
    try:
        return layout.aisle_number(aisle)
    except ValueError as fault:
        raise UnplannableError("outside_floor", f"is outside the floor: aisle {quoted(aisle)} {fault}") from None


def _completed(layout: GridLayout, place: Place) -> Place:
    """Turns the shorter forms of a place into the full one.

    On racks it may leave out the only block, and give an aisle for its rows, which are equally far. On aisles it may
    give a bay for y_m.
    """
    place = place.copy()
    if isinstance(layout, RacksLayout):
        if layout.blocks == 1:
            place.setdefault("block", 1)
        if "aisle" in place and "cell" in place and "row" not in place:
            place["row"] = 2 * _aisle_number(layout, place.pop("aisle")) - 1
    elif "bay" in place and "y_m" not in place:
        if not layout.bay_y_m:
            raise UnplannableError("invalid_location", "gives a bay, but the layout has no bay_y_m")
        _require_within(len(layout.bay_y_m), "bay", place["bay"])
        place["y_m"] = layout.bay_y_m[place.pop("bay") - 1]
    return place


def _on_racks(layout: RacksLayout, place: Place) -> Spot:
    _require_within(layout.blocks, "block", place["block"])
    _require_within(2 * layout.aisles, "row", place["row"])
    _require_within(layout.cells_per_block, "cell", place["cell"])
    return ticks(layout.x_of((place["row"] + 1) // 2)), ticks(layout.y_of(place["block"], place["cell"]))


def _on_aisles(layout: AislesLayout, aisle: int, y_m: float) -> Spot:
    ends = layout.aisle_ends_y_m or layout.cross_aisle_y_m
    front, back = min(ends), max(ends)
    if front == back:  # A lone cross-aisle says nothing of how far its dead ends run.
        xs = [*layout.aisle_x_m, layout.depot.x_m, (layout.drop_off or layout.depot).x_m]
        reach = (MAX_WALK_M - (max(xs) - min(xs))) / 4
        front, back = front - reach, back + reach
    if not front <= y_m <= back:
        raise UnplannableError("outside_floor", f"is outside the floor: aisles run from y_m {front:g} to {back:g}")
    return ticks(layout.aisle_x_m[aisle - 1]), ticks(y_m)
