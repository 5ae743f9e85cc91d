"""Loaded into a worker with --include. A request's seed then sets off a fault that no real input is known to."""

import os
import signal

from pickplan import planner
from tests.service.site import FaultySeed

_build_problem, _search = planner.build_problem, planner.search


def build_problem(request, *rest):
    if request.solver.seed == FaultySeed.KILLS:
        os.kill(os.getpid(), signal.SIGKILL)
    return _build_problem(request, *rest)


def search(wave, settings, *rest):
    if settings.algorithm != "clarke-wright" and settings.seed == FaultySeed.KILLS_THE_SEARCH:
        os.kill(os.getpid(), signal.SIGKILL)
    if settings.algorithm != "clarke-wright" and settings.seed == FaultySeed.FAILS_THE_SEARCH:
        raise MemoryError
    return _search(wave, settings, *rest)


planner.build_problem, planner.search = build_problem, search
