"""`pickplan serve --local`: the embedded server and a worker, with their data in a folder.

A supervising process of its own starts them, and stops them when its standard input closes. So they end with the
HTTP server even if that is killed, and two embedded servers never write to one folder.
"""

import fcntl
import os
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

from pickplan.service.local import LocalProcess, LocalServer, LocalWorker
from pickplan.service.settings import Settings
from pickplan.web.access import new_token

_EXAMPLE = files("pickplan.web") / "example_site"
_SHARED_SETTINGS = {"key_prefix", "layouts_dir", "lease_s", "retention_s", "stream_retention_s"}
_SLOTS = 2  # A long re-run leaves room for this hour's wave.
_CHECK_EVERY_S = 2
_STOP_PATIENCE_S = 15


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
        with subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True, start_new_session=True) as supervisor:
            url = supervisor.stdout.readline().strip() if supervisor.stdout else ""
            if not url:
                raise click.ClickException(f"the embedded server did not start: see {folder / 'server.log'}")
            yield settings.model_copy(update={"redis_url": SecretStr(url)})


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


def _supervise(folder: Path) -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    shared = Settings().model_dump(include=_SHARED_SETTINGS, exclude_none=True)
    if "layouts_dir" in shared:
        shared["layouts_dir"] = shared["layouts_dir"].resolve()  # The worker runs in the data folder.
    with (folder / "data.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # The processes of an earlier run may still be stopping.
        os.umask(0o077)  # The server's configuration holds its password.
        server = LocalServer(folder, config=["appendfsync always"])
        worker = LocalWorker(folder / "worker.log", server.client_environment(**shared), [f"--concurrency={_SLOTS}"])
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
