"""What no master knows: where tours start and end, and which aisles are one-way."""

from collections.abc import Sequence
from typing import Any

from pickplan.contract.errors import quoted
from pickplan.drafting.aisles import Aisle
from pickplan.drafting.interview import Interview, items, metres, one_of
from pickplan.drafting.names import name_key

_LONE_AISLE_MARGIN_M = 2.0
_WORTH_SAYING_M = 0.1


def traffic_fields(
    aisles: Sequence[Aisle], cross_ys: Sequence[float], interview: Interview, *, is_turned: bool
) -> dict[str, Any]:
    """The layout's `depot`, and its `drop_off` and `one_way_aisles` if they were given."""
    xs = [aisle.x_m for aisle in aisles]
    margin_m = (xs[1] - xs[0]) / 2 if xs[1:] else _LONE_AISLE_MARGIN_M
    across = {"left": xs[0] - margin_m, "middle": (xs[0] + xs[-1]) / 2, "right": xs[-1] + margin_m}
    along = {"front": cross_ys[0], "back": cross_ys[-1]}
    corners = {f"{end}-{side}": (x, y) for end, y in along.items() for side, x in across.items()}

    def read_point(answer: str) -> tuple[float, float]:
        if corner := corners.get("-".join(answer.lower().split())):
            return corner
        if len(parts := items(answer)) != 2:
            raise ValueError(f"{quoted(answer)} is neither X,Y nor one of {', '.join(corners)}")
        x, y = map(metres, parts)
        return (y, x) if is_turned else (x, y)

    def read_one_way(answer: str) -> list[dict[str, str]]:
        names = {name_key(aisle.name): aisle.name for aisle in aisles}
        rules = []
        for name, _, direction in (item.rpartition("=") for item in items(answer)):
            if name_key(name) not in names:
                raise ValueError(f"write each as AISLE=up or AISLE=down, as in {aisles[0].name}=up")
            rules.append({"aisle": names[name_key(name)], "direction": one_of("up", "down")(direction)})
        return rules

    text = "Where do tours start: front-left, front-middle, front-right, the same at the back, or X,Y in metres?"
    points = {
        "depot": interview.ask("depot", text, read_point, "front-left"),
        "drop_off": interview.if_given("drop-off", read_point),
    }
    fields: dict[str, Any] = {}
    for name, point in points.items():
        if point:
            off_m, y_m = min((abs(y - point[1]), y) for y in cross_ys)
            fields[name] = {"x_m": round(point[0], 3), "y_m": round(y_m, 3)}
            if off_m > _WORTH_SAYING_M:
                interview.notes.append(f"The {name.replace('_', '-')} was moved {off_m:.1f} m, onto a cross-aisle.")
    if rules := interview.if_given("one-way", read_one_way):
        fields["one_way_aisles"] = rules
    return fields
