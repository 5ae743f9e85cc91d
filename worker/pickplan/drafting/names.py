"""The names of aisles: which are the same, what order they go in, and which name no aisle at all."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from functools import lru_cache
from statistics import median_high

from pickplan.contract.location import fold_name, letters_as_number
from pickplan.tables.readers.location_master import MasterBin

_RUN = re.compile(r"[0-9]+|[^\W0-9_]+")
_COUNTING_LETTERS = 2  # Up to ZZ, letters count like a spreadsheet's columns. Longer runs are words.
_WORD_LETTERS = 4  # as in BULK, where an aisle has A or RB
_FEWEST_IN_AN_AREA = 6  # So many bins under names of one shape are a small area, and no strays.
_NO_PICK_AREA = re.compile(
    "DOCK|DOOR|GATE|RAMP|STAG|STG|REC[EV]|RCV|SHIP|PACK|RETURN|RMA|QUAR|DAMAG|SCRAP|INBOUND|OUTBOUND|YARD|CART|TOTE"
    "|Q[AC](?![A-Z])"
)


@lru_cache(maxsize=4096)
def name_key(name: str) -> tuple[str, ...]:
    """The form in which a draft compares names. P3, p03 and P-3 are one aisle."""
    folded = fold_name(unicodedata.normalize("NFKC", name))
    return tuple(run.lstrip("0") or "0" for run in _RUN.findall(folded)) or (folded,)


def floor_order(name: str) -> list[tuple[bool, int, str]]:
    """A key that sorts names as a site counts its aisles, with 2 before 10 and Z before AA."""
    return [
        (False, len(run), run) if run.isdigit() else (True, min(len(run), _COUNTING_LETTERS + 1), run)
        for run in name_key(name)
    ]


def by_name(bins: Sequence[MasterBin]) -> dict[str, list[MasterBin]]:
    """Groups the bins that name an aisle, under the commonest spelling of that name and in the order of the names."""
    groups = defaultdict(list)
    for bin_ in bins:
        if bin_.aisle:
            groups[name_key(bin_.aisle)].append(bin_)
    named = {Counter(str(bin_.aisle) for bin_ in group).most_common(1)[0][0]: group for group in groups.values()}
    return {name: named[name] for name in sorted(named, key=floor_order)}


def is_no_pick_area(name: str) -> bool:
    """Whether a name or a code starts with a word such as DOCK or STAGING."""
    return bool(_NO_PICK_AREA.match(fold_name(name)))


def without_odd_aisles(bins: Sequence[MasterBin], wanted: Collection[str] = ()) -> list[MasterBin]:
    """Takes the aisle from bins such as DOCK-1, whose name is unlike the others', unless it is `wanted`."""
    counts = Counter(name_key(bin_.aisle) for bin_ in bins if bin_.aisle)
    if not counts:
        return list(bins)
    shape_of = {name: tuple("9" if run.isdigit() else "A" * len(run) for run in name) for name in counts}
    of_shape = Counter(shape_of[name] for name in counts.elements())
    usual = of_shape.most_common(1)[0][0]
    typical = median_high(count for name, count in counts.items() if shape_of[name] == usual)
    numbers = {letters_as_number(name[0]) for name in counts if _is_counted(name)}

    def is_odd(name: tuple[str, ...]) -> bool:
        if shape_of[name] == usual:
            return False
        if _is_counted(name) and any(0 < abs(letters_as_number(name[0]) - other) <= 2 for other in numbers):
            return False  # AA follows Z, however few bins it has.
        if is_no_pick_area(name[0]):
            return True
        if len(name) == 1 and name[0].isalpha() and len(name[0]) >= _WORD_LETTERS > len(usual[0]):
            return counts[name] < typical / 2
        return counts[name] < typical / 4 and of_shape[shape_of[name]] < _FEWEST_IN_AN_AREA

    odd = set(filter(is_odd, counts)) - set(map(name_key, wanted))
    return [bin_._replace(aisle=None) if bin_.aisle and name_key(bin_.aisle) in odd else bin_ for bin_ in bins]


def _is_counted(name: tuple[str, ...]) -> bool:
    return len(name) == 1 and name[0].isalpha() and len(name[0]) <= _COUNTING_LETTERS
