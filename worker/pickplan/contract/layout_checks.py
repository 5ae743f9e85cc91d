"""Checks that compare one field of a well-formed layout with another, and blocked sections with their floor."""

import math
from collections.abc import Iterator, Sequence

from pickplan.contract.errors import error_at, quoted
from pickplan.contract.layout import AislesLayout, Blocked, GraphLayout, GridLayout, Layout, RacksLayout
from pickplan.contract.limits import MAX_PICTURE_CELLS, MAX_WALK_M
from pickplan.contract.location import fold_code, fold_name
from pickplan.contract.plan import FieldError

_SAME_LINE_M = 0.001
_STRETCHES = [{"aisle"}, {"aisle", "block"}, {"aisle", "from_y_m", "to_y_m"}]
_BLOCKED_FORMS = {
    "racks": [*_STRETCHES, {"aisle", "block", "from_cell", "to_cell"}],
    "aisles": _STRETCHES,
    "graph": [{"from", "to"}],
}


def layout_errors(layout: Layout, blocked: Sequence[Blocked] = ()) -> Iterator[FieldError]:
    """Finds where a layout contradicts itself, or a blocked section is not on it."""
    if not isinstance(layout, GraphLayout) and (errors := list(_name_errors(layout))):
        yield from errors  # The other checks look aisles up by their names.
        return
    yield from _graph_errors(layout) if isinstance(layout, GraphLayout) else _grid_errors(layout)
    yield from _table_errors(layout)
    yield from _template_errors(layout)
    yield from _blocked_errors(layout, blocked)


def _name_errors(layout: GridLayout) -> Iterator[FieldError]:
    names = layout.aisle_names
    if names is not None and len(names) != layout.aisle_count:
        yield error_at(["layout", "aisle_names"], f"has {len(names)} names for {layout.aisle_count} aisles")
    first_with: dict[str, int] = {}
    for index, name in enumerate(names or ()):
        if not name.strip():
            yield error_at(["layout", "aisle_names", index], "is blank")
        elif (first := first_with.setdefault(fold_name(name), index)) != index:
            yield error_at(["layout", "aisle_names", index], f"{quoted(name)} is aisle_names[{first}] already")


def _grid_errors(layout: GridLayout) -> Iterator[FieldError]:
    xs, ys = layout.aisle_x_m, layout.cross_aisle_y_m
    if len({round(x / _SAME_LINE_M) for x in xs}) < len(xs):
        yield error_at(["layout", "aisle_x_m"], "puts two aisles on the same line")
    ends = layout.aisle_ends_y_m if isinstance(layout, AislesLayout) else None
    if ends and (min(ends) > min(ys) or max(ends) < max(ys)):
        yield error_at(["layout", "aisle_ends_y_m"], "must reach at least to the outer cross-aisles")
    for name, point in (("depot", layout.depot), ("drop_off", layout.drop_off)):
        if point is None:
            continue
        xs = [*xs, point.x_m]
        nearest = min((abs(y - point.y_m), y) for y in ys)[1]
        if abs(nearest - point.y_m) > _SAME_LINE_M:
            yield error_at(["layout", name, "y_m"], f"must be on a cross-aisle's line; the nearest is {nearest:.10g}")
    if max(xs) - min(xs) + 2 * (max(ends or ys) - min(ends or ys)) > MAX_WALK_M:
        yield error_at(["layout"], f"allows walks of more than {MAX_WALK_M:,} m between two points: is it in metres?")
    directions: dict[int, str] = {}
    for index, rule in enumerate(layout.one_way_aisles):
        steps = ("layout", "one_way_aisles", index, "aisle")
        if fault := _aisle_fault(layout, rule.aisle):
            yield error_at(steps, fault)
        elif directions.setdefault(layout.aisle_number(rule.aisle), rule.direction) != rule.direction:
            yield error_at(steps, f"aisle {quoted(rule.aisle)} is given both directions")


def _aisle_fault(layout: GridLayout, aisle: int | str) -> str | None:
    try:
        layout.aisle_number(aisle)
    except ValueError as fault:
        return f"aisle {quoted(aisle)} {fault}"
    return None


def _graph_errors(layout: GraphLayout) -> Iterator[FieldError]:
    for name, node in (("depot", layout.depot), ("drop_off", layout.drop_off)):
        if node is not None and node not in layout.nodes:
            yield error_at(["layout", name], f"there is no node {quoted(node)}")
    if layout.picture and (cells := sum(map(len, layout.picture.rows))) > MAX_PICTURE_CELLS:
        yield error_at(["layout", "picture"], f"has {cells:,} cells; the limit is {MAX_PICTURE_CELLS:,}")
    for index, edge in enumerate(layout.edges):
        tail, head = layout.nodes.get(edge.from_), layout.nodes.get(edge.to)
        if tail is None or head is None:
            name, node = ("from", edge.from_) if tail is None else ("to", edge.to)
            yield error_at(["layout", "edges", index, name], f"there is no node {quoted(node)}")
        elif edge.length_m is None and math.hypot(tail.x_m - head.x_m, tail.y_m - head.y_m) > MAX_WALK_M:
            yield error_at(["layout", "edges", index], f"is longer than {MAX_WALK_M:,} m: are the nodes in metres?")


def _table_errors(layout: Layout) -> Iterator[FieldError]:
    first_spelling: dict[str, str] = {}
    for code, place in layout.locations.items():
        first = first_spelling.setdefault(fold_code(code), code)
        if layout.locations[first] != place:
            message = f"differs from {quoted(first)} only in case or padding, but names another place"
            yield error_at(["layout", "locations", code], message)


def _template_errors(layout: Layout) -> Iterator[FieldError]:
    steps = ("layout", "location_format")
    try:
        template = layout.template()
    except ValueError as failure:
        yield error_at(steps, str(failure))
        return
    if template is None:
        return
    names, needed = template.names, set(layout.template_parts)
    if isinstance(layout, AislesLayout):
        needed.remove("y_m" if "bay" in names else "bay")
        if {"y_m", "bay"} <= names:
            yield error_at(steps, "takes {y_m} or {bay}, not both")
        elif "bay" in names and not layout.bay_y_m:
            yield error_at(steps, "has {bay}, which needs the layout's bay_y_m")
    if isinstance(layout, RacksLayout):
        needed.remove("row" if "aisle" in names else "aisle")
        if layout.blocks == 1:
            needed.remove("block")
        if {"row", "aisle"} <= names:
            yield error_at(steps, "takes {row} or {aisle}, not both: write {_} for the side of an aisle")
    if needed - names:
        yield error_at(steps, "lacks " + " and ".join(f"{{{name}}}" for name in sorted(needed - names)))


def _blocked_errors(layout: Layout, blocked: Sequence[Blocked]) -> Iterator[FieldError]:
    edges = {frozenset((e.from_, e.to)) for e in layout.edges} if blocked and isinstance(layout, GraphLayout) else ()
    forms = _BLOCKED_FORMS[layout.kind]
    for index, section in enumerate(blocked):
        if set(section.model_dump(exclude_none=True)) not in forms:
            choices = " or ".join("{" + ", ".join(sorted(form)) + "}" for form in forms)
            yield error_at(["blocked", index], f"on this kind of layout, give {choices}")
        elif not isinstance(layout, GraphLayout):
            if fault := _section_fault(layout, section):
                yield error_at(["blocked", index], fault)
        elif frozenset((section.from_, section.to)) not in edges:
            yield error_at(["blocked", index], f"no edge joins {quoted(section.from_)} and {quoted(section.to)}")


def _section_fault(layout: GridLayout, section: Blocked) -> str | None:
    if section.aisle is not None and (fault := _aisle_fault(layout, section.aisle)):
        return fault
    counts = {"block": len(set(layout.cross_aisle_y_m)) - 1}
    if isinstance(layout, RacksLayout):
        counts |= {"block": layout.blocks, "from_cell": layout.cells_per_block, "to_cell": layout.cells_per_block}
    for name, count in counts.items():
        if (getattr(section, name) or 0) > count:
            return f"{name} {getattr(section, name)} is outside the floor, which has {count}"
    if section.from_y_m is not None and section.from_y_m == section.to_y_m:
        return "from_y_m and to_y_m must differ"
    return None
