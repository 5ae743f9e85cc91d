"""Puts the routes together, with those for operators, and gives every refusal one form."""

from functools import cache
from typing import Any

from fastapi import APIRouter, FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from prometheus_client.exposition import choose_encoder
from redis import RedisError
from starlette.exceptions import HTTPException
from starlette.responses import PlainTextResponse

from pickplan.contract.errors import error_at
from pickplan.service.redis.server import memory_of
from pickplan.web.front import Front, ThisFront
from pickplan.web.replies import RefusalError, problem_reply
from pickplan.web.routes import api, page
from pickplan.web.routes.guard import Guard
from pickplan.web.routes.openapi import described, description_of
from pickplan.web.work.redis_calls import ask_redis

_operations = APIRouter(default_response_class=PlainTextResponse)


@_operations.get("/health", responses=described(503), openapi_extra={"security": []})
async def health(front: ThisFront) -> str:
    """Says whether this server reaches Redis. It needs no token. A full Redis still gives plans, so that is 200."""
    memory = await ask_redis(memory_of, front.store.redis)
    await ask_redis(front.store.redis.ping)
    return "serving, but Redis is full and refuses new waves\n" if memory.is_full else "serving\n"


@_operations.get("/metrics", responses=described(401))
async def metrics(request: Request, front: ThisFront) -> Response:
    """Gives this server's metrics, for Prometheus."""
    encode, content_type = choose_encoder(request.headers.get("accept", ""))
    return Response(encode(front.metrics.registry), media_type=content_type)


def create_app(front: Front) -> Guard:
    # FastAPI's own documentation pages load their scripts from another host.
    app = FastAPI(docs_url=None, redoc_url=None, redirect_slashes=False, generate_unique_id_function=lambda r: r.name)
    app.state.front = front
    app.openapi = cache(lambda: description_of(app))  # type: ignore[method-assign]
    for router in (api.router, page.router, _operations):
        app.include_router(router)
    for kind in (RefusalError, RedisError, RequestValidationError, HTTPException, Exception):
        app.add_exception_handler(kind, _reply_to_failure)
    return Guard(app, front.token, front.metrics)


async def _reply_to_failure(request: Request, failure: Any) -> Response:
    if isinstance(failure, RefusalError):
        return failure.reply()
    if isinstance(failure, RequestValidationError):
        return problem_reply(422, [error_at(error["loc"][1:], error["msg"]) for error in failure.errors()])
    if isinstance(failure, HTTPException):
        reply = RefusalError(failure.status_code, f"{failure.detail}: /openapi.json lists the routes").reply()
        reply.headers.update(failure.headers or {})
        return reply
    if isinstance(failure, RedisError):
        request.app.state.front.outage.report(failure)  # The cause may name a host, so only the log has it.
        state = "is full" if "maxmemory" in str(failure) else "cannot be used now"
        return RefusalError(503, f"Redis {state}: call again, which is safe").reply()
    return RefusalError(500, "the server failed, and its log says why").reply()
