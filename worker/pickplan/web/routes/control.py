"""The routes with which a supervisor steers a wave. Their docstrings are the API's description."""

import logging
from typing import Annotated, Any

from fastapi import APIRouter, Header, Request, Response
from pydantic import ValidationError

from pickplan.contract.errors import explain, quoted
from pickplan.contract.parsing import RejectedError, read_message
from pickplan.contract.request import SolverOptions
from pickplan.service.queue.rerun import RerunError, RerunKeyError, queue_rerun
from pickplan.service.queue.stopping import StopOutcome, cancel, finish
from pickplan.web.front import Front, ThisFront
from pickplan.web.replies import RefusalError, problem_reply
from pickplan.web.routes.lookup import PREFIX, RequestId, known_wave, receipt_reply
from pickplan.web.routes.openapi import RERUN_BODY, described
from pickplan.web.work.bodies import small_body
from pickplan.web.work.redis_calls import ask_redis

_log = logging.getLogger(__name__)

router = APIRouter(prefix=PREFIX, responses=described(202, 401, 403, 404, 409, 422, 503))

IdempotencyKey = Annotated[
    str | None,
    Header(min_length=1, max_length=255, description="A re-run that repeats a key is not made a second time."),
]


@router.post("/{id:path}/rerun", status_code=202, responses=described(408, 413, 415), openapi_extra=RERUN_BODY)
async def rerun_wave(
    request: Request, request_id: RequestId, front: ThisFront, idempotency_key: IdempotencyKey = None
) -> Response:
    """Plans a stored request again, with these `solver` fields replaced, as its next revision."""
    try:
        fields = _solver_fields(await small_body(request))
    except RejectedError as refusal:
        return problem_reply(422, refusal.errors)
    wave = await known_wave(front, request_id)
    if wave.plan_status is None and wave.owner is None:
        raise RefusalError(409, f"{quoted(request_id)} still waits for its first plan")
    # Without a key, a repeat can be told only while the first call's re-run waits or runs.
    if idempotency_key is None and any(entry.rerun_fields == fields for entry in wave.entries):
        return receipt_reply(wave)
    try:
        queued = await ask_redis(queue_rerun, front.store, request_id, fields, idempotency_key)
    except RerunKeyError as mistake:
        raise RefusalError(422, mistake.message, "idempotency-key") from None
    except RerunError as mistake:
        raise RefusalError(409, mistake.message) from None
    if not queued.is_repeat:
        _log.info("re-run queued", extra={"fields": {"request_id": request_id}})
    return receipt_reply(await known_wave(front, request_id))


@router.post("/{id:path}/finish", status_code=202)
async def finish_wave(request_id: RequestId, front: ThisFront) -> Response:
    """Ends a wave's search, and has its best plan so far published."""
    outcome = await ask_redis(finish, front.waves, request_id)
    return await _reply_to_stop(front, request_id, outcome, "finish asked for")


@router.delete("/{id:path}", status_code=202)
async def cancel_wave(request_id: RequestId, front: ThisFront) -> Response:
    """Ends a wave that waits or runs, with the status `cancelled`. A cancelled re-run leaves the earlier plan."""
    outcome = await ask_redis(cancel, front.waves, request_id)
    return await _reply_to_stop(front, request_id, outcome, "cancelled")


def _solver_fields(body: bytes) -> dict[str, Any]:
    """Reads a re-run's fields, which may stand alone or under `solver`. Raises RejectedError."""
    fields = read_message(body.strip() or b"{}")
    if fields.keys() == {"solver"}:
        fields = fields["solver"]
    try:
        SolverOptions.model_validate(fields)
    except ValidationError as failure:
        raise RejectedError(explain(failure, under=["solver"])) from None
    return fields


async def _reply_to_stop(front: Front, request_id: str, outcome: StopOutcome, event: str) -> Response:
    wave = await known_wave(front, request_id)
    if outcome != "accepted":
        raise RefusalError(409, f"{quoted(request_id)} has already ended, with the status {wave.status}")
    _log.info(event, extra={"fields": {"request_id": request_id}})
    return receipt_reply(wave)
