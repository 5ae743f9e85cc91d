"""Checks a call of pickplan.rerun, at the caller and again at the worker."""

from collections.abc import Mapping, Sequence
from typing import Any

import click
from pydantic import ValidationError

from pickplan.contract.errors import RejectedError, explain, quoted
from pickplan.contract.parsing import request_id_of
from pickplan.contract.request import SolverOptions
from pickplan.service.redis.store import FORMAT, Store, unknown_id

RERUN_TASK = "pickplan.rerun"


class RerunError(click.ClickException):
    """A re-run cannot be queued. `celery call` prints this as one line, and exits with 1."""


def check_rerun(store: Store, args: Sequence[Any], solver_fields: Mapping[str, Any]) -> str:
    """Raises RerunError unless the arguments name a stored request and valid fields. Gives the id as text."""
    request_id = request_id_of({"request_id": args[0]}) if len(args) == 1 else None
    if request_id is None:
        raise RerunError(f"""{RERUN_TASK} takes one request id, as in --args '["wave-14"]'""")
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
    return request_id
