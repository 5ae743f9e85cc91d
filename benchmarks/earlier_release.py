"""Release 2's code, from this repository's history, for the soak and the tests to run beside the present code."""

import io
import os
import subprocess
import sys
import tarfile
from pathlib import Path

RELEASE_2 = "da79c73"


def unpack_release_2(folder: Path) -> Path:
    """Gives the folder to put first on PYTHONPATH, with its kernels compiled. Raises OSError without the history."""
    command = ["git", "-C", str(Path(__file__).parents[1]), "archive", RELEASE_2, "worker", "schemas", "examples"]
    done = subprocess.run(command, capture_output=True)
    if done.returncode:
        raise OSError(f"release 2 needs a clone with the commit {RELEASE_2}: {done.stderr.decode().strip()}")
    with tarfile.open(fileobj=io.BytesIO(done.stdout)) as archive:
        archive.extractall(folder, filter="data")
    code = folder / "worker"
    warm_up = [sys.executable, "-c", "from pickplan.planner import warm_up; warm_up()"]
    subprocess.run(warm_up, env=os.environ | {"PYTHONPATH": str(code)}, check=True)
    return code
