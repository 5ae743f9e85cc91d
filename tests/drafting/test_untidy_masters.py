"""Whatever a master holds, each code is placed on the floor or named, or the draft says why there is none."""

import random

from pickplan.drafting.interview import DraftError
from tests.drafting.masters import Drafted, bin_of

FORMS = ["{A}-{b}", "{A}{b:02}", "{a:02}{b:02}{v}", "Z{v}/{a}/{b}", "{a}", "{A}", "{{{A}}} {b}²", "区{a}_{b}-L", "--"]


def untidy_master(rng):
    forms, bins = rng.sample(FORMS, 2), []
    filled = {field: rng.choice([0, 0, 0.4, 0.9, 1]) for field in ("zone", "aisle", "bay", "side", "x_m", "y_m")}
    for _ in range(rng.choice([1, 2, 3, 8, 60])):
        a, b, v = rng.randint(0, 4), rng.choice([0, 1, 2, 3, 5, 6, 9, 40]), rng.randint(1, 2)
        code = forms[rng.random() < 0.2].format(a=a, A="ABCDE"[a], b=b, v=v)
        x_m = 4.0 * a + rng.choice([0, 0, -1.5, 1.5, 90])
        cells = {"zone": f"Z{v}", "aisle": str(a), "bay": b, "side": "LR"[v - 1], "x_m": x_m, "y_m": 1.5 * b}
        bins.append(bin_of(code, **{field: cell for field, cell in cells.items() if rng.random() < filled[field]}))
    return bins


def test_no_code_is_lost():
    drafts = 0
    for seed in range(600):
        rng = random.Random(seed)
        master = untidy_master(rng)
        answers = {"bay_numbering": rng.choice(["same", "odd-even", "around", "snake"])}
        try:
            drafted = Drafted(master, dead_ends=rng.random() < 0.2, **answers)
        except DraftError:
            continue
        drafts += 1
        assert sorted([*drafted.layout.locations, *drafted.unplaced]) == sorted({own.code for own in master}), seed
        assert all(map(drafted.at, drafted.layout.locations)), seed
    assert drafts > 300
