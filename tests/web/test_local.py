"""`pickplan serve --local`."""

import fcntl
import os
import shutil
import signal
import stat
from contextlib import suppress

import pytest

from benchmarks.earlier_release import unpack_release
from benchmarks.http_front import LocalFront
from pickplan.service.local import LocalServer, LocalWorker, wait_for
from pickplan.service.settings import Settings
from pickplan.web.local import local_service
from tests.service.site import processes, quick_wave
from tests.web.calls import client_of, send, upload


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


def kill_with_supervisor(front):
    """Gives the process groups of the server and the worker, which live on."""
    [supervisor] = [pid for pid, parent, group in processes() if parent == front.process.pid and pid == group]
    groups = {group for _, parent, group in processes() if parent == supervisor}
    assert len(groups) == 2
    os.kill(supervisor, signal.SIGKILL)
    front.kill()
    return groups


@pytest.mark.parametrize("first_release", ["present", "release 2"])
def test_what_a_killed_run_left_running_is_stopped_before_the_next_opens_its_files(
    tmp_path, warm_kernels, first_release
):
    environment = first_environment = dict(os.environ)
    if first_release == "release 2":
        try:
            first_environment = environment | {"PYTHONPATH": str(unpack_release(2, tmp_path / "release-2"))}
        except OSError as failure:
            pytest.skip(str(failure))
    first = LocalFront(tmp_path / "first.log", first_environment, ["--local"])
    second = LocalFront(tmp_path / "second.log", environment, ["--local"])
    leftovers = set()
    with first, second, client_of(first) as before, client_of(second) as after:
        try:
            first.start()
            plan = send(before, quick_wave("a"), wait=110).json()
            leftovers = kill_with_supervisor(first)
            second.start()
            wait_for(lambda: not leftovers & {group for _, _, group in processes()}, what="the leftovers to end")
            leftovers = set()
            assert after.get("/v1/waves/a").json() == plan
            assert send(after, quick_wave("b"), wait=110).json()["status"] == "planned"
        finally:
            for group in leftovers:
                with suppress(ProcessLookupError):
                    os.killpg(group, signal.SIGKILL)
        second.process.terminate()
        assert second.process.wait(60) == 0


def test_a_copy_of_the_folder_leaves_the_server_of_the_original_alone(tmp_path):
    original, copy = tmp_path / "original", tmp_path / "copy"
    original.mkdir()
    with LocalServer(original) as server:
        server.lock_path = original / "server.lock"
        server.start()
        shutil.copytree(original, copy)
        with local_service(copy, Settings()):
            assert server.store.redis.ping()
