import json
import math

import pytest

from pickplan.service.local import LocalServer
from pickplan.service.queue.waiting import Allowance, Queue, WaitingWaves
from pickplan.service.redis.store import JobState, Overview
from tests.service.site import in_seconds


def queue(slots, running, *seconds_left):
    jobs = {f"1-{number}": JobState(1, 0, worker="w") for number in range(running)}
    overview = Overview(0, running + len(seconds_left), "1-9", jobs, {"w": slots})
    return Queue(overview, {f"2-{number}": left for number, left in enumerate(seconds_left)})


@pytest.mark.parametrize(
    ("waiting", "shares"),
    [
        (queue(1, 1, 60, 60, 60), [30, 20, 15]),
        (queue(2, 2, 60, 60, 60), [30, 30, 20]),
        (queue(2, 1, 10, 60), [30]),
        (queue(1, 1, -5, 60), [20]),
    ],
)
def test_a_share_is_the_time_left_over_the_rounds_until_a_wave_is_done(waiting, shares):
    assert list(waiting.shares().values()) == shares


def test_a_share_counts_from_first_sight_and_lapses_when_its_wave_no_longer_waits():
    allowance = Allowance()
    assert allowance.end() == math.inf
    allowance.update({"urgent": 20, "calm": 900}, now=100)
    allowance.update({"urgent": 16, "calm": 896}, now=108)
    assert allowance.end() == 120
    allowance.update({"calm": 895}, now=110)
    assert allowance.end() == 1000


def test_deadlines_are_read_from_waiting_messages_of_any_kind(tmp_path):
    bodies = [
        json.dumps({"deadline": in_seconds(600)}).encode("utf-16"),
        json.dumps({"pad": "x" * 2**21, "deadline": in_seconds(1200)}),
        json.dumps({"metadata": {"deadline": in_seconds(5)}}),
        '{"deadline": 5}',
        *['"deadline"'] * 11,
    ]
    with LocalServer(tmp_path) as server:
        store = server.start().store
        entries = [store.add_entry(body=body) for body in bodies]
        backlog = WaitingWaves(store)
        assert backlog.look().seconds_left == pytest.approx(
            dict(zip(entries, [600, 1200, *[3600] * 13], strict=True)), abs=120
        )
        store.redis.delete("pickplan:requests")
        assert backlog.look().seconds_left == {}
