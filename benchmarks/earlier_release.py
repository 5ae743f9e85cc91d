"""An earlier release's code, from this repository's history, to run beside the present code."""

import io
import os
import subprocess
import sys
import tarfile
from pathlib import Path

_COMMITS = {1: "5438edf", 2: "da79c73"}


def unpack_release(release: int, folder: Path) -> Path:
    """Gives the folder to put first on PYTHONPATH, with its kernels compiled. Raises OSError without the history."""
    commit = _COMMITS[release]
    command = ["git", "-C", str(Path(__file__).parents[1]), "archive", commit, "worker", "schemas", "examples"]
    done = subprocess.run(command, capture_output=True)
    if done.returncode:
        raise OSError(f"release {release} needs a clone with the commit {commit}: {done.stderr.decode().strip()}")
    with tarfile.open(fileobj=io.BytesIO(done.stdout)) as archive:
        archive.extractall(folder, filter="data")
    compile_release(folder / "worker")
    return folder / "worker"


def compile_release(code: Path, **environment: str) -> None:
    """Fills the cache with the kernels of the code in this folder."""
    warm_up = [sys.executable, "-c", "from pickplan.planner import warm_up; warm_up()"]
    subprocess.run(warm_up, env=os.environ | {"PYTHONPATH": str(code), **environment}, check=True)
