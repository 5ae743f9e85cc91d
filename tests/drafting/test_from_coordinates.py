"""Masters with x and y."""

import random
from itertools import product

import pytest

from tests.drafting.masters import Drafted, bin_of

AISLE_XS = [10, 14.5, 19, 23.5, 28]
BAY_YS = [3, 4.5, 6, 7.5, 9, 13.5, 15, 16.5, 18]


def floor(code, offsets=(-1.7, 1.7), *, named=False, turned=False, jitter=0.0):
    """Five aisles with racks `offsets` from their middles. Gives the bins, and where the picker stands for each."""
    rng, bins, stands = random.Random(1), [], {}
    places = product(enumerate(AISLE_XS), enumerate(offsets), enumerate(BAY_YS, 1), (1, 2))
    for (aisle, x), (side, offset), (bay, y), level in places:
        parts = {"A": "EDCBA"[aisle], "row": 2 * aisle + side + 1, "s": "LR"[side], "b": bay, "v": level}
        name = code.format(id=rng.getrandbits(40), **parts)
        point = [x + offset + rng.uniform(-jitter, jitter), y + rng.uniform(-jitter, jitter)]
        x_m, y_m = point[::-1] if turned else point
        bins.append(bin_of(name, x_m=x_m, y_m=y_m, aisle=parts["A"] if named else None))
        stands[name] = x, y
    return bins, stands


@pytest.mark.parametrize("turned", [False, True])
@pytest.mark.parametrize(
    ("code", "fields"),
    [
        ("{id}", {"named": True}),
        ("{id}", {"named": True, "offsets": (-0.6, 0.6)}),
        ("{id}", {"named": True, "jitter": 0.04}),
        ("{A}-{b:02}-{v}-{s}", {}),
        ("{A}-{b:02}-{v}-{s}", {"offsets": (-0.7, 0.7)}),
        ("R{row:02}-{b:02}-{v}", {}),
        ("{id}", {}),
        ("{id}", {"offsets": (0,)}),
        ("{id}", {"jitter": 0.04}),
    ],
)
def test_aisles_and_cross_aisles_are_found(code, fields, turned):
    bins, stands = floor(code, turned=turned, **fields)
    drafted = Drafted(bins)
    assert drafted.layout.aisle_x_m == pytest.approx(AISLE_XS, abs=0.05)
    assert drafted.layout.cross_aisle_y_m == pytest.approx([0.75, 11.25, 20.25], abs=0.1)
    for name, stand in stands.items():
        assert drafted.at(name) == pytest.approx(stand, abs=0.1)


def test_names_follow_the_floor_and_not_the_alphabet():
    assert Drafted(floor("{A}-{b:02}-{v}-{s}")[0]).layout.aisle_names == list("EDCBA")
    assert Drafted(floor("R{row:02}-{b:02}-{v}")[0]).layout.aisle_names[:2] == ["R01+R02", "R03+R04"]


def test_an_outer_rack_faces_an_aisle_outside():
    bins, _ = floor("{id}")
    drafted = Drafted([own for own in bins if 9 < own.x_m < 29])
    assert drafted.layout.aisle_x_m == pytest.approx(AISLE_XS)


def test_strays_and_unmeasured_bins_are_named_and_move_nothing():
    bins, _ = floor("{id}", named=True)
    strays = [
        bin_of("dock", x_m=-5.0, y_m=-8.0),
        bin_of("typo", aisle="C", x_m=190.0, y_m=6.0),
        bin_of("new", aisle="C"),
        *(bin_of(f"zero {aisle}", aisle=aisle, x_m=0.0, y_m=0.0) for aisle in "AE"),
    ]
    drafted = Drafted([*strays, bin_of("floor spot", x_m=15.0, y_m=6.0), *bins])
    assert (drafted.layout.aisle_x_m, drafted.layout.cross_aisle_y_m) == (AISLE_XS, [0.75, 11.25, 20.25])
    assert list(drafted.unplaced) == [own.code for own in strays]
    assert drafted.at("floor spot") == (14.5, 6)


def test_a_depot_is_given_in_the_masters_own_axes():
    drafted = Drafted(floor("{id}", named=True, turned=True)[0], depot="0,40", cross_aisles="0,11,21", dead_ends=True)
    assert (drafted.layout.depot.x_m, drafted.layout.depot.y_m, drafted.layout.aisle_ends_y_m) == (40, 0, [0, 18.5])
    assert "its x is the master's y" in drafted.notes


def test_one_coordinate_is_the_depth_unless_bays_give_that():
    depths = [bin_of(f"{a}{y}", aisle=a, y_m=float(y)) for a in "AB" for y in (2, 4, 6, 10, 12, 14)]
    drafted = Drafted(depths, aisle_spacing="4")
    assert (drafted.at("B10"), drafted.layout.cross_aisle_y_m) == ((6, 10), [0, 8, 16])
    across = [bin_of(f"{a}{b}", aisle=a, bay=b, x_m=x + (-1) ** b) for a, x in (("A", 9), ("B", 5)) for b in (1, 2, 3)]
    assert Drafted(across, bay_width="2").at("A3") == (9, 6)


def test_an_unlikely_scale_and_an_idle_option_are_pointed_out():
    bins = [own._replace(x_m=own.x_m * 30, y_m=own.y_m * 30) for own in floor("{id}", (0,), named=True)[0]]
    notes = Drafted(bins, bay_width="2").notes
    assert "135 m apart. Check the unit" in notes
    assert "--bay-width was not used" in notes


def rows_at(xs):
    return [bin_of(f"bin{x}/{y}", x_m=x, y_m=y) for x in xs for y in (1.0, 2.0, 3.0)]


@pytest.mark.parametrize(
    ("xs", "choice", "aisle_xs"),
    [
        ([0, 4, 10, 14, 20, 24], "wide", [-3, 7, 17, 27]),
        ([0, 4, 10, 14, 20, 24], "narrow", [2, 12, 22]),
        ([0, 4, 10, 14, 20, 24], "listed", [0, 4, 10, 14, 20, 24]),
        ([0, 20, 60, 80], "wide", [-20, 40, 100]),
        ([0, 0.2, 0.7, 0.9], "wide", [-0.25, 0.45, 1.15]),
        ([0, 2, 4.4, 6.4], "wide", [-1.2, 3.2, 7.6]),
        ([0, 3, 6, 9], "narrow", [1.5, 7.5]),
    ],
)
def test_the_gaps_that_are_said_to_be_aisles_are_aisles_at_any_scale(xs, choice, aisle_xs):
    assert Drafted(rows_at(xs), along="y", aisles_in=choice).layout.aisle_x_m == pytest.approx(aisle_xs)


def test_a_floor_read_too_small_keeps_its_aisles_and_doubts_the_unit():
    bins = [own._replace(x_m=own.x_m / 10, y_m=own.y_m / 10) for own in floor("{id}", named=True)[0]]
    drafted = Drafted(bins)
    assert drafted.layout.aisle_names == list("EDCBA")
    assert "0.45 m apart. Check the unit" in drafted.notes


def test_options_overrule_the_coordinates():
    bins, _ = floor("{A}-{b:02}-{v}-{s}")
    assert Drafted(bins, aisle_spacing="3").layout.aisle_x_m == [10, 13, 16, 19, 22]
    assert Drafted(bins, aisles="A,B,C,D,E").at("A-01-1-L") == (10, 3)
    assert Drafted(bins, bay_width="4").at("E-02-1-L") == (10, 7)
    assert Drafted(bins, cross_aisles_after="2", cross_aisle_width="2.5").layout.cross_aisle_y_m == [1, 5.25, 20]
    assert Drafted(["A-1", "A-2", "B-1"], cross_aisles="0,9").layout.cross_aisle_y_m == [0, 9]
