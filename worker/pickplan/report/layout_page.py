"""The map of a drafted or drawn layout, with every location on it, to check the layout by."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

from pickplan.contract.layout import AislesLayout, GraphLayout
from pickplan.contract.picture import Picture, cell_name
from pickplan.report.map_floor import floor_shapes, polyline
from pickplan.report.pages import render_page
from pickplan.text import number_text, plain
from pickplan.warehouse.locator import Locator
from pickplan.warehouse.units import XY

_DRAWN_TIE = 0.7  # of the way to the walkway's middle, so that the lines of facing bins do not meet
_SIDE_NAMES = {(0, -1): "to its left", (0, 1): "to its right", (1, 0): "below it", (-1, 0): "above it"}


def render_layout_map(
    title: str,
    layout: AislesLayout | GraphLayout,
    bin_at: Mapping[str, XY],
    unplaced: Mapping[str, str],
    notes: Sequence[str],
) -> str:
    """The page's HTML. A bin is drawn where the picker stands, or else at `bin_at`, with a line to that spot."""
    locator = Locator(layout)
    picture = layout.picture if isinstance(layout, GraphLayout) else None
    codes_at: dict[XY, list[str]] = defaultdict(list)
    stand_of: dict[XY, XY] = {}
    for code in layout.locations:
        stand = locator.position_m(code)
        point = bin_at.get(code, stand)
        codes_at[point].append(plain(code))
        stand_of[point] = stand
    counts = Counter[int]()
    if isinstance(layout, AislesLayout):
        counts.update(layout.aisle_number(place["aisle"]) for place in layout.locations.values())
    points = [(x, -y, codes, _where((x, y), stand_of[x, y], picture)) for (x, y), codes in codes_at.items()]
    return render_page(
        "layout.html",
        title=plain(title),
        layout=layout,
        picture=picture,
        floor=floor_shapes(layout, (), codes_at),
        dots="".join(polyline([point]) + "h0" for point in codes_at),
        ties="".join(_tie(point, stand, _DRAWN_TIE if picture else 1) for point, stand in stand_of.items()),
        counts=counts,
        unplaced=unplaced,
        notes=notes,
        data={"points": points, "cellSize": picture and picture.cell_size_m},
    )


def _tie(point: XY, stand: XY, share: float) -> str:
    (x, y), (stand_x, stand_y) = point, stand
    return polyline([point, (x + share * (stand_x - x), y + share * (stand_y - y))])


def _where(point: XY, stand: XY, picture: Picture | None) -> str:
    if not picture:
        return f"At x {number_text(point[0])} m, y {number_text(point[1])} m"
    rack, walkway = picture.cell_at(*point), picture.cell_at(*stand)
    side = _SIDE_NAMES[walkway[0] - rack[0], walkway[1] - rack[1]]
    return f"In cell {cell_name(rack)}, picked from {cell_name(walkway)} {side}"
