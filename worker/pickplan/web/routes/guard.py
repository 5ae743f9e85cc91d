"""What every call passes on its way to a route: the token, the check of its origin, safe headers and the metrics."""

import time
from contextlib import suppress

import anyio
from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from pickplan.web.access import Token, comes_from_own_page
from pickplan.web.metrics import Metrics
from pickplan.web.replies import RefusalError
from pickplan.web.routes.page import sign_in_form

_LINGER_S = 5
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "default-src 'none'; frame-ancestors 'none'",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class Guard:
    """Checks every call before its route sees it. It lies around all routes, so that a new one starts closed."""

    def __init__(self, app: ASGIApp, token: Token, metrics: Metrics) -> None:
        self._app = app
        self._token = token
        self._metrics = metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        # Routes match the path as it was sent, so that the id A%2Fmap is not taken for the map of A.
        scope["path"] = scope["raw_path"].decode("ascii")
        request, started_at = Request(scope), time.monotonic()
        exchange = _Exchange(request, receive, send)
        try:
            await (self._refusal(request) or self._app)(scope, exchange.receive, exchange.send)
        finally:
            route = getattr(scope.get("route"), "name", "none")
            self._metrics.calls.labels(route, exchange.status).inc()
            self._metrics.seconds.labels(route).observe(time.monotonic() - started_at)

    def _refusal(self, request: Request) -> Response | None:
        path, is_read = request.scope["path"], request.method in ("GET", "HEAD")
        is_bearer, is_own = self._token.is_bearer_of(request), comes_from_own_page(request)
        signs_in = (request.method, path) == ("POST", "/sign-in") or (path == "/" and "token" in request.query_params)
        if not (is_bearer or signs_in or path == "/health" or self._token.has_signed_in(request)):
            if path == "/" or "text/html" in request.headers.get("accept", ""):
                return sign_in_form()
            return RefusalError(401, "needs the header Authorization: Bearer, with PICKPLAN_API_TOKEN").reply()
        if not is_read and (is_own is False or (is_own is None and not is_bearer and not signs_in)):
            return RefusalError(403, "a browser may post only from this server's own page").reply()
        return None


class _Exchange:
    """Adds the headers to a reply, and lets a caller read it though its body was refused half-way."""

    def __init__(self, request: Request, receive: Receive, send: Send) -> None:
        self.status = 500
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
            self.status = message["status"]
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
            with suppress(TimeoutError), anyio.fail_after(_LINGER_S):
                while self._has_unread_body:
                    await self.receive()
            message = {"type": "http.response.body"}
        await self._send(message)
