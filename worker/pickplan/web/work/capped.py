"""Runs costly work in child processes, under a cap on time and memory."""

import math
import signal
import sys
from collections.abc import Callable
from typing import Any, TypeVar

import anyio
import anyio.to_process

from pickplan.web.metrics import Metrics
from pickplan.web.options import WebLimits
from pickplan.web.replies import RefusalError
from pickplan.web.stopping import Stopping, stopping_refusal

Result = TypeVar("Result")

_PROCESSES = 2
_ORPHAN_GRACE_S = 5


class CappedPool:
    """Child processes for one kind of work. Each kind has its own, so that slow uploads hold up nothing else."""

    def __init__(self, work: str, status_at_cap: int, limits: WebLimits, metrics: Metrics, stopping: Stopping) -> None:
        self._work = work
        self._status_at_cap = status_at_cap
        self._limits = limits
        self._metrics = metrics
        self._stopping = stopping
        self._turns = anyio.Semaphore(_PROCESSES)
        self._processes = anyio.CapacityLimiter(_PROCESSES)

    async def run(self, function: Callable[..., Result], *arguments: Any) -> Result:
        """Calls the function in a child. At a cap, it ends the child and refuses the call."""
        limits = self._limits
        try:
            with anyio.fail_after(limits.read_seconds):
                await self._turns.acquire()
        except TimeoutError:
            raise RefusalError(503, f"the server is busy {self._work} for others: try again") from None
        try:
            with anyio.fail_after(limits.read_seconds):
                return await anyio.to_process.run_sync(
                    _under_caps, limits, function, arguments, cancellable=True, limiter=self._processes
                )
        except TimeoutError:
            cause, problem = "time", f"took more than {limits.read_seconds:g} s (--read-seconds)"
        except MemoryError:
            cause, problem = "memory", f"took more than {limits.read_memory_mb:,} MB (--read-memory-mb)"
        except anyio.BrokenWorkerProcess:
            if self._stopping.has_begun:  # systemd and Ctrl-C signal the children too.
                raise stopping_refusal() from None
            cause = "memory"  # Compiled readers abort where Python would raise MemoryError.
            problem = f"ended its process, most likely at {limits.read_memory_mb:,} MB (--read-memory-mb)"
        finally:
            self._turns.release()
        self._metrics.stopped.labels(cause).inc()
        raise RefusalError(self._status_at_cap, f"{self._work} {problem}")


def _under_caps(limits: WebLimits, function: Callable[..., Result], arguments: tuple[Any, ...]) -> Result:
    if sys.platform != "linux":  # Elsewhere the kernel does not hold a process to this limit.
        return function(*arguments)
    import resource

    before, hard = resource.getrlimit(resource.RLIMIT_DATA)
    wanted = limits.read_memory_mb * 2**20
    resource.setrlimit(resource.RLIMIT_DATA, (wanted if hard == resource.RLIM_INFINITY else min(wanted, hard), hard))
    signal.alarm(math.ceil(limits.read_seconds) + _ORPHAN_GRACE_S)  # The server cannot end this if it was killed.
    try:
        return function(*arguments)
    finally:
        signal.alarm(0)
        resource.setrlimit(resource.RLIMIT_DATA, (before, hard))
