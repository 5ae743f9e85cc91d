import json
import re
import shlex
from itertools import pairwise
from pathlib import Path

import pytest

from tests.cli.files import EXAMPLES, QUICK, saved
from tests.cli.test_terminal import running

BAYS = "Location,Aisle,Bay,Level\nA-01,A,1,1\nB-01,B,1,1\nDOCK,,,\n"
SIZES = ("--aisle-spacing", 4, "--bay-width", 2)


@pytest.mark.parametrize(
    ("master", "options"),
    [
        (BAYS, SIZES),
        ("Bin\nA-01\nA-02\nB-01\nB-02\n", SIZES),
        ("Bin;X (cm);Y (cm)\nA-01;200;200\nA-02;400;200\nB-01;200;600\nB-02;400;600\n", ()),
    ],
    ids=["bays", "codes", "turned"],
)
def test_a_draft_plans_as_it_stands(pickplan, master, options):
    drafted = pickplan("layout", saved("master.csv", master), "-o", "floor.json", *options)
    assert (drafted.exit_code, drafted.stdout, Path("floor.html").exists()) == (0, "", True)
    picks = saved("picks.csv", "Order,Location\n1,A-01\n2,B-01\n")
    plan = json.loads(pickplan("solve", picks, "--layout", "floor.json", "--cart", "orders=4", *QUICK).stdout)
    assert (plan["status"], plan["summary"]["distance_m"]) == ("planned", 20)


def test_the_example_master_gives_the_example_floor(pickplan):
    spacing = "4.2,4.2,4.2,4.8,4.8,4.8,4.8"
    layout = json.loads(pickplan("layout", EXAMPLES / "locations.csv", "--aisle-spacing", spacing).stdout)
    known = json.loads((EXAMPLES / "layout.json").read_text())
    assert layout["cross_aisle_y_m"] == known["cross_aisle_y_m"]
    assert [x + 0.9 for x in layout["aisle_x_m"]] == pytest.approx(known["aisle_x_m"])
    assert layout["locations"]["B07"] == {"aisle": 2, "y_m": 16}


def test_with_no_terminal_a_missing_measurement_is_named_and_nothing_is_written(pickplan):
    result = pickplan("layout", saved("master.csv", BAYS), "-o", "floor.json", "--aisle-spacing", 4)
    assert (result.exit_code, list(Path().glob("floor.*"))) == (2, [])
    assert ("--bay-width" in result.stderr, "--aisle-spacing" in result.stderr) == (True, False)
    guessed = pickplan("layout", "master.csv", "--yes")
    assert "Assumed: --bay-width 2" in guessed.stderr
    assert "Not placed: DOCK (row 4" in guessed.stderr


def test_no_output_overwrites_the_master_or_the_other(pickplan):
    master = saved("master.csv", BAYS)
    for outputs in (["-o", master], ["-o", "floor.html"], ["-o", "floor.json", "--map", master]):
        assert pickplan("layout", master, *SIZES, *outputs).exit_code == 2
    assert master.read_text() == BAYS


def test_a_terminal_is_asked_and_told_the_options_that_repeat_its_answers(pickplan):
    dialogue = [
        (r"left to right.*\[A,B\]: ", "B,A"),
        ("middle of the next.*: ", "wide"),
        (r"(?s)not a length.*middle of the next.*: ", "12ft"),
        ("bays numbered.*: ", ""),
        ("How wide is one bay.*: ", "2,7"),
        ("After which bays.*: ", ""),
        ("How wide is a cross-aisle.*: ", ""),
        ("tours start.*: ", "back right"),
    ]
    with running("layout", saved("master.csv", BAYS), "-o", "floor.json") as (process, read):
        for question, answer in dialogue:
            assert re.search(question, read(question, answer=f"{answer}\n".encode()))
        options = re.search("as options: (.*)", read())[1]
        assert process.wait() == 0
    layout = json.loads(Path("floor.json").read_text())
    assert (layout["aisle_names"], layout["aisle_x_m"], layout["bay_y_m"]) == (["B", "A"], [1.829, 5.486], [2.35])
    assert json.loads(pickplan("layout", "master.csv", *shlex.split(options)).stdout) == layout


def test_the_l_shaped_example_plans_every_order_and_no_walk_crosses_a_rack(pickplan):
    pickplan("layout", EXAMPLES / "l-shaped.csv", "--drawing", "--cell-size", "150cm", "-o", "hall.json")
    plan = json.loads(
        pickplan("solve", EXAMPLES / "picks.csv", "--layout", "hall.json", "--cart", "orders=6", *QUICK).stdout
    )
    assert plan["status"] == "planned"
    cells = [line.split(",") for line in (EXAMPLES / "l-shaped.csv").read_text().splitlines()]
    for batch in plan["batches"]:
        corners = [(int(len(cells) - y / 1.5), int(x / 1.5)) for x, y in batch["path"]]
        legs = [(sorted((a[0], b[0])), sorted((a[1], b[1]))) for a, b in pairwise(corners)]
        walked = [
            cell
            for (top, bottom), (left, right) in legs
            for row in cells[top : bottom + 1]
            for cell in row[left : right + 1]
        ]
        assert set(walked) <= {"", "<", ">", "START", "END"}
        assert 1.5 * (len(walked) - len(legs)) == batch["distance_m"]


def test_a_draft_is_drawn_and_read_back_by_the_command_that_it_names(pickplan):
    drawn = pickplan("layout", saved("master.csv", BAYS), *SIZES, "--to-drawing", "floor.xlsx")
    assert (drawn.exit_code, drawn.stdout) == (0, "")
    assert pickplan(*shlex.split(re.search("back with: pickplan (.*)", drawn.stderr)[1])).exit_code == 0
    picks = saved("picks.csv", "Order,Location\n1,A-01\n2,B-01\n")
    plan = json.loads(pickplan("solve", picks, "--layout", "floor.json", "--cart", "orders=4", *QUICK).stdout)
    assert plan["summary"]["distance_m"] == 20


def test_a_drawing_takes_its_levels_from_a_master_and_can_leave_out_a_title(pickplan):
    command = ["layout", saved("floor.csv", "Hall 1,#\n#,#\nA-01,START\n"), "--drawing", "--cell-size", 1]
    command += ["--locations", saved("master.csv", "Bin,Level\nA-01-A,1\nA-01-B,2\n")]
    refused = pickplan(*command)
    assert (refused.exit_code, "'Hall 1' in cell A1" in refused.stderr) == (2, True)
    assert json.loads(pickplan(*command, "--yes").stdout)["locations"]["A-01-B"] == {"node": "START", "level": "2"}


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ([], "add --drawing"),
        (["--drawing"], "Say it with --cell-size"),
        (["--drawing", "--cell-size", "150"], "add its unit"),
        (["--drawing", "--cell-size", "1", "--depot", "front-left"], "--depot is for a location master"),
        (["--to-drawing", "floor.csv"], "name it FILE.xlsx"),
    ],
)
def test_options_that_do_not_fit_a_drawing_are_named(pickplan, options, words):
    result = pickplan("layout", EXAMPLES / "l-shaped.csv", *options)
    assert (result.exit_code, words in result.stderr) == (2, True)


def test_each_scheme_of_codes_can_have_its_own_format(pickplan):
    formats = ["--code-format", "{aisle}-{bay}", "--code-format", "{bay}/{aisle}"]
    layout = json.loads(pickplan("layout", saved("master.csv", "Bin\nA-1\nA-2\n2/B\n"), *SIZES, *formats).stdout)
    assert layout["locations"]["2/B"] == {"aisle": "B", "y_m": 4}
