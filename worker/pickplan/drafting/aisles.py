"""Which aisles a master has, and where they lie across the floor."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

from pickplan.contract.errors import quoted
from pickplan.contract.location import fold_name
from pickplan.drafting.interview import Interview, items, one_of, width
from pickplan.tables.readers.location_master import MasterBin
from pickplan.warehouse.locator import natural_rank


class Aisle(NamedTuple):
    """An aisle of the draft, with the x of its middle and the bins that are picked from it."""

    name: str
    x_m: float
    bins: list[MasterBin]


def by_name(bins: Sequence[MasterBin]) -> dict[str, list[MasterBin]]:
    """Groups the bins that name an aisle, under the first spelling of that name and in natural order."""
    spelling: dict[str, str] = {}
    groups = defaultdict(list)
    for bin_ in bins:
        if bin_.aisle:
            groups[spelling.setdefault(fold_name(bin_.aisle), bin_.aisle)].append(bin_)
    return {name: groups[name] for name in sorted(groups, key=lambda name: natural_rank(name.upper()))}


def with_zones_in_names(bins: Sequence[MasterBin], interview: Interview) -> list[MasterBin]:
    """Renames aisle 1 of zone DRY to DRY-1, if the zones have aisles of their own and are no classes of shelf."""
    shared = {name: group for name, group in by_name(bins).items() if len({b.zone for b in group if b.zone}) > 1}
    if not shared:
        return list(bins)
    zones_at = defaultdict(set)
    for name, group in shared.items():
        for bin_ in group:
            zones_at[name, bin_.bay, bin_.side, bin_.level, bin_.y_m].add(bin_.zone)
    # One shelf cannot be in two zones, so places that are show separate aisles.
    default = "separate" if 4 * sum(len(zones) > 1 for zones in zones_at.values()) >= len(zones_at) else "shared"
    text = f"Aisle {quoted(next(iter(shared)))} is in several zones. Are those separate aisles, or is it shared?"
    if interview.ask("zones", text, one_of("separate", "shared"), default, guess=True) == "shared":
        return list(bins)
    return [b._replace(aisle=f"{b.zone}-{b.aisle}") if b.zone and b.aisle else b for b in bins]


def measured_aisles(bins: Sequence[MasterBin], interview: Interview) -> list[Aisle]:
    """Asks for the order and spacing of the aisles, where the master only names them."""
    groups = {fold_name(name): group for name, group in by_name(bins).items()}

    def read_names(answer: str) -> list[list[str]]:
        aisles = [[item] if fold_name(item) in groups else item.split("+") for item in items(answer)]
        counts = Counter(fold_name(name) for names in aisles for name in names)
        if twice := [name for name, count in counts.items() if count > 1]:
            raise ValueError(f"names {quoted(twice[0])} twice")
        if not counts.keys() & groups.keys():
            raise ValueError(f"names none of the master's aisles, such as {quoted(next(iter(groups)))}")
        return aisles

    found = list(by_name(bins))
    default = ("; " if any("," in name for name in found) else ",").join(found)
    text = "Which are the aisles, from left to right? Write A+B for two racks that face one aisle."
    aisles = interview.ask("aisles", text, read_names, default)

    def read_spacing(answer: str) -> list[float]:
        steps = [width(item) for item in items(answer)]
        if len(steps) not in (1, max(1, len(aisles) - 1)):
            raise ValueError(f"give one distance, or all {len(aisles) - 1}, with a point for decimals")
        return steps * len(aisles) if len(steps) == 1 else steps

    text = "How far is it from the middle of one aisle to the middle of the next, in metres?"
    steps = interview.ask("aisle-spacing", text, read_spacing, "3", guess=len(aisles) > 1)
    return [
        Aisle("+".join(names), x_m, [bin_ for name in names for bin_ in groups.get(fold_name(name), ())])
        for names, x_m in zip(aisles, accumulate(steps, initial=steps[0] / 2), strict=False)
    ]
