"""Puts the routes together, and gives every refusal one form."""

from functools import cache

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from redis import RedisError
from starlette.exceptions import HTTPException
from starlette.routing import Route

from pickplan.contract.errors import error_at
from pickplan.service.redis.server import is_out_of_memory
from pickplan.web.front import Front
from pickplan.web.replies import RefusalError, problem_reply
from pickplan.web.routes import control, monitoring, page, reading, sending
from pickplan.web.routes.guard import Guard
from pickplan.web.routes.openapi import description_of

_ROUTERS = (sending.router, control.router, reading.router, page.router, monitoring.router)


def create_app(front: Front) -> Guard:
    """Makes the ASGI application of one server."""
    # FastAPI's own documentation pages load their scripts from another host.
    app = FastAPI(docs_url=None, redoc_url=None, redirect_slashes=False, generate_unique_id_function=lambda r: r.name)
    app.state.front = front
    app.openapi = cache(lambda: description_of(app))  # type: ignore[method-assign]
    for router in _ROUTERS:
        app.include_router(router)
    for kind in (RefusalError, RedisError, RequestValidationError, HTTPException, Exception):
        app.add_exception_handler(kind, _reply_to_failure)
    return Guard(app, front)


async def _reply_to_failure(request: Request, failure: Exception) -> Response:
    if isinstance(failure, RefusalError):
        return failure.reply()
    if isinstance(failure, RequestValidationError):
        return problem_reply(422, [error_at(error["loc"][1:], error["msg"]) for error in failure.errors()])
    if isinstance(failure, HTTPException):
        reply = RefusalError(failure.status_code, f"{failure.detail}: /openapi.json lists the routes").reply()
        if failure.status_code == 405:
            reply.headers["Allow"] = _methods_at(request.scope["path"])
        return reply
    if isinstance(failure, RedisError):
        request.app.state.front.outage.report(failure)  # The cause may name a host, so only the log has it.
        state = "is full" if is_out_of_memory(failure) else "cannot be used now"
        return RefusalError(503, f"Redis {state}: call again, which is safe").reply()
    return RefusalError(500, "the server failed, and its log says why").reply()


def _methods_at(path: str) -> str:
    """Starlette would name only those of the first route that matches."""
    routes = [route for router in _ROUTERS for route in router.routes if isinstance(route, Route)]
    methods = {method for route in routes if route.path_regex.match(path) for method in route.methods or ()}
    if "GET" in methods or path == "/openapi.json":
        methods |= {"GET", "HEAD"}
    return ", ".join(sorted(methods))
