"""What a person at a terminal sees, through a real pseudo-terminal."""

import os
import re
import select
import subprocess
import sys
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

from tests.cli.files import FLOOR, QUICK, saved, wave

pty = pytest.importorskip("pty")
pytestmark = pytest.mark.usefixtures("warm_kernels")
PICKPLAN = Path(sys.executable).with_name("pickplan")
ENDLESS = ("--algorithm", "paper-ga", "--iterations", str(10**9), "--time-limit", "120")


@contextmanager
def running(*arguments, on_terminal=True, **environment):
    """Yields the process, and a function that reads its output up to a pattern, or else to its end."""
    ours, theirs = pty.openpty() if on_terminal else os.pipe()
    streams = {"stdin": theirs if on_terminal else subprocess.DEVNULL, "stdout": theirs, "stderr": theirs}
    process = subprocess.Popen(
        [PICKPLAN, *arguments], env=os.environ | {"TERM": "xterm", "COLUMNS": "120"} | environment, **streams
    )
    os.close(theirs)

    def read(until="(?!)", answer=b""):
        shown = b""
        with suppress(OSError):  # How Linux reports the end of a terminal.
            while select.select([ours], [], [], 120)[0] and (more := os.read(ours, 4096)):
                shown += more
                if re.search(until, shown.decode(errors="replace")):
                    os.write(ours, answer)
                    break
        return shown.decode(errors="replace")

    try:
        yield process, read
    finally:
        process.kill()
        process.wait()
        os.close(ours)


def test_a_terminal_gets_a_summary_in_which_ids_steer_nothing():
    request = wave(("\x1b[2Jwipe", "A5"), ("two\nlines\u202e", "\x1b]0;title\x07"), request_id="\x1b[5mblink")
    with running("solve", saved("w.json", request), *QUICK) as (process, read):
        shown = read()
        assert process.wait() == 0
    assert re.search(r"Distance +10\.0 m", shown)
    assert '"batches"' not in shown
    for escaped, raw in [(r"\x1b[2Jwipe", "\x1b[2J"), (r"\x1b[5mblink", "\x1b[5m"), (r"two\nlines\u202e", "\u202e")]:
        assert escaped in shown
        assert raw not in shown
    assert "\x07" not in shown


def test_an_ambiguous_header_is_asked_about():
    picks = saved("p.csv", "Order,Bin,Location\n1,A5,A9\n")
    with running("solve", picks, "--layout", saved("f.json", FLOOR), "--cart", "orders=2", *QUICK) as (_, read):
        assert "which column is location? 1 = 'Bin', 2 = 'Location'" in read("0 = none", answer=b"2\n")
        assert re.search(r"Distance +18\.0 m", read())


@pytest.mark.parametrize("on_terminal", [True, False])
def test_a_long_search_shows_its_best_distance(on_terminal):
    request = saved("w.json", wave(("1", "A5"), ("2", "A9"), ("3", "A7")))
    progress = r"Searching: iteration [0-9,]+, best 28\.0 m"
    with running("solve", request, *ENDLESS, on_terminal=on_terminal) as (_, read):
        assert re.search(progress, read(progress))


def test_the_first_compile_says_what_it_is(tmp_path):
    with running("solve", saved("w.json", wave(("1", "A5"))), PICKPLAN_CACHE_DIR=str(tmp_path / "empty")) as (_, read):
        assert "the first run compiles it" in read("compiles it")


def test_answers_are_saved_in_the_site_file_on_request():
    saved("f.json", FLOOR)
    site = saved("site.toml", 'layout = "f.json"\ncart = "orders=2"\n')
    with running("solve", saved("p.csv", "Order,Bin,Qty,Picked\n1,A5,3,2\n"), "--site", site, *QUICK) as (_, read):
        read("0 = none", answer=b"1\n")
        assert "Save --column quantity=Qty in site.toml?" in read(r"\[Y/n\]", answer=b"y\n")
        assert re.search(r"Distance +10\.0 m", read())
    assert 'quantity = "Qty"' in site.read_text()
