"""A stale, damaged or unwritable cache costs a compile and nothing else. Two tiny kernels keep that compile short."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import pickplan

CALLEE = "from pickplan.jit import subroutine\n@subroutine\ndef value():\n    return {}\n"
CALLER = "from pickplan.callee import value\nfrom pickplan.jit import kernel\n@kernel\ndef run():\n    return value()\n"
PROGRAM = "from pickplan.caller import run; print(run(), 'loaded' if run.stats.cache_hits else 'compiled')"


@pytest.fixture
def package(tmp_path):
    folder = tmp_path / "pickplan"
    folder.mkdir()
    shutil.copytree(Path(pickplan.__file__).with_name("jit"), folder / "jit")
    shutil.copy(Path(pickplan.__file__).with_name("compile_clock.py"), folder)
    for name, source in {"__init__": "", "callee": CALLEE.format(1), "caller": CALLER}.items():
        (folder / f"{name}.py").write_text(source)
    return folder


def run(package, cache="cache"):
    environment = os.environ | {"PICKPLAN_CACHE_DIR": str(package.parent / cache)}
    command = [sys.executable, "-B", "-c", PROGRAM]
    return subprocess.run(command, cwd=package.parent, env=environment, capture_output=True, text=True, check=True)


def test_a_change_in_a_callee_is_not_served_stale(package):
    assert run(package).stdout == "1 compiled\n"
    (package / "callee.py").write_text(CALLEE.format(2))
    assert run(package).stdout == "2 compiled\n"


def truncated(content):
    return content[: len(content) // 2]


def with_zeroed_machine_code(content):
    """The file still unpickles."""
    start = content.index(b"\x7fELF" if sys.platform == "linux" else b"\xcf\xfa\xed\xfe") + 64
    return content[:start] + bytes(256) + content[start + 256 :]


def test_a_damaged_cache_is_rebuilt(package):
    run(package)
    for pattern, damage in [("*.nbi", truncated), ("*.nbc", truncated), ("*.nbc", with_zeroed_machine_code)]:
        [file] = (package.parent / "cache").rglob(pattern)
        file.write_bytes(damage(file.read_bytes()))
        result = run(package)
        assert result.stdout == "1 compiled\n"
        assert f"{file} is damaged" in result.stderr
    assert run(package).stdout == "1 loaded\n"


def test_an_unwritable_cache_draws_a_warning(package):
    result = run(package, cache="pickplan/caller.py/cache")  # Not even root can make a folder under a file.
    assert result.stdout == "1 compiled\n"
    assert "set PICKPLAN_CACHE_DIR" in result.stderr
