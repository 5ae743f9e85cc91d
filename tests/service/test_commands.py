"""submit, status, show and demo, as a user runs them."""

import csv
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from pickplan.service.local import LocalProcess, free_port, wait_for
from tests.cli.files import EXAMPLE_PICKS, QUICK
from tests.service.site import in_seconds, processes, quick_wave, slow_wave


def submit(site, request, *flags):
    (site.folder / "wave.json").write_text(json.dumps(request))
    return site.run("pickplan", "submit", "wave.json", *flags)


def test_submit_and_show(site):
    queued = submit(site, quick_wave("a"))
    assert (queued.returncode, queued.stdout) == (0, "a\n")
    assert "No worker is running" in queued.stderr
    assert "no plan after 0.2 s" in submit(site, quick_wave("a"), "--timeout", 0.2).stderr
    site.start_worker()

    repeated = submit(site, quick_wave("a"), "--wait")
    assert (repeated.returncode, json.loads(repeated.stdout)) == (0, site.stored_plan("a"))
    assert "sent before" in repeated.stderr
    for _ in range(2):
        reused = submit(site, quick_wave("a"), "--wait", "--seed", 2)
        assert (reused.returncode, json.loads(reused.stdout)["status"]) == (2, "rejected")
    assert site.outcomes() == [("a", "planned"), ("a", "rejected")]

    assert json.loads(site.run("pickplan", "show", "a").stdout) == site.stored_plan("a")
    assert json.loads(site.run("pickplan", "show", "a", "--request").stdout) == quick_wave("a")
    unknown = site.run("pickplan", "show", "b")
    assert (unknown.returncode, unknown.stdout) == (1, "")
    assert "unknown request id 'b'" in unknown.stderr


def test_a_pick_list_is_submitted_once_and_comes_back_as_a_sheet(site):
    site.start_worker()
    crew = "--pickers", 2, "--start", "2030-01-07T08:00+03:00", "--column", "due=Truck"
    for _ in range(2):
        assert site.run("pickplan", "submit", *EXAMPLE_PICKS, *crew, *QUICK, "-o", "plan.csv").returncode == 0
    [plan] = site.plans()
    rows = list(csv.DictReader((site.folder / "plan.csv").read_text().splitlines()))
    assert [row["order"] for row in rows] == [
        p["order"] for b in plan["batches"] for s in b["stops"] for p in s["picks"]
    ]
    assert rows[0]["start"] == "2030-01-07T08:00:00+03:00"


def test_submit_writes_the_deferred_orders_for_the_next_run(site):
    site.start_worker()
    wave = quick_wave("a", pickers={"count": 1, "start": in_seconds(0), "release_s": 1})
    wave["orders"] = [order | {"due": in_seconds(20_000)} for order in wave["orders"]]
    assert submit(site, wave, "--deferred", "next.json").returncode == 0
    waiting = [order["id"] for order in json.loads((site.folder / "next.json").read_text())["orders"]]
    assert sorted(waiting) == sorted(site.stored_plan("a")["deferred"]) != []


def test_status(site):
    site.start_worker()
    for request in [quick_wave("done\x1b[2J"), b"junk", slow_wave("running", 600), quick_wave("waiting")]:
        site.send(request)
    site.wait_for_search("running")

    state = json.loads(site.run("pickplan", "status", "--json").stdout)
    assert (list(state["workers"].values()), state["waiting"], state["failed"]) == ([1], 1, [])
    assert state["oldest_age_s"] > 0
    assert [(job["request_id"], job["attempt"]) for job in state["running"]] == [("running", 1)]
    assert [plan["status"] for plan in state["recent"]] == ["rejected", "planned"]
    text = site.run("pickplan", "status").stdout
    assert "Waiting: 1, the oldest for" in text
    assert r"done\x1b[2J" in text


@pytest.mark.parametrize("command", [("pickplan", "status"), ("celery", "-A", "pickplan", "worker")])
def test_a_bad_setting_is_named_in_one_line(site, command):
    refused = site.run(*command, lease_s="soon")
    assert refused.returncode == 1
    [line] = refused.stderr.splitlines()
    assert line.startswith("Error: PICKPLAN_LEASE_S: ")


def test_an_absent_server_is_named_without_its_password(site):
    site.server.kill()
    for failed in [site.run("pickplan", "status"), site.rerun("a")]:
        assert failed.returncode == 1
        assert f"cannot use Redis at 127.0.0.1:{site.server.port}" in failed.stderr
        assert site.server.password not in failed.stderr


def test_importing_the_app_leaves_numba_out():
    program = "import sys, pickplan.celery; sys.exit('numba' in sys.modules)"
    environment = os.environ | {"PICKPLAN_REDIS_URL": f"redis://127.0.0.1:{free_port()}"}
    assert subprocess.run([sys.executable, "-c", program], env=environment).returncode == 0


@pytest.mark.parametrize("interruption", [None, signal.SIGINT, signal.SIGTERM])
def test_the_demo_leaves_nothing_running(tmp_path, warm_kernels, interruption):
    command = [str(Path(sys.executable).with_name("pickplan")), "demo", "--time-limit", "60" if interruption else "1"]
    with LocalProcess(command, tmp_path / "demo.log") as demo:
        pid = demo.start().process.pid
        wait_for(lambda: "Sending 187 orders" in demo.log() or demo.check_alive(), 120)
        demo.signal_group(signal.SIGSTOP)
        groups = {group for _, parent, group in processes() if parent == pid}
        if interruption:
            demo.signal_group(interruption)
        demo.signal_group(signal.SIGCONT)
        exit_code = demo.process.wait(120)

    assert len(groups) == 2
    wait_for(lambda: not groups & {group for _, _, group in processes()}, what="the server and the worker to end")
    assert "Traceback" not in demo.log()
    assert (exit_code, (tmp_path / "pickplan-demo.html").exists()) == ((1, False) if interruption else (0, True))
    assert interruption or "% shorter" in demo.log()
