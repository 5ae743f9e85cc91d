"""What a worker does before it forks its pool."""

import logging
import os
import time
from contextlib import suppress
from typing import Any

from celery import bootsteps
from celery.apps import worker as celery_worker
from redis import RedisError

from pickplan import __version__
from pickplan.service.monitoring.endpoint import serve
from pickplan.service.redis.server import refuse_unfit_server
from pickplan.service.shutdown import enforce_grace_period

_PROGRESS_EVERY_S = 10
_OTHER_APPS_VARIABLES = (
    "CELERY_BROKER_URL",
    "CELERY_BROKER_READ_URL",
    "CELERY_BROKER_WRITE_URL",
    "CELERY_RESULT_BACKEND",
    "CELERY_CONFIG_MODULE",
    "CELERY_LOADER",
)
_log = logging.getLogger(__name__)


class Startup(bootsteps.Step):
    """Checks the settings, opens the metrics port and loads the solver."""

    def create(self, worker: Any) -> None:
        store = worker.app.store
        with suppress(RedisError):  # Compiling comes next, so a mistake is better told now. An outage is waited out.
            refuse_unfit_server(store.redis, store.settings.redis_address)
        worker.quiet = True  # Celery's banner is not JSON, and nor are its words on a signal.
        celery_worker.safe_say = lambda *_words: None
        # Workers share all their state through the stream. Greetings delay a reconnection, and heartbeats a shutdown.
        worker.options |= {"without_gossip": True, "without_mingle": True, "without_heartbeat": True}
        for queue in worker.app.queues:  # Whatever others the environment names.
            worker.app.amqp.queues.select_add(queue)
        _log.info("pickplan %s is starting", __version__)
        if ignored := [name for name in _OTHER_APPS_VARIABLES if os.environ.get(name)]:
            _log.info("ignoring %s: pickplan has its own settings", ", ".join(ignored))
        layouts_dir = store.settings.layouts_dir
        if layouts_dir and not layouts_dir.is_dir():
            _log.warning("PICKPLAN_LAYOUTS_DIR is not a folder, so named layouts will be rejected: %s", layouts_dir)
        worker.app.health.report("compiling")
        serve(store, worker.app.health)
        _load_kernels()
        enforce_grace_period()
        worker.app.health.report("waiting for Redis")


def _load_kernels() -> None:
    """Loads the solver once. Every child inherits it, so no wave's time goes on compiling."""
    _log.info("loading the solver; the first start is compiling it, which takes a minute or more")
    from pickplan.planner import warm_up

    said_at = time.monotonic()

    def on_progress(_phase: str, done: int, total: int, _best_m: float | None) -> None:
        nonlocal said_at
        if time.monotonic() - said_at > _PROGRESS_EVERY_S:
            said_at = time.monotonic()
            _log.info("compiling: %d of %d steps done", done, total)

    warm_up(on_progress)
