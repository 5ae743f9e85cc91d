"""A rolling upgrade: release 2 itself runs beside the present code, and that beside a later release."""

import json
import signal
import time
from pathlib import Path

import pytest

import pickplan
from benchmarks.earlier_release import unpack_release
from benchmarks.http_front import LocalFront
from pickplan.samples import PAPER_LAYOUT, paper_wave
from pickplan.service.local import wait_for
from pickplan.service.queue.formats import FOR_ANY_WORKER, FROM_RELEASE_3, job_format_of
from pickplan.service.queue.rerun import queue_rerun
from pickplan.service.queue.stopping import cancel
from pickplan.service.queue.waves import Waves
from tests.service.site import SHORT_LEASE_S, health, metrics, quick_wave, slow_wave
from tests.web.calls import client_of

NEW_FIELDS = {"objective": "time", "pickers": {"count": 2, "seconds_per_stop": 8}}
NEW_LAYOUT = PAPER_LAYOUT | {"locations": {"A": {"block": 1, "row": 1, "cell": 1, "sequence": 1}}}


@pytest.fixture(scope="module")
def release_2(tmp_path_factory):
    try:
        return unpack_release(2, tmp_path_factory.mktemp("release-2"))
    except OSError as failure:
        pytest.skip(str(failure))


def planned_by(worker):
    return {event["request_id"] for event in worker.events("published")}


def errors_of(*workers):
    return [event["message"] for worker in workers for event in worker.events() if event["level"] == "error"]


def test_new_fields_are_told_from_those_of_release_2(release_2, tmp_path):
    examples = [json.loads(path.read_text()) for path in (release_2.parent / "schemas/examples").glob("*.request.json")]
    assert len(examples) > 2
    assert {job_format_of(request) for request in examples} == {FOR_ANY_WORKER}
    for name, layout in [("old", PAPER_LAYOUT), ("new", NEW_LAYOUT)]:
        (tmp_path / f"{name}.json").write_text(json.dumps(layout))
    assert job_format_of({"layout": "old", "metadata": NEW_FIELDS}, tmp_path) == FOR_ANY_WORKER
    for request in [
        NEW_FIELDS,
        {"layout": "new"},
        {"start_from": [{"orders": ["1"]}]},
        {"orders": [{"lines": [{"lot": "7"}]}]},
        {"pickers": {"ready_s": [0, 90_000]}},
        {"solver": {"algorithm": "another"}},
    ]:
        assert job_format_of(request, tmp_path) == FROM_RELEASE_3, request


def test_beside_release_2_new_fields_wait_and_no_rerun_is_dropped(any_site, release_2):
    site = any_site
    (site.folder / "new.json").write_text(json.dumps(NEW_LAYOUT))
    old = site.launch_worker("--concurrency=2", code=release_2, layouts_dir=site.folder)
    new = site.start_worker(layouts_dir=site.folder)
    old.wait_for_event("consuming")
    site.send(slow_wave("busy", 600, **NEW_FIELDS))  # From here on only release 2 has a free slot.
    assert site.wait_for_search("busy")[0] is new

    for number in range(20):
        site.send(quick_wave(f"new-{number}", **NEW_FIELDS))
        time.sleep(0.013)
    site.send_together(*(quick_wave(f"burst-{number}", layout="new") for number in range(14)), quick_wave("plain"))
    site.send(quick_wave("kept", keep=[{"orders": ["picked meanwhile"]}]))
    assert site.wait_for_revision("plain", 1)["status"] == "planned"
    assert planned_by(old) == {"plain"}
    state = json.loads(site.run("pickplan", "status", "--json").stdout)
    assert (state["mixed_releases"], state["waiting"]) == (True, 35)
    assert sorted(state["releases"].values()) == ["2 or earlier", pickplan.__version__]

    site.finish("busy")
    assert {status for _, status in site.outcomes()} == {"planned"}
    for name in ("new-0", "plain"):
        assert site.rerun(name, {"code": release_2}, seed=2).returncode == 0
        queue_rerun(site.server.store, name, {"seed": 3})
        site.queue_rerun(name, seed=4)
        site.wait_for_revision(name, 4)
    assert [status for _, status in site.outcomes()] == ["planned"] * 43
    assert (errors_of(old, new), health(old), metrics(old)["lost_requests_total"]) == ([], 200, 0)


def test_what_this_release_sends_waits_while_only_release_2_works(site, release_2):
    old = site.start_worker(code=release_2)
    front = site.enter_context(LocalFront(site.folder / "http.log", site.environment())).start()
    assert front.call("POST", "/v1/waves", json.dumps(quick_wave("posted", **NEW_FIELDS)).encode())[0] == 202
    (site.folder / "wave.json").write_text(json.dumps(quick_wave("submitted", **NEW_FIELDS)))
    assert site.run("pickplan", "submit", "wave.json").returncode == 0
    assert front.call("POST", "/v1/waves?wait=60", json.dumps(quick_wave("plain")).encode())[0] == 200
    assert site.redis.xlen("pickplan:plans") == 1

    new = site.start_worker()
    assert sorted(site.outcomes()) == [(name, "planned") for name in ("plain", "posted", "submitted")]
    assert "mixed releases" in site.run("pickplan", "status").stdout

    new.signal_group(signal.SIGKILL)  # Release 2 goes on by itself, as after a step back.
    assert site.rerun("posted").returncode == 0
    site.send(quick_wave("after"))
    wait_for(lambda: site.stored_plan("after"))
    assert (site.redis.xlen("pickplan:plans"), site.redis.xlen("pickplan:requests")) == (4, 1)
    site.server.store.run("audit")
    assert (errors_of(old), metrics(old)["lost_requests_total"]) == ([], 0)


def test_cancel_and_finish_reach_a_worker_of_release_2_and_its_readers_go_on(site, release_2):
    waves = Waves(site.server.store)
    old = site.start_worker(code=release_2, lease_s=60)
    site.send(slow_wave("running", 600))
    site.wait_for_search("running")
    site.send(quick_wave("waiting"))
    assert [cancel(waves, name) for name in ("waiting", "running")] == ["accepted", "accepted"]
    site.send(quick_wave("waiting"))
    entry = site.send(paper_wave(400, lines_per_order=3) | {"request_id": "long", "cart": {"orders": 12}})

    site.wait_for_search("long")
    new = site.launch_worker()
    front = site.enter_context(LocalFront(site.folder / "http.log", site.environment(release_2))).start()
    wait_for(lambda: site.redis.hexists(f"pickplan:job:{entry}", "best"), 120, "a checkpoint")
    new.wait_for_event("consuming")
    site.finish("long")
    assert site.outcomes() == [("waiting", "cancelled"), ("running", "cancelled"), ("long", "planned")]
    assert (site.wait_for_search("long", 2)[1]["resumed"], planned_by(new)) == (True, {"long"})

    with client_of(front) as client:
        listed = {line["request_id"]: line for line in client.get("/v1/waves").json()["waves"]}
        assert "cancelled" in listed["running"]["error"]
        assert client.get("/v1/waves/running").json()["status"] == "cancelled"
        assert client.get("/v1/waves/long/plan.csv").status_code == 200
    shown = site.run("pickplan", "status", code=release_2).stdout
    assert ("cancelled" in shown, "Failed: none" in shown) == (True, True)
    assert (errors_of(old, new), metrics(old)["lost_requests_total"]) == ([], 0)


def test_a_wave_with_new_fields_outlives_its_worker_beside_release_2(site, release_2):
    old = site.launch_worker(code=release_2, lease_s=SHORT_LEASE_S)
    victim = site.start_worker(lease_s=SHORT_LEASE_S)
    old.wait_for_event("consuming")
    site.send(slow_wave("a", 600, **NEW_FIELDS))
    site.wait_for_search("a")
    victim.kill()
    old.wait_for_event("left waiting")
    site.start_worker()
    site.finish("a")
    assert site.outcomes() == [("a", "planned")]


def test_what_this_release_would_reject_waits_for_a_later_one(site):
    code = site.folder / "later"
    (code / "pickplan-99.1.0.dist-info").mkdir(parents=True)
    Path(code, "pickplan-99.1.0.dist-info/METADATA").write_text("Name: pickplan\nVersion: 99.1.0\n")
    present = site.start_worker()
    # As the later release's `submit` sends it, before any such worker has run.
    site.redis.xadd(
        "pickplan:requests", {"body": json.dumps(quick_wave("sent", gift_wrap=1)), "checked_by": 99_001_000}
    )
    present.wait_for_event("left waiting")
    later = site.start_worker("--include", "tests.service.later_release", code=code)
    assert site.outcomes() == [("sent", "planned")]

    later.process.terminate()  # It is being restarted.
    later.process.wait(60)
    site.send_together(quick_wave("new", gift_wrap=1), quick_wave("typo", trolley={}), quick_wave("plain"))
    site.queue_rerun("sent")
    present.wait_for_event("left waiting", count=4)
    wait_for(lambda: site.stored_plan("plain"))
    assert site.redis.xlen("pickplan:plans") == 2

    later.start()
    assert sorted(site.outcomes()[2:]) == [("new", "planned"), ("sent", "planned"), ("typo", "rejected")]

    later.kill()  # It is withdrawn, and after ten minutes forgotten.
    site.send(quick_wave("orphan", gift_wrap=1))
    present.wait_for_event("left waiting", count=5)
    site.redis.delete("pickplan:newest-release")
    assert site.outcomes()[5:] == [("orphan", "rejected")]
