"""Workers die, stop and freeze. No request is lost, and none gets two plans."""

import json
import os
import signal
import time
from datetime import datetime

import pytest

from pickplan.samples import paper_wave
from pickplan.service.local import wait_for
from tests.service.site import LEASE_S, FaultySeed, metrics, quick_wave, slow_wave

FAULTY = ("--include", "tests.service.faulty_planner")


def wave_with_seed(request_id, seed):
    return quick_wave(request_id, solver={"iterations": 10, "seed": seed})


def lease_left_s(site, entry):
    return (site.redis.zscore("pickplan:leases", entry) - site.server.store.overview().now_ms) / 1000


def test_another_worker_takes_over_from_a_killed_one_and_keeps_the_deadline(site):
    site.start_workers(2)
    entry = site.send(slow_wave("a", 3))
    victim, _ = site.wait_for_search("a")
    victim.process.kill()
    assert lease_left_s(site, entry) <= LEASE_S

    heir, search = site.wait_for_search("a", 2)
    assert (heir is not victim, search["attempt"]) == (True, 2)
    [plan] = site.plans()
    assert metrics(heir)["retries_total"] == 1

    deadline_s = int(entry.split("-")[0]) / 1000 + 3600
    made_at_s = deadline_s - plan["solver"]["deadline_slack_s"]
    published_s = datetime.fromisoformat(heir.wait_for_event("published")["time"]).timestamp()
    assert datetime.fromisoformat(search["time"]).timestamp() < made_at_s <= published_s + 0.1


def test_a_worker_takes_over_from_its_killed_child(site):
    site.start_worker()
    site.send(slow_wave("a", 2))
    os.kill(site.wait_for_search("a")[1]["pid"], signal.SIGKILL)
    site.send(quick_wave("b"))

    assert sorted(site.outcomes()) == [("a", "planned"), ("b", "planned")]
    assert [search["attempt"] for _, search in site.searches("a")] == [1, 2]


@pytest.mark.parametrize("whole_group", [False, True])
def test_sigterm_hands_the_wave_over_at_no_attempt(site, whole_group):
    site.start_workers(2, lease_s=3600)  # So only a hand-over can pass the wave on.
    site.send(slow_wave("a", 3))
    leaver, _ = site.wait_for_search("a")
    leaver.signal_group(signal.SIGTERM) if whole_group else leaver.process.terminate()

    assert leaver.process.wait(60) == 0
    heir, search = site.wait_for_search("a", 2)
    assert (heir is not leaver, search["attempt"]) == (True, 1)
    assert site.outcomes() == [("a", "planned")]
    assert (metrics(heir)["retries_total"], metrics(heir)["workers"]) == (0, 1)


def test_sigterm_stops_the_default_search_on_all_its_threads(site):
    leaver = site.start_worker(lease_s=3600)
    site.send(paper_wave(1000) | {"request_id": "a", "solver": {"threads": 2, "iterations": 10**9}})
    site.wait_for_search("a")
    time.sleep(2)  # The log does not tell when the matrix is done and the threads have started.
    leaver.process.terminate()

    assert leaver.process.wait(60) == 0
    assert leaver.events("handed over")
    assert (site.redis.xlen("pickplan:requests"), site.redis.xlen("pickplan:plans")) == (1, 0)


def test_a_worker_frozen_past_its_lease_publishes_nothing_and_goes_on(site):
    site.start_workers(2)
    site.send(slow_wave("a", 2))
    sleeper, _ = site.wait_for_search("a")
    sleeper.signal_group(signal.SIGSTOP)
    [plan] = site.plans()
    heir, _ = site.wait_for_search("a", 2)

    sleeper.signal_group(signal.SIGCONT)
    wait_for(lambda: sleeper.events("not published") or sleeper.events("handed over"), what="the sleeper to give up")
    heir.kill()
    site.send(quick_wave("b"))
    assert site.outcomes() == [("a", "planned"), ("b", "planned")]
    assert site.stored_plan("a") == plan


def test_a_wave_many_leases_long_runs_once(site):
    site.start_workers(2, lease_s=2)
    site.send(slow_wave("a", 8))
    assert site.outcomes() == [("a", "planned")]
    assert len(site.searches("a")) == 1


def test_a_wave_that_kills_its_process_fails_and_can_be_rerun(site):
    worker = site.start_worker(*FAULTY, lease_s=2, retention_s=3600)
    site.send(wave_with_seed("poison", FaultySeed.KILLS))
    site.send(quick_wave("other"))

    assert sorted(site.outcomes()) == [("other", "planned"), ("poison", "failed")]
    assert len(site.searches("poison")) == 3
    assert metrics(worker)["requests_total:failed"] == 1
    assert json.loads(site.run("pickplan", "status", "--json").stdout)["failed"] == ["poison"]
    assert site.redis.ttl("pickplan:request:poison") == -1

    site.rerun("poison", seed=1)
    assert site.wait_for_revision("poison", 2)["status"] == "planned"
    assert site.server.store.failed_ids() == []
    assert site.redis.ttl("pickplan:request:poison") > 0


def test_a_search_that_fails_or_kills_gives_the_clarke_wright_plan(site):
    worker = site.start_worker(*FAULTY, lease_s=2)
    site.send(wave_with_seed("raises", FaultySeed.FAILS_THE_SEARCH))
    site.send(wave_with_seed("kills", FaultySeed.KILLS_THE_SEARCH))

    assert site.outcomes() == [("raises", "planned"), ("kills", "planned")]
    assert all(plan["solver"]["algorithm"] == "clarke-wright" and plan["solver"]["fallback"] for plan in site.plans())
    assert metrics(worker)["fallbacks_total"] == 2
