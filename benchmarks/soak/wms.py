"""The soak's WMS: it sends waves, cancels, finishes and re-runs some, and keeps count of the plans that it is due."""

import json
import math
import random
import re
import time
from collections import Counter, deque
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from redis import RedisError

from benchmarks.soak.cluster import STALL_S, Cluster, until_done
from pickplan.cli.commands.submit import send_request
from pickplan.samples import paper_wave, shop_wave
from pickplan.service.queue.rerun import queue_rerun
from pickplan.service.queue.stopping import cancel, finish
from pickplan.service.queue.waves import Waves

# The fewest and most orders, and the share of the waves. Most are small, since the service treats all sizes alike.
_SIZES = {(1, 20): 0.88, (20, 200): 0.1, (200, 1000): 0.018, (1000, 5000): 0.002}
_KINDS = {
    "plain": 0.68,
    "duplicate": 0.08,
    "reused id": 0.03,
    "bad": 0.03,
    "new fields": 0.05,
    "late": 0.02,
    "cancel": 0.06,
    "finish": 0.01,
    "re-run": 0.04,
}
_NEW_FIELDS = {"objective": "time", "pickers": {"count": 3, "seconds_per_stop": 8}}
_REVISION = re.compile(rb'"revision":(\d+)')


class Answer(NamedTuple):
    request_id: str
    revision: int
    status: str


class _Act(NamedTuple):
    """Something that the WMS did, and that is safe to do again."""

    done_at: float
    do: Callable[[], object]


def _wave(number: int, rng: random.Random) -> dict:
    """The tenth wave is of the largest size, so that a short soak has one too."""
    fewest, most = (5000, 5000) if number == 10 else rng.choices(list(_SIZES), list(_SIZES.values()))[0]
    orders = round(math.exp(rng.uniform(math.log(fewest), math.log(most))))
    wave = paper_wave(orders, number) if orders <= 200 else shop_wave(orders, 20, number)
    is_searched = orders > 200 or rng.random() < 0.3
    solver = {"time_limit_s": 0.05 + orders / 2000} if is_searched else {"algorithm": "clarke-wright"}
    return wave | {"request_id": f"wave-{number}", "solver": solver}


class Wms:
    """It repeats a call that fails, and those that a failover may have undone. It never repeats one for a late plan."""

    def __init__(self, cluster: Cluster, rng: random.Random) -> None:
        self.sent = 0
        self.kinds: Counter[str] = Counter()
        self.due: Counter[Answer] = Counter()
        self.published: Counter[Answer] = Counter()
        self.failovers: deque[float] = deque()  # For each, from when writes may have been lost.
        self._cluster = cluster
        self._store = cluster.store
        self._waves = Waves(cluster.store)
        self._rng = rng
        self._acts: deque[_Act] = deque()
        self._to_rerun: set[str] = set()
        self._later: list[tuple[float, Callable[[], object]]] = []
        self._cancels: set[str] = set()
        self._either: set[str] = set()  # Cancelled or planned: a cancel's reply was lost, or a failover undid it.
        self._last_read = b"0-0"

    def send_next(self) -> None:
        rng = self._rng
        wave, [kind] = _wave(self.sent, rng), rng.choices(list(_KINDS), list(_KINDS.values()))
        name, statuses = wave["request_id"], ["planned"]
        if kind == "new fields":
            wave |= _NEW_FIELDS
        elif kind == "late":
            wave["deadline"] = (datetime.now(UTC) - timedelta(seconds=1)).isoformat()
        elif kind == "re-run":
            self._to_rerun.add(name)
            self.due[Answer(name, 2, "planned")] += 1
        elif kind in ("cancel", "finish") and rng.random() < 0.5:  # The others race their wave's end.
            wave["solver"] = {"algorithm": "paper-ga", "iterations": 10**9, "time_limit_s": 2}

        if kind == "bad":
            statuses = ["rejected"]
            self._do(lambda: self._add(wave | {"cart": {}}))
        elif kind == "reused id":
            statuses = ["planned", "rejected"]
            self._do(lambda: self._add(wave, wave | {"metadata": {"other": "content"}}))
        else:
            # A plain XADD of new fields is safe beside release 2 only while a newer worker is connected.
            ways = [self._post, self._submit] if kind == "new fields" else [self._post, self._add]
            for way in rng.choices(ways, k=2 if kind == "duplicate" else 1):
                self._do(lambda way=way: way(wave))
        self.due.update(Answer(name, 1, status) for status in statuses)
        if kind in ("cancel", "finish"):
            stop = self._cancel if kind == "cancel" else self._finish
            self._later.append((time.monotonic() + rng.uniform(0, 0.5), lambda: stop(name)))
        self.kinds[kind] += 1
        self.sent += 1

    def keep_up(self) -> None:
        """Does what has come due, and reads new plans."""
        now = time.monotonic()
        ready = [call for at, call in self._later if at <= now]
        self._later = [(at, call) for at, call in self._later if at > now]
        for call in ready:
            self._do(call)
        while self.failovers:
            safe_until = self.failovers.popleft()
            for act in [act for act in self._acts if act.done_at >= safe_until]:
                self._do(act.do)
        while self._acts and self._acts[0].done_at < now - STALL_S:
            self._acts.popleft()
        self._read_plans()

    def differences(self) -> tuple[list[Answer], list[Answer]]:
        """Gives the plans that are due and not out, and those that are out and not due."""
        due, published = (Counter(map(self._as_judged, answers.elements())) for answers in (self.due, self.published))
        return list((due - published).elements()), list((published - due).elements())

    @property
    def is_idle(self) -> bool:
        return not (self._later or self.failovers)

    def _as_judged(self, answer: Answer) -> Answer:
        is_either = answer.request_id in self._either and answer.status == "cancelled"
        return answer._replace(status="planned") if is_either else answer

    def _do(self, call: Callable[[], object]) -> None:
        until_done(call, "the service to take a call")
        self._acts.append(_Act(time.monotonic(), call))

    def _read_plans(self) -> None:
        """Counts just the plans that outlive a failover."""
        with suppress(RedisError):
            while page := self._cluster.witness.store.redis.xrange("pickplan:plans", b"(" + self._last_read, count=50):
                for self._last_read, fields in page:
                    name, revision = fields[b"request_id"].decode(), int(_REVISION.search(fields[b"body"])[1])
                    self.published[Answer(name, revision, fields[b"status"].decode())] += 1
                    if name in self._to_rerun:
                        self._to_rerun.remove(name)
                        self._later.append((0, lambda name=name: queue_rerun(self._store, name, {"seed": 2}, "key")))

    def _add(self, *requests: dict) -> object:
        together = self._store.redis.pipeline()
        for request in requests:
            together.xadd("pickplan:requests", {"body": json.dumps(request)})
        return together.execute()

    def _post(self, request: dict) -> bool:
        return self._cluster.front.call("POST", "/v1/waves", json.dumps(request).encode())[0] in (200, 202)

    def _submit(self, request: dict) -> str:
        return send_request(self._store, json.dumps(request).encode())

    def _finish(self, name: str) -> str:
        return finish(self._waves, name)

    def _cancel(self, name: str) -> bool:
        is_first_try = name not in self._cancels
        self._cancels.add(name)
        if not is_first_try:
            self._either.add(name)
        outcome = cancel(self._waves, name)
        if outcome == "accepted" and is_first_try:
            self.due[Answer(name, 1, "planned")] -= 1
            self.due[Answer(name, 1, "cancelled")] += 1
        return True
