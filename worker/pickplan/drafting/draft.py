"""From a master's bins to a layout of the kind `aisles`, with every code that could be placed."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from pydantic import ValidationError

from pickplan.contract.errors import explain, quoted
from pickplan.contract.layout import AislesLayout
from pickplan.contract.layout_checks import layout_errors
from pickplan.contract.location import fold_code
from pickplan.drafting.aisles import Aisle, listed_aisles, measured_aisles, remeasured_aisles, with_zones_in_names
from pickplan.drafting.bays import Depths, depths_from_bays, depths_from_coordinates
from pickplan.drafting.code_format import CodeFormat
from pickplan.drafting.codes import filled_from_codes, guess_format
from pickplan.drafting.coordinates import CLEAR_FIT, fit_across, located_aisles, names_lie_in_rows, runs_along_x, turned
from pickplan.drafting.doubts import doubts
from pickplan.drafting.interview import DraftError, Interview, one_of
from pickplan.drafting.names import by_name, without_odd_aisles
from pickplan.drafting.traffic import traffic_fields
from pickplan.tables.readers.location_master import MasterBin

_BAY_OPTIONS = {"bay-width", "bay-numbering"}
_DECIMALS = 3


class Draft(NamedTuple):
    """A drafted layout, and what the page that checks it shows besides."""

    layout: AislesLayout
    bins: list[MasterBin]  # those that are placed, on the layout's axes and with the parts that their codes gave
    unplaced: dict[str, str]  # the reason, by code


def draft_layout(master: Sequence[MasterBin], interview: Interview, *, dead_ends: bool = False) -> Draft:
    """Drafts a master's floor, or raises DraftError. It adds what it assumes to the interview's notes."""
    bins, unplaced = _one_per_code(master)
    if not bins:
        raise DraftError("has no locations", *(f"{quoted(code)}: {reason}" for code, reason in unplaced.items()))
    has_aisle_column = _has(bins, "aisle")
    bins, is_turned = _oriented(_with_parts_from_codes(bins, interview), interview)
    if _has(bins, "x_m"):
        aisles = located_aisles(bins, interview, has_aisle_column=has_aisle_column)
        if interview.given.keys() & {"aisles", "aisle-spacing"}:
            aisles = remeasured_aisles(aisles, interview)
    else:
        aisles = measured_aisles(by_name(bins), interview)
    in_aisles = [bin_ for aisle in aisles for bin_ in aisle.bins]
    wants_bays = bool(interview.given.keys() & _BAY_OPTIONS) and _has(in_aisles, "bay")
    depths_from = depths_from_coordinates if _has(in_aisles, "y_m") and not wants_bays else depths_from_bays
    depths = depths_from(aisles, interview, dead_ends=dead_ends)
    traffic = traffic_fields(aisles, depths.cross_aisle_y_m, interview, is_turned=is_turned)
    fields = _floor_fields(aisles, depths, named_elsewhere="one_way_aisles" in traffic) | traffic
    interview.close()
    if is_turned:
        interview.notes.append("A layout's aisles run along y, so its x is the master's y, and its y the master's x.")
    codes_in_aisles = {bin_.code for bin_ in in_aisles}
    for bin_ in bins:
        if bin_.code not in depths.y_m:
            unplaced[bin_.code] = f"row {bin_.row_number}: {_why_unplaced(bin_, bin_.code in codes_in_aisles)}"
    warnings = list(doubts(aisles, depths, len(unplaced), has_x=_has(in_aisles, "x_m")))
    interview.notes += warnings
    layout = _checked(fields | {"locations": _places(aisles, depths, "aisle_names" in fields)}, warnings)
    return Draft(layout, [bin_ for bin_ in in_aisles if bin_.code in depths.y_m], unplaced)


def _has(bins: Sequence[MasterBin], field: str) -> bool:
    """Whether the master gives this field. A column that few rows fill is as good as absent."""
    return 3 * sum(getattr(bin_, field) is not None for bin_ in bins) > len(bins)


def _one_per_code(master: Sequence[MasterBin]) -> tuple[list[MasterBin], dict[str, str]]:
    """Keeps one bin for each code, and names the codes whose rows disagree about its place."""
    first: dict[str, MasterBin] = {}
    unplaced: dict[str, str] = {}
    for bin_ in master:
        known = first.setdefault(fold_code(bin_.code), bin_)
        places = [(b.aisle and fold_code(b.aisle), b.bay, b.x_m, b.y_m) for b in (known, bin_)]
        if any(one != other and None not in (one, other) for one, other in zip(*places, strict=True)):
            unplaced.setdefault(known.code, f"rows {known.row_number} and {bin_.row_number} give it different places")
        elif places[1].count(None) < places[0].count(None):
            first[fold_code(bin_.code)] = bin_._replace(code=known.code)
    bins = [bin_ for bin_ in first.values() if bin_.code not in unplaced]
    # Many systems write 0 where nobody has filled a place in.
    at_origin = [bin_ for bin_ in bins if bin_.x_m == bin_.y_m == 0]
    if len(by_name(at_origin)) > 1 or len(at_origin) == len(bins) > 1:
        bins = [bin_._replace(x_m=None, y_m=None) if bin_.x_m == bin_.y_m == 0 else bin_ for bin_ in bins]
    absent: dict[str, Any] = dict.fromkeys(field for field in ("aisle", "bay", "x_m", "y_m") if not _has(bins, field))
    absent |= {field: None for field in ("aisle", "bay") if all(getattr(bin_, field) in (0, "0") for bin_ in bins)}
    return [bin_._replace(**absent) for bin_ in bins], unplaced


def _with_parts_from_codes(bins: list[MasterBin], interview: Interview) -> list[MasterBin]:
    has_x, has_y = _has(bins, "x_m"), _has(bins, "y_m")
    if has_x and has_y and not _has(bins, "aisle"):
        return _with_names_that_fit(bins, interview)
    needed = [] if _has(bins, "aisle") else ["aisle"]
    if not _has(bins, "bay") and (not (has_x or has_y) or _can_obey_bay_options(bins, interview)):
        needed.append("bay")
    if needed or "code-format" in interview.given:
        bins = filled_from_codes(bins, needed, interview)
    bins = without_odd_aisles(bins, listed_aisles(interview.given.get("aisles", "")))
    if not by_name(bins):
        raise DraftError("has no location with an aisle")
    return with_zones_in_names(bins, interview)


def _can_obey_bay_options(bins: list[MasterBin], interview: Interview) -> bool:
    """Whether an option speaks of bays, which a master with coordinates has only in its codes."""
    speaks_of_bays = bool(interview.given.keys() & {*_BAY_OPTIONS, "cross-aisles-after"})
    return speaks_of_bays and guess_format(bins, ["bay"]).is_sure


def _with_names_that_fit(bins: list[MasterBin], interview: Interview) -> list[MasterBin]:
    """Takes the aisles' names from the codes, if the coordinates bear them out."""
    if "code-format" in interview.given:
        return with_zones_in_names(filled_from_codes(bins, ["aisle"], interview), interview)
    template = guess_format(bins, ["aisle"]).template
    named = without_odd_aisles(CodeFormat(template, bins).fill(bins)) if template else []
    if "zones" in interview.given:
        named = with_zones_in_names(named, interview)
    elif template and "{zone" in template:
        named = [b._replace(aisle=f"{b.zone}-{b.aisle}") if b.zone and b.aisle else b for b in named]
    return named if named and (names_lie_in_rows(named) or names_lie_in_rows(turned(named))) else bins


def _oriented(bins: list[MasterBin], interview: Interview) -> tuple[list[MasterBin], bool]:
    """Turns the coordinates so that y runs along the aisles, and says whether the master has both and they turned."""
    if _has(bins, "x_m") and _has(bins, "y_m"):
        return (turned(bins), True) if runs_along_x(bins, interview) else (bins, False)
    # A lone coordinate is the depth, unless there are bays for that and it only tells the aisles apart.
    axis = "x" if _has(bins, "x_m") else "y"
    across = bins if axis == "x" else turned(bins)
    is_across = _has(bins, "bay") and fit_across(across) > CLEAR_FIT
    if _has(across, "x_m") and (along := interview.if_given("along", one_of("x", "y"))):
        is_across = along != axis
    return across if is_across else turned(across), False


def _floor_fields(aisles: Sequence[Aisle], depths: Depths, *, named_elsewhere: bool) -> dict[str, Any]:
    names, crossings = [aisle.name for aisle in aisles], _rounded(depths.cross_aisle_y_m)
    fields = {"kind": "aisles", "aisle_x_m": _rounded([aisle.x_m for aisle in aisles]), "cross_aisle_y_m": crossings}
    if names != [str(number) for number in range(1, len(names) + 1)] or named_elsewhere:
        fields["aisle_names"] = names
    front, back = min(depths.y_m.values()), max(depths.y_m.values())
    if front < crossings[0] or back > crossings[-1]:
        # Half a metre past the last bin, so that its rack is drawn around it.
        ends = [front - 0.5 if front < crossings[0] else crossings[0], max(back + 0.5, crossings[-1])]
        fields["aisle_ends_y_m"] = _rounded(ends)
    return fields | ({"bay_y_m": _rounded(depths.bay_y_m)} if depths.bay_y_m else {})


def _rounded(lengths_m: Sequence[float]) -> list[float]:
    return [round(length_m, _DECIMALS) for length_m in lengths_m]


def _places(aisles: Sequence[Aisle], depths: Depths, has_names: bool) -> dict[str, dict[str, Any]]:
    return {
        bin_.code: {"aisle": aisle.name if has_names else number, "y_m": round(depths.y_m[bin_.code], _DECIMALS)}
        | ({"level": bin_.level} if bin_.level else {})
        for number, aisle in enumerate(aisles, 1)
        for bin_ in aisle.bins
        if bin_.code in depths.y_m
    }


def _checked(fields: dict[str, Any], warnings: Sequence[str]) -> AislesLayout:
    try:
        layout = AislesLayout.model_validate(fields)
    except ValidationError as failure:
        errors = explain(failure, under=["layout"])
    else:
        errors = list(layout_errors(layout))
    if errors:
        raise DraftError(*(f"gives no valid layout: {error.path} {error.message}" for error in errors), *warnings)
    return layout


def _why_unplaced(bin_: MasterBin, is_in_aisle: bool) -> str:
    if is_in_aisle:
        return "its depth along the aisle is missing" if bin_.bay is None else f"bay {bin_.bay} is not on the floor"
    if bin_.x_m is not None:
        return "its coordinates lie in no aisle" if not bin_.aisle else f"it lies far from aisle {quoted(bin_.aisle)}"
    return f"it is not on the floor with aisle {quoted(bin_.aisle)}" if bin_.aisle else "it names no aisle of the floor"
