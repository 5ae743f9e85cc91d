import json
import math

import pytest

from pickplan.service.backlog import Allowance, Backlog, Queue
from pickplan.service.local import LocalServer
from pickplan.service.store import JobState, Overview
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


def test_a_search_restarts_halfway_through_its_new_share_and_only_once():
    allowance = Allowance(own_end=math.inf)
    assert allowance.begin_search(0) is None
    allowance.update({"urgent": 20}, now=100)
    allowance.update({"urgent": 16}, now=108)
    assert (allowance.must_restart(109), allowance.must_restart(110)) == (False, True)
    assert allowance.begin_search(110) == 10
    assert not allowance.must_restart(119)


def test_no_restart_if_the_search_ends_in_time_or_another_slot_took_the_wave():
    in_time, relieved = Allowance(own_end=15), Allowance(own_end=100)
    for allowance in (in_time, relieved):
        allowance.update({"urgent": 20}, now=0)
    relieved.update({}, now=5)
    assert not in_time.must_restart(12)
    assert not relieved.must_restart(12)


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
        backlog = Backlog(store)
        assert backlog.look().seconds_left == pytest.approx(
            dict(zip(entries, [600, 1200, *[3600] * 13], strict=True)), abs=120
        )
        store.redis.delete("pickplan:requests")
        assert backlog.look().seconds_left == {}
