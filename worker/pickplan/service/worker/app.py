"""The Celery app and its two tasks."""

import logging
import os
import uuid
from typing import Any

from celery import VERSION, Celery, current_task, signals
from celery.loaders.app import AppLoader
from click import ClickException

from pickplan.service.jobs.job import attempt
from pickplan.service.jobs.lease import Lease
from pickplan.service.monitoring.endpoint import Health
from pickplan.service.monitoring.logs import configure_logging, log_context
from pickplan.service.queue.rerun import RERUN_TASK, RerunError, check_rerun, id_to_rerun, queue_rerun
from pickplan.service.redis.connection import patiently, redis_errors_explained
from pickplan.service.redis.store import Store
from pickplan.service.settings import load_settings
from pickplan.service.shutdown import begin_shutdown, is_shutting_down
from pickplan.service.worker.bridge import ANSWER_TASK, Bridge, worker_name
from pickplan.service.worker.broker import BROKER_URL
from pickplan.service.worker.startup import Startup

_CHILD_KILOBYTES = 600_000  # A child that a large wave took past this is replaced, which returns its memory.
_log = logging.getLogger(__name__)


class _OwnSettings(AppLoader):
    """A loader that reads no configuration module."""

    def read_configuration(self, *_args: Any, **_options: Any) -> dict[str, Any]:
        return {}


class Service(Celery):
    """The app, with its store. It ignores the broker, backend and settings that the environment gives another app."""

    backend_cls = "disabled"

    def __init__(self, store: Store) -> None:
        super().__init__("pickplan", loader=_OwnSettings, fixups=[], set_as_current=False)
        self.store = store
        self.health = Health()
        # A claim goes to a worker of the release that made it. Celery's default queue brings what others send.
        self.own_queue = f"release-{store.version}"
        self.queues = [self.own_queue, "celery"]

    def connection_for_read(self, url: str | None = None, **options: Any) -> Any:
        return super().connection_for_read(BROKER_URL, **options)

    def connection_for_write(self, url: str | None = None, **options: Any) -> Any:
        return super().connection_for_write(BROKER_URL, **options)

    def send_task(self, name: str, args: Any = None, kwargs: Any = None, *more: Any, **options: Any) -> Any:
        """Checks a re-run and queues it here, since a worker that cannot read a task message could only drop it."""
        if name != RERUN_TASK:
            return super().send_task(name, args, kwargs, *more, **options)
        request_id = id_to_rerun(args or ())
        with redis_errors_explained(self.store.settings):
            if more or options.get("countdown") or options.get("eta"):  # Only Celery can put it off.
                check_rerun(self.store, request_id, kwargs or {})
                return super().send_task(name, args, kwargs, *more, **options)
            queue_rerun(self.store, request_id, kwargs or {}, key=options.get("task_id"))
        return self.AsyncResult(options.get("task_id") or str(uuid.uuid4()))


def _default_concurrency() -> int | str | None:
    """Celery's default counts all of the machine's cores. Since 5.7, "auto" heeds taskset and a container's quota."""
    if VERSION >= (5, 7):
        return "auto"
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else None


try:
    app = Service(Store(load_settings()))
except ClickException as mistake:  # Celery would bury it in a traceback.
    raise SystemExit(f"Error: {mistake.message}") from None

app.conf.update(
    broker_url=BROKER_URL,
    broker_transport_options={"global_keyprefix": app.store.key("celery", ""), "health_check_interval": 5},
    accept_content=["json"],
    task_serializer="json",
    task_ignore_result=True,
    broker_connection_retry_on_startup=True,
    broker_connection_max_retries=None,
    broker_channel_error_retry=True,
    worker_consumer="pickplan.service.worker.broker:Consumer",
    worker_concurrency=_default_concurrency(),
    worker_max_memory_per_child=_CHILD_KILOBYTES,
    worker_prefetch_multiplier=1,
    worker_disable_prefetch=True,
    worker_enable_prefetch_count_reduction=False,
    worker_cancel_long_running_tasks_on_connection_loss=False,
    worker_lost_wait=0.5,
    worker_pool_start_method="fork",  # Children inherit the compiled kernels and the shutdown flag.
)
app.steps["worker"].add(Startup)
app.steps["consumer"].add(Bridge)
signals.worker_shutting_down.connect(begin_shutdown)


@signals.celeryd_init.connect
@signals.setup_logging.connect
def _set_up_logging(loglevel: int = logging.WARNING, logfile: str | None = None, **_signal: Any) -> None:
    """The earlier signal catches what Celery warns of before it sets up logging."""
    configure_logging(app.store.settings, loglevel, logfile)


@app.task(name=ANSWER_TASK, shared=False)
def answer(entry: str, claim_token: str) -> None:
    """Makes one attempt at an entry that a bridge has claimed."""
    worker = worker_name(current_task.request.hostname, os.getppid())
    attempt(Lease(app.store, entry), claim_token, worker)


@app.task(name=RERUN_TASK, shared=False)
def rerun(*args: Any, **solver_fields: Any) -> None:
    """Moves a re-run that came as a task message to the stream. A mistake in it is then published as a rejection."""
    try:
        request_id, key = id_to_rerun(args), current_task.request.id
        with log_context(request_id=request_id):
            patiently(lambda: queue_rerun(app.store, request_id, solver_fields, key, check=False), is_shutting_down)
            _log.info("re-run queued")
    except RerunError as mistake:
        _log.error("%s", mistake.message)
