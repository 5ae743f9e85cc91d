"""The routes under /v1. Their docstrings are the API's description."""

import json
import logging
import re
from typing import Annotated, Any
from urllib.parse import quote, unquote

import anyio.to_thread
from fastapi import APIRouter, Depends, Path, Query, Request, Response
from pydantic import TypeAdapter, ValidationError

from pickplan.contract.errors import error_at, explain, quoted
from pickplan.contract.limits import MAX_TEXT_LENGTH
from pickplan.contract.parsing import RejectedError, read_message
from pickplan.contract.plan import Plan
from pickplan.contract.request import SolverOptions
from pickplan.service.queue.rerun import RerunError, check_rerun
from pickplan.service.queue.waves import WaveState
from pickplan.web.front import Front, ThisFront
from pickplan.web.replies import (
    RETRY_AFTER,
    Receipt,
    RefusalError,
    WaveList,
    json_reply,
    plan_reply,
    problem_reply,
    rejection_reply,
)
from pickplan.web.routes.openapi import RERUN_BODY, WAVE_BODY, described, described_report
from pickplan.web.sites import site_file
from pickplan.web.work.bodies import small_body
from pickplan.web.work.listing import recent_waves
from pickplan.web.work.redis_calls import ask_redis
from pickplan.web.work.rendering import csv_of, map_of
from pickplan.web.work.validation import Intake, Upload, check_request, is_light, read_pick_list

_LONGEST_WAIT_S = 3600
# The sandbox gives the map an origin of its own, so no script in it could act with the supervisor's cookie.
_MAP_POLICY = (
    "sandbox allow-scripts allow-modals; default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline';"
    " img-src data:; frame-ancestors 'self'"
)
_ANSWERS = TypeAdapter(dict[str, str])
_log = logging.getLogger(__name__)

router = APIRouter(prefix="/v1/waves", responses=described(401, 422, 503))


async def _decoded(id: Annotated[str, Path(description="The request's id, percent-encoded.")]) -> str:
    return unquote(id)


RequestId = Annotated[str, Depends(_decoded)]
Wait = Annotated[
    float | None, Query(ge=0, allow_inf_nan=False, description="Seconds to wait for the plan, an hour at most.")
]
_PLAN: dict[int | str, dict[str, Any]] = {200: {"model": Plan, "description": "The plan."}}


@router.post("", status_code=202, responses=_PLAN | described(202, 404, 409, 413), openapi_extra=WAVE_BODY)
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
        intake, wave = await _send_request(request, front)
    else:
        intake, wave = await _send_pick_list(request, front, site, filename, answers, request_id)
    if wave is None:
        _log.warning("refused", extra={"fields": {"request_id": intake.request_id, "error": intake.errors[0].message}})
        return rejection_reply(422, intake.request_id, intake.errors, intake.notes, intake.questions)
    if site is not None and request_id is None:  # The id is made of the content, so only the clock can differ.
        return await _reply_to_sender(request, front, wave, wave.digest, wait, intake.notes)
    return await _reply_to_sender(request, front, wave, intake.digest, wait, intake.notes)


@router.get("")
async def list_waves(
    front: ThisFront,
    limit: Annotated[int, Query(ge=1, le=1000, description="The most unanswered, and the most answered.")] = 100,
) -> WaveList:
    """Lists the waves that wait or run, and the recent ones, however they were sent."""
    return await ask_redis(recent_waves, front.store, front.waves, limit)


@router.get("/{id:path}/map", response_class=Response, responses=described_report("text/html"))
async def get_map(request_id: RequestId, front: ThisFront) -> Response:
    """Draws the newest plan as one HTML page, with pick sheets to print."""
    if isinstance(stored := await _request_and_plan(front, request_id), Response):
        return stored
    page = await front.report_pool.run(map_of, *stored, front.store.settings.layouts_dir)
    if isinstance(page, str):
        raise RefusalError(409, f"this server cannot draw the wave's floor: {page}")
    return Response(page, headers={"Content-Security-Policy": _MAP_POLICY}, media_type="text/html")


@router.get("/{id:path}/plan.csv", response_class=Response, responses=described_report("text/csv"))
async def get_picks(request_id: RequestId, front: ThisFront) -> Response:
    """Gives the newest plan as CSV, one row for each pick in walking order."""
    if isinstance(stored := await _request_and_plan(front, request_id), Response):
        return stored
    name = re.sub(r"[^A-Za-z0-9_-]+", "-", request_id).strip("-") or "plan"
    headers = {"Content-Disposition": f'attachment; filename="{name}.csv"'}
    return Response(await front.report_pool.run(csv_of, *stored), headers=headers, media_type="text/csv")


@router.post("/{id:path}/rerun", status_code=202, responses=described(202, 404, 409), openapi_extra=RERUN_BODY)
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
    wave = await _known_wave(front, request_id)
    if wave.plan_status is None and wave.owner is None:
        raise RefusalError(409, f"{quoted(request_id)} still waits for its first plan")
    if not any(entry.rerun_fields == fields for entry in wave.entries):  # The same call, made twice, runs once.
        try:
            await ask_redis(check_rerun, front.store, [request_id], fields)
        except RerunError as mistake:
            raise RefusalError(409, mistake.message) from None
        await ask_redis(lambda: front.store.add_entry(rerun=request_id, solver=json.dumps(fields)))
        _log.info("re-run queued", extra={"fields": {"request_id": request_id}})
    return _receipt(await _known_wave(front, request_id))


@router.get("/{id:path}", responses=_PLAN | described(202, 404))
async def get_wave(
    request: Request,
    request_id: RequestId,
    front: ThisFront,
    wait: Wait = None,
    standing: Annotated[bool, Query(description="During a re-run, give the plan that is out instead of 202.")] = False,
) -> Response:
    """Gives the newest plan, a rejected or failed one too. While the wave waits or runs, the reply is 202."""
    wave = await _known_wave(front, request_id)
    if not (standing and wave.is_settled):
        wave = await front.waiting.wait(wave, min(wait or 0, _LONGEST_WAIT_S), request)
        if wave.awaited:
            return _receipt(wave)
    return plan_reply(200, await _stored_plan(front, request_id))


async def _send_request(request: Request, front: Front) -> tuple[Intake, WaveState | None]:
    layouts_dir = front.store.settings.layouts_dir
    async with front.bodies.held(request) as body:
        run: Any = anyio.to_thread.run_sync if is_light(body, layouts_dir) else front.request_pool.run
        return await _send(front, await run(check_request, body, layouts_dir), body)


async def _send_pick_list(
    request: Request, front: Front, site: str, file_name: str, answers: str, request_id: str | None
) -> tuple[Intake, WaveState | None]:
    try:
        chosen = _ANSWERS.validate_json(answers)
    except ValidationError:
        raise RefusalError(422, "must be a JSON object whose values are text", "answers") from None
    path = site_file(front.options.sites_dir, site)
    async with front.bodies.held(request) as data:
        upload = Upload(data, path, file_name, chosen, request_id)
        return await _send(
            front, *await front.upload_pool.run(read_pick_list, upload, front.store.settings.layouts_dir)
        )


async def _send(front: Front, intake: Intake, body: bytes) -> tuple[Intake, WaveState | None]:
    if intake.digest is None:
        return intake, None
    return intake, await ask_redis(front.waves.send, intake.request_id, intake.digest, body)


async def _reply_to_sender(
    request: Request, front: Front, wave: WaveState, digest: str | None, wait: float | None, notes: list[str]
) -> Response:
    if wait and wave.digest == digest and not wave.is_settled:
        wave = await front.waiting.wait(wave, min(wait, _LONGEST_WAIT_S), request)
    name = wave.request_id
    if wave.digest not in (None, digest):
        problem = f"{quoted(name)} was already sent with other content, which stands: use a new id"
        _log.warning("refused", extra={"fields": {"request_id": name, "error": problem}})
        return rejection_reply(409, name, [error_at(["request_id"], problem)], notes)
    if wave.status is None:
        raise RefusalError(503, "Redis no longer has the request: send it again")
    if wave.status == "rejected":
        return plan_reply(422, await _stored_plan(front, name), notes)
    if wait is not None and wave.is_settled:
        return plan_reply(200, await _stored_plan(front, name), notes)
    return _receipt(wave, notes)


def _receipt(wave: WaveState, notes: list[str] | None = None) -> Response:
    segment = quote(wave.request_id, safe="")
    if segment in (".", ".."):  # Clients would resolve these as steps of the path.
        segment = segment.replace(".", "%2E")
    fields = {"request_id": wave.request_id, "status": wave.status, "revision": wave.revision, "notes": notes or []}
    body = Receipt.model_validate(fields).model_dump_json(exclude_defaults=True)
    return json_reply(202, body, {"Location": f"{router.prefix}/{segment}", **RETRY_AFTER})


def _unknown(request_id: str) -> RefusalError:
    causes = "it was never accepted, or is older than PICKPLAN_RETENTION_S"
    return RefusalError(404, f"unknown request id {quoted(request_id)}: {causes}")


async def _known_wave(front: Front, request_id: str) -> WaveState:
    wave = await ask_redis(front.waves.look, request_id)
    if wave.status is None:
        raise _unknown(request_id)
    return wave


async def _stored_plan(front: Front, request_id: str) -> bytes:
    if (plan := await ask_redis(front.store.stored_plan, request_id)) is None:
        raise _unknown(request_id)
    return plan


async def _request_and_plan(front: Front, request_id: str) -> tuple[bytes, bytes] | Response:
    """Gives the reply instead while there is nothing to show yet. A plan stays on show during its re-run."""
    wave = await _known_wave(front, request_id)
    if wave.plan_status not in ("planned", "partial"):
        if wave.awaited:
            return _receipt(wave)
        raise RefusalError(409, f"{quoted(request_id)} has no batches, since its status is {wave.status}")
    if (body := await ask_redis(front.store.stored_request, request_id)) is None:
        raise _unknown(request_id)
    return body, await _stored_plan(front, request_id)
