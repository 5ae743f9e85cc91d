"""From a drawing to a layout of the kind `graph`, with the drawing as its picture."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from pydantic import ValidationError

from pickplan.contract.errors import explain, quoted
from pickplan.contract.layout import GraphLayout
from pickplan.contract.limits import MAX_NODES, MAX_WALK_M
from pickplan.contract.location import fold_code
from pickplan.contract.picture import RACK, WALL, Picture, Position, cell_name
from pickplan.drafting.drawn.drawing import END, START, Drawing, ListedBin, area_name
from pickplan.drafting.drawn.prefixes import drawn_codes_of
from pickplan.drafting.drawn.sides import Face, Faces, choose_faces
from pickplan.drafting.drawn.walkways import Walkways
from pickplan.drafting.interview import DraftError
from pickplan.tables.cells import Merge
from pickplan.tables.dialogue import listed
from pickplan.warehouse.locator import natural_rank
from pickplan.warehouse.units import XY

_JUNCTION_MARK = "@"  # before a cell's name, so that no unknown code such as B7 is taken for a node


class DrawnLayout(NamedTuple):
    """A drawing's layout, and what the page that checks it shows besides."""

    layout: GraphLayout
    bin_at: dict[str, XY]  # by code: the middle of the rack's cell
    unplaced: dict[str, str]  # the reason, by code
    notes: list[str]


def drawn_layout(
    drawing: Drawing,
    cell_size_m: float,
    *,
    master: Sequence[ListedBin] = (),
    listed_bins: Mapping[str, Sequence[ListedBin]] | None = None,
    skips_unreachable: bool = False,
) -> DrawnLayout:
    """Makes a drawing's layout, or raises DraftError.

    A drawn code also stands for its `listed_bins`, and for those of the `master` that begin with it.
    """
    walkways = Walkways(drawing.rows, drawing.start)
    faces = choose_faces(drawing, walkways)
    unreachable = {
        code: _why_unreachable(area, drawing, walkways)
        for code, area in drawing.racks.items()
        if code not in faces.of_code
    }
    _require_sound(drawing, walkways, {} if skips_unreachable and faces.of_code else unreachable)
    drawn_as, unplaced = _bins(drawing, master, listed_bins or {})
    unplaced |= {bin_.code: unreachable[code] for bin_, code in drawn_as.items() if code in unreachable}
    face_of = {bin_: faces.of_code[code] for bin_, code in drawn_as.items() if code not in unreachable}
    picture = Picture(cell_size_m=cell_size_m, rows=drawing.rows)
    layout = _layout(drawing, picture, walkways, _node_names(drawing, faces), face_of)
    bin_at = {bin_.code: picture.centre_m(*face.rack) for bin_, face in face_of.items()}
    notes = list(_notes(drawing, walkways, faces))
    if master and (
        strangers := drawing.racks.keys() - drawn_codes_of((b.code for b in master), drawing.racks).values()
    ):
        cells = [f"{code} ({area_name(area)})" for code, area in drawing.racks.items() if code in strangers]
        notes.append(f"No code of the master begins with {listed(cells)}.")
    return DrawnLayout(layout, bin_at, unplaced, notes)


def _require_sound(drawing: Drawing, walkways: Walkways, unreachable: Mapping[str, str]) -> None:
    start = f"START in cell {cell_name(drawing.start)}"
    if not drawing.racks:
        raise DraftError("has no bins: write each bin's code in the cell of its rack")
    faults = []
    if drawing.end and not walkways.usable[drawing.end]:
        way = "there from" if walkways.steps_to(drawing.end) < 0 else "from there back to"
        faults.append(f"END is in cell {cell_name(drawing.end)}, but no walk leads {way} {start}")
    if len(unreachable) == len(drawing.racks):
        faults.append(f"no bin can be reached from {start}")
    elif unreachable:
        remedy = "open a way to each, or leave them out with --yes"
        faults.append(f"{len(unreachable):,} of {len(drawing.racks):,} bins cannot be reached from {start}: {remedy}")
    if faults := faults + [f"{quoted(code)} in {reason}" for code, reason in unreachable.items()]:
        raise DraftError(*faults)


def _why_unreachable(area: Merge, drawing: Drawing, walkways: Walkways) -> str:
    around = [(row, column) for row in range(area.top, area.bottom + 1) for column in (area.left - 1, area.right + 1)]
    around += [(row, column) for column in range(area.left, area.right + 1) for row in (area.top - 1, area.bottom + 1)]
    walkway = [
        (row, column)
        for row, column in around
        if 0 <= row < len(drawing.rows) and 0 <= column < len(drawing.rows[0])
        if drawing.rows[row][column] not in (RACK, WALL)
    ]
    if not walkway:
        return f"cell {area_name(area)} has no walkway beside it"
    if any(walkways.steps_to(cell) >= 0 for cell in walkway):
        return f"cell {area_name(area)} lies where the one-way cells leave no way back"
    return f"cell {area_name(area)} lies on walkway that no walk from START leads to"


def _bins(
    drawing: Drawing, master: Sequence[ListedBin], listed_bins: Mapping[str, Sequence[ListedBin]]
) -> tuple[dict[ListedBin, str], dict[str, str]]:
    """Every bin with the code that is drawn for it, and the reason for each that has none.

    A bin that is drawn under its own code is there, whatever a list says. The workbook's list comes next.
    """
    drawn = {fold_code(code): code for code in drawing.racks}
    known = {fold_code(bin_.code): bin_ for bins in (master, *listed_bins.values()) for bin_ in bins}
    drawn_as = {fold_code(b): code for b, code in drawn_codes_of((b.code for b in master), drawing.racks).items()}
    unplaced = dict.fromkeys(known, "no drawn code stands for it")
    for label, bins in listed_bins.items():
        for key in (fold_code(bin_.code) for bin_ in bins):
            unplaced[key] = f"{quoted(label)}, which stood for it, is not in the drawing"
            if fold_code(label) in drawn:
                drawn_as[key] = drawn[fold_code(label)]
    labels = set(map(fold_code, listed_bins)) - known.keys()
    drawn_as |= {key: code for key, code in drawn.items() if key not in labels}
    placed = {known.get(key) or ListedBin(code, None): code for key, code in drawn_as.items()}
    return placed, {known[key].code: reason for key, reason in unplaced.items() if key not in drawn_as}


def _node_names(drawing: Drawing, faces: Faces) -> dict[Position, str]:
    """A cell where bins are picked is named after the first, so that a graph's location order is that of the codes."""
    names = {drawing.start: START}
    if drawing.end:
        names[drawing.end] = END
    for code in sorted(faces.of_code, key=natural_rank):
        stand = faces.of_code[code].stand
        names.setdefault(stand, _JUNCTION_MARK + cell_name(stand) if code.startswith(_JUNCTION_MARK) else code)
    return names


def _layout(
    drawing: Drawing, picture: Picture, walkways: Walkways, names: dict[Position, str], face_of: dict[ListedBin, Face]
) -> GraphLayout:
    lanes = list(walkways.lanes(names))
    cells = sorted({*names, *(cell for lane in lanes for cell in (lane.start, lane.end))})
    if len(cells) > MAX_NODES:
        problem = f"needs {len(cells):,} points where pickers stop or turn; the limit is {MAX_NODES:,}"
        raise DraftError(f"{problem}: draw it with larger cells")
    if (furthest_m := max(map(walkways.steps_to, names)) * picture.cell_size_m) > MAX_WALK_M / 2:
        raise DraftError(f"has a bin {furthest_m:,.0f} m from START: is --cell-size in metres?")
    name_of = {cell: names.get(cell) or _JUNCTION_MARK + cell_name(cell) for cell in cells}
    fields: dict[str, Any] = {
        "kind": "graph",
        "depot": START,
        "drop_off": END if drawing.end else None,
        "nodes": {name_of[cell]: dict(zip(("x_m", "y_m"), picture.centre_m(*cell), strict=True)) for cell in cells},
        "edges": [{"from": name_of[lane.start], "to": name_of[lane.end], "one_way": lane.one_way} for lane in lanes],
        "locations": {
            bin_.code: {"node": name_of[face_of[bin_].stand]} | ({"level": bin_.level} if bin_.level else {})
            for bin_ in sorted(face_of, key=lambda bin_: natural_rank(bin_.code))
        },
        "picture": picture,
    }
    try:
        return GraphLayout.model_validate(fields)
    except ValidationError as failure:
        errors = explain(failure, under=["layout"])
        raise DraftError(*(f"gives no valid layout: {error.path} {error.message}" for error in errors)) from None


def _notes(drawing: Drawing, walkways: Walkways, faces: Faces) -> Iterator[str]:
    wordy = [code for code in faces.of_code if " " in code or not any(map(str.isdigit, code))]
    if 0 < len(wordy) < len(faces.of_code) / 4:
        cells = [f"{quoted(code)} ({area_name(drawing.racks[code])})" for code in wordy]
        yield f"These are unlike the other codes, but count as racks: {listed(cells)}. Delete any that is only a label."
    if faces.two_sided:
        cells = [f"{code} (from {cell_name(faces.of_code[code].stand)})" for code in faces.two_sided]
        yield (
            f"These have walkway along both long sides of their rack, and are picked from one: {listed(cells)}. "
            f"To choose the other, draw {WALL} behind them."
        )
    if arrows := walkways.arrows_with_a_way_round():
        yield (
            f"Pickers can walk round the one-way cell {listed(list(map(cell_name, arrows)))}. "
            "To make an aisle one-way, draw arrows across its whole width."
        )
