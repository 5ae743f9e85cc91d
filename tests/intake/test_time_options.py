"""The options for the crew's times and the order of stops, from flags, site files and a location master."""

import json

import pytest

from tests.cli.files import FLOOR, QUICK, saved

PICKS = "Order,Bin\n1,A5\n1,B5\n1,C5\n"


def solve(pickplan, *options, floor=FLOOR):
    layout, picks = saved("floor.json", floor), saved("p.csv", PICKS)
    return pickplan("solve", picks, "--layout", layout, "--cart", "orders=2", *QUICK, *options)


def test_the_times_that_a_site_file_saved_give_the_same_labour(pickplan):
    master = saved("bins.csv", "Bin,Aisle,Y,Level\nA5,1,5,1\nB5,1,5,5\nC5,1,5,5\n")
    times = "--pickers 1 --seconds-per-stop 8 --seconds-per-order 4 --seconds-per-unit 1 --seconds-by-level 1=2,5=9.5"
    options = *times.split(), "--objective", "time", "--stop-order", "code", "--locations", master
    for result in (solve(pickplan, *options, "--save-site", "site.toml"), solve(pickplan, "--site", "site.toml")):
        summary = json.loads(result.stdout)["summary"]
        assert summary["labour_s"] == 10 + 60 + 4 + 3 * (8 + 10 + 1) + 2 + 2 * 9.5
        assert (summary["lower_bound_m"], summary["serpentine_distance_m"]) == (None, None)


def test_seconds_of_a_level_must_be_a_number(pickplan):
    assert "level '5' needs a number" in solve(pickplan, "--pickers", 1, "--seconds-by-level", "5=high").stderr


@pytest.mark.parametrize(
    ("master", "options"),
    [
        ("Bin,Pick Seq\na5,20\nB5,100\nC5,9\nA7,\nA8,n/a\n", ()),
        ("Bin,Aisle,Y,Sequence\nA5,1,5,20\nB5,2,5,100\nC5,3,5,9\nD5,3,9,\n", ()),
        ("Bin;Walk\nA5;1,5\nB5;1,75\nC5;1,25\n", ("--column", "locations.sequence=Walk")),
    ],
)
def test_a_master_gives_each_code_its_sequence(pickplan, master, options):
    result = solve(pickplan, "--stop-order", "sequence", "--locations", saved("bins.csv", master), *options)
    assert [stop["location"] for stop in json.loads(result.stdout)["batches"][0]["stops"]] == ["C5", "A5", "B5"]


def test_a_code_with_two_sequences_is_refused(pickplan):
    master = saved("bins.csv", "Bin,Seq\nA5,1\nB5,2\nC5,3\nA5,4\n")
    assert "row 5 gives" in solve(pickplan, "--stop-order", "sequence", "--locations", master).stderr
