"""Shows progress on standard error: a bar on a terminal, an occasional line in a log, and nothing for quick work."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from time import monotonic
from typing import NamedTuple

from pickplan.cli.terminal import note
from pickplan.compile_clock import COMPILE_CLOCK
from pickplan.planning.options import OnProgress

_QUIET_S = 2.0
_REDRAW_S = 0.2
_LOG_EVERY_S = 10.0
_PHASES = {
    "compile": "Loading the solver (the first run compiles it, which takes up to a minute)",
    "matrix": "Measuring distances",
}


class _Status(NamedTuple):
    label: str
    done: int
    total: int


class _Display(threading.Thread):
    """Redraws the latest stage. It is a thread, because compiling one kernel reports nothing for many seconds."""

    def __init__(self) -> None:
        super().__init__(daemon=True)
        self.finished = threading.Event()
        self._stage = _Status("Working", 0, 0)
        self._started_at = monotonic()

    def report(self, phase: str, done: int, total: int, best_m: float | None) -> None:
        if phase == "search":  # It mostly converges long before its budget, so a share of that would mislead.
            best = "" if best_m is None else f", best {best_m:,.1f} m"
            self._stage = _Status(f"Searching: iteration {done:,}{best}", 0, 0)
        else:
            self._stage = _Status(_PHASES.get(phase, phase), done, total)

    def _current(self) -> _Status:
        if COMPILE_CLOCK.is_running and self._stage.label != _PHASES["compile"]:  # That can begin in any phase.
            return _Status(_PHASES["compile"], 0, 0)
        return self._stage

    def run(self) -> None:
        if self.finished.wait(_QUIET_S):
            return
        if sys.stderr.isatty():
            self._draw_bar()
        else:
            self._log_lines()

    def _log_lines(self) -> None:
        while True:
            label, done, total = self._current()
            count = f": {done:,} of {total:,}" if total > 0 else ""
            note(f"[{monotonic() - self._started_at:4.0f} s] {label}{count}")
            if self.finished.wait(_LOG_EVERY_S):
                return

    def _draw_bar(self) -> None:
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TextColumn

        columns = TextColumn("{task.fields[seconds]:3.0f} s"), BarColumn(20), TextColumn("{task.description}")
        with Progress(
            *columns, console=Console(stderr=True), transient=True, auto_refresh=False, redirect_stdout=False
        ) as bar:
            counted, open_ended = (bar.add_task("", total=total, seconds=0, visible=False) for total in (1, None))
            while not self.finished.wait(_REDRAW_S):
                label, done, total = self._current()
                seconds = monotonic() - self._started_at
                bar.update(counted, description=label, completed=done, total=total, seconds=seconds, visible=total > 0)
                bar.update(open_ended, description=label, seconds=seconds, visible=total <= 0, refresh=True)


@contextmanager
def progress_display() -> Iterator[OnProgress]:
    """Yields the function to which the planner reports, and shows what it is told until the block ends."""
    display = _Display()
    display.start()
    try:
        yield display.report
    finally:
        display.finished.set()
        display.join()
