"""The map of a drafted layout, with every location on it, to check the draft by."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

from pickplan.contract.layout import AislesLayout
from pickplan.report.map_floor import floor_shapes, polyline
from pickplan.report.pages import render_page
from pickplan.text import plain
from pickplan.warehouse.units import XY


def render_layout_map(
    title: str, layout: AislesLayout, bin_x_m: Mapping[str, float], unplaced: Mapping[str, str], notes: Sequence[str]
) -> str:
    """The page's HTML. A bin is drawn where the picker stands, or at its own x with a line to its aisle."""
    codes_at: dict[XY, list[str]] = defaultdict(list)
    ties, counts = set(), Counter[int]()
    for code, place in layout.locations.items():
        number = layout.aisle_number(place["aisle"])
        counts[number] += 1
        stand = layout.aisle_x_m[number - 1], place["y_m"]
        point = round(bin_x_m.get(code, stand[0]), 2), stand[1]
        codes_at[point].append(plain(code))
        ties.add((point, stand))
    return render_page(
        "layout.html",
        title=plain(title),
        layout=layout,
        floor=floor_shapes(layout, (), codes_at),
        dots="".join(polyline([point]) + "h0" for point in codes_at),
        ties="".join(polyline(tie) for tie in sorted(ties)),
        counts=counts,
        unplaced=unplaced,
        notes=notes,
        data={"points": [(x, -y, codes) for (x, y), codes in codes_at.items()]},
    )
