"""Plans one wave in the time that the waves behind it can spare."""

import logging
import math
import time
from contextlib import suppress
from dataclasses import replace

from redis import RedisError

from pickplan.contract.plan import Plan
from pickplan.planning.options import PlanOptions
from pickplan.service.backlog import Allowance, Backlog, deadline_of
from pickplan.service.lease import repeating
from pickplan.service.message import Message
from pickplan.solver.model.budget import InterruptedSearchError

_LOOK_EVERY_S = 0.5
_log = logging.getLogger(__name__)


def plan_in_turn(message: Message, options: PlanOptions, received_s: float, backlog: Backlog) -> Plan:
    from pickplan.planner import plan_message  # Here, so that importing the app does not import numba.

    to_deadline_s = math.inf if options.ignore_deadline else deadline_of(message.content, received_s) - time.time()
    allowance = Allowance(time.monotonic() + min(to_deadline_s, _time_limit_s(message)))

    def look_at_queue() -> None:
        allowance.update(backlog.look().shares(), time.monotonic())

    def should_stop() -> bool:
        return options.should_stop() or allowance.must_restart(time.monotonic())

    with suppress(RedisError):
        look_at_queue()
    with repeating(look_at_queue, _LOOK_EVERY_S):
        while not options.should_stop():
            time_cap_s = allowance.begin_search(time.monotonic())
            try:
                return plan_message(message.body, replace(options, time_cap_s=time_cap_s, should_stop=should_stop))
            except InterruptedSearchError:
                if not options.should_stop():
                    _log.info("planning again in less time: a waiting wave would miss its deadline")
    raise InterruptedSearchError


def _time_limit_s(message: Message) -> float:
    """The message is not validated yet."""
    solver = message.content.get("solver")
    limit = ((solver if isinstance(solver, dict) else {}) | message.solver_overrides).get("time_limit_s")
    return limit if isinstance(limit, int | float) and limit > 0 else math.inf
