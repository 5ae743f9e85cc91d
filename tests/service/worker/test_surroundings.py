"""The worker on a machine that it shares: with another Celery app, and with fewer cores than there are."""

import os
import sys
import time

import pytest

from pickplan.service.local import LocalWorker, wait_for
from tests.service.site import health, health_text, metrics, quick_wave


def test_another_apps_celery_settings_are_ignored(site):
    (site.folder / "theirs.py").write_text("task_default_queue = 'theirs'\ntask_always_eager = True\n")
    their_database = site.server.url.removesuffix("0") + "5"
    site.variables = {
        "CELERY_BROKER_URL": their_database,
        "CELERY_BROKER_WRITE_URL": their_database,
        "CELERY_RESULT_BACKEND": "django-db",
        "CELERY_CONFIG_MODULE": "theirs",
        "CELERY_LOADER": "theirs.Loader",
        "CELERY_WORKER_QUEUES": "theirs",
        "DJANGO_SETTINGS_MODULE": "theirs",
    }
    worker = site.start_worker()
    site.send(quick_wave("a"))
    assert site.outcomes() == [("a", "planned")]
    assert site.rerun("a").returncode == 0
    site.wait_for_revision("a", 2)

    assert list(site.redis.info("keyspace")) == ["db0"]
    assert "CELERY_RESULT_BACKEND" in worker.wait_for_event("ignoring")["message"]
    assert "pong" in site.run("celery", "-A", "pickplan", "inspect", "ping", "--timeout", 3).stdout


def test_a_dispatch_that_is_refused_shows_as_unhealthy(site):
    worker = site.start_worker()
    site.redis.execute_command("ACL SETUSER default -lpush")
    site.send(quick_wave("a"))
    wait_for(lambda: "cannot send task messages" in health_text(worker), what="ill health")
    time.sleep(1)
    assert health(worker) == 503
    site.redis.execute_command("ACL SETUSER default +lpush")
    assert site.outcomes() == [("a", "planned")]
    wait_for(lambda: health(worker) == 200, what="health")


def test_a_task_that_never_begins_shows_as_unhealthy(site):
    worker = site.start_worker("--include", "tests.service.faulty_task")
    site.send(quick_wave("a"))
    wait_for(lambda: "do not begin" in health_text(worker), what="ill health")
    assert metrics(worker)["consuming"] == 0


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has taskset")
def test_the_default_concurrency_heeds_taskset(site):
    cores = os.sched_getaffinity(0)
    with LocalWorker(site.folder / "worker.log", site.server.client_environment(), ["--concurrency=0"]) as worker:
        os.sched_setaffinity(0, {min(cores)})
        try:
            worker.start()
        finally:
            os.sched_setaffinity(0, cores)
        assert worker.wait_for_event("consuming")["slots"] == 1
