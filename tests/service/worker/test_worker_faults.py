"""Workers die, stop and freeze. No request is lost, and none gets two plans."""

import json
import os
import signal
from datetime import datetime

import pytest

import pickplan
from pickplan.samples import paper_wave
from pickplan.service.local import wait_for
from tests.service.site import SHORT_LEASE_S, FaultySeed, metrics, quick_wave, slow_wave

FAULTY = ("--include", "tests.service.faulty_planner")


def wave_with_seed(request_id, seed):
    return quick_wave(request_id, solver={"iterations": 10, "seed": seed})


def lease_left_s(site, entry):
    return (site.redis.zscore("pickplan:leases", entry) - site.server.store.overview().now_ms) / 1000


def test_another_worker_takes_over_from_a_killed_one_and_keeps_the_deadline(site):
    site.start_workers(2, lease_s=SHORT_LEASE_S)
    entry = site.send(slow_wave("a", 600))
    victim, _ = site.wait_for_search("a")
    victim.process.kill()
    assert lease_left_s(site, entry) <= SHORT_LEASE_S

    heir, search = site.wait_for_search("a", 2)
    assert (heir is not victim, search["attempt"]) == (True, 2)
    site.finish("a")
    [plan] = site.plans()
    assert metrics(heir)["retries_total"] == 1

    deadline_s = int(entry.split("-")[0]) / 1000 + 3600
    made_at_s = deadline_s - plan["solver"]["deadline_slack_s"]
    published_s = datetime.fromisoformat(heir.wait_for_event("published")["time"]).timestamp()
    assert datetime.fromisoformat(search["time"]).timestamp() < made_at_s <= published_s + 0.1


def test_a_worker_takes_over_from_its_killed_child(site):
    worker = site.start_worker(lease_s=SHORT_LEASE_S)
    site.send(slow_wave("a", 600))
    os.kill(site.wait_for_search("a")[1]["pid"], signal.SIGKILL)
    site.send(quick_wave("b"))
    site.finish("a")

    assert sorted(site.outcomes()) == [("a", "planned"), ("b", "planned")]
    assert [search["attempt"] for _, search in site.searches("a")] == [1, 2]
    worker.process.terminate()
    assert worker.process.wait(60) == 0
    assert [line for line in worker.log().splitlines() if not line.startswith("{")] == []


@pytest.mark.parametrize("whole_group", [False, True])
def test_sigterm_hands_the_wave_over_at_no_attempt(site, whole_group):
    site.start_workers(2, lease_s=3600)  # So only a hand-over can pass the wave on.
    site.send(slow_wave("a", 600))
    leaver, _ = site.wait_for_search("a")
    leaver.signal_group(signal.SIGTERM) if whole_group else leaver.process.terminate()

    assert leaver.process.wait(60) == 0
    heir, search = site.wait_for_search("a", 2)
    assert (heir is not leaver, search["attempt"]) == (True, 1)
    site.finish("a")
    assert site.outcomes() == [("a", "planned")]
    assert (metrics(heir)["retries_total"], metrics(heir)["workers"]) == (0, 1)


def test_sigterm_stops_the_default_search_on_all_its_threads(site):
    leaver = site.start_worker(lease_s=3600)
    entry = site.send(paper_wave(1000) | {"request_id": "a", "solver": {"threads": 2, "iterations": 10**9}})
    site.wait_for_search("a")
    wait_for(lambda: site.server.store.overview().running[entry].best_distance_m, what="the threads to start")
    leaver.process.terminate()

    assert leaver.process.wait(60) == 0
    assert leaver.events("handed over")
    assert best_batches(site, entry) is None  # With `iterations`, the next attempt must repeat this one.
    assert (site.redis.xlen("pickplan:requests"), site.redis.xlen("pickplan:plans")) == (1, 0)


def best_batches(site, entry):
    return json.loads(site.redis.hget(f"pickplan:job:{entry}", "best") or "null")


@pytest.mark.parametrize("fault", [signal.SIGTERM, signal.SIGKILL])
def test_a_wave_that_is_handed_over_goes_on_from_its_best_plan(site, fault):
    leaver = site.start_worker(lease_s=SHORT_LEASE_S)
    wave = paper_wave(600, lines_per_order=3) | {"request_id": "a", "cart": {"orders": 12}}
    entry = site.send(wave | {"solver": {"time_limit_s": 600}})
    checkpoints = set()
    wait_for(
        lambda: checkpoints.add(str(best_batches(site, entry))) or len(checkpoints - {"None"}) > 1, 120, "progress"
    )
    leaver.signal_group(fault)
    leaver.process.wait(60)
    best = json.loads(site.redis.hget(f"pickplan:job:{entry}", "best_batches"))
    assert [batch["orders"] for batch in best] == best_batches(site, entry)  # All that release 2 reads.

    # The heir is given no time, so only the checkpoint can make its plan good.
    no_time = json.dumps(wave | {"solver": {"time_limit_s": 0.001}})
    site.redis.hset(f"pickplan:job:{entry}", mapping={"body": no_time, "size": len(no_time)})
    site.redis.delete("pickplan:request:a")
    site.start_worker()
    [plan] = site.plans()
    assert site.wait_for_search("a", 2)[1]["resumed"]
    reached = pickplan.plan(wave | {"start_from": best}, time_limit_s=0.001)["summary"]["distance_m"]
    from_nothing = pickplan.plan(wave, time_limit_s=0.001)["summary"]["distance_m"]
    assert plan["summary"]["distance_m"] == reached
    assert plan["summary"]["distance_m"] < from_nothing


def test_a_worker_frozen_past_its_lease_publishes_nothing_and_goes_on(site):
    site.start_workers(2, lease_s=SHORT_LEASE_S)
    site.send(slow_wave("a", 600))
    sleeper, _ = site.wait_for_search("a")
    sleeper.signal_group(signal.SIGSTOP)
    heir, _ = site.wait_for_search("a", 2)
    site.finish("a")
    [plan] = site.plans()

    sleeper.signal_group(signal.SIGCONT)
    sleeper.wait_for_event("dropped")
    heir.kill()
    site.send(quick_wave("b"))
    assert site.outcomes() == [("a", "planned"), ("b", "planned")]
    assert site.stored_plan("a") == plan


def test_a_wave_many_leases_long_runs_once(site):
    site.start_worker("--concurrency=2", lease_s=SHORT_LEASE_S)
    site.send(slow_wave("a", 3 * SHORT_LEASE_S))
    assert site.outcomes() == [("a", "planned")]
    assert len(site.searches("a")) == 1


def test_a_wave_that_kills_its_process_fails_and_can_be_rerun(site):
    worker = site.start_worker(*FAULTY, lease_s=SHORT_LEASE_S, retention_s=3600)
    site.send(wave_with_seed("poison", FaultySeed.KILLS))
    site.send(quick_wave("other"))

    assert sorted(site.outcomes()) == [("other", "planned"), ("poison", "failed")]
    assert len(site.searches("poison")) == 3
    assert metrics(worker)["requests_total:failed"] == 1
    assert json.loads(site.run("pickplan", "status", "--json").stdout)["failed"] == ["poison"]
    assert site.redis.ttl("pickplan:request:poison") == -1

    site.queue_rerun("poison", seed=1)
    assert site.wait_for_revision("poison", 2)["status"] == "planned"
    assert site.server.store.failed_ids() == []
    assert site.redis.ttl("pickplan:request:poison") > 0


def test_a_search_that_fails_or_kills_gives_the_clarke_wright_plan(site):
    worker = site.start_worker(*FAULTY, lease_s=SHORT_LEASE_S)
    site.send(wave_with_seed("raises", FaultySeed.FAILS_THE_SEARCH))
    site.send(wave_with_seed("kills", FaultySeed.KILLS_THE_SEARCH))

    assert site.outcomes() == [("raises", "planned"), ("kills", "planned")]
    assert all(plan["solver"]["algorithm"] == "clarke-wright" and plan["solver"]["fallback"] for plan in site.plans())
    assert metrics(worker)["fallbacks_total"] == 2
