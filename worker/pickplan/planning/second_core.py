"""Shares the first compile on a machine with a second process."""

import os
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress

from pickplan.contract.request import Request
from pickplan.jit.cache import before_first_compile


def last_stages_for(request: Request) -> list[str]:
    """Names the stages of `solver.warm_up` that planning this wave is likely to need last."""
    has_totes = any(cart.orders or cart.totes for cart in request.cart_kinds)
    stages = ["stock moves", "relocation"] if request.stock else ["relocation"]
    if has_totes:
        return stages
    return ["linear programming", "route bound", *stages, "pricing of many stops"]


@contextmanager
def compiling_ahead(stages: Sequence[str]) -> Iterator[None]:
    """Once a kernel has to be compiled, a second process puts those of these stages in the cache."""

    def start() -> None:
        command, quiet = [sys.executable, "-P", "-m", "pickplan.solver.warm_up", *stages], subprocess.DEVNULL
        with suppress(OSError):  # This process then compiles them itself.
            process = stack.enter_context(subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet))
            stack.callback(process.kill)

    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with ExitStack() as stack:
        if cores > 1:
            before_first_compile.append(start)
            stack.callback(before_first_compile.clear)
        yield
