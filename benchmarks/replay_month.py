"""Replays a generated month with `pickplan replay`, and gives its time, its memory and how well the times came back.

The default is the stated aim: 1,000,000 picks in 20 minutes and 2 GB on two cores. Memory is read from /proc, so it is
given only on Linux. With --algorithm clarke-wright, what is left is the time of everything but the search.
"""

import argparse
import json
import resource
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

from benchmarks.results import hardware, table
from benchmarks.running import compile_kernels
from pickplan.replay.sample_log import SampleShop, log_csv

_PICKS_PER_ORDER = 2.48
_PICKS_PER_PICKER_HOUR = 75
_HOURS_A_DAY = 10


def _resident_mb(pid: int) -> float:
    """Of a process and all that it started."""
    total = 0.0
    with suppress(OSError):
        total += int(Path(f"/proc/{pid}/statm").read_text().split()[1]) * resource.getpagesize() / 2**20
        for task in Path(f"/proc/{pid}/task").iterdir():
            total += sum(_resident_mb(int(child)) for child in (task / "children").read_text().split())
    return total


def _cpu_s() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter)
    parser.add_argument("--picks", type=int, default=1_000_000, help="about so many")
    parser.add_argument("--days", type=int, default=30, help="to spread them over")
    options, flags = parser.parse_known_args(arguments)
    picks_a_day = options.picks / options.days
    shop = SampleShop(
        orders_a_day=round(picks_a_day / _PICKS_PER_ORDER),
        hours_a_day=_HOURS_A_DAY,
        pickers=max(1, round(picks_a_day / _HOURS_A_DAY / _PICKS_PER_PICKER_HOUR)),
        aisles=40,
        bays=40,
    )
    compile_kernels()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "log.csv").write_text(log_csv(shop.log(options.days)))
        (folder / "floor.json").write_text(json.dumps(shop.layout))
        command = [Path(sys.executable).with_name("pickplan"), "replay", "log.csv", "--layout", "floor.json"]
        command += ["--cart", "orders=12", "-o", "report.json", "-o", "report.html", *flags]
        started_at, cpu_before_s, peak_mb = time.monotonic(), _cpu_s(), 0.0
        with subprocess.Popen(command, cwd=folder, stdout=sys.stderr) as process:
            while process.poll() is None:
                peak_mb = max(peak_mb, _resident_mb(process.pid))
                time.sleep(0.1)
        if process.returncode:
            raise SystemExit(process.returncode)
        wall_s, report = time.monotonic() - started_at, json.loads((folder / "report.json").read_text())
    planted = {name: seconds for name, seconds in shop.times.items() if name != "seconds_by_level"}
    worst_pct = max(100 * abs(report["times"][name] / own - 1) for name, own in planted.items())
    header = ["Picks", "Wall (s)", "CPU (s)", "Peak of all processes (MB)", "Worst fitted time (%)", "Labour saved (%)"]
    saved_pct = report["rebatched"]["labour_saving_pct"]
    row = [report["picks"], wall_s, _cpu_s() - cpu_before_s, peak_mb or None, worst_pct, saved_pct]
    print(table(f"A replay of {options.days} days", header, [row]), hardware(), sep="\n")


if __name__ == "__main__":
    main()
