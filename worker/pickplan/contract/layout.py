"""The three kinds of floor, and the sections of one that a request closes."""

from functools import cached_property
from typing import Annotated, Any, ClassVar, Literal

from pydantic import Discriminator, Field, Tag

from pickplan.contract import limits
from pickplan.contract.fields import TAG_MARK, WHOLE, Coordinate, Id, Model, Ordinal
from pickplan.contract.location import Aisle, LocationTable, fold_name
from pickplan.contract.picture import Picture
from pickplan.contract.template import Template

Size = Annotated[float, Field(ge=0.001, le=1000)]


class Point(Model):
    x_m: Coordinate
    y_m: Coordinate


class RackPoint(Point):
    """A point on a cross-aisle's line, by default the front one. `x_m` counts from the centre of aisle 1."""

    y_m: Coordinate = 0.0


class OneWayAisle(Model):
    aisle: Aisle
    direction: Literal["up", "down"]
    """`up` is towards larger y, away from the front."""


class _CodedLayout(Model):
    template_parts: ClassVar[tuple[str, ...]]

    locations: LocationTable = Field(default_factory=dict)
    """The WMS's codes and their places. It is tried before `location_format`."""
    location_format: Annotated[str, Field(max_length=limits.MAX_TEXT_LENGTH)] | None = None
    """A template such as "{block}-{row}-{cell}"."""

    def template(self) -> Template | None:
        """The reader of `location_format`, if there is one. Raises ValueError if that is malformed."""
        if self.location_format is None:
            return None
        return Template(self.location_format, self.template_parts, getattr(self, "aisle_names", None))


class _GridLayout(_CodedLayout):
    aisle_names: Annotated[list[Id], Field(max_length=limits.MAX_AISLES)] | None = None
    """The site's own name for each aisle, in order."""

    @property
    def aisle_count(self) -> int:
        raise NotImplementedError

    @cached_property
    def _number_of_name(self) -> dict[str, int]:
        return {fold_name(name): number for number, name in enumerate(self.aisle_names or (), 1)}

    def aisle_name(self, number: int) -> str:
        return self.aisle_names[number - 1] if self.aisle_names else str(number)

    def aisle_number(self, aisle: int | str) -> int:
        """Finds an aisle's position from 1.

        Text is a name. A number is a position or a name, but must not be one aisle's position and another's name.
        Raises ValueError with the rest of a sentence that begins with the aisle.
        """
        named = self._number_of_name.get(fold_name(str(aisle)))
        position = aisle if isinstance(aisle, int) and 1 <= aisle <= self.aisle_count else None
        if named and position and named != position:
            other = self.aisle_name(position)
            raise ValueError(f'could be the aisle named "{aisle}" or the one named "{other}": write its name as text')
        if number := named or position:
            return number
        if self.aisle_names:
            raise ValueError(f"is not among the aisle_names, {self.aisle_names[0]} to {self.aisle_names[-1]}")
        if isinstance(aisle, str):
            raise ValueError("is a name, but the layout has no aisle_names")
        raise ValueError(f"is not in 1 to {self.aisle_count}: the floor has {self.aisle_count} aisles")


class RacksLayout(_GridLayout):
    """Equal blocks of back-to-back racks. Rows 2a-1 and 2a face aisle a."""

    template_parts = ("block", "row", "aisle", "cell")

    kind: Literal["racks"]
    blocks: Annotated[int, Field(ge=1, le=limits.MAX_BLOCKS), WHOLE]
    aisles: Annotated[int, Field(ge=1, le=limits.MAX_AISLES), WHOLE]
    cells_per_block: Annotated[int, Field(ge=1, le=limits.MAX_CELLS_PER_BLOCK), WHOLE]
    cell_length_m: Size
    cell_width_m: Size
    aisle_width_m: Size
    cross_aisle_width_m: Annotated[float, Field(ge=0, le=1000)]
    depot: RackPoint = Field(default_factory=lambda: RackPoint(x_m=0))
    drop_off: RackPoint | None = None
    """Where tours end, if not at the depot."""
    one_way_aisles: list[OneWayAisle] = Field(default_factory=list, max_length=limits.MAX_AISLES)

    @property
    def aisle_count(self) -> int:
        return self.aisles

    def x_of(self, aisle: int) -> float:
        return (aisle - 1) * (2 * self.cell_width_m + self.aisle_width_m)

    def y_of(self, block: int, cell: float) -> float:
        block_pitch = self.cells_per_block * self.cell_length_m + self.cross_aisle_width_m
        return (block - 1) * block_pitch + cell * self.cell_length_m

    @property
    def aisle_x_m(self) -> list[float]:
        return [self.x_of(aisle) for aisle in range(1, self.aisles + 1)]

    @property
    def cross_aisle_y_m(self) -> list[float]:
        turns = (0, self.cells_per_block + 1)
        return [self.y_of(block, cell) for block in range(1, self.blocks + 1) for cell in turns]


class AislesLayout(_GridLayout):
    """Parallel aisles at any spacing, each joined to every cross-aisle."""

    template_parts = ("aisle", "y_m", "bay")

    kind: Literal["aisles"]
    aisle_x_m: list[Coordinate] = Field(min_length=1, max_length=limits.MAX_AISLES)
    """The centre line of aisle 1, 2 and so on."""
    cross_aisle_y_m: list[Coordinate] = Field(min_length=1, max_length=limits.MAX_CROSS_AISLES)
    aisle_ends_y_m: Annotated[list[Coordinate], Field(min_length=2, max_length=2)] | None = None
    """Where the aisles start and end, if they run on past the outer cross-aisles as dead ends."""
    bay_y_m: Annotated[list[Coordinate], Field(min_length=1, max_length=limits.MAX_CELLS_PER_BLOCK)] | None = None
    """The centre of bay 1, 2 and so on, for places that give a `bay` instead of `y_m`."""
    depot: Point
    """On a cross-aisle's line, which extends to reach it."""
    drop_off: Point | None = None
    """Where tours end, if not at the depot."""
    one_way_aisles: list[OneWayAisle] = Field(default_factory=list, max_length=limits.MAX_AISLES)

    @property
    def aisle_count(self) -> int:
        return len(self.aisle_x_m)


class Edge(Model):
    from_: Id = Field(alias="from")
    to: Id
    length_m: Annotated[float, Field(ge=0, le=limits.MAX_WALK_M)] | None = None
    """By default the straight line."""
    one_way: bool = False


class GraphLayout(_CodedLayout):
    """Any floor, as nodes and the lanes between them."""

    template_parts = ("node",)

    kind: Literal["graph"]
    nodes: dict[str, Point] = Field(min_length=1, max_length=limits.MAX_NODES)
    edges: list[Edge] = Field(max_length=limits.MAX_EDGES)
    depot: Id
    drop_off: Id | None = None
    """Where tours end, if not at the depot."""
    picture: Picture | None = None
    """The racks and walls, for the map."""


class Blocked(Model):
    """An aisle, one block of it, a run of its cells or a stretch in metres; on a graph, the edges between two nodes."""

    aisle: Aisle | None = None
    block: Ordinal | None = None
    from_cell: Ordinal | None = None
    to_cell: Ordinal | None = None
    from_y_m: Coordinate | None = None
    to_y_m: Coordinate | None = None
    from_: Id | None = Field(default=None, alias="from")
    to: Id | None = None


GridLayout = RacksLayout | AislesLayout
LAYOUT_OF_TAG: dict[str, type[Model]] = {
    TAG_MARK + "racks": RacksLayout,
    TAG_MARK + "aisles": AislesLayout,
    TAG_MARK + "graph": GraphLayout,
}


def _tag(layout: Any) -> str:
    return f"{TAG_MARK}{layout.get('kind') if isinstance(layout, dict) else getattr(layout, 'kind', None)}"


Layout = Annotated[
    Annotated[RacksLayout, Tag(TAG_MARK + "racks")]
    | Annotated[AislesLayout, Tag(TAG_MARK + "aisles")]
    | Annotated[GraphLayout, Tag(TAG_MARK + "graph")],
    Discriminator(
        _tag,
        custom_error_type="layout_kind",
        custom_error_message="must be a layout's name, or an object whose kind is 'racks', 'aisles' or 'graph'",
    ),
]
