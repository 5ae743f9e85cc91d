"""Plans one wave in the time that the waves behind it can spare, and keeps its best plan for whoever takes over."""

import json
import logging
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

from pydantic import TypeAdapter, ValidationError
from redis import RedisError

from pickplan.contract.plan import Plan
from pickplan.contract.request import EarlierBatch, StartEntry
from pickplan.planning.options import PlanOptions
from pickplan.service.jobs.lease import Lease, repeating
from pickplan.service.jobs.pace import Pace
from pickplan.service.queue.message import Message

_LOOK_EVERY_S = 0.5
_WHOLE_BATCHES = TypeAdapter(list[EarlierBatch])
_log = logging.getLogger(__name__)


class _Checkpoint:
    """Passes the best batches from the search to Redis, so that a slow Redis never holds the search up."""

    def __init__(self, lease: Lease) -> None:
        self._lease = lease
        self._latest: list[EarlierBatch] | None = None
        self._saved: list[EarlierBatch] | None = None

    def note(self, batches: list[EarlierBatch]) -> None:
        self._latest = batches

    def save(self) -> None:
        batches = self._latest
        if batches is not None and batches is not self._saved:
            order_ids = json.dumps([batch.orders for batch in batches], separators=(",", ":"))
            whole = _WHOLE_BATCHES.dump_json(batches, exclude_none=True)
            self._lease.run_once("checkpoint", body=whole, order_ids=order_ids)
            self._saved = batches


def stored_checkpoint(job: Mapping[str, bytes]) -> list[StartEntry] | None:
    """The best batches of an earlier attempt at this job, whole if possible.

    A worker of release 2 writes only the order ids. Whole batches that disagree with those are older.
    """
    if "best" not in job:
        return None
    order_ids: list[StartEntry] = json.loads(job["best"])
    try:
        whole = _WHOLE_BATCHES.validate_json(job.get("best_batches", b"[]"))
    except ValidationError:
        return order_ids
    return list(whole) if [batch.orders for batch in whole] == order_ids else order_ids


def plan_in_turn(message: Message, options: PlanOptions, pace: Pace, lease: Lease, job: Mapping[str, bytes]) -> Plan:
    """Plans a request, and ends the search early where the pace says so. `job` is its fields in Redis."""
    from pickplan.planner import plan_message  # Here, so that importing the app does not import numba.

    checkpoint = _Checkpoint(lease)
    options = replace(options, cut_at=pace.cut_at, on_progress=pace.note_progress)
    if not message.is_repeatable:
        options = replace(options, on_best=checkpoint.note, resume_from=stored_checkpoint(job))

    def keep_up() -> None:
        pace.keep_up()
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
