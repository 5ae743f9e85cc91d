"""What a WMS sees: one answer for each request."""

import json
from pathlib import Path

import pytest
from celery import Celery

from pickplan.contract.limits import MAX_MESSAGE_BYTES
from pickplan.samples import PAPER_LAYOUT, paper_wave
from pickplan.service.local import wait_for
from pickplan.service.queue.rerun import RerunKeyError, queue_rerun
from tests.service.site import in_seconds, metrics, quick_wave, slow_wave


def test_a_wave_is_planned_and_rerun_by_the_celery_command(site):
    (site.folder / "main.json").write_text(json.dumps(PAPER_LAYOUT))
    site.send(paper_wave(108) | {"request_id": "wave-14", "layout": "main", "solver": {"time_limit_s": 1}})
    site.start_worker(layouts_dir=site.folder)

    [plan] = site.plans()
    assert (plan["status"], plan["revision"], plan["solver"]["algorithm"]) == ("planned", 1, "hybrid-ga")
    assert sum(len(batch["orders"]) for batch in plan["batches"]) == 108
    assert plan["summary"]["distance_m"] < plan["summary"]["baseline_distance_m"]
    [(_, fields)] = site.redis.xrange("pickplan:plans")
    assert fields == {
        b"request_id": b"wave-14",
        b"status": b"planned",
        b"body": site.redis.get("pickplan:plan:wave-14"),
    }

    assert site.rerun("wave-14", seed=7).returncode == 0
    again = site.wait_for_revision("wave-14", 2)
    assert (again["status"], again["solver"]["seed"]) == ("planned", 7)

    for request_id, fields, cause in [("wave-15", {}, "unknown request id 'wave-15'"), ("wave-14", {"sed": 1}, "seed")]:
        refused = site.rerun(request_id, **fields)
        assert refused.returncode == 1
        assert cause in refused.stderr
        assert "Traceback" not in refused.stderr

    (site.folder / "main.json").unlink()
    site.queue_rerun("wave-14")
    wait_for(lambda: site.redis.xlen("pickplan:plans") == 3)
    assert site.outcomes()[-1] == ("wave-14", "rejected")
    assert site.stored_plan("wave-14") == again


def test_bad_messages_are_rejected_and_the_worker_goes_on(site):
    worker = site.start_worker()
    site.send(b"\x80\x04not json")
    site.redis.xadd("pickplan:requests", {"payload": "{}"})
    site.send(b'{"request_id": "huge", "pad": "' + b"x" * MAX_MESSAGE_BYTES + b'"}')
    site.send(quick_wave("typo", trolley={}))
    site.send(json.dumps(quick_wave("dalga-ğ\n*")).encode("utf-16"))

    assert site.outcomes() == [
        (None, "rejected"),
        (None, "rejected"),
        ("huge", "rejected"),
        ("typo", "rejected"),
        ("dalga-ğ\n*", "planned"),
    ]
    assert "no field 'body'" in site.plans()[1]["errors"][0]["message"]
    assert f"{MAX_MESSAGE_BYTES + 33:,} bytes" in site.stored_plan("huge")["errors"][0]["message"]
    assert site.stored_plan("typo")["errors"][0]["path"] == "trolley"
    assert site.redis.memory_usage("pickplan:request:huge") < 10_000
    assert metrics(worker)["requests_total:rejected"] == 4


def test_a_pickled_task_is_never_unpickled(site):
    class Touch:
        def __reduce__(self):
            return Path.touch, (site.folder / "unpickled",)

    worker = site.start_worker()
    options = {"broker_transport_options": {"global_keyprefix": "pickplan:celery:"}}
    with Celery(set_as_current=False, broker=site.server.url, changes=options) as sender:
        sender.send_task("pickplan.rerun", [Touch()], serializer="pickle")
    wait_for(lambda: "application/x-python-serialize" in worker.log(), what="the refusal")
    site.send(quick_wave("a"))
    assert site.outcomes() == [("a", "planned")]
    assert not (site.folder / "unpickled").exists()


def test_duplicates_and_reused_ids(site):
    worker = site.start_worker(layouts_dir=site.folder)
    site.send(quick_wave("a"))
    [first] = site.plans()
    site.send(json.dumps(quick_wave("a"), sort_keys=True, indent=2))
    assert site.plans() == [first]

    site.send(quick_wave("a", seed=2))
    site.send(quick_wave("a", seed=2))
    [_, refusal] = site.plans()
    assert (refusal["status"], refusal["errors"][0]["path"]) == ("rejected", "request_id")
    assert site.stored_plan("a") == first

    for request in [quick_wave("b", cart={}), quick_wave("b", cart={}), quick_wave("b"), quick_wave("c", layout="new")]:
        site.send(request)
    assert site.outcomes()[2:] == [("b", "rejected"), ("b", "planned"), ("c", "rejected")]
    assert site.stored_plan("b")["status"] == "planned"

    (site.folder / "new.json").write_text(json.dumps(PAPER_LAYOUT))
    site.send(quick_wave("c", layout="new"))
    assert site.outcomes()[5:] == [("c", "planned")]
    assert metrics(worker)["duplicates_total"] == 3


def test_duplicates_at_the_same_moment_on_two_workers(site):
    workers = site.start_workers(2)
    site.send_together(slow_wave("a", 2), slow_wave("a", 2), quick_wave("a"), *(quick_wave(n // 2) for n in range(20)))

    assert sorted(site.outcomes()) == [*((str(n), "planned") for n in range(10)), ("a", "planned"), ("a", "rejected")]
    assert site.stored_plan("a")["solver"]["algorithm"] == "paper-ga"
    assert len(site.searches("a")) == 1
    for worker in workers:
        assert worker.events("planning")
        assert (metrics(worker)["requests_total:planned"], metrics(worker)["duplicates_total"]) == (11, 11)


def test_a_late_request_gets_a_plan_and_its_rerun_a_search(site):
    worker = site.start_worker()
    site.send(slow_wave("late", 600, deadline=in_seconds(-60)))
    assert site.outcomes() == [("late", "planned")]

    site.queue_rerun("late", iterations=20)
    assert site.wait_for_revision("late", 2)["solver"]["iterations"] == 20
    assert metrics(worker)["deadline_misses_total"] == 1


def test_prefixes_on_one_server_keep_apart(site):
    other = site.launch_worker(key_prefix="other")
    site.start_worker()
    for number in range(4):
        site.send(quick_wave(f"mine-{number}"))
        site.send(quick_wave(f"theirs-{number}"), "other")

    assert site.outcomes() == [(f"mine-{number}", "planned") for number in range(4)]
    assert site.outcomes("other") == [(f"theirs-{number}", "planned") for number in range(4)]
    assert all(event["request_id"].startswith("theirs") for event in other.events("planning"))
    assert all(key.startswith((b"pickplan:", b"other:")) for key in site.redis.scan_iter())


def test_retention_drops_answered_requests_only(site):
    worker = site.start_worker(retention_s=1)
    site.send(quick_wave("old"))
    site.send(slow_wave("running", 600))
    site.send(quick_wave("waiting"))
    site.wait_for_search("running")

    wait_for(lambda: not site.redis.exists("pickplan:plan:old", "pickplan:request:old"), what="old to expire")
    assert site.redis.xlen("pickplan:requests") == 2
    site.finish("running")
    last = worker.wait_for_event("published", count=3)
    assert (last["request_id"], last["status"]) == ("waiting", "planned")
    wait_for(lambda: not site.redis.xlen("pickplan:plans"), what="the plans stream to be trimmed")


def test_a_request_is_stored_compressed_and_the_stream_may_keep_plans_for_less_time(site):
    site.start_worker(stream_retention_s=1)
    body = json.dumps(paper_wave(500) | {"request_id": "a", "solver": {"algorithm": "clarke-wright"}}).encode()
    site.send(body)
    wait_for(lambda: site.stored_plan("a"))
    assert site.server.store.stored_request("a") == body
    assert site.redis.memory_usage("pickplan:request:a") < len(body) / 4
    wait_for(lambda: not site.redis.xlen("pickplan:plans"), what="the plans stream to be trimmed")
    assert site.stored_plan("a")


def test_a_record_of_a_later_format_is_left_for_a_later_release(site):
    worker = site.start_worker()
    site.send(quick_wave("a"))
    site.plans()
    assert site.redis.hget("pickplan:request:a", "format") == b"2"
    site.redis.hset("pickplan:request:a", "format", 3)
    assert "later release" in site.rerun("a").stderr

    site.send(quick_wave("a", seed=2))
    worker.wait_for_event("left waiting")
    assert (site.redis.xlen("pickplan:requests"), site.redis.xlen("pickplan:plans")) == (1, 1)


def test_a_rerun_under_one_key_is_queued_once(site):
    store = site.server.store
    site.start_worker()
    site.send_together(quick_wave("a"), quick_wave("b"))
    site.plans()
    first = queue_rerun(store, "a", {"seed": 7, "threads": 1}, key="click 1")
    site.wait_for_revision("a", 2)

    assert queue_rerun(store, "a", {"threads": 1, "seed": 7}, key="click 1") == (first.entry, True)
    with pytest.raises(RerunKeyError, match="with other fields"):
        queue_rerun(store, "a", {"seed": 8}, key="click 1")
    assert not queue_rerun(store, "a", {"seed": 7}, key="click 2").is_repeat
    assert not queue_rerun(store, "b", {"seed": 7}, key="click 1").is_repeat
    assert [(plan["request_id"], plan["revision"]) for plan in site.plans()[2:]] == [("a", 2), ("a", 3), ("b", 2)]


def test_a_rerun_from_another_celery_app_is_answered_even_if_it_is_wrong(site):
    site.send(quick_wave("a"))
    options = {"broker_transport_options": {"global_keyprefix": "pickplan:celery:"}}
    with Celery(set_as_current=False, broker=site.server.url, changes=options) as sender:
        for request_id, fields in [("a", {"seed": 7}), ("a", {"sed": 7}), ("unknown", {})]:
            sender.send_task("pickplan.rerun", [request_id], fields)
    site.start_worker().wait_for_event("published", count=4)
    assert sorted(site.outcomes()) == [("a", "planned"), ("a", "planned"), ("a", "rejected"), ("unknown", "rejected")]
    assert site.stored_plan("a")["solver"]["seed"] == 7
