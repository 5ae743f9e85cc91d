"""Plans one wave in the time that the waves behind it can spare, and keeps its best plan for whoever takes over."""

import json
import logging
import time
from contextlib import suppress
from dataclasses import replace

from redis import RedisError

from pickplan.contract.plan import Plan
from pickplan.planning.options import PlanOptions
from pickplan.service.jobs.lease import Lease, repeating
from pickplan.service.queue.message import Message
from pickplan.service.queue.waiting import Allowance, WaitingWaves

_LOOK_EVERY_S = 0.5
_log = logging.getLogger(__name__)


class _Checkpoint:
    """Passes the best batches from the search to Redis, so that a slow Redis never holds the search up."""

    def __init__(self, lease: Lease) -> None:
        self._lease = lease
        self._latest: list[list[str]] | None = None
        self._saved: list[list[str]] | None = None

    def note(self, batches: list[list[str]]) -> None:
        self._latest = batches

    def save(self) -> None:
        if (batches := self._latest) != self._saved:
            self._lease.run_once("checkpoint", body=json.dumps(batches, separators=(",", ":")))
            self._saved = batches


def plan_in_turn(
    message: Message, options: PlanOptions, waiting: WaitingWaves, lease: Lease, best: bytes | None
) -> Plan:
    """Plans a request, and ends the search early where waiting waves need it. `best` is an earlier checkpoint."""
    from pickplan.planner import plan_message  # Here, so that importing the app does not import numba.

    allowance, checkpoint = Allowance(), _Checkpoint(lease)
    options = replace(options, cut_at=allowance.end)
    if not message.is_repeatable:
        options = replace(options, on_best=checkpoint.note, resume_from=json.loads(best) if best else None)

    def keep_up() -> None:
        allowance.update(waiting.look().shares(), time.monotonic())
        checkpoint.save()

    _log.info("planning", extra={"fields": {"resumed": options.resume_from is not None}})
    with suppress(RedisError):
        keep_up()
    try:
        with repeating(keep_up, _LOOK_EVERY_S):
            return plan_message(message.body, options)
    except BaseException:
        with suppress(RedisError):
            checkpoint.save()
        raise
