"""Queues the next revision of a stored request. It is an entry of the stream, and so as safe as a request."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import click
from pydantic import ValidationError

from pickplan.contract.errors import RejectedError, explain, quoted
from pickplan.contract.parsing import request_id_of
from pickplan.contract.request import SolverOptions
from pickplan.service.queue.formats import job_format_of
from pickplan.service.redis.store import FORMAT, Store, unknown_id

RERUN_TASK = "pickplan.rerun"


class RerunError(click.ClickException):
    """A re-run cannot be queued. `celery call` prints this as one line, and exits with 1."""


class RerunKeyError(RerunError):
    """The caller's key was used before, for a re-run with other fields."""


class QueuedRerun(NamedTuple):
    entry: str
    is_repeat: bool  # The key was known, so nothing was added. The entry may long be answered.


def id_to_rerun(task_arguments: Sequence[Any]) -> str:
    """Gives the request id in the arguments of the task pickplan.rerun, or raises RerunError."""
    request_id = request_id_of({"request_id": task_arguments[0]}) if len(task_arguments) == 1 else None
    if request_id is None:
        raise RerunError(f"""{RERUN_TASK} takes one request id, as in --args '["wave-14"]'""")
    return request_id


def check_rerun(store: Store, request_id: str, solver_fields: Mapping[str, Any]) -> None:
    """Raises RerunError unless the request is stored and the fields are valid."""
    try:
        SolverOptions.model_validate(solver_fields)
    except ValidationError as failure:
        refusal = RejectedError(explain(failure, under=["solver"]))
        raise RerunError(f"cannot re-run {quoted(request_id)}: {refusal}") from None
    record = store.key("request", request_id)
    if int(store.redis.hget(record, "format") or FORMAT) > FORMAT:
        raise RerunError(f"a later release of pickplan stored {quoted(request_id)}: upgrade this one")
    if not (store.redis.hexists(record, "zlib") or store.redis.hexists(record, "body")):
        raise RerunError(unknown_id(request_id))


def queue_rerun(
    store: Store, request_id: str, solver_fields: Mapping[str, Any], key: str | None = None, *, check: bool = True
) -> QueuedRerun:
    """Queues a re-run. A call that repeats a `key` adds nothing, for as long as the request is kept.

    With `check`, a mistake raises RerunError. Without, it is queued, and the worker publishes its rejection.
    """
    if check:
        check_rerun(store, request_id, solver_fields)
    entry, queued_fields, is_new = store.run(
        "rerun",
        request_id=request_id,
        solver=json.dumps(solver_fields),
        key=None if key is None else hashlib.sha256(key.encode(errors="surrogatepass")).hexdigest(),
        job_format=job_format_of({"solver": dict(solver_fields)}),
        checked_by=store.release if check else 0,
    )
    if not is_new and json.loads(queued_fields) != solver_fields:
        raise RerunKeyError(f"the key {quoted(key)} was used for a re-run of {quoted(request_id)} with other fields")
    return QueuedRerun(entry.decode(), is_repeat=not is_new)
