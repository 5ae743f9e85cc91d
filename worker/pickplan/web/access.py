"""Who gets in: the holder of the token, or a browser that was signed in with it."""

import hashlib
import hmac
import secrets
import time
from urllib.parse import urlsplit

from starlette.requests import Request
from starlette.responses import Response

_SESSION_S = 7 * 86_400


def new_token() -> str:
    """Makes a token that cannot be guessed."""
    return secrets.token_hex(24)


class ApiToken:
    """The one secret that lets a caller in, and the browser sessions that are signed with it.

    A session is an expiry time with its signature. So every server with this token honours it, and keeps none.
    """

    def __init__(self, secret: str) -> None:
        self._key = _hashed(secret.encode(errors="surrogateescape"))
        # Browsers share cookies between the ports of a host, where another service may have another token.
        self._cookie = f"pickplan-{self._signature('cookie')[:4]}"

    def matches(self, given: bytes) -> bool:
        return hmac.compare_digest(_hashed(given), self._key)  # Hashes hide the token's length too.

    def is_bearer_of(self, request: Request) -> bool:
        scheme, _, given = request.headers.get("authorization", "").partition(" ")
        return scheme.lower() == "bearer" and self.matches(given.strip().encode("latin-1"))

    def has_signed_in(self, request: Request) -> bool:
        expiry, _, signature = request.cookies.get(self._cookie, "").partition(".")
        is_ours = hmac.compare_digest(signature.encode(), self._signature(f"session {expiry}").encode())
        return is_ours and int(expiry) > time.time()

    def sign_in(self, request: Request, response: Response) -> None:
        expiry = int(time.time()) + _SESSION_S
        session = f"{expiry}.{self._signature(f'session {expiry}')}"
        is_tls = request.scope["scheme"] == "https" or request.headers.get("x-forwarded-proto") == "https"
        # With Strict, a link from the dashboard would open on the sign-in form.
        response.set_cookie(self._cookie, session, max_age=_SESSION_S, httponly=True, samesite="lax", secure=is_tls)

    def sign_out(self, response: Response) -> None:
        response.delete_cookie(self._cookie, httponly=True)

    def _signature(self, text: str) -> str:
        return hmac.new(self._key, text.encode(), "sha256").hexdigest()


def comes_from_own_page(request: Request) -> bool | None:
    """Whether a call comes from this server's own page. None if it does not say. A browser that posts says."""
    if site := request.headers.get("sec-fetch-site"):  # Unlike Host, this passes a proxy unchanged.
        return site == "same-origin"
    if (origin := request.headers.get("origin")) is None:
        return None
    try:
        return urlsplit(origin).netloc.lower() == request.headers.get("host", "?").lower()
    except ValueError:
        return False


def _hashed(secret: bytes) -> bytes:
    return hashlib.sha256(secret).digest()
