"""What a reader needs to know of the layout."""

import re
from functools import cached_property
from typing import Any

from pydantic import TypeAdapter, ValidationError

from pickplan.contract.layout import AislesLayout, GraphLayout, Layout, RacksLayout
from pickplan.contract.location import fold_code
from pickplan.warehouse.locator import Locator, UnplannableError

_LAYOUT: TypeAdapter[Layout] = TypeAdapter(Layout)
_BIN_SEPARATOR = re.compile(r"\s*[,;|\n]\s*|\s+(?:/|or)\s+")


class FloorFacts:
    """Answers questions about a layout as the request will carry it: unchecked, or only by its name."""

    def __init__(self, layout: Any) -> None:
        self.layout = layout
        self.is_changed = False
        self._codes: set[str] = set()
        if isinstance(layout, dict) and isinstance(layout.get("locations"), dict):
            self._codes = set(map(fold_code, layout["locations"]))

    @cached_property
    def shape(self) -> RacksLayout | AislesLayout | GraphLayout | None:
        """The layout without its codes. It is None for a name, and for a layout whose faults the planner will name."""
        if not isinstance(self.layout, dict):
            return None
        try:
            shape = _LAYOUT.validate_python(self.layout | {"locations": {}})
            self._template, self._locator = shape.template(), Locator(shape)
        except (ValidationError, ValueError):
            return None
        if isinstance(shape, GraphLayout):
            self._codes.update(map(fold_code, shape.nodes))
        return shape

    @property
    def reads_codes(self) -> bool:
        """Whether the layout may be able to place a code."""
        return self.shape is None or bool(self._codes or self._template)

    def lists(self, code: str) -> bool:
        """Tells whether the layout has this very code among its locations or nodes."""
        return fold_code(code) in self._codes

    def has_place(self, place: Any) -> bool:
        """Tells whether a code or a place lies on the floor. Of an unknown layout, every one does."""
        try:
            return self.shape is None or bool(self._locator.locate(place))
        except UnplannableError:
            return False

    def places(self, location: Any) -> bool:
        """Tells whether the planner will find a location, which may be one of the layout's codes."""
        return (isinstance(location, str) and self.lists(location)) or self.has_place(location)

    def knows(self, code: str) -> bool:
        """Tells whether the layout lists the code or has a template that reads it."""
        if self.shape is None:
            return True
        return self.lists(code) or bool(self._template and self._template.read(code))

    def bins_in(self, text: str) -> list[str]:
        """Gives the bins that a cell offers, as in "A-01, C-02", unless the layout has all of it as one code."""
        if not _BIN_SEPARATOR.search(text) or self.knows(text):
            return [text]
        parts = [part for part in _BIN_SEPARATOR.split(text) if part]
        return list(dict.fromkeys(parts)) if any(map(self.knows, parts)) else [text]

    def add_codes(self, places: dict[str, Any]) -> None:
        """Adds codes to the layout, in place of its own of the same spelling."""
        if places and isinstance(own := self.layout.get("locations", {}), dict):
            replaced = set(map(fold_code, places))
            self.layout["locations"] = {c: place for c, place in own.items() if fold_code(c) not in replaced} | places
            self._codes |= replaced
            self.is_changed = True

    def name_aisles(self, names: list[str]) -> None:
        self.layout["aisle_names"] = names
        self.is_changed = True
        self.__dict__.pop("shape", None)
