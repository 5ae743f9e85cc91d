"""Aisles from a master's coordinates. Here and after, x runs across the aisles and y along them."""

from bisect import bisect
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import pairwise
from statistics import median, median_high
from typing import cast

from pickplan.contract.location import fold_name
from pickplan.drafting.aisles import Aisle
from pickplan.drafting.interview import Interview, one_of
from pickplan.drafting.names import by_name
from pickplan.drafting.spacing import lines_of, wide_step
from pickplan.tables.readers.location_master import MasterBin

_SAME_ROW_M = 0.3
_SAME_AISLE_M = 0.9  # Names that lie nearer than this share an aisle, unless the whole floor is that small.
_NARROWEST_AISLE_M = 1.2
_WIDEST_AISLE_M = 7.0
_WIDEST_RACKS_M = 2.5  # from one row of bins to the row that stands back to back with it
_REACH_M = 1.5  # how far behind its rack's line a bin may lie
_CLEAR_SHARE = 0.9  # of the bins, since masters have strays
CLEAR_FIT = 0.3  # Along the aisles fit_across is near 0. Across them, even two wide aisles give more than this.


def turned(bins: Sequence[MasterBin]) -> list[MasterBin]:
    """The bins with x and y swapped."""
    return [bin_._replace(x_m=bin_.y_m, y_m=bin_.x_m) for bin_ in bins]


def fit_across(bins: Sequence[MasterBin]) -> float:
    """From 0 to 1: how much of the bins' scatter in x goes, once their aisle's name is known."""
    groups = [xs for group in by_name(bins).values() if (xs := _xs(group))]
    scatter = _scatter([x for xs in groups for x in xs]) if groups else 0
    return 1 - sum(map(_scatter, groups)) / scatter if scatter else 0.0


def names_lie_in_rows(bins: Sequence[MasterBin]) -> bool:
    """Whether the bins of each name lie on the one or two rows of an aisle, and the names on different ones."""
    aisles = [_aisle(name, group) for name, group in by_name(bins).items() if _xs(group)]
    on_rows = sum(len(aisle.bins) for aisle in aisles)
    places = len({round(aisle.x_m) for aisle in aisles})
    is_apart = places > 1 and 4 * places > len(aisles)  # An aisle may have a name for each block and side.
    return is_apart and on_rows >= _CLEAR_SHARE * len(_xs(bins))


def runs_along_x(bins: Sequence[MasterBin], interview: Interview) -> bool:
    """Whether the aisles run along the master's x. Their names show it, or else the way that bins lie closest."""
    in_x, in_y = fit_across(bins), fit_across(turned(bins))
    if abs(in_x - in_y) > CLEAR_FIT:
        given = interview.if_given("along", one_of("x", "y"))
        return given == "x" if given else in_y > in_x
    likely = "x" if _row_step(bins) < _row_step(turned(bins)) else "y"
    text = "Do the aisles run along the master's x or y?"
    return interview.ask("along", text, one_of("x", "y"), likely, guess=True) == "x"


def located_aisles(bins: Sequence[MasterBin], interview: Interview, *, has_aisle_column: bool) -> list[Aisle]:
    """Finds the aisles, from left to right. Bins that lie in no aisle are left out."""
    bins = [bin_ for bin_ in bins if bin_.x_m is not None]
    named = by_name(bins)
    aisles = [_aisle(name, group) for name, group in named.items()] if named else _rows(bins)
    rows = _rows([bin_ for aisle in aisles for bin_ in aisle.bins])
    read = one_of("wide", "narrow", "listed")
    choice = interview.if_given("aisles-in", read)
    if choice:
        rows = _rows([bin_ for bin_ in bins if bin_.aisle or not named])
    elif _take_turns(rows) and not (has_aisle_column and _are_paired(aisles, rows)):
        text = (
            "The rows of bins lie at wide and narrow gaps by turns. "
            "Are the aisles in the wide gaps, in the narrow ones, or as listed?"
        )
        choice = interview.ask("aisles-in", text, read, _likely_gaps(aisles, rows, has_aisle_column))
    if choice in ("wide", "narrow") and len(rows) > 1:
        aisles = _between_rows(rows, in_wide=choice == "wide")
    else:
        aisles = _merged(sorted(aisles, key=lambda aisle: aisle.x_m))
    if named:
        aisles = _with_nameless([bin_ for bin_ in bins if not bin_.aisle], aisles)
    names = {fold_name(aisle.name) for aisle in aisles if aisle.name}
    return [a if len(names) == len(aisles) else a._replace(name=str(n)) for n, a in enumerate(aisles, 1)]


def _x(bin_: MasterBin) -> float:
    return cast(float, bin_.x_m)


def _xs(bins: Sequence[MasterBin]) -> list[float]:
    return [bin_.x_m for bin_ in bins if bin_.x_m is not None]


def _scatter(xs: list[float]) -> float:
    middle = median(xs)
    return sum(abs(x - middle) for x in xs)


def _row_step(bins: Sequence[MasterBin]) -> float:
    """The mean step in x from one row of bins to the next."""
    lines = sorted(set(lines_of(_xs(bins), _SAME_ROW_M / 3).values()))
    return (lines[-1] - lines[0]) / (len(lines) - 1) if lines[1:] else _WIDEST_AISLE_M


def _rows(bins: Sequence[MasterBin]) -> list[Aisle]:
    """Each line of bins as an aisle of its own, from left to right, but for lines that hold only a stray few."""
    xs = _xs(bins)
    # On a floor read at too small a scale, all rows are close together, and must still be told apart.
    tolerance_m = _SAME_ROW_M if max(xs) - min(xs) < _SAME_ROW_M else min(_SAME_ROW_M, wide_step(xs) / 4)
    line_of, on_line = lines_of(xs, tolerance_m), defaultdict(list)
    for bin_ in bins:
        if bin_.x_m is not None:
            on_line[line_of[bin_.x_m]].append(bin_)
    typical = median_high(map(len, on_line.values()))
    return [
        Aisle(Counter(b.aisle or "" for b in group).most_common(1)[0][0], x_m, group)
        for x_m, group in sorted(on_line.items())
        if 8 * len(group) >= typical
    ]


def _aisle(name: str, bins: Sequence[MasterBin]) -> Aisle:
    """The aisle of this name, midway between its two fullest rows. Bins far from both are left out."""
    main, *others = sorted(_rows(bins), key=lambda row: -len(row.bins))
    facing = next((row for row in others if abs(row.x_m - main.x_m) <= _WIDEST_AISLE_M), main)
    x_m, reach_m = (main.x_m + facing.x_m) / 2, abs(main.x_m - facing.x_m) / 2 + _REACH_M
    return Aisle(name, x_m, [bin_ for bin_ in bins if bin_.x_m is not None and abs(bin_.x_m - x_m) <= reach_m])


def _gaps(rows: Sequence[Aisle]) -> list[float]:
    return [right.x_m - left.x_m for left, right in pairwise(rows)]


def _narrow_and_wide(gaps: Sequence[float]) -> tuple[float, float]:
    """The usual width of each kind of gap, where the two take turns."""
    neighbours = list(pairwise(gaps)) or [(gaps[0], gaps[0])]
    return median(map(min, neighbours)), median(map(max, neighbours))


def _take_turns(rows: Sequence[Aisle]) -> bool:
    """Whether wide and narrow gaps follow each other, as with racks set back to back."""
    gaps = _gaps(rows)
    if len(gaps) < 2:
        return False
    narrow_m, wide_m = _narrow_and_wide(gaps)
    is_wide = [gap > (narrow_m + wide_m) / 2 for gap in gaps]
    turns = sum(first != second for first, second in pairwise(is_wide))
    return wide_m > 1.3 * narrow_m and turns >= 0.6 * (len(gaps) - 1)


def _are_paired(aisles: Sequence[Aisle], rows: Sequence[Aisle]) -> bool:
    """Whether most of the master's names stand for two rows."""
    return 3 * len(aisles) <= 2 * len(rows)


def _likely_gaps(aisles: Sequence[Aisle], rows: Sequence[Aisle], has_aisle_column: bool) -> str:
    """The default answer to --aisles-in."""
    gaps = _gaps(rows)
    narrow_m, wide_m = _narrow_and_wide(gaps)
    can_walk = narrow_m >= _NARROWEST_AISLE_M
    if _are_paired(aisles, rows):
        widths = [max(_xs(aisle.bins)) - min(_xs(aisle.bins)) for aisle in aisles]
        return "listed" if median(widths) >= _NARROWEST_AISLE_M else "wide"
    if narrow_m >= _WIDEST_RACKS_M or (has_aisle_column and can_walk):
        return "listed"
    # A floor tends to begin with one rack and then an aisle.
    return "narrow" if can_walk and gaps[0] < (narrow_m + wide_m) / 2 and len(rows) % 2 == 0 else "wide"


def _between_rows(rows: Sequence[Aisle], *, in_wide: bool) -> list[Aisle]:
    """Pairs the rows across each gap of the chosen kind. An outer row with no partner faces an aisle outside."""
    gaps = _gaps(rows)
    narrow_m, wide_m = _narrow_and_wide(gaps)
    limit_m, widest_m = (narrow_m + wide_m) / 2, max(_WIDEST_AISLE_M, 1.5 * wide_m)
    are_even = wide_m < 1.05 * narrow_m  # Each gap is then as wide, and as narrow, as any.
    is_aisle = [(are_even or (gap > limit_m) == in_wide) and gap <= widest_m for gap in gaps]
    half_m = median([gap for gap, chosen in zip(gaps, is_aisle, strict=True) if chosen] or [2 * _REACH_M]) / 2
    aisles, at = [], 0
    while at < len(rows):
        if at < len(gaps) and is_aisle[at]:
            aisles.append(_joined(rows[at], rows[at + 1]))
            at += 2
            continue
        room_left, room_right = gaps[at - 1] if at else float("inf"), gaps[at] if at < len(gaps) else float("inf")
        shift_m = min(half_m, max(room_left, room_right) / 2)
        aisles.append(rows[at]._replace(x_m=rows[at].x_m + (shift_m if room_right > room_left else -shift_m)))
        at += 1
    return aisles


def _joined(left: Aisle, right: Aisle) -> Aisle:
    name = "+".join(dict.fromkeys(filter(None, (left.name, right.name))))
    return Aisle(name, (left.x_m + right.x_m) / 2, left.bins + right.bins)


def _merged(aisles: Sequence[Aisle]) -> list[Aisle]:
    """Joins the aisles that lie on one line, since an aisle may have a name for each block or side."""
    xs = [aisle.x_m for aisle in aisles]
    limit_m = _SAME_AISLE_M if xs[-1] - xs[0] < _SAME_AISLE_M else min(_SAME_AISLE_M, wide_step(xs) / 2)
    merged = list(aisles[:1])
    for aisle in aisles[1:]:
        if aisle.x_m - merged[-1].x_m < limit_m:
            merged[-1] = _joined(merged[-1], aisle)
        else:
            merged.append(aisle)
    return merged


def _with_nameless(nameless: Sequence[MasterBin], aisles: Sequence[Aisle]) -> list[Aisle]:
    """Gives a bin that names no aisle to the one that it lies in. A dock beyond the racks lies in none."""
    ys = [bin_.y_m for aisle in aisles for bin_ in aisle.bins if bin_.y_m is not None]
    front, back = min(ys, default=0), max(ys, default=0)
    borders = [(left.x_m + right.x_m) / 2 for left, right in pairwise(aisles)]
    filled = [aisle._replace(bins=list(aisle.bins)) for aisle in aisles]
    for bin_ in nameless:
        nearest = filled[bisect(borders, _x(bin_))]
        if abs(nearest.x_m - _x(bin_)) <= _WIDEST_AISLE_M / 3 and front <= (bin_.y_m or 0) <= back:
            nearest.bins.append(bin_)
    return filled
