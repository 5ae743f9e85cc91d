"""Site files, and the uploads that are read with them."""

import json
import pickle
import subprocess
import sys
from pathlib import Path

import pytest

from pickplan.cli.commands.solve import solve
from pickplan.intake.site_file import OPTIONS, key_for, read_site, save_site
from pickplan.intake.upload import read_upload
from pickplan.tables.dialogue import InputError
from tests.cli.files import EXAMPLES, FLOOR, QUICK, saved

SITE = '# Hall 2\nlayout = "floor"\npickers = 2\n\n[cart]\norders = 2 # totes\n\n[column]\norder = "Job" # ours\n'


@pytest.fixture
def site_file():
    Path("hall").mkdir()
    saved("hall/floor.json", FLOOR)
    return saved("hall/site.toml", SITE)


def test_the_example_site_plans_the_example_list(pickplan):
    plan = json.loads(pickplan("solve", EXAMPLES / "picks.csv", "--site", EXAMPLES / "site.toml", *QUICK).stdout)
    assert (plan["status"], {batch["picker"] for batch in plan["batches"]}) == ("planned", {1, 2})


def test_the_command_line_outranks_the_site_limit_by_limit(pickplan, site_file):
    picks = saved("p.csv", "Job,Bin,Qty\n1,A5,2\n2,A6,2\n")
    plan = json.loads(pickplan("solve", picks, "--site", site_file, "--cart", "units=3", *QUICK).stdout)
    assert [batch["load"] for batch in plan["batches"]] == [{"units": 2, "orders": 1}] * 2


@pytest.mark.parametrize(
    "text",
    [
        'cart = ["name=small,orders=2", "name=big", "totes=4", "tote_volume_m3=0.04"]\ncolumn = ["locations.code=L"]',
        'column.locations.code = "L"\n[[carts]]\nname = "small"\norders = 2\n'
        '[[carts]]\nname = "big"\ntotes = {count = 4, volume_m3 = 0.04}',
    ],
)
def test_options_as_on_the_command_line_or_as_tables(text):
    kinds = [{"name": "small", "orders": 2}, {"name": "big", "totes": {"count": 4, "volume_m3": 0.04}}]
    options = read_site(saved("site.toml", text))
    assert options == {"cart": kinds, "column": {"locations.code": "L"}}
    save_site(Path("copy.toml"), options)
    assert read_site(Path("copy.toml")) == options


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("pikers = 2", "pikers: is not an option; did you mean 'pickers'?"),
        ('pickers = "two"', "must be a whole number"),
        ('decimal = "dot"', "must be point or comma"),
        ("[cart]\nlitres = 2", "'litres' is not a limit"),
        ("layout = floor", "is not TOML"),
    ],
)
def test_a_bad_site_file_is_refused_with_its_cause(text, words):
    with pytest.raises(InputError) as caught:
        read_site(saved("site.toml", text))
    assert words in caught.value.message


def test_saved_answers_leave_the_comments(site_file):
    before = read_site(site_file)
    answers = {
        "column": {"quantity": "Many", "stock.quantity": ""},
        "decimal": "comma",
        "where": {"Work type": ["Pick"]},
    }
    save_site(site_file, answers)
    assert read_site(site_file) == before | answers | {"column": {"order": "Job"} | answers["column"]}
    assert all(comment in site_file.read_text() for comment in ("# Hall 2", "# totes", "# ours"))


def test_a_run_can_save_its_options(pickplan, site_file):
    picks = saved("p.csv", "Job,Bin\n1,A5\n")
    options = "--layout", "hall/floor.json", "--cart", "orders=2", "--column", "order=Job", *QUICK
    first = pickplan("solve", picks, *options, "--save-site", "hall/new.toml")
    again = pickplan("solve", picks, "--site", "hall/new.toml")
    assert json.loads(first.stdout)["request_id"] == json.loads(again.stdout)["request_id"]


def test_an_upload_asks_and_takes_answers(site_file):
    data = b"Job;Bin;Required;Picked\n1;A5;1.500;2\n"
    answers = {}
    for key, value in [("column.quantity", "Required"), ("decimal", "comma")]:
        [question] = pickle.loads(pickle.dumps(read_upload(data, "p.csv", site_file, answers))).questions
        assert (question.key, value in dict(question.choices)) == (key, True)
        answers[key] = value
    reading = read_upload(data, "C:\\exports\\p.csv", site_file, answers)
    request = json.loads(reading.body)
    assert (request["layout"], request["orders"][0]["lines"]) == (FLOOR, [{"location": "A5", "quantity": 1500}])
    assert "p.csv: not used: 'Picked'" in reading.notes


@pytest.mark.parametrize("answers", [{"layout": "other.json"}, {"items": "x"}, {"decimal": "dot"}, {"column": "x"}])
def test_an_answer_can_only_answer(site_file, answers):
    assert "answer no question" in read_upload(b"Job,Bin\n1,A5\n", "p.csv", site_file, answers).errors[0]


def test_an_uploads_hints_are_spelt_for_the_site_file(site_file):
    [error] = read_upload(b"Job,Bin,Due\n1,A5,09:00\n", None, site_file).errors
    assert 'add pickers = N start = "TIME", or leave them out with column.due = "" (in the site file)' in error


def test_the_readers_need_neither_the_command_line_nor_numba():
    code = "import sys, pickplan.intake.upload, pickplan.tables.files.workbooks; print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not [name for name in modules if name.startswith(("pickplan.cli", "numba"))]


def test_a_site_file_takes_every_option_of_a_wave():
    of_one_run = {"file", "site", "save_site", "request_id", "output", "map_path", "deferred", "layouts_dir"}
    flags = {option.name: option.opts[0] for option in solve.params if option.name not in of_one_run}
    assert flags == {option: f"--{key_for(option)}" for option in OPTIONS if option != "odoo"}
