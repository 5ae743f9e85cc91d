"""The routes with which a supervisor steers a wave. Their docstrings are the API's description."""

import logging

from fastapi import APIRouter, Request, Response
from pydantic import ValidationError

from pickplan.contract.errors import explain, quoted
from pickplan.contract.parsing import RejectedError, read_message
from pickplan.contract.request import SolverOptions
from pickplan.service.queue.rerun import RerunError, queue_rerun
from pickplan.web.front import ThisFront
from pickplan.web.replies import RefusalError, problem_reply
from pickplan.web.routes.lookup import PREFIX, RequestId, known_wave, receipt_reply
from pickplan.web.routes.openapi import RERUN_BODY, described
from pickplan.web.work.bodies import small_body
from pickplan.web.work.redis_calls import ask_redis

_log = logging.getLogger(__name__)

router = APIRouter(prefix=PREFIX, responses=described(401, 403, 422, 503))


@router.post(
    "/{id:path}/rerun", status_code=202, responses=described(202, 404, 408, 409, 413, 415), openapi_extra=RERUN_BODY
)
async def rerun_wave(request: Request, request_id: RequestId, front: ThisFront) -> Response:
    """Plans a stored request again, with these `solver` fields replaced, as its next revision."""
    try:
        fields = read_message((await small_body(request)).strip() or b"{}")
        if fields.keys() == {"solver"}:
            fields = fields["solver"]
        SolverOptions.model_validate(fields)
    except RejectedError as refusal:
        return problem_reply(422, refusal.errors)
    except ValidationError as failure:
        return problem_reply(422, explain(failure, under=["solver"]))
    wave = await known_wave(front, request_id)
    if wave.plan_status is None and wave.owner is None:
        raise RefusalError(409, f"{quoted(request_id)} still waits for its first plan")
    if not any(entry.rerun_fields == fields for entry in wave.entries):  # The same call, made twice, runs once.
        try:
            await ask_redis(queue_rerun, front.store, request_id, fields)
        except RerunError as mistake:
            raise RefusalError(409, mistake.message) from None
        _log.info("re-run queued", extra={"fields": {"request_id": request_id}})
    return receipt_reply(await known_wave(front, request_id))
