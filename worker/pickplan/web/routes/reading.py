"""The routes that give waves, their plans and their reports. Their docstrings are the API's description."""

import re
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from pickplan.contract.errors import quoted
from pickplan.service.queue.waves import WaveState
from pickplan.web.front import Front, ThisFront
from pickplan.web.replies import RefusalError, WaveList, plan_reply
from pickplan.web.routes.lookup import PREFIX, RequestId, Wait, known_wave, receipt_reply, stored_plan, unknown_wave
from pickplan.web.routes.openapi import PLAN_REPLY, described, described_report
from pickplan.web.work.listing import recent_waves
from pickplan.web.work.redis_calls import ask_redis
from pickplan.web.work.rendering import MissingFloorError, csv_of, map_of

# The sandbox gives the map an origin of its own, so no script in it could act with the supervisor's cookie.
_MAP_POLICY = (
    "sandbox allow-scripts allow-modals; default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline';"
    " img-src data:; frame-ancestors 'self'"
)

router = APIRouter(prefix=PREFIX, responses=described(401, 422, 503))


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
    wave = await known_wave(front, request_id)
    if not _has_batches(wave):
        return _reply_without_batches(wave)
    body, plan = await _request_and_plan(front, request_id)
    try:
        page = await front.report_pool.run(map_of, body, plan, front.store.settings.layouts_dir)
    except MissingFloorError as failure:
        raise RefusalError(409, f"this server cannot draw the wave's floor: {failure}") from None
    return Response(page, headers={"Content-Security-Policy": _MAP_POLICY}, media_type="text/html")


@router.get("/{id:path}/plan.csv", response_class=Response, responses=described_report("text/csv"))
async def get_picks(request_id: RequestId, front: ThisFront) -> Response:
    """Gives the newest plan as CSV, one row for each pick in walking order."""
    wave = await known_wave(front, request_id)
    if not _has_batches(wave):
        return _reply_without_batches(wave)
    body, plan = await _request_and_plan(front, request_id)
    name = re.sub(r"[^A-Za-z0-9_-]+", "-", request_id).strip("-") or "plan"
    headers = {"Content-Disposition": f'attachment; filename="{name}.csv"'}
    return Response(await front.report_pool.run(csv_of, body, plan), headers=headers, media_type="text/csv")


@router.get("/{id:path}", responses=PLAN_REPLY | described(202, 404))
async def get_wave(
    request: Request,
    request_id: RequestId,
    front: ThisFront,
    wait: Wait = None,
    standing: Annotated[bool, Query(description="During a re-run, give the plan that is out instead of 202.")] = False,
) -> Response:
    """Gives the newest plan, a rejected or failed one too. While the wave waits or runs, the reply is 202."""
    wave = await known_wave(front, request_id)
    if not (standing and wave.is_settled):
        wave = await front.waiting.wait(wave, wait or 0, request)
        if wave.awaited:
            return receipt_reply(wave)
    return plan_reply(200, await stored_plan(front, request_id))


def _has_batches(wave: WaveState) -> bool:
    """A plan stays on show during its re-run."""
    return wave.plan_status in ("planned", "partial")


def _reply_without_batches(wave: WaveState) -> Response:
    if wave.awaited:
        return receipt_reply(wave)
    raise RefusalError(409, f"{quoted(wave.request_id)} has no batches, since its status is {wave.status}")


async def _request_and_plan(front: Front, request_id: str) -> tuple[bytes, bytes]:
    body = await ask_redis(front.store.stored_request, request_id)
    if body is None:
        raise unknown_wave(request_id)
    return body, await stored_plan(front, request_id)
