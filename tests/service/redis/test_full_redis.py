"""A full Redis refuses new requests. The worker answers those it has, frees what it may, and says so."""

import os
import time

import pytest
from redis import ResponseError

from pickplan.service.local import wait_for
from pickplan.service.redis.server import Memory
from tests.service.site import health, health_text, metrics, quick_wave, slow_wave


def heavy_wave(request_id):
    return quick_wave(request_id, metadata={"note": os.urandom(100_000).hex()})


def fill(site):
    """Sends requests until Redis refuses one, and gives the ids of those that it took."""
    site.redis.config_set("maxmemory", site.redis.info("memory")["used_memory"] + 3 * 2**20)
    taken = []
    for number in range(100):
        try:
            site.send(heavy_wave(f"wave-{number}"))
        except ResponseError:
            return taken
        taken.append(f"wave-{number}")
    pytest.fail("Redis never filled")


def test_a_worker_works_off_a_full_redis_and_a_lower_retention_frees_it(any_site):
    site, taken = any_site, fill(any_site)
    site.redis.config_set("maxmemory", site.redis.info("memory")["used_memory"] - 2**19)
    worker = site.start_worker()

    assert site.outcomes() == [(request_id, "planned") for request_id in taken]
    assert site.rerun(taken[0]).returncode == 0
    site.wait_for_revision(taken[0], 2)
    assert "Redis is full" in health_text(worker)
    assert worker.events("Redis is full")
    shown = metrics(worker)
    assert (shown["consuming"], shown["redis_memory_ratio"] > 1) == (1, True)
    assert {event["message"][:13] for event in worker.events() if event["level"] == "error"} == {"Redis is full"}

    worker.kill()
    worker = site.start_worker(retention_s=1)
    wait_for(lambda: not site.redis.keys("pickplan:plan:*") + site.redis.keys("pickplan:request:*"), what="expiry")
    wait_for(lambda: health(worker) == 200, what="room")
    site.send(heavy_wave("after"))
    assert worker.wait_for_event("published")["request_id"] == "after"


def test_far_past_the_limit_running_waves_go_out_and_the_others_wait(site):
    worker = site.start_worker()
    site.redis.setrange("ballast", 70 * 2**20, "x")
    site.send(slow_wave("a", 600))
    site.send(quick_wave("b"))
    site.wait_for_search("a")
    site.redis.config_set("maxmemory", 2**20)

    wait_for(lambda: "must wait too" in health_text(worker), what="ill health")
    site.finish("a")
    wait_for(lambda: site.stored_plan("a"), what="the running wave's plan")
    time.sleep(1)
    assert (site.searches("b"), metrics(worker)["consuming"]) == ([], 0)

    site.redis.delete("ballast")
    assert site.outcomes() == [("a", "planned"), ("b", "planned")]


def test_when_full_the_stream_keeps_what_a_consumer_group_has_not_acknowledged(site):
    an_hour_ago = round(time.time() - 3600) * 1000
    entries = [site.redis.xadd("pickplan:plans", {"body": "{}"}, id=f"{an_hour_ago + n}-0") for n in range(4)]
    for group, acknowledged in [("wms", entries), ("audit", entries[:2])]:
        site.redis.xgroup_create("pickplan:plans", group, "0")
        site.redis.xreadgroup(group, "reader", {"pickplan:plans": ">"})
        site.redis.xack("pickplan:plans", group, *acknowledged)

    for is_full, kept in [(False, entries), (True, entries[2:])]:
        site.server.store.run("trim", is_full=is_full)
        assert [entry for entry, _ in site.redis.xrange("pickplan:plans")] == kept


@pytest.mark.parametrize(
    ("used_mb", "limit_mb", "is_full", "has_room"),
    [
        (900, 0, False, True),
        (7, 8, False, True),
        (70, 8, True, True),
        (2400, 2000, True, True),
        (2600, 2000, True, False),
    ],
)
def test_the_overdraft_is_bounded(used_mb, limit_mb, is_full, has_room):
    memory = Memory(used_mb * 2**20, limit_mb * 2**20)
    assert (memory.is_full, memory.has_room_for_plans) == (is_full, has_room)
