"""Celery's consumer, made to wait for Redis as the rest of the worker does."""

import logging
from typing import Any

from celery.exceptions import WorkerShutdown
from celery.worker import consumer, state
from redis import RedisError

from pickplan.service.redis.connection import patiently
from pickplan.service.redis.server import UnfitServerError, refuse_unfit_server

_log = logging.getLogger(__name__)


class Consumer(consumer.Consumer):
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
