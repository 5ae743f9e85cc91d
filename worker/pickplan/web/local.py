"""`pickplan serve --local`: the embedded server and a worker, with their data in a folder.

A supervising process of its own starts them, and stops them when its standard input closes. So they end with the
HTTP server even if that is killed. If the supervisor is killed too, they live on, and the next start stops them first:
two embedded servers on one folder would overwrite each other's waves.
"""

import fcntl
import os
import re
import select
import signal
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib.resources import files
from pathlib import Path

import click
from pydantic import SecretStr
from redis import RedisError

from pickplan.service.local import LocalProcess, LocalServer, LocalWorker, wait_for
from pickplan.service.redis.store import Store
from pickplan.service.settings import Settings
from pickplan.web.access import new_token

_EXAMPLE = files("pickplan.web") / "example_site"
_SHARED_SETTINGS = {"key_prefix", "layouts_dir", "lease_s", "retention_s", "stream_retention_s"}
_SLOTS = 2  # A long re-run leaves room for this hour's wave.
_CHECK_EVERY_S = 2
_STOP_PATIENCE_S = 15
_WORKER_LOCK, _SERVER_LOCK = "worker.lock", "server.lock"


@contextmanager
def local_service(folder: Path, settings: Settings) -> Iterator[Settings]:
    """Gives the settings that reach the embedded server."""
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    with (folder / "serve.lock").open("w") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise click.ClickException(f"another `pickplan serve --local` uses {folder}: see --data") from None
        command = [sys.executable, "-m", __name__, str(folder)]
        pipe = subprocess.PIPE
        with (folder / "data.lock").open("w") as data_lock:
            fcntl.flock(data_lock, fcntl.LOCK_EX)  # The supervisor of an earlier run may still be stopping its parts.
            _stop_leftovers(folder)
        try:
            with subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True, start_new_session=True) as supervisor:
                url = supervisor.stdout.readline().strip() if supervisor.stdout else ""
                if not url:
                    raise click.ClickException(f"the embedded server did not start: see {folder / 'server.log'}")
                yield settings.model_copy(update={"redis_url": SecretStr(url)})
        finally:
            _stop_leftovers(folder)


def kept_token(folder: Path) -> str:
    """Made at the first start and kept, so that a restart locks nobody out."""
    path = folder / "token"
    path.touch(mode=0o600)
    if not path.read_text("utf-8").strip():
        path.write_text(new_token() + "\n", "utf-8")
    return path.read_text("utf-8").strip()


def sites_with_example(folder: Path) -> tuple[Path, Path | None]:
    """The folder of sites, and the example's pick list unless the user has deleted it."""
    sites = folder / "sites"
    example = sites / "example"
    if not sites.exists():
        example.mkdir(parents=True)
        for file in _EXAMPLE.iterdir():
            (example / file.name).write_bytes(file.read_bytes())
    pick_list = example / "picks.csv"
    return sites, pick_list if pick_list.is_file() else None


def _stop_leftovers(folder: Path) -> None:
    """Stops the worker and the server that a killed supervisor left running on this folder."""
    for name in (_WORKER_LOCK, _SERVER_LOCK):
        if not _stop_holder(folder / name):
            raise click.ClickException(f"a process of an earlier run holds {folder / name}: end it, and start again")
    _stop_server_without_lock(folder)


def _is_held(lock_path: Path) -> bool:
    with lock_path.open("a") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            return True
    return False


def _stop_holder(lock_path: Path) -> bool:
    """While the lock is held, the group in the file lives, so its id cannot have passed to another."""
    for number in (signal.SIGTERM, signal.SIGKILL):
        if not _is_held(lock_path):
            return True
        with suppress(ValueError, ProcessLookupError, PermissionError, TimeoutError):
            group = int(lock_path.read_text("utf-8"))
            os.killpg(group, number)
            os.killpg(group, signal.SIGCONT)
            wait_for(lambda: not _is_held(lock_path), _STOP_PATIENCE_S)
    return not _is_held(lock_path)


def _stop_server_without_lock(folder: Path) -> None:
    """Release 2's processes hold no lock, but its server's configuration tells where that listens."""
    config = folder / "server.conf"
    login = re.search(r"^port (\d+)\nrequirepass (\w+)$", config.read_text("utf-8") if config.exists() else "", re.M)
    if login is None:
        return
    store = Store(Settings(redis_url=SecretStr(f"redis://:{login[2]}@127.0.0.1:{login[1]}/0")))
    try:
        if Path(store.redis.config_get("dir")["dir"]) != folder.resolve():  # This folder is a copy of that one's.
            return
        workers = store.overview().workers
    except RedisError:
        return
    for name in workers:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(int(name.rpartition(":")[2]), signal.SIGTERM)
    with suppress(RedisError):  # It hangs up once its files are complete.
        store.redis.shutdown()


def _supervise(folder: Path) -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    shared = Settings().model_dump(include=_SHARED_SETTINGS, exclude_none=True)
    if "layouts_dir" in shared:
        shared["layouts_dir"] = shared["layouts_dir"].resolve()  # The worker runs in the data folder.
    with (folder / "data.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        os.umask(0o077)  # The server's configuration holds its password.
        server = LocalServer(folder, config=["appendfsync always"])
        worker = LocalWorker(folder / "worker.log", server.client_environment(**shared), [f"--concurrency={_SLOTS}"])
        server.lock_path, worker.lock_path = folder / _SERVER_LOCK, folder / _WORKER_LOCK
        try:
            server.start()
            print(server.url, flush=True)
            worker.start()
            while not select.select([sys.stdin], [], [], _CHECK_EVERY_S)[0]:
                for part in (server, worker):
                    _restart_if_ended(part)
        finally:
            signal.signal(signal.SIGTERM, signal.SIG_IGN)
            for part in (worker, server):  # The worker first, so that it can hand its waves back.
                _stop(part)


def _restart_if_ended(part: LocalProcess) -> None:
    if part.process is None or part.process.poll() is not None:
        part.kill()
        with suppress(ChildProcessError, TimeoutError):  # Its log says why, and the next round tries again.
            part.start()


def _stop(part: LocalProcess) -> None:
    if part.process:
        part.process.terminate()
        with suppress(subprocess.TimeoutExpired):
            part.process.wait(_STOP_PATIENCE_S)
    part.kill()


if __name__ == "__main__":
    with suppress(KeyboardInterrupt):
        _supervise(Path(sys.argv[1]))
