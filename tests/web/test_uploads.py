"""Pick lists, read with a site's file."""

import json
import os
import signal
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from openpyxl import Workbook

from pickplan.service.local import wait_for
from tests.service.site import quick_wave
from tests.web.calls import PICKS, UNCLEAR_PICKS, first_error, metric, send, upload, write_sites


def quantities(plan):
    picks = (pick for batch in plan["batches"] for stop in batch["stops"] for pick in stop["picks"])
    return {pick["sku"]: pick["quantity"] for pick in picks}


def test_a_pick_list_is_planned_once_however_often_it_is_sent(api, running):
    picks = PICKS.replace("LAMP", "RUG")
    plan = upload(api, picks, filename="08:00/picks.csv", wait=60).json()
    assert quantities(plan) == {"RUG": 2, "DESK": 1, "CHAIR": 4}
    assert any("Packer" in note for note in plan["notes"])
    time.sleep(1.1)  # The site's crew starts "now".
    again = upload(api, picks, filename="08:00/picks.csv")
    assert (again.status_code, again.json()["request_id"], again.json()["revision"]) == (202, plan["request_id"], 1)
    assert running.outcomes().count((plan["request_id"], "planned")) == 1
    assert upload(api, PICKS, filename="08:00/picks.csv").json()["request_id"] != plan["request_id"]


def test_a_pick_list_may_be_given_its_id(api):
    assert upload(api, PICKS, request_id="WH/OUT/7").headers["Location"] == "/v1/waves/WH%2FOUT%2F7"
    assert upload(api, PICKS.replace("LAMP", "SOFA"), request_id="WH/OUT/7").status_code == 409


def test_a_workbook_needs_no_file_name(api, tmp_path):
    book = Workbook()
    for line in PICKS.splitlines():
        book.active.append(line.split(","))
    book.save(tmp_path / "picks.xlsx")
    plan = upload(api, (tmp_path / "picks.xlsx").read_bytes(), wait=60).json()
    assert quantities(plan) == {"LAMP": 2, "DESK": 1, "CHAIR": 4}


def test_a_question_comes_back_and_its_answer_decides(api):
    asked = upload(api, UNCLEAR_PICKS)
    [question] = asked.json()["questions"]
    assert first_error(asked) == (422, question["text"])
    [value] = [choice["value"] for choice in question["choices"] if "Zork" in choice["label"]]
    plan = upload(api, UNCLEAR_PICKS, answers=json.dumps({question["key"]: value}), wait=60).json()
    assert quantities(plan) == {"LAMP": 2, "DESK": 1, "CHAIR": 4}
    assert upload(api, UNCLEAR_PICKS, answers="[1]").json()["errors"][0]["path"] == "answers"


@pytest.mark.parametrize("data", [b"", b"PK\x03\x04 cut short", bytes(range(256))], ids=["empty", "zip", "bytes"])
def test_a_file_that_is_no_pick_list_is_refused_by_name(api, data):
    status, message = first_error(upload(api, data, filename="export.dat"))
    assert (status, "export.dat" in message) == (422, True)


def test_no_site_name_reaches_outside_the_folder(api, running):
    for name in ("../outside", str(running.folder / "outside"), "linked", "main.toml", "./main", "..", "", "a\0"):
        status, message = first_error(upload(api, PICKS, site=name))
        assert (status, message[:12]) == (404, "unknown site")


@pytest.fixture
def sites(site):
    """The site `stuck` reads its layout from a pipe that nobody fills."""
    folder = write_sites(site.folder / "sites")
    (folder / "stuck.toml").write_text((folder / "main.toml").read_text().replace("layout.json", "pipe.json"))
    os.mkfifo(folder / "pipe.json")
    return folder


def pipe_once_it_is_read(sites):
    def opened():
        try:
            return os.open(sites / "pipe.json", os.O_WRONLY | os.O_NONBLOCK)
        except OSError:  # Nothing reads it yet.
            return None

    return os.fdopen(wait_for(opened), "wb", buffering=0)


@pytest.mark.parametrize("kill", [os.killpg, os.kill], ids=["its children too", "the server alone"])
def test_an_upload_that_is_being_read_when_the_server_stops_gets_503(serve, sites, kill):
    client = serve("--sites", str(sites))
    with ThreadPoolExecutor(1) as pool:
        stuck = pool.submit(upload, client, PICKS, site="stuck")
        with pipe_once_it_is_read(sites):
            kill(client.front.process.pid, signal.SIGTERM)
            assert first_error(stuck.result()) == (503, "this server is stopping: call again, which is safe")
    assert client.front.process.wait(60) == 0


def test_a_read_that_never_ends_is_stopped_and_stalls_nobody(serve, sites):
    client = serve("--sites", str(sites), "--read-seconds", "10")
    with ThreadPoolExecutor(1) as pool:
        stuck = pool.submit(upload, client, PICKS, site="stuck")
        with pipe_once_it_is_read(sites) as pipe:
            assert [send(client, quick_wave("meanwhile")).status_code, stuck.done()] == [202, False]
            assert first_error(stuck.result()) == (413, "reading the pick list took more than 10 s (--read-seconds)")
            with pytest.raises(BrokenPipeError):  # The reader's process is gone.
                pipe.write(b"{")
    assert metric(client, "reads_stopped_total", cause="time") == 1
    assert upload(client, PICKS).status_code == 202
