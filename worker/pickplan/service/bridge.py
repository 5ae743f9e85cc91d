"""Moves entries from the requests stream to Celery, for free slots only. A Celery message is just a pointer."""

import logging
import math
import os
import time
import uuid
from contextlib import suppress
from typing import Any

from celery import bootsteps
from celery.worker import state
from kombu.exceptions import KombuError
from redis import RedisError, ResponseError

from pickplan.contract.limits import MAX_MESSAGE_BYTES
from pickplan.service.connection import Outage, durability_warnings
from pickplan.service.shutdown import is_shutting_down

ANSWER_TASK = "pickplan.answer"
_TICK_S = 0.1
_POINTER_LEASE_S = 5  # A lost pointer is replaced this soon. That costs no attempt.
_log = logging.getLogger(__name__)


def worker_name(hostname: str, main_pid: int) -> str:
    """Workers on one host share Celery's default name."""
    return f"{hostname}:{main_pid}"


class Bridge(bootsteps.StartStopStep):
    """Runs on the consumer's own timer, so it takes nothing while Celery could not run it."""

    requires = ("celery.worker.consumer.tasks:Tasks",)

    def __init__(self, consumer: Any, **options: Any) -> None:
        super().__init__(consumer, **options)
        self._consumer = consumer
        self._store = consumer.app.store
        self._health = consumer.app.health
        self._name = worker_name(consumer.hostname, os.getpid())
        self._timer: Any = None
        self._outage = Outage()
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
            self._claim()
        except (RedisError, KombuError, OSError) as failure:
            self._announced_at = self._reached_at = -math.inf
            self._health.report("waiting for Redis")
            self._outage.report(failure)
            return
        self._outage.end()
        self._health.report(None)
        if not self._has_started:
            self._has_started = True
            self._report_start()

    def _announce(self) -> None:
        if time.monotonic() - self._announced_at >= self._store.settings.lease_s / 6:
            self._store.run("announce", worker=self._name, slots=self._consumer.pool.num_processes)
            self._announced_at = time.monotonic()

    def _claim(self) -> None:
        lease_s, now = self._store.settings.lease_s, time.monotonic()
        if now - self._reached_at > lease_s / 2:
            self._steady_since = now
        self._reached_at = now
        token = uuid.uuid4().hex
        entries, created_group = self._store.run(
            "claim",
            token=token,
            slots=self._consumer.pool.num_processes - len(state.reserved_requests),
            lease_ms=round(1000 * min(lease_s, _POINTER_LEASE_S)),
            take_over=now - self._steady_since >= lease_s / 2,  # After an outage, the living first get to renew.
            max_bytes=MAX_MESSAGE_BYTES,
        )
        if created_group and self._has_started:
            _log.warning("the stream %s or its group was deleted, and is made anew", self._store.key("requests"))
        for entry in entries:
            self._consumer.app.send_task(ANSWER_TASK, (entry.decode(), token), retry_policy={"max_retries": 1})

    def _report_start(self) -> None:
        try:
            warnings = durability_warnings(self._store.redis)
        except ResponseError as failure:
            warnings = [f"cannot check that Redis keeps its data: {failure}"]
        except RedisError:
            self._has_started = False
            return
        for warning in warnings:
            _log.warning("%s", warning)
        fields = {"redis": self._store.settings.redis_address, "slots": self._consumer.pool.num_processes}
        _log.info("consuming %s", self._store.key("requests"), extra={"fields": fields})
