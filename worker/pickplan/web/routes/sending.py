"""The route that takes a wave, as a request or as a pick list. Its docstring is the API's description."""

import logging
from typing import Annotated

import anyio.to_thread
from fastapi import APIRouter, Query, Request, Response
from pydantic import TypeAdapter, ValidationError

from pickplan.contract.errors import error_at, quoted
from pickplan.contract.limits import MAX_TEXT_LENGTH
from pickplan.service.queue.waves import WaveState
from pickplan.web.front import Front, ThisFront
from pickplan.web.replies import RefusalError, plan_reply, rejection_reply
from pickplan.web.routes.lookup import PREFIX, Wait, receipt_reply, stored_plan
from pickplan.web.routes.openapi import PLAN_REPLY, WAVE_BODY, described
from pickplan.web.sites import site_file
from pickplan.web.work.redis_calls import ask_redis
from pickplan.web.work.validation import CheckedWave, Upload, check_request, is_light, read_pick_list

_ANSWERS = TypeAdapter(dict[str, str])
_log = logging.getLogger(__name__)

router = APIRouter(prefix=PREFIX, responses=described(401, 403, 408, 413, 415, 422, 503))


@router.post("", status_code=202, responses=PLAN_REPLY | described(202, 404, 409), openapi_extra=WAVE_BODY)
async def send_wave(
    request: Request,
    front: ThisFront,
    wait: Wait = None,
    site: Annotated[str | None, Query(description="Read the body as a pick list, with this site's file.")] = None,
    filename: Annotated[str, Query(max_length=255, description="Of the pick list. It starts the id.")] = "picks",
    answers: Annotated[str, Query(description="To the reader's questions, as a JSON object.")] = "{}",
    request_id: Annotated[
        str | None, Query(min_length=1, max_length=MAX_TEXT_LENGTH, description="For a pick list.")
    ] = None,
) -> Response:
    """Sends a request, or with `site` a pick list. Sending the same again is safe, and makes no second plan."""
    if site is None:
        if request_id is not None:
            raise RefusalError(422, "is only for a pick list: a request has its id in its body", "request_id")
        checked, wave = await _send_request(request, front)
    else:
        upload = Upload(site_file(front.options.sites_dir, site), filename, _answers_from(answers), request_id)
        checked, wave = await _send_pick_list(request, front, upload)
    if wave is None:
        _log_refusal(checked.request_id, checked.errors[0].message)
        return rejection_reply(422, checked.request_id, checked.errors, checked.notes, checked.questions)
    # Where the id is made of the content, two lists with one id can differ only in the clock's time.
    has_id_from_content = site is not None and request_id is None
    digest = wave.digest if has_id_from_content else checked.digest
    if wait and wave.digest == digest and not wave.is_settled:
        wave = await front.waiting.wait(wave, wait, request)
    return await _reply_to_sender(front, wave, digest, checked.notes, wants_plan=wait is not None)


def _answers_from(text: str) -> dict[str, str]:
    try:
        return _ANSWERS.validate_json(text)
    except ValidationError:
        raise RefusalError(422, "must be a JSON object whose values are text", "answers") from None


async def _send_request(request: Request, front: Front) -> tuple[CheckedWave, WaveState | None]:
    layouts_dir = front.store.settings.layouts_dir
    async with front.bodies.held(request) as body:
        if is_light(body, layouts_dir):
            checked = await anyio.to_thread.run_sync(check_request, body, layouts_dir)
        else:
            checked = await front.request_pool.run(check_request, body, layouts_dir)
        return checked, await _add_to_stream(front, checked, body)


async def _send_pick_list(request: Request, front: Front, upload: Upload) -> tuple[CheckedWave, WaveState | None]:
    async with front.bodies.held(request) as data:
        checked, body = await front.upload_pool.run(read_pick_list, data, upload, front.store.settings.layouts_dir)
        return checked, await _add_to_stream(front, checked, body)


async def _add_to_stream(front: Front, checked: CheckedWave, body: bytes) -> WaveState | None:
    """None for a wave with errors, which stays out of the stream."""
    if checked.digest is None:
        return None
    return await ask_redis(front.waves.send, checked.request_id, checked.digest, body, checked.job_format)


async def _reply_to_sender(
    front: Front, wave: WaveState, digest: str | None, notes: list[str], *, wants_plan: bool
) -> Response:
    name = wave.request_id
    if wave.digest not in (None, digest):
        problem = f"{quoted(name)} was already sent with other content, which stands: use a new id"
        _log_refusal(name, problem)
        return rejection_reply(409, name, [error_at(["request_id"], problem)], notes)
    if wave.status is None:
        raise RefusalError(503, "Redis no longer has the request: send it again")
    if wave.status == "rejected":
        return plan_reply(422, await stored_plan(front, name), notes)
    if wants_plan and wave.is_settled:
        return plan_reply(200, await stored_plan(front, name), notes)
    return receipt_reply(wave, notes)


def _log_refusal(request_id: str | None, problem: str) -> None:
    _log.warning("refused", extra={"fields": {"request_id": request_id, "error": problem}})
