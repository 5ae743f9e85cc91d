"""Moves entries from the requests stream to Celery, for free slots only. A task message just names its entry."""

import logging
import math
import os
import time
import uuid
from contextlib import suppress
from typing import Any

from celery import bootsteps
from celery.worker import state
from redis import RedisError

from pickplan.service.redis.connection import Outage
from pickplan.service.redis.server import durability_warnings
from pickplan.service.shutdown import is_shutting_down
from pickplan.service.worker.sorter import MOST_WAITING, Sorter
from pickplan.service.worker.upkeep import Upkeep

ANSWER_TASK = "pickplan.answer"
_TICK_S = 0.1
_ONE_RETRY = {"max_retries": 1}
_CLAIM_LEASE_S = 5  # A lost task message is replaced this soon. That costs no attempt.
# With a slot free, this many ticks are too long for a message to stay in Celery's list, or for a claim not to begin.
_TICKS_UNTAKEN = 20
_TICKS_NOT_BEGUN = 80
_log = logging.getLogger(__name__)


def worker_name(hostname: str, main_pid: int) -> str:
    """Names a worker uniquely. Celery gives all workers on one host the same name."""
    return f"{hostname}:{main_pid}"


class _Repeats:
    """Counts how many times in a row it has seen the same thing. None is nothing."""

    def __init__(self) -> None:
        self.count = 0
        self._last: bytes | None = None

    def see(self, thing: bytes | None) -> None:
        self.count = self.count + 1 if thing is not None and thing == self._last else 0
        self._last = thing


class Bridge(bootsteps.StartStopStep):
    """Claims entries ten times a second. It runs on Celery's own timer, so it takes none that Celery could not run."""

    requires = ("celery.worker.consumer.tasks:Tasks",)

    def __init__(self, consumer: Any, **options: Any) -> None:
        super().__init__(consumer, **options)
        self._consumer = consumer
        self._store = consumer.app.store
        self._health = consumer.app.health
        self._name = worker_name(consumer.hostname, os.getpid())
        self._timer: Any = None
        self._outage = Outage()
        self._upkeep = Upkeep(self._store)
        self._sorter = Sorter(self._store)
        self._untaken, self._not_begun = _Repeats(), _Repeats()
        self._last_problem: str | None = None
        self._send_problem: str | None = None  # It stands until no claimed entry is left to begin.
        self._has_started = False
        self._announced_at = self._reached_at = self._steady_since = -math.inf

    def start(self, consumer: Any) -> None:
        self._announced_at = self._reached_at = -math.inf
        self._timer = consumer.timer.call_repeatedly(_TICK_S, self._tick)

    def stop(self, consumer: Any) -> None:
        self._health.report("stopping" if is_shutting_down() else "waiting for Redis")
        if self._timer:
            self._timer.cancel()
        self._timer = None

    def shutdown(self, consumer: Any) -> None:
        self.stop(consumer)
        with suppress(RedisError):
            self._store.redis.hdel(self._store.key("workers"), self._name)

    def _tick(self) -> None:
        if is_shutting_down():
            return
        self._consumer.pool.maintain_pool()  # Left alone, the pool takes five seconds to free a killed child's slot.
        try:
            self._announce()
            self._upkeep.step()
            free_slots = self._consumer.pool.num_processes - len(state.reserved_requests)
            if self._admit(free_slots):  # Otherwise the most urgent wave may not be known yet.
                self._claim(free_slots)
            if not self._has_started:
                self._report_start()
        except (RedisError, OSError) as failure:
            self._announced_at = self._reached_at = -math.inf
            self._health.report(f"waiting for Redis: {failure}")
            self._outage.report(failure)
            return
        self._outage.end()
        self._report(self._problem())
        if self._untaken.count % _TICKS_UNTAKEN == _TICKS_UNTAKEN - 1:
            # Celery may still be listening to a primary that froze. This error makes it connect again.
            raise ConnectionError("task messages are not being taken")

    def _problem(self) -> str | None:
        if self._send_problem:
            return self._send_problem
        if self._untaken.count >= _TICKS_UNTAKEN or self._not_begun.count >= _TICKS_NOT_BEGUN:
            return "task messages are sent, but their waves do not begin"
        return None if self._upkeep.memory.has_room_for_plans else self._upkeep.memory.problem()

    def _report(self, problem: str | None) -> None:
        if problem and (problem != self._last_problem) and self._upkeep.memory.has_room_for_plans:
            _log.error("%s", problem)
        self._last_problem = problem
        self._health.report(problem)
        self._health.shortage = self._upkeep.memory.problem()

    def _announce(self) -> None:
        if time.monotonic() - self._announced_at >= self._store.settings.lease_s / 6:
            slots = self._consumer.pool.num_processes
            self._store.run("announce", worker=self._name, slots=slots, version=self._store.version)
            self._announced_at = time.monotonic()

    def _admit(self, free_slots: int) -> bool:
        memory, most_waiting = self._upkeep.memory, MOST_WAITING
        if memory.is_full:  # Each job holds a copy of its message.
            most_waiting = free_slots if memory.has_room_for_plans else 0
        is_sorted = self._sorter.step(most_waiting)
        if self._sorter.has_made_group and self._has_started:
            _log.warning("the stream %s or its group was deleted, and is made anew", self._store.key("requests"))
        return is_sorted

    def _claim(self, free: int) -> None:
        lease_s, now = self._store.settings.lease_s, time.monotonic()
        if now - self._reached_at > lease_s / 2:
            self._steady_since = now
        self._reached_at = now
        token = uuid.uuid4().hex
        app = self._consumer.app
        entries, next_task, not_begun = self._store.run(
            "claim",
            token=token,
            slots=free if self._upkeep.memory.has_room_for_plans else 0,
            lease_ms=round(1000 * min(lease_s, _CLAIM_LEASE_S)),
            take_over=now - self._steady_since >= lease_s / 2,  # After an outage, the living first get to renew.
            queues=app.queues,
        )
        self._untaken.see(next_task if free > 0 else None)
        self._not_begun.see(not_begun if free > 0 else None)
        if not_begun is None:
            self._send_problem = None
        try:
            for entry in entries:
                app.send_task(ANSWER_TASK, (entry.decode(), token), queue=app.own_queue, retry_policy=_ONE_RETRY)
        except Exception as failure:  # Whatever the cause, the entry is claimed again when its lease ends.
            self._send_problem = f"cannot send task messages: {type(failure).__name__}: {failure}"

    def _report_start(self) -> None:
        for warning in durability_warnings(self._store.redis):
            _log.warning("%s", warning)
        self._has_started = True
        fields = {"redis": self._store.settings.redis_address, "slots": self._consumer.pool.num_processes}
        _log.info("consuming %s", self._store.key("requests"), extra={"fields": fields})
