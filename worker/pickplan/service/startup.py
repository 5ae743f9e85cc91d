"""What a worker does before it forks its pool."""

import logging
import time
from typing import Any

from celery import bootsteps

from pickplan import __version__
from pickplan.service.endpoint import serve

_PROGRESS_EVERY_S = 10
_log = logging.getLogger(__name__)


class Startup(bootsteps.Step):
    def create(self, worker: Any) -> None:
        worker.quiet = True  # Celery's banner is not JSON.
        # Workers share all their state through the stream, and greeting each other delays every reconnection.
        worker.options |= {"without_gossip": True, "without_mingle": True}
        _log.info("pickplan %s is starting", __version__)
        layouts_dir = worker.app.store.settings.layouts_dir
        if layouts_dir and not layouts_dir.is_dir():
            _log.warning("PICKPLAN_LAYOUTS_DIR is not a folder, so named layouts will be rejected: %s", layouts_dir)
        worker.app.health.report("compiling")
        serve(worker.app.store, worker.app.health)
        _load_kernels()
        worker.app.health.report("waiting for Redis")


def _load_kernels() -> None:
    """Every child inherits them, so no wave's time goes on compiling."""
    _log.info("loading the solver; the first start is compiling it, which takes a minute or more")
    from pickplan.planner import warm_up

    said_at = time.monotonic()

    def on_progress(_phase: str, done: int, total: int, _best_m: float | None) -> None:
        nonlocal said_at
        if time.monotonic() - said_at > _PROGRESS_EVERY_S:
            said_at = time.monotonic()
            _log.info("compiling: %d of %d steps done", done, total)

    warm_up(on_progress)
