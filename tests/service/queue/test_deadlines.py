"""Waiting waves go by their deadline, and shorten the searches ahead of them."""

import json
import math

import pytest

from pickplan.service.local import wait_for
from pickplan.service.queue.formats import FROM_RELEASE_3
from pickplan.service.queue.waiting import SHORTEST_RUN_S, Allowance, Queue, WaitingJob, look_at_queue
from pickplan.service.redis.store import LiveWorker, Overview, RunningJob
from pickplan.service.worker.sorter import Sorter
from tests.service.site import in_seconds, metrics, quick_wave, slow_wave


def shares(slots, running, *waiting, older_slots=0):
    jobs = {f"1-{number}": RunningJob("new", 1, 0) for number in range(running)}
    workers = {"new": LiveWorker(slots, "3.0.0"), "old": LiveWorker(older_slots)}
    waiting = [job if isinstance(job, WaitingJob) else WaitingJob(f"2-{n}", job) for n, job in enumerate(waiting)]
    return list(Queue(Overview(0, 0, "1-9", frozenset(), jobs, workers), waiting).shares().values())


def test_a_share_is_the_time_left_over_the_rounds_until_a_wave_is_done():
    assert shares(1, 1, 60, 60, 60) == [30, 20, 15]
    assert shares(2, 2, 60, 60, 60) == [30, 30, 20]
    assert shares(1, 1, -5, 60) == [0, 20]


def test_only_a_slot_that_can_take_a_wave_spares_the_running_ones():
    assert shares(2, 1, 10, 60) == [30]
    assert shares(1, 1, 60, older_slots=1) == []
    assert shares(1, 1, WaitingJob("2-0", 60, FROM_RELEASE_3), older_slots=1) == [30]
    assert shares(1, 1, WaitingJob("2-0", 60, may_begin=False)) == []


def test_a_share_counts_from_first_sight_and_lapses_when_its_wave_no_longer_waits():
    allowance = Allowance(started_at=90)
    assert allowance.end() == math.inf
    allowance.update({"urgent": 20, "calm": 900}, now=100)
    allowance.update({"urgent": 16, "calm": 896}, now=108)
    assert allowance.end() == 120
    allowance.update({"calm": 895}, now=110)
    assert allowance.end() == 1000


@pytest.mark.parametrize(("now", "end"), [(100, 100 + SHORTEST_RUN_S), (400, 400)])
def test_a_late_wave_leaves_a_running_one_only_the_minimum(now, end):
    allowance = Allowance(started_at=100)
    allowance.update({"late": 0}, now)
    assert allowance.end() == end


def test_deadlines_are_read_from_waiting_messages_of_any_kind(idle_site):
    bodies = [
        json.dumps({"metadata": {"deadline": in_seconds(5)}}),
        '{"deadline": 5}',
        *['"deadline"'] * 11,
        json.dumps({"pad": "x" * 2**21, "deadline": in_seconds(1200)}),
        json.dumps({"deadline": in_seconds(600)}).encode("utf-16"),
    ]
    entries = [idle_site.send(body) for body in bodies]
    sorter = Sorter(idle_site.server.store)
    wait_for(lambda: sorter.step(most_waiting=100))
    waiting = look_at_queue(idle_site.server.store).waiting
    assert [job.entry for job in waiting[:2]] == [entries[-1], entries[-2]]
    assert [job.seconds_left for job in waiting] == pytest.approx([600, 1200, *[3600] * 13], abs=120)


def test_waiting_waves_go_by_their_deadline_but_the_first_content_keeps_its_id(site):
    for name, seconds in [("calm", 3000), ("reused", 2000), ("soon", 1000), ("late", -60)]:
        site.send(quick_wave(name, deadline=in_seconds(seconds)))
    site.send(quick_wave("reused", seed=2, deadline=in_seconds(500)))
    site.send(quick_wave("by default"))
    worker = site.start_worker()
    assert site.outcomes() == [
        *((name, "planned") for name in ("late", "soon", "reused")),
        ("reused", "rejected"),
        *((name, "planned") for name in ("calm", "by default")),
    ]
    assert metrics(worker)["lost_requests_total"] == 0


def test_a_waiting_wave_shortens_the_running_one_and_a_late_one_ends_it(site):
    worker = site.start_worker()
    site.send(slow_wave("first", 600))
    site.wait_for_search("first")
    site.send(quick_wave("in time", deadline=in_seconds(8)))
    assert [plan["solver"]["stop_reason"] for plan in site.plans()] == ["deadline", "complete"]
    assert metrics(worker)["deadline_misses_total"] == 0

    site.send(slow_wave("second", 600))
    site.wait_for_search("second")
    late = quick_wave("late", deadline=in_seconds(-1))
    site.send_together(quick_wave("calm"), late)
    assert [name for name, _ in site.outcomes()[2:]] == ["second", "late", "calm"]
    assert site.stored_plan("second")["solver"]["iterations"] > 0

    site.send(slow_wave("third", SHORTEST_RUN_S + 1))
    site.wait_for_search("third")
    site.send(late)  # A duplicate needs no time.
    assert site.plans()[-1]["solver"]["stop_reason"] == "time_limit"
