"""Runs the days of a replay side by side, in two processes."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, ProcessPoolExecutor, wait
from contextlib import contextmanager
from multiprocessing.connection import Connection
from typing import Any, TypeVar

from pickplan.planning.options import OnProgress
from pickplan.replay.log.work import LoggedSite

T = TypeVar("T")
DayTask = Callable[[LoggedSite, Callable[[int], None]], T]
"""Takes the site, and a function to tell how many more picks it has done."""

_MOST_PROCESSES = 2  # Each holds its own solver and distance matrix.
_FEWEST_PICKS = 2_000  # Fewer are done before another process has loaded the solver.
_POLL_S = 0.2

_in_worker: dict[str, Any] = {}


class DayRunner:
    """Runs tasks in a pool of processes, or without one in this process, and reports their progress."""

    def __init__(self, site: LoggedSite, on_progress: OnProgress, pool: ProcessPoolExecutor | None, done: Any) -> None:
        self._site, self._on_progress, self._pool, self._done = site, on_progress, pool, done

    def run(self, label: str, tasks: Sequence[DayTask[T]], picks: int) -> list[T]:
        """Gives each task's result. Together they do so many picks."""
        self._done.value = 0

        def on_picks(more: int) -> None:
            _count(self._done, more)
            self._on_progress(label, min(self._done.value, picks), picks, None)

        on_picks(0)
        if self._pool is None:
            return [task(self._site, on_picks) for task in tasks]
        futures = [self._pool.submit(_run_task, task) for task in tasks]
        while True:
            finished, running = wait(futures, _POLL_S, FIRST_EXCEPTION)
            for future in finished:
                future.result()  # Raises a task's error without waiting for the others.
            on_picks(0)
            if not running:
                return [future.result() for future in futures]


def processes_for(picks: int) -> int:
    """How many processes a log of this size is worth."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, _MOST_PROCESSES) if picks >= _FEWEST_PICKS else 1


@contextmanager
def day_runner(site: LoggedSite, processes: int, on_progress: OnProgress) -> Iterator[DayRunner]:
    """Yields a runner whose processes end with the block, and with this process however that ends."""
    context = multiprocessing.get_context("spawn")  # A fork would copy the reader's memory, and the display's thread.
    done = context.Value("q", 0)
    if processes == 1:
        yield DayRunner(site, on_progress, None, done)
        return
    lifeline, our_end = context.Pipe(duplex=False)
    with ProcessPoolExecutor(processes, context, _start_worker, (site, done, lifeline)) as pool:
        try:
            yield DayRunner(site, on_progress, pool, done)
        except BaseException:
            our_end.close()
            raise


def _start_worker(site: LoggedSite, done: Any, lifeline: Connection) -> None:
    def end_with_lifeline() -> None:
        lifeline.poll(None)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with_lifeline, daemon=True).start()
    _in_worker.update(site=site, done=done)


def _run_task(task: DayTask[T]) -> T:
    return task(_in_worker["site"], lambda more: _count(_in_worker["done"], more))


def _count(done: Any, more: int) -> None:
    with done.get_lock():
        done.value += more
