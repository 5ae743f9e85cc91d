"""`pickplan serve --local`."""

import fcntl
import os
import signal
import stat

import pytest

from benchmarks.http_front import LocalFront
from pickplan.service.local import LocalWorker, wait_for
from tests.web.calls import client_of, upload


def has_stopped(folder):
    with (folder / "data.lock").open() as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            return False
    return True


def test_one_command_plans_the_example_and_keeps_it_through_faults(tmp_path, warm_kernels):
    folder, environment = tmp_path / "pickplan-data", os.environ | {"PICKPLAN_API_TOKEN": ""}
    worker = LocalWorker(folder / "worker.log", {})  # Never started: it only reads the log.
    with LocalFront(tmp_path / "http.log", environment, ["--local"]) as front:
        front.start()
        front.token = (folder / "token").read_text().strip()
        assert f"{front.url}/?token={front.token}" in front.log()
        assert {stat.S_IMODE((folder / name).stat().st_mode) for name in ("token", "server.conf")} == {0o600}
        second = LocalFront(tmp_path / "second.log", environment, ["--local"])
        with second, pytest.raises(ChildProcessError, match="another `pickplan serve --local` uses"):
            second.start()

        with client_of(front) as client:
            first_lines = wait_for(lambda: worker.log_path.exists() and worker.events())
            os.kill(first_lines[0]["pid"], signal.SIGKILL)  # The worker that this test's server started.
            plan = upload(client, client.get("/example").content, site="example", wait=110).json()
            assert (plan["status"], bool(plan["batches"])) == ("planned", True)

            front.kill()
            wait_for(lambda: has_stopped(folder), what="the embedded server and the worker to stop")
            front.start()
            assert client.get(f"/v1/waves/{plan['request_id']}").json()["batches"] == plan["batches"]
        front.process.terminate()
        assert (front.process.wait(60), has_stopped(folder)) == (0, True)
    assert "Traceback" not in front.log()
