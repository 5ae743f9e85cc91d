"""Redis dies, freezes, fills up and loses keys. The worker waits, says so, and goes on."""

import json
import signal

import pytest

from pickplan.service.local import wait_for
from tests.service.site import SHORT_LEASE_S, health, health_text, metrics, processes, quick_wave, slow_wave


def assert_goes_on(site, worker, *earlier_ids):
    site.send(quick_wave("after"))
    assert site.outcomes() == [(request_id, "planned") for request_id in (*earlier_ids, "after")]
    wait_for(lambda: health(worker) == 200, what="health")
    assert (metrics(worker)["retries_total"], metrics(worker)["lost_requests_total"]) == (0, 0)


@pytest.mark.parametrize("fault", ["killed", "frozen"])
def test_an_outage_in_mid_search(site, fault):
    # The spare slot must not take the wave from the living one, though the outage outlasts the lease.
    worker = site.start_worker("--concurrency=2", lease_s=3)
    site.send(slow_wave("a", 2))
    site.wait_for_search("a")

    site.server.kill() if fault == "killed" else site.server.signal_group(signal.SIGSTOP)
    wait_for(
        lambda: any(event.get("request_id") for event in worker.events("waiting for Redis")), what="the job to wait"
    )
    wait_for(lambda: health(worker) == 503, what="ill health")
    site.server.start() if fault == "killed" else site.server.signal_group(signal.SIGCONT)

    site.plans()
    assert_goes_on(site, worker, "a")
    assert len(site.searches("a")) == 1


def test_redis_absent_at_start(site):
    site.send(quick_wave("a"))
    site.server.kill()
    worker = site.launch_worker()
    worker.wait_for_event("waiting for Redis")
    assert "Connection refused" in health_text(worker)
    assert metrics(worker) == {"consuming": 0}

    site.server.start()
    assert_goes_on(site, worker, "a")
    assert site.server.password not in worker.log()


def test_sigterm_while_redis_is_frozen(site):
    worker = site.start_worker("--concurrency=2", lease_s=SHORT_LEASE_S)
    site.send(slow_wave("a", 600))
    child = site.wait_for_search("a")[1]["pid"]
    site.server.signal_group(signal.SIGSTOP)
    worker.process.terminate()

    assert worker.process.wait(30) == 0
    wait_for(lambda: child not in [pid for pid, _, _ in processes()], 5, "the child to end")
    site.server.signal_group(signal.SIGCONT)
    site.finish("a")
    site.start_worker()
    assert site.outcomes() == [("a", "planned")]


@pytest.mark.parametrize("any_site", ["embedded", "redis-server"], indirect=True)
def test_requests_trimmed_from_the_stream_are_counted(any_site):
    site = any_site

    def send_trimming(*names):
        together = site.redis.pipeline()
        for name in names:
            together.xadd("pickplan:requests", {"body": json.dumps(quick_wave(name))}, maxlen=2, approximate=False)
        together.execute()

    send_trimming("lost before any worker ran", "a", "b")
    worker = site.start_worker()
    assert worker.wait_for_event("requests were lost")["lost"] == 1
    site.send(slow_wave("trimmed as it runs", 600))
    site.wait_for_search("trimmed as it runs")
    send_trimming("lost", "lost too", "c", "d")
    site.finish("trimmed as it runs")

    assert [name for name, _ in site.outcomes()] == ["a", "b", "trimmed as it runs", "c", "d"]
    assert worker.wait_for_event("requests were lost", count=2)["lost"] == 2
    site.server.store.run("audit")
    assert metrics(worker)["lost_requests_total"] == 3


def test_the_group_deleted(site):
    worker = site.start_worker("--concurrency=2")
    site.send(quick_wave("done"))
    site.plans()
    site.send(slow_wave("a", 600))
    site.wait_for_search("a")
    site.redis.xgroup_destroy("pickplan:requests", "pickplan")

    worker.wait_for_event("the stream pickplan:requests or its group was deleted")
    site.finish("a")
    site.plans()
    assert_goes_on(site, worker, "done", "a")
    assert len(site.searches("a")) == 1


def test_a_running_wave_outlives_the_stream_and_its_worker(site):
    site.start_workers(2)
    site.send(slow_wave("a", 600))
    leaver, _ = site.wait_for_search("a")
    site.redis.delete("pickplan:requests")
    leaver.process.terminate()

    heir, _ = site.wait_for_search("a", 2)
    site.finish("a")
    assert_goes_on(site, heir, "a")
