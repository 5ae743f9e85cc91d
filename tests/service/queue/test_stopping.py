"""Cancel and finish, in every state of a wave."""

import json
import random
import time
from collections import Counter

import pytest

from pickplan.samples import paper_wave
from pickplan.service.local import wait_for
from pickplan.service.queue.stopping import cancel, finish
from pickplan.service.queue.waves import Waves
from tests.service.site import in_seconds, metrics, quick_wave, slow_wave

ALERTING = ("requests_total:failed", "lost_requests_total", "deadline_misses_total", "fallbacks_total")


def endless_wave(request_id):
    """For the default search, which would take minutes."""
    return paper_wave(400, lines_per_order=3) | {"request_id": request_id, "cart": {"orders": 12}}


def assert_no_alert(site, worker):
    site.server.store.run("audit")
    assert [name for name in ALERTING if metrics(worker)[name]] == []
    assert site.server.store.failed_ids() == []
    assert [event["message"] for event in worker.events() if event["level"] == "error"] == []


def test_a_running_and_a_waiting_wave_are_cancelled(any_site):
    site, waves = any_site, Waves(any_site.server.store)
    worker = site.start_worker(lease_s=3600)
    running = slow_wave("running", 600)
    site.send(running)
    site.wait_for_search("running")
    site.send_together(quick_wave("waiting"), quick_wave("waiting"), quick_wave("next"))

    assert [cancel(waves, name) for name in ("waiting", "running")] == ["accepted", "accepted"]
    assert site.outcomes() == [("waiting", "cancelled"), ("running", "cancelled"), ("next", "planned")]
    assert [cancel(waves, name) for name in ("running", "next", "other")] == ["ended", "ended", "unknown"]
    assert (waves.look("running").status, site.stored_plan("running")["status"]) == ("cancelled", "cancelled")
    assert site.redis.ttl("pickplan:request:running") > 0

    site.send_together(running, quick_wave("waiting"))  # A WMS that sends again must not undo a cancel.
    site.queue_rerun("waiting")
    assert site.outcomes()[3:] == [("waiting", "planned")]
    assert (waves.look("waiting").status, waves.look("waiting").revision) == ("planned", 2)
    assert metrics(worker)["requests_total:cancelled"] == 2
    assert_no_alert(site, worker)


def test_waves_are_cancelled_and_finished_while_no_worker_runs(site):
    waves, onlooker = Waves(site.server.store), Waves(site.server.store)
    first = site.start_worker()
    site.send(quick_wave("earlier"))
    site.plans()
    first.kill()
    large = json.dumps(quick_wave("large ğ", metadata={"pad": "x" * 2**21}), sort_keys=True)  # Its id comes last.
    for request in (quick_wave("kept"), quick_wave("late", deadline=in_seconds(-5)), large, slow_wave("hurried", 600)):
        site.send(request)
    assert onlooker.survey([])[1]["late"].status == "waiting"

    assert site.run("pickplan", "cancel", "late").returncode == 0
    assert (cancel(waves, "large ğ"), finish(waves, "hurried")) == ("accepted", "accepted")
    assert site.redis.xlen("pickplan:plans") == 3
    assert onlooker.survey(["late"])[1]["late"].status == "cancelled"
    assert site.server.store.stored_request("large ğ") == large.encode()
    for command, name, cause in [("cancel", "late", "already ended"), ("finish", "other", "unknown request id")]:
        refused = site.run("pickplan", command, name)
        assert (refused.returncode, cause in refused.stderr) == (1, True)

    worker = site.start_worker()
    cancelled = [("late", "cancelled"), ("large ğ", "cancelled")]
    assert site.outcomes()[1:] == [*cancelled, ("hurried", "planned"), ("kept", "planned")]
    assert_no_alert(site, worker)


def test_a_cancelled_rerun_leaves_the_plan_and_spends_its_revision(site):
    waves = Waves(site.server.store)
    site.start_worker()
    site.send(quick_wave("a"))
    [first] = site.plans()
    for seed in (1, 2):
        site.queue_rerun("a", algorithm="paper-ga", iterations=10**9, seed=seed)
    site.wait_for_search("a", 2)

    assert cancel(waves, "a") == "accepted"
    assert (site.stored_plan("a"), waves.look("a").status) == (first, "planned")
    assert site.redis.ttl("pickplan:request:a") > 0
    site.queue_rerun("a")
    published = [(plan["revision"], plan["status"]) for plan in site.plans()]
    assert published == [(1, "planned"), (2, "cancelled"), (3, "planned")]


def test_a_cancel_that_races_the_end_of_its_wave_gives_one_entry(site):
    waves, rng, outcomes = Waves(site.server.store), random.Random(1), {}
    worker = site.start_worker()
    delay_s = 0.05
    for number in range(30):
        site.send(quick_wave(f"wave-{number}"))
        time.sleep(delay_s * rng.uniform(0.5, 1.5))
        outcomes[f"wave-{number}"] = outcome = cancel(waves, f"wave-{number}")
        delay_s *= 1.3 if outcome == "accepted" else 0.8  # It stays near a wave's time, on any machine.

    statuses = {"accepted": "cancelled", "ended": "planned"}
    assert Counter(site.outcomes()) == Counter((name, statuses[outcome]) for name, outcome in outcomes.items())
    assert set(outcomes.values()) == set(statuses)
    assert_no_alert(site, worker)


@pytest.mark.parametrize("solver", [{}, {"iterations": 10**9, "threads": 2}])
def test_finish_publishes_the_best_plan_that_was_shown(site, solver):
    waves = Waves(site.server.store)
    worker = site.start_worker(lease_s=3600)
    site.send(endless_wave("a") | {"solver": solver})
    wait_for(lambda: (job := waves.look("a").job) and job.seconds_left, 120, "progress")
    [shown] = json.loads(site.run("pickplan", "status", "--json").stdout)["running"]
    assert 60 < shown["seconds_left"] <= 3600

    assert site.run("pickplan", "finish", "a").returncode == 0
    [plan] = site.plans()
    assert (plan["status"], plan["solver"]["finished_early"]) == ("planned", True)
    assert 0.8 * shown["best_distance_m"] < plan["summary"]["distance_m"] <= shown["best_distance_m"] + 0.1
    assert finish(waves, "a") == "ended"
    assert_no_alert(site, worker)


def test_finish_of_a_waiting_wave_brings_it_forward(site):
    site.start_worker()
    site.send(slow_wave("running", 600))
    site.wait_for_search("running")
    site.send_together(quick_wave("earlier"), endless_wave("hurried"))
    site.finish("hurried")
    assert site.outcomes() == [(name, "planned") for name in ("running", "hurried", "earlier")]
    assert "finished_early" not in site.stored_plan("running")["solver"]
