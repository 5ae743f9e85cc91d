"""Drawings written as text, with a space between cells."""

from pickplan.contract.picture import cell_name
from pickplan.drafting.drawn.sheet import read_drawing
from pickplan.drafting.drawn.to_layout import drawn_layout
from pickplan.tables.settings import TableSettings


def as_csv(text):
    return "".join(",".join(line.split()) + "\n" for line in text.splitlines())


def drawn(drawing, size_m=None, **options):
    """The layout of such a text, or of a file's bytes."""
    file = read_drawing("floor", as_csv(drawing).encode() if isinstance(drawing, str) else drawing, TableSettings())
    return drawn_layout(file.drawing, size_m or file.cell_size_m or 1, listed_bins=file.bins, **options)


def stands(layout):
    """The cell from which each code is picked."""
    points = {code: layout.nodes[place["node"]] for code, place in layout.locations.items()}
    return {code: cell_name(layout.picture.cell_at(point.x_m, point.y_m)) for code, point in points.items()}
