"""Codes in the shapes that sites use, alone and mixed, and columns that repeat a part of them."""

import re
from itertools import product

import pytest

from tests.drafting.masters import Drafted, bin_of


def racks(form, aisles=range(1, 5), bays=range(1, 11), levels=range(1, 4), **columns):
    """Each bin with its bay. `columns` gives the form of each further column."""
    bins = {}
    for a, b, v in product(aisles, bays, levels):
        parts = {"a": a, "A": chr(64 + a), "b": b, "v": v, "V": chr(64 + v)}
        bins[bin_of(form.format(**parts), **{name: text.format(**parts) for name, text in columns.items()})] = b
    return bins


MAIN = racks("{A}-{b:02}-{v}")
TWO = (1, 2)


@pytest.mark.parametrize(
    ("master", "aisles"),
    [
        (MAIN | racks("S{a:02}{b:02}", TWO), "A,B,C,D,S01,S02"),
        (MAIN | racks("MEZ-{a:02}-{b:02}-{v}", TWO), "A,B,C,D,MEZ-01,MEZ-02"),
        (MAIN | racks("DRY-{a}-{b}", TWO) | racks("COLD-{a}-{b}", TWO), "A,B,C,D,COLD-1,COLD-2,DRY-1,DRY-2"),
        (MAIN | racks("{A}{b:02}{V}", (4, 5)) | racks("{A}.{b}", [3]), "A,B,C,D,E"),
        (MAIN | racks("{a:02}{b:02}{v:02}", TWO), "01,02,A,B,C,D"),
        (MAIN | racks("BULK-{b:02}-{v}", [1]), "A,B,C,D,BULK"),
        (racks("{a:02}-{b:02}-{v}") | racks("M-{a:02}-{b:02}", TWO), "01,02,03,04,M-01,M-02"),
        (racks("P{a}-{b:02}-{v}") | racks("P{a:02}-{b:02}", [3]), "P1,P2,P3,P4"),
        (racks("{A}-{b}", (1, 25, 26)) | racks("A{A}-{b}", TWO, [3]), "A,Y,Z,AA,AB"),
        (racks("P-1-A{a:03}{V}{b:03}", range(1, 7)), "A001,A002,A003,A004,A005,A006"),
        (racks("K{A}{b}{v}A", aisle="K{A}", level="{v}"), "KA,KB,KC,KD"),
        (racks("{A}-{v}-{b:02}", level="{v}"), "A,B,C,D"),
        (racks("{A}{v}{b:02}", level="{v}"), "A,B,C,D"),
        (racks("{A}{V}{b:02}", level="{V}"), "A,B,C,D"),
        (racks("{a:02}{b:03}{v}", aisle="{a}", level="{v}"), "1,2,3,4"),
        (racks("D{a}-{b}", TWO, zone="D", aisle="{a}") | racks("C{a}-{b}", [1], zone="C", aisle="{a}"), "C-1,D-1,D-2"),
    ],
)
def test_every_bin_gets_its_aisle_and_bay_and_the_answers_repeat_the_draft(master, aisles):
    drafted = Drafted(list(master))
    assert drafted.answers["aisles"] == aisles
    assert {bin_.code: drafted.at(bin_.code)[1] for bin_ in master} == {bin_.code: 2 * b for bin_, b in master.items()}
    assert "Warning" not in drafted.notes
    assert Drafted(list(master), **drafted.answers).layout == drafted.layout


def test_blank_levels_and_a_stray_code_do_not_hide_what_the_columns_say():
    master = racks("K{A}{b}{v}A", aisle="K{A}", level="{v}")
    bins = [bin_._replace(level=None) if bin_.level == "1" else bin_ for bin_ in master]
    drafted = Drafted([*bins, bin_of("OLD31A", aisle="KB")])
    assert (drafted.layout.aisle_count, drafted.at("KA101A"), drafted.at("OLD31A")) == (4, (1.5, 20), (4.5, 6))


def test_docks_and_staging_lanes_are_no_scheme():
    others = [bin_.code for bin_ in racks("DOCK-{b}", [1]) | racks("STAGE.{a}.{b}", TWO)]
    assert list(Drafted([*MAIN, *others]).unplaced) == others


@pytest.mark.parametrize(
    ("master", "template"),
    [
        (racks("K{A}{b}{v}A"), "{aisle:A}{bay}{level:1}"),
        (racks("{A}{b:02}{V}"), "{aisle:A}{bay}{level:1}"),
        (racks("{a}{b:02}{v}", range(8, 12)), "{aisle}{bay:2}{level:1}"),
        (racks("{A}-{b}-{v}", aisle="{v}"), "{aisle}-{bay}"),
        (racks("{b}/{A}", TWO) | racks("{A}_{v}_{b}", (3, 4)), "{bay}/{aisle} or {aisle}_{level}_{bay}"),
    ],
)
def test_a_given_format_is_obeyed_even_against_a_column(master, template):
    drafted = Drafted(list(master), code_format=template)
    assert drafted.layout.aisle_count == 4
    assert [drafted.at(bin_.code)[1] for bin_ in master] == [2 * bay for bay in master.values()]


def test_an_aisle_that_is_asked_for_is_placed_whatever_its_name():
    assert Drafted([*MAIN, "DOCK-01-1"], aisles="DOCK,A,B,C,D").at("DOCK-01-1") == (1.5, 2)


def test_gaps_in_a_short_list_are_no_cross_aisle_but_those_of_a_half_full_master_are():
    picks = ["A-01", "A-04", "B-02", "B-09", "C-03", "C-10", "D-05", "D-08", "E-11"]
    assert len(Drafted(picks).layout.cross_aisle_y_m) == 2
    half_full = [f"{a}-{b}" for n, a in enumerate("ABCDEFGHIJKL") for b in range(1, 14) if b != 7 and (n + b) % 2]
    assert len(Drafted(half_full).layout.cross_aisle_y_m) == 3


@pytest.mark.parametrize(
    ("master", "words"),
    [
        (racks("K{A}{b}{v}A", bays=range(1, 21), levels=range(1, 7)), "21 cross-aisles.*may hold the level"),
        (racks("K{A}{b}{v}A"), "most of their bays are empty.*may hold the level"),
        (racks("{A}-{b}-{v}", bays=range(1, 30), aisle="A"), "in one aisle.*wrong column"),
        (MAIN | racks("DOCK {a} {b}"), "not placed.*another scheme"),
    ],
)
def test_an_absurd_draft_says_so_and_names_the_likely_cause(master, words):
    assert re.search(f"Warning: .*{words}", Drafted(list(master)).notes)
