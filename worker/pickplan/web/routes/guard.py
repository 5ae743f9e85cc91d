"""What every call passes on its way to a route: the token, the check of its origin, safe headers and the metrics."""

import time

import anyio
from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from pickplan.web.access import comes_from_own_page
from pickplan.web.front import Front
from pickplan.web.replies import RefusalError
from pickplan.web.routes.page import sign_in_form
from pickplan.web.stopping import GRACE_S, stopping_refusal

_LINGER_S = 5.0
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "default-src 'none'; frame-ancestors 'none'",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class Guard:
    """Checks every call before its route sees it. It lies around all routes, so that a new one starts closed."""

    def __init__(self, app: ASGIApp, front: Front) -> None:
        self._app = app
        self._token = front.token
        self._metrics = front.metrics
        self._stopping = front.stopping

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        # Routes match the path as it was sent, so that the id A%2Fmap is not taken for the map of A.
        scope = {**scope, "path": scope["raw_path"].decode("ascii")}
        if scope["method"] == "HEAD":  # uvicorn's own scope still says HEAD, so it leaves out the reply's body.
            scope["method"] = "GET"
        request, started_at = Request(scope), time.monotonic()
        exchange = _Exchange(request, receive, send)
        try:
            with self._stopping.call() as call:
                await (self._refusal(request) or self._app)(scope, exchange.receive, exchange.send)
            if call.cancelled_caught and not exchange.has_replied:
                exchange.linger_s = GRACE_S / 2
                await stopping_refusal().reply()(scope, exchange.receive, exchange.send)
        finally:
            route = getattr(scope.get("route"), "name", "none")
            self._metrics.calls.labels(route, exchange.status).inc()
            self._metrics.seconds.labels(route).observe(time.monotonic() - started_at)

    def _refusal(self, request: Request) -> Response | None:
        path = request.scope["path"]
        is_bearer = self._token.is_bearer_of(request)
        is_from_form = (request.method, path) == ("POST", "/sign-in")
        is_signing_in = is_from_form or (path == "/" and "token" in request.query_params)
        if not (is_bearer or is_signing_in or path == "/health" or self._token.has_signed_in(request)):
            if path == "/" or "text/html" in request.headers.get("accept", ""):
                return sign_in_form()
            return RefusalError(401, "needs the header Authorization: Bearer, with PICKPLAN_API_TOKEN").reply()
        if request.method == "GET":
            return None
        is_own = comes_from_own_page(request)
        # A call that names no origin is a program's, and then the cookie alone is not enough.
        if is_own or (is_own is None and (is_bearer or is_signing_in)):
            return None
        problem = "A browser may post only from this server's own page. A proxy must pass on Host, with its port."
        return sign_in_form(problem, 403) if is_from_form else RefusalError(403, problem).reply()


class _Exchange:
    """Adds the headers to a reply, and lets a caller read it though its body was refused half-way."""

    def __init__(self, request: Request, receive: Receive, send: Send) -> None:
        self.status = 500
        self.has_replied = False
        self.linger_s = _LINGER_S
        self._receive = receive
        self._send = send
        headers = request.headers
        self._has_unread_body = "transfer-encoding" in headers or headers.get("content-length", "0") != "0"

    async def receive(self) -> Message:
        message = await self._receive()
        self._has_unread_body = message.get("more_body", False)
        return message

    async def send(self, message: Message) -> None:
        if message["type"] == "http.response.start":
            self.status, self.has_replied = message["status"], True
            headers = MutableHeaders(scope=message)
            for name, value in _HEADERS.items():
                headers.setdefault(name, value)
            if self.status == 401:
                headers["WWW-Authenticate"] = "Bearer"
            if self._has_unread_body:
                headers["Connection"] = "close"
        elif self._has_unread_body and not message.get("more_body"):
            # Closing on a caller that is still sending resets the connection, and the reply is lost with it.
            await self._send({**message, "more_body": True})
            with anyio.move_on_after(self.linger_s):
                while self._has_unread_body:
                    await self.receive()
            message = {"type": "http.response.body"}
        await self._send(message)
