"""Celery's way to Redis, made to behave as the store's: it follows a failover, and works while Redis is full."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, partial
from typing import Any

from celery.exceptions import WorkerShutdown
from celery.worker import consumer, state
from kombu.transport import TRANSPORT_ALIASES, redis
from kombu.utils.json import dumps
from redis import RedisError

from pickplan.service.redis.connection import patiently, pool_options
from pickplan.service.redis.server import UnfitServerError, is_out_of_memory, refuse_unfit_server
from pickplan.service.settings import load_settings

TRANSPORT_ALIASES["pickplan"] = f"{__name__}:Transport"
BROKER_URL = "pickplan://redis"

# A full Redis judges a script by its first write, and it allows a DEL.
_PUSH = "redis.call('DEL', KEYS[1] .. ':none') return redis.call('LPUSH', KEYS[1], ARGV[1])"
_log = logging.getLogger(__name__)


@cache
def _pool_options() -> dict[str, Any]:
    return pool_options(load_settings())


@contextmanager
def _skipped_if_full() -> Iterator[None]:
    try:
        yield
    except RedisError as failure:
        if not is_out_of_memory(failure):
            raise


class Channel(redis.Channel):
    """Kombu's Redis channel on the store's kind of connection.

    A full Redis refuses bindings. Tasks go straight to their queue, so only the replies to remote control miss them.
    """

    ack_emulation = False  # It copies each message into Redis, and the tasks are acknowledged as they start anyway.

    def _connparams(self, asynchronous: bool = False) -> dict[str, Any]:
        self.connection_class = _pool_options()["connection_class"]
        watched_class = super()._connparams(asynchronous)["connection_class"]  # It tells the event loop when it closes.
        return _pool_options() | {
            "connection_class": watched_class,
            "health_check_interval": self.health_check_interval,
        }

    def _create_client(self, asynchronous: bool = False) -> Any:
        """A full Redis refuses even to read inside a transaction, and only the emulated acknowledgements need one."""
        client = super()._create_client(asynchronous)
        client.pipeline = partial(client.pipeline, transaction=False)
        return client

    def _put(self, queue: str, message: Any, **options: Any) -> None:
        try:
            super()._put(queue, message, **options)
        except RedisError as failure:
            if not is_out_of_memory(failure):
                raise
            with self.conn_or_acquire() as client:
                client.eval(_PUSH, 1, self.global_keyprefix + queue, dumps(message))

    def _queue_bind(self, *binding: Any) -> None:
        with _skipped_if_full():
            super()._queue_bind(*binding)

    def maybe_refresh_binding_expiry(self) -> None:
        with _skipped_if_full():
            super().maybe_refresh_binding_expiry()


class Transport(redis.Transport):
    Channel = Channel


class Consumer(consumer.Consumer):
    """Celery's consumer, made to wait for Redis as the rest of the worker does."""

    def ensure_connected(self, conn: Any) -> Any:
        """Celery alone waits up to half a minute between tries, and takes a replica or a cluster for a primary."""
        try:
            patiently(self._reach_primary, give_up=lambda: False)
        except UnfitServerError as refusal:
            _log.critical("%s", refusal.message)
            raise WorkerShutdown(1) from None
        return super().ensure_connected(conn)

    def _reach_primary(self) -> None:
        state.maybe_shutdown()
        store = self.app.store
        try:
            refuse_unfit_server(store.redis, store.settings.redis_address)
            store.redis.delete(store.key("none"))
        except RedisError as failure:
            self.app.health.report(f"waiting for Redis: {failure}")
            raise
