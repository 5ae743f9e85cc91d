"""Warnings about a draft that no real warehouse would match, each with its likely cause."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from statistics import median

from pickplan.drafting.aisles import Aisle
from pickplan.drafting.bays import Depths

_LIKELY_SPACING_M = (1.2, 12.0)
_LIKELY_LENGTH_M = (2.0, 400.0)
_MOST_CROSS_AISLES = 12
_FEW_CROSS_AISLES, _SHORTEST_BLOCK_M = 4, 10.0  # More than a few cross-aisles are never this close.
_MANY_BINS = 200  # for a floor of one aisle, or of one bay
_FEW_BAYS = 9
_MOST_UNPLACED = 0.2


def doubts(aisles: Sequence[Aisle], depths: Depths, unplaced: int, *, has_x: bool) -> Iterator[str]:
    """Says what looks absurd. `has_x` is whether the aisles' positions are the master's own."""
    ys = [*depths.y_m.values(), *depths.cross_aisle_y_m]
    unit = "Check the unit of length: the scale is probably wrong, and --unit length=cm, or ft or m, sets it."
    bays = (
        "Check where the code has its bay: the number may hold the level or the position too, which "
        "--code-format can part, as in '{aisle}-{bay}{level:1}'."
    )
    spacing_m = median([right.x_m - left.x_m for left, right in pairwise(aisles)] or [_LIKELY_SPACING_M[0]])
    if not _LIKELY_SPACING_M[0] <= round(spacing_m, 3) <= _LIKELY_SPACING_M[1]:
        cause = unit if has_x else "Check the unit of --aisle-spacing, which runs from middle to middle."
        if has_x and spacing_m < _LIKELY_SPACING_M[0]:
            cause += " Or each row of racks was taken for an aisle: see --aisles-in."
        yield f"Warning: the aisles come out {spacing_m:,.3g} m apart. {cause}"
    if not _LIKELY_LENGTH_M[0] <= (length_m := max(ys) - min(ys)) <= _LIKELY_LENGTH_M[1]:
        yield f"Warning: the aisles come out {length_m:,.4g} m long. {bays if depths.is_from_bays else unit}"
    elif depths.is_from_bays and _skips_most_bays(aisles, depths):
        yield f"Warning: the aisles come out {length_m:,.4g} m long, and most of their bays are empty. {bays}"
    count = len(depths.cross_aisle_y_m)
    block_m = median([back - front for front, back in pairwise(depths.cross_aisle_y_m)] or [length_m])
    if count > _MOST_CROSS_AISLES or (count > _FEW_CROSS_AISLES and block_m < _SHORTEST_BLOCK_M):
        if depths.is_from_bays:
            cause = f"{bays} If the numbers merely skip, say --cross-aisles-after none."
        else:
            cause = "Gaps between bins were probably taken for them: list the real ones with --cross-aisles."
        yield f"Warning: the floor comes out with {count} cross-aisles, {block_m:,.3g} m apart. {cause}"
    placed = len(depths.y_m)
    if placed > _MANY_BINS and (len(aisles) == 1 or len(set(depths.y_m.values())) == 1):
        yield (
            f"Warning: all {placed:,} locations come out in one {'aisle' if len(aisles) == 1 else 'bay'}. "
            "A wrong column or part of the code was probably taken for it: see --column and --code-format."
        )
    if unplaced > max(_MOST_UNPLACED * (placed + unplaced), 10):
        yield (
            f"Warning: {unplaced:,} of {placed + unplaced:,} locations are not placed. If they are pick bins, their "
            "codes probably follow another scheme: give --code-format once for each."
        )


def _skips_most_bays(aisles: Sequence[Aisle], depths: Depths) -> bool:
    """Whether all aisles use the same few bays out of many. Those of a short pick list differ from aisle to aisle."""
    ys = sorted(set(depths.y_m.values()))
    used = sum(len({depths.y_m.get(bin_.code) for bin_ in aisle.bins}) for aisle in aisles)
    if len(ys) < _FEW_BAYS or used < 0.75 * len(ys) * len(aisles):
        return False
    bay_m = min(back - front for front, back in pairwise(ys))
    return len(ys) * bay_m < 0.55 * (ys[-1] - ys[0])
