"""Which aisles a master has, and where they lie across the floor."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import accumulate, pairwise
from statistics import median
from typing import NamedTuple

from pickplan.contract.errors import quoted
from pickplan.drafting.interview import Interview, items, one_of, width
from pickplan.drafting.names import by_name, name_key
from pickplan.tables.readers.location_master import MasterBin


class Aisle(NamedTuple):
    """An aisle of the draft, with the x of its middle and the bins that are picked from it."""

    name: str
    x_m: float
    bins: list[MasterBin]


def with_zones_in_names(bins: Sequence[MasterBin], interview: Interview) -> list[MasterBin]:
    """Renames aisle 1 of zone DRY to DRY-1, if the zones have aisles of their own and are no classes of shelf."""
    shared = {name: group for name, group in by_name(bins).items() if len({b.zone for b in group if b.zone}) > 1}
    if not shared and "zones" not in interview.given:
        return list(bins)
    zones_at = defaultdict(set)
    for name, group in shared.items():
        for bin_ in group:
            zones_at[name, bin_.bay, bin_.side, bin_.level, bin_.y_m].add(bin_.zone)
    # One shelf cannot be in two zones, so places that are show separate aisles.
    default = "separate" if 4 * sum(len(zones) > 1 for zones in zones_at.values()) >= len(zones_at) else "shared"
    text = f"Aisle {quoted(next(iter(shared), ''))} is in several zones. Are those separate aisles, or is it shared?"
    if interview.ask("zones", text, one_of("separate", "shared"), default, guess=True) == "shared":
        return list(bins)
    return [b._replace(aisle=f"{b.zone}-{b.aisle}") if b.zone and b.aisle else b for b in bins]


def listed_aisles(answer: str) -> list[str]:
    """Every name in an answer to --aisles."""
    return [name for item in items(answer) for name in (item, *item.split("+"))]


def measured_aisles(found: dict[str, list[MasterBin]], interview: Interview, spacing: str | None = None) -> list[Aisle]:
    """Asks for the order and spacing of the aisles that were `found`. `spacing` is what coordinates show, if any."""
    groups = {name_key(name): bins for name, bins in found.items()}

    def read_names(answer: str) -> list[list[str]]:
        aisles = [[item] if name_key(item) in groups else item.split("+") for item in items(answer)]
        names = [name for of_aisle in aisles for name in of_aisle]
        counts = Counter(map(name_key, names))
        if twice := [name for name in names if counts[name_key(name)] > 1]:
            raise ValueError(f"names {quoted(twice[0])} twice")
        if not counts.keys() & groups.keys():
            raise ValueError(f"names none of the master's aisles, such as {quoted(next(iter(found)))}")
        return aisles

    default = ("; " if any("," in name for name in found) else ",").join(found)
    text = "Which are the aisles, from left to right? Write A+B for two racks that face one aisle."
    aisles = interview.ask("aisles", text, read_names, default)

    def read_spacing(answer: str) -> list[float]:
        steps = [width(item) for item in items(answer)]
        if len(steps) not in (1, max(1, len(aisles) - 1)):
            raise ValueError(f"give one distance, or all {len(aisles) - 1}, with a point for decimals")
        return steps * len(aisles) if len(steps) == 1 else steps

    text = "How far is it from the middle of one aisle to the middle of the next, in metres?"
    steps = interview.ask("aisle-spacing", text, read_spacing, spacing or "3", guess=len(aisles) > 1 and not spacing)
    return [
        Aisle("+".join(names), x_m, [bin_ for name in names for bin_ in groups.get(name_key(name), ())])
        for names, x_m in zip(aisles, accumulate(steps, initial=steps[0] / 2), strict=False)
    ]


def remeasured_aisles(located: Sequence[Aisle], interview: Interview) -> list[Aisle]:
    """Lets --aisles and --aisle-spacing overrule the order and the spacing that the coordinates gave."""
    steps = [right.x_m - left.x_m for left, right in pairwise(located)]
    found = {aisle.name: [bin_._replace(x_m=None) for bin_ in aisle.bins] for aisle in located}
    keeps_count = len(items(interview.given.get("aisles", ""))) == len(located)
    spacing = ",".join(f"{step:.3f}" for step in (steps if keeps_count else [median(steps or [3])]))
    aisles = measured_aisles(found, interview, spacing)
    return [aisle._replace(x_m=aisle.x_m - aisles[0].x_m + located[0].x_m) for aisle in aisles]
