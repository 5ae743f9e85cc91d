"""Masters without coordinates: codes alone, or columns of aisle and bay."""

from itertools import product

import pytest

from pickplan.drafting.draft import draft_layout
from pickplan.drafting.interview import DraftError, Interview
from tests.drafting.masters import Drafted, bin_of

SIZES = {"aisle_spacing": "4", "bay_width": "2"}


def codes(form, aisles=range(1, 7), bays=range(1, 13), levels=range(1, 4)):
    return [form.format(a=a, A=chr(64 + a), b=b, B=chr(64 + b % 26), v=v) for a, b, v in product(aisles, bays, levels)]


@pytest.mark.parametrize(
    ("form", "name"),
    [
        ("{A}-{b:02}-{v}", "C"),
        ("{A}{b:02}", "C"),
        ("WH/Stock/{A}-{b}", "C"),
        ("A{a:02}{b:02}{v}01", "A03"),
        ("{a:02}{b:02}{v:02}", "03"),
        ("R{A}.{b:03}.{v}", "RC"),
        ("A{a:02}-B{b:02}-L{v}", "A03"),
        ("1{a} {b} {v}", "13"),
        ("{a}{B}{v}", "3"),
        ("DC1-{a:02}-{b:02}-{v}-L", "03"),
    ],
)
def test_codes_alone_give_aisle_and_bay(form, name):
    drafted = Drafted(codes(form), **SIZES)
    assert (drafted.layout.aisle_x_m, drafted.layout.cross_aisle_y_m) == ([2, 6, 10, 14, 18, 22], [0, 26])
    assert drafted.at(form.format(a=3, A="C", b=11, B="K", v=2)) == (10, 22)
    assert (drafted.layout.aisle_name(3), drafted.unplaced) == (name, {})


def test_docks_and_other_strays_make_no_aisle():
    strays = ["DOCK-01", "DOCK-02", "RETURNS", "QC-1", "STAGE 4", "B-99-1"]
    drafted = Drafted([*strays, *codes("{A}-{b:02}-{v}"), "a-03"], **SIZES)
    assert (drafted.layout.aisle_names, list(drafted.unplaced)) == (list("ABCDEF"), strays)
    assert (drafted.at("A-03"), drafted.layout.cross_aisle_y_m) == ((2, 6), [0, 26])


def test_zones_that_repeat_aisle_numbers_are_separate_but_classes_of_shelf_are_not():
    zoned = Drafted([f"{zone}-{code}" for zone in ("DRY", "COLD") for code in codes("{a:02}-{b:02}-{v}", (1, 2))])
    assert zoned.layout.aisle_names == ["COLD-01", "COLD-02", "DRY-01", "DRY-02"]
    assert Drafted(codes("{A}{v}-{b:02}")).layout.aisle_names[:4] == ["A-1", "A-2", "A-3", "B-1"]
    classes = [bin_of(f"{a}.{b}", aisle=a, bay=b, zone="fast" if b < 4 else "slow") for a in "12" for b in range(1, 7)]
    assert Drafted(classes).layout.aisle_count == 2


def test_bays_that_every_aisle_skips_are_a_cross_aisle_though_a_wall_rack_runs_on():
    master = codes("{A}-{b}", bays=[1, 2, 3, 4, 21, 22, 23, 24]) + codes("{A}-{b}", [1], [10])
    drafted = Drafted(master, cross_aisle_width="3", **SIZES)
    assert drafted.layout.cross_aisle_y_m == [0, 11, 22]
    assert [drafted.at(code)[1] for code in ("B-4", "A-10", "B-21")] == [8.5, 11, 13.5]
    assert drafted.at({"aisle": "B", "bay": 22}) == drafted.at("B-22")
    assert Drafted(master, cross_aisles_after="none", **SIZES).at("B-21") == (6, 42)


def test_a_cross_aisle_that_the_numbers_do_not_show_can_be_given():
    drafted = Drafted(codes("{A}{b:02}"), cross_aisles_after="6", **SIZES)
    assert (drafted.layout.cross_aisle_y_m, drafted.at("A06"), drafted.at("A07")) == ([0, 14, 28], (2, 12), (2, 16))


@pytest.mark.parametrize(
    ("numbering", "bays", "in_a", "in_b"),
    [
        ("same", [10, 20, 30, 40], [2, 4, 6, 8], [2, 4, 6, 8]),
        ("same", [101, 102, 103, 104], [2, 4, 6, 8], [2, 4, 6, 8]),
        ("odd-even", [1, 2, 3, 4], [2, 2, 4, 4], [2, 2, 4, 4]),
        ("around", [1, 2, 3, 4], [2, 4, 4, 2], [2, 4, 4, 2]),
        ("snake", [1, 2, 3, 4], [2, 4, 6, 8], [8, 6, 4, 2]),
    ],
)
def test_ways_to_number_bays(numbering, bays, in_a, in_b):
    drafted = Drafted(codes("{A}-{b}", (1, 2), bays), bay_numbering=numbering, **SIZES)
    assert [[drafted.at(f"{aisle}-{bay}")[1] for bay in bays] for aisle in "AB"] == [in_a, in_b]


def test_sides_show_odd_and_even_bays_and_ranges_show_numbers_that_run_on():
    sided = [bin_of(f"{a}{b}", aisle=a, bay=b, side="RL"[b % 2]) for a in "AB" for b in range(1, 7)]
    assert Drafted(sided, **SIZES).at("B6") == (6, 6)
    running = [bin_of(f"{a}{b}", aisle=str(a), bay=100 * a + b) for a in (1, 2, 3) for b in range(1, 5)]
    assert Drafted(running, **SIZES).at("32") == (10, 4)


def test_the_answers_order_pair_and_space_the_aisles():
    answers = {"aisles": "f, EMPTY, d+e, C", "aisle_spacing": "3, 10ft, 400cm", "one_way": "c=down"}
    drafted = Drafted(codes("{A}-{b}"), dead_ends=True, depot="front-right", drop_off="-3,1", **answers)
    layout = drafted.layout
    assert (layout.aisle_x_m, drafted.at("D-1"), drafted.at("E-1")) == ([1.5, 4.5, 7.548, 11.548], *[(7.548, 2)] * 2)
    assert (layout.cross_aisle_y_m, layout.aisle_ends_y_m) == ([0], [0, 24.5])
    assert (layout.depot.x_m, layout.drop_off.x_m, layout.drop_off.y_m) == (13.048, -3, 0)
    assert [layout.aisle_number(rule.aisle) for rule in layout.one_way_aisles] == [4]
    assert {code[0] for code in drafted.unplaced} == {"A", "B"}
    assert "drop-off was moved 1.0 m" in drafted.notes


def test_a_code_with_two_places_gets_neither():
    master = [bin_of(code, aisle=code[0], bay=int(code[1])) for code in ("A1", "A2", "B1", "A1")]
    drafted = Drafted([*master, bin_of("b1", aisle="A", bay=1, row_number=9)])
    assert list(drafted.layout.locations) == ["A1", "A2"]
    assert drafted.unplaced == {"B1": "rows 2 and 9 give it different places"}


def test_with_nobody_to_ask_one_refusal_names_every_guess():
    with pytest.raises(DraftError) as caught:
        draft_layout(list(map(bin_of, codes("{a:02}{b:02}{v}"))), Interview({}))
    for option in ("--code-format '{aisle:2}{bay:2}'", "--aisle-spacing", "--bay-width", "--yes"):
        assert option in "".join(caught.value.args)


@pytest.mark.parametrize(
    ("answers", "words"),
    [
        ({"bay_width": "270"}, "--bay-width: 270 m is not between"),
        ({"bay_width": "2 cubits"}, "not a length"),
        ({"aisle_spacing": "3,5"}, "one distance, or all 5"),
        ({"aisles": "A,B,a"}, "'A' twice"),
        ({"cross_aisles_after": "12"}, "before the last one"),
        ({"code_format": "{aisle}"}, "needs the part {bay}"),
        ({"code_format": "{aisle}/{bay}"}, "reads none of the codes"),
        ({"depot": "by the door"}, "neither X,Y nor"),
        ({"one_way": "Z=up"}, "AISLE=up"),
    ],
)
def test_a_bad_answer_is_named(answers, words):
    with pytest.raises(DraftError, match=words):
        Drafted(codes("{A}-{b}"), **answers)


def test_codes_that_show_no_place_are_asked_about():
    with pytest.raises(DraftError, match="--code-format"):
        Drafted(["North", "South", "Loft"])
