"""Where bins and cross-aisles lie along the aisles: from the master's coordinates, or from its bay numbers."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Collection, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from pickplan.contract.errors import quoted
from pickplan.drafting.aisles import Aisle
from pickplan.drafting.interview import DraftError, Interview, items, metres, one_of, width
from pickplan.drafting.spacing import gaps_in, is_no_chance, lines_of, usual_positions
from pickplan.tables.readers.location_master import MasterBin

_SAME_BAY_M = 0.15
_NARROWEST_CROSS_AISLE_M = 1.0
_USUAL_CROSS_AISLE_M = 2.0
_LOW_BAY = 10  # A master whose first bay is no higher than this has lost the ones before it.
_NUMBERING = (
    "How are the bays numbered: the same on both sides (same), odd and even facing each other (odd-even), "
    "up one side and down the other (around), or from the back in every second aisle (snake)?"
)


class Depths(NamedTuple):
    """How far from the front the bins and the cross-aisles lie."""

    y_m: dict[str, float]  # by code
    cross_aisle_y_m: list[float]
    bay_y_m: list[float] | None = None
    is_from_bays: bool = False


def depths_from_coordinates(aisles: Sequence[Aisle], interview: Interview, *, dead_ends: bool) -> Depths:
    """Takes the bins' own y, and asks for the cross-aisles. The gaps between the bins suggest them."""
    bins = [bin_ for aisle in aisles for bin_ in aisle.bins]
    y_m = {bin_.code: bin_.y_m for bin_ in bins if bin_.y_m is not None}
    line_of = lines_of(y_m.values(), _SAME_BAY_M)
    of_aisles = [{line_of[y_m[b.code]] for b in aisle.bins if b.code in y_m} for aisle in aisles]
    pitch, gaps = gaps_in(usual_positions(of_aisles), _NARROWEST_CROSS_AISLE_M)
    if "cross-aisles-after" in interview.given and any(bin_.bay is not None for bin_ in bins):
        gaps = interview.if_given("cross-aisles-after", lambda answer: _gaps_after(answer, bins)) or []
    else:
        gaps = _telling(gaps, pitch, of_aisles, interview)
    front, back = min(y_m.values()), max(y_m.values())
    # The outer cross-aisles are taken to be as wide as those in between.
    clear_m = min((after - before for before, after in gaps), default=pitch + _USUAL_CROSS_AISLE_M) / 2
    if cross_m := interview.if_given("cross-aisle-width", width):
        clear_m = (pitch + cross_m) / 2
    found = [front - clear_m, *((before + after) / 2 for before, after in gaps)]
    if not dead_ends:
        found.append(back + clear_m)
    text = f"The bins lie from {front:g} to {back:g} m along the aisles. Where is the middle of each cross-aisle?"
    default = ",".join(f"{round(y, 2):.10g}" for y in found)
    return Depths(y_m, interview.ask("cross-aisles", text, _cross_aisle_reader(back, dead_ends), default))


def depths_from_bays(aisles: Sequence[Aisle], interview: Interview, *, dead_ends: bool) -> Depths:
    """Works out each bin's y from its bay. Bays are first turned into slots, which count from 0 at the front."""
    bays = _bays_by_code(aisles)
    if runs_on := _runs_on([of_aisle for of_aisle in bays if of_aisle]):
        interview.notes.append("The bay numbers run on from aisle to aisle, so each aisle's are counted from 1.")
        lows = [min(of_aisle.values(), default=0) for of_aisle in bays]
        bays = [
            {code: bay - low + 1 for code, bay in of_aisle.items()} for of_aisle, low in zip(bays, lows, strict=True)
        ]
    numbers = sorted({bay for of_aisle in bays for bay in of_aisle.values()})
    choices = one_of("same", "odd-even", "around", "snake")
    numbering = interview.ask("bay-numbering", _NUMBERING, choices, _likely_numbering(aisles))
    slot_of = _slot_function(numbers, numbering)
    last = max(map(slot_of, numbers))
    slots = [{code: slot_of(bay) for code, bay in of_aisle.items()} for of_aisle in bays]
    if numbering == "snake":
        slots[1::2] = [{code: last - slot for code, slot in of_aisle.items()} for of_aisle in slots[1::2]]
    bay_m = interview.ask("bay-width", "How wide is one bay, along the aisle, in metres?", width, "2", guess=True)
    gaps = _crossings([set(of_aisle.values()) for of_aisle in slots if of_aisle], numbers, slot_of, interview)
    cross_m = interview.ask("cross-aisle-width", "How wide is a cross-aisle?", width, f"{_USUAL_CROSS_AISLE_M:g}")
    y_of = _depth_function(gaps, bay_m, cross_m)
    crossings = [y_of(before) + (bay_m + cross_m) / 2 for before, _ in gaps]
    if not dead_ends:
        crossings.append(y_of(last) + (bay_m + cross_m) / 2)
    # One list can place the bays of all aisles only if they count alike, and from about 1.
    counts_alike = not runs_on and numbering != "snake"
    has_list = counts_alike and 1 <= numbers[0] <= _LOW_BAY and numbers[-1] <= _LOW_BAY * len(numbers)
    return Depths(
        {code: y_of(slot) for of_aisle in slots for code, slot in of_aisle.items()},
        interview.if_given("cross-aisles", _cross_aisle_reader(y_of(last), dead_ends)) or [0.0, *crossings],
        [y_of(max(0, slot_of(bay))) for bay in range(1, numbers[-1] + 1)] if has_list else None,
        is_from_bays=True,
    )


def _cross_aisle_reader(back_m: float, dead_ends: bool) -> Callable[[str], list[float]]:
    def read(answer: str) -> list[float]:
        ys = sorted(y for y in set(map(metres, items(answer))) if not dead_ends or y <= back_m)
        if not ys:
            raise ValueError("needs at least one")
        return ys

    return read


def _telling(
    gaps: list[tuple[float, float]], pitch: float, of_aisles: Sequence[Collection[float]], interview: Interview
) -> list[tuple[float, float]]:
    """The gaps that are evidence of a cross-aisle. It adds a note if the master is too sparse for some."""
    telling = [(before, after) for before, after in gaps if is_no_chance((after - before) / pitch - 1, of_aisles)]
    if len(telling) < len(gaps) and not interview.given.keys() & {"cross-aisles", "cross-aisles-after"}:
        interview.notes.append(
            "So few locations may miss a bay by chance, so not every gap is taken for a cross-aisle."
        )
    return telling


def _gaps_after(answer: str, bins: Sequence[MasterBin]) -> list[tuple[float, float]]:
    """From the y of each bay in the answer to that of the next bin."""
    gaps = []
    for item in items(answer):
        ys = [b.y_m for b in bins if b.y_m is not None and item.isdecimal() and b.bay == int(item)]
        beyond = [b.y_m for b in bins if ys and b.y_m is not None and b.y_m > max(ys) + _SAME_BAY_M]
        if not beyond:
            raise ValueError(f"{quoted(item)} is not the number of a bay that has another behind it")
        gaps.append((max(ys), min(beyond)))
    return sorted(set(gaps))


def _bays_by_code(aisles: Sequence[Aisle]) -> list[dict[str, int]]:
    """Each aisle's bays. A rare one such as 99 or 999 is left out: it names something else."""
    numbers = sorted(b.bay for aisle in aisles for b in aisle.bins if b.bay is not None)
    if not numbers:
        raise DraftError("has no location with both an aisle and a bay")
    highest = 2 * numbers[len(numbers) * 19 // 20] + _LOW_BAY
    return [{b.code: b.bay for b in aisle.bins if b.bay is not None and b.bay <= highest} for aisle in aisles]


def _depth_function(gaps: Sequence[tuple[int, int]], bay_m: float, cross_m: float) -> Callable[[int], float]:
    """From a slot to its centre's y. A cross-aisle takes the place of the slots that its gap leaves out."""
    shifts = list(accumulate((cross_m - (after - before - 1) * bay_m for before, after in gaps), initial=0.0))
    starts, ends = [before for before, _ in gaps], [after for _, after in gaps]

    def y_of(slot: int) -> float:
        passed = bisect_right(ends, slot)
        if bisect_left(starts, slot) > passed:  # A bin over a cross-aisle, or at its end.
            return y_of(starts[passed]) + (bay_m + cross_m) / 2
        return cross_m / 2 + (slot + 0.5) * bay_m + shifts[passed]

    return y_of


def _runs_on(bays: Sequence[dict[str, int]]) -> bool:
    """Whether each aisle has a range of numbers to itself, as with 101 to 120 and 201 to 220."""
    if len(bays) < 2 or any(len(set(of_aisle.values())) < 3 for of_aisle in bays):
        return False
    ranges = sorted((min(of_aisle.values()), max(of_aisle.values())) for of_aisle in bays)
    return all(high < low for (_, high), (low, _) in pairwise(ranges))


def _likely_numbering(aisles: Sequence[Aisle]) -> str:
    """Guesses how the bays are numbered, which only a master that gives sides can show."""
    pairs = {(a.name, b.bay, b.side) for a in aisles for b in a.bins if b.side and b.bay is not None}
    sides = {(name, side) for name, _, side in pairs}
    if len(sides) == len({name for name, _ in sides}) or len({pair[:2] for pair in pairs}) < len(pairs):
        return "same"
    return "odd-even" if len({(name, bay % 2, side) for name, bay, side in pairs}) == len(sides) else "around"


def _slot_function(numbers: Sequence[int], numbering: str) -> Callable[[int], int]:
    step = math.gcd(*(number - numbers[0] for number in numbers)) if len(numbers) > 2 else 1  # as in 10, 20, 30
    step = 1 if numbering == "odd-even" and step == 2 else step
    first = 1 if step == 1 and 1 <= numbers[0] <= _LOW_BAY else numbers[0]
    last = (numbers[-1] - first) // step

    def slot_of(bay: int) -> int:
        count = (bay - first) // step
        if numbering == "around":
            return min(count, last - count)
        return count // 2 if numbering == "odd-even" else count

    return slot_of


def _crossings(
    of_aisles: Sequence[set[int]], bays: Sequence[int], slot_of: Callable[[int], int], interview: Interview
) -> list[tuple[int, int]]:
    """The slots before and after each cross-aisle in between. Numbers that every aisle skips suggest one."""
    usual = [int(slot) for slot in usual_positions(of_aisles)]

    def read(answer: str) -> list[tuple[int, int]]:
        if not all(item.isdecimal() for item in items(answer)):
            raise ValueError("give the bays by their numbers, or none")
        slots = sorted({slot_of(int(item)) for item in items(answer)})
        if slots and not 0 <= slots[0] <= slots[-1] < usual[-1]:
            raise ValueError("needs bays before the last one: there is a cross-aisle at each end already")
        nexts = [min([usual[bisect_right(usual, slot)], *slots[at + 1 : at + 2]]) for at, slot in enumerate(slots)]
        return list(zip(slots, nexts, strict=True))

    bay_at = {slot_of(bay): str(bay) for bay in bays}
    gaps = _telling(gaps_in(usual, 1).between, 1, of_aisles, interview)
    skipped = [bay_at[int(before)] for before, _ in gaps if before in bay_at]
    text = "After which bays does a cross-aisle cut through the racks?"
    return interview.ask("cross-aisles-after", text, read, ",".join(skipped) or "none")
