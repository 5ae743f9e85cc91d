"""Calls Odoo's external API, over JSON-RPC. Each call is one transaction there. Only this module holds the key."""

import json
from collections.abc import Iterable, Iterator, Sequence
from http.client import HTTPException
from typing import Any
from urllib.error import HTTPError, URLError
from urllib.parse import urlsplit
from urllib.request import Request, urlopen

from pickplan.connector.outcome import ConnectorError, SetupError
from pickplan.contract.errors import quoted

Record = dict[str, Any]
"""A row as Odoo sends it. A relation is an id, and an empty field is False."""

Domain = list[Any]
"""A filter in Odoo's own notation."""

PAGE = 2000
OLDEST_VERSION = 17

CREATE, UPDATE, LINK = 0, 1, 4
"""Odoo's commands for changing related records in the same call."""

_LONGEST_MESSAGE = 300


class RefusedError(ConnectorError):
    """Odoo turned one call down, and undid all of it."""


class NoAnswerError(ConnectorError):
    """Odoo did not answer, so the call may or may not have taken effect."""


class Odoo:
    """One user's access to one database."""

    def __init__(self, url: str, db: str, user: str, key: str, timeout_s: float = 120) -> None:
        """Logs in. `key` is an API key or a password."""
        self.url, self.user = _base_url(url), user
        self._db, self._key, self._timeout_s = db, key, timeout_s
        self._context: dict[str, Any] = {}
        self.version = self._version()
        try:
            self._uid = self._rpc("common", "authenticate", db, user, key, {})
        except RefusedError as refusal:
            raise SetupError(f"cannot open the database {quoted(db)}: {refusal.message}") from None
        if not self._uid:
            raise self._wrong_key()
        self._context = {"lang": self.call("res.users", "context_get").get("lang") or "en_US"}

    def call(self, model: str, method: str, *arguments: Any, **keywords: Any) -> Any:
        """Calls a model's method. Names come in the user's language, unless a `context` names another."""
        keywords["context"] = self._context | keywords.get("context", {})
        return self._rpc("object", "execute_kw", self._db, self._uid, self._key, model, method, arguments, keywords)

    def search(self, model: str, domain: Domain, fields: Sequence[str]) -> Iterator[Record]:
        """Gives the matching records by rising id.

        A page starts after the last id, so none is skipped or repeated when records change between two pages.
        """
        last_id = 0
        while True:
            after = [*domain, ("id", ">", last_id)]
            page = self.call(model, "search_read", after, fields, limit=PAGE, order="id", load=None)
            yield from page
            if len(page) < PAGE:
                return
            last_id = page[-1]["id"]

    def search_in(
        self, model: str, field: str, ids: Iterable[int], fields: Sequence[str], domain: Domain | None = None
    ) -> Iterator[Record]:
        """Gives the matching records whose `field` is one of `ids`."""
        wanted = sorted(set(ids))
        for first in range(0, len(wanted), PAGE):
            yield from self.search(model, [(field, "in", wanted[first : first + PAGE]), *(domain or [])], fields)

    def fields_among(self, model: str, names: Sequence[str]) -> set[str]:
        """Tells which of these fields a model has, which depends on the version and the modules."""
        return set(self.call(model, "fields_get", names, attributes=["type"]))

    def _version(self) -> int:
        about = self._rpc("common", "version")
        major = int(str(about["server_version_info"][0]).removeprefix("saas~"))
        if major < OLDEST_VERSION:
            raise SetupError(f"{self.url} runs Odoo {major}, and pickplan needs {OLDEST_VERSION} or later")
        return major

    def _rpc(self, service: str, method: str, *arguments: Any) -> Any:
        reply = post(self.url, {"service": service, "method": method, "args": arguments}, self._timeout_s)
        if "error" not in reply:
            return reply.get("result")
        fault = reply["error"].get("data") or reply["error"]
        kind = str(fault.get("name")).rpartition(".")[2]
        # An error can quote the call that caused it.
        text = " ".join(str(fault.get("message")).replace(self._key, "***").split())[:_LONGEST_MESSAGE]
        if kind == "AccessDenied":
            raise self._wrong_key()
        if kind == "AccessError":
            raise SetupError(f"the Odoo user {quoted(self.user)} lacks a right: {text}")
        raise RefusedError(f"Odoo says: {text}")

    def _wrong_key(self) -> SetupError:
        return SetupError(
            f"Odoo does not let {quoted(self.user)} into {quoted(self._db)}: the user or PICKPLAN_ODOO_KEY is wrong, "
            "or the key has expired"
        )


def post(url: str, params: dict[str, Any], timeout_s: float) -> dict[str, Any]:
    """Sends one call, and gives the reply with its `result` or `error`."""
    body = json.dumps({"jsonrpc": "2.0", "method": "call", "id": 1, "params": params}).encode()
    request = Request(f"{url}/jsonrpc", body, {"Content-Type": "application/json", "User-Agent": "pickplan"})
    try:
        # urllib sends no body after a redirect, so the key goes to this address alone.
        with urlopen(request, timeout=timeout_s) as response:
            answered_at, content = response.url, response.read()
    except HTTPError as failure:
        if failure.code >= 500 or failure.code == 429:
            raise NoAnswerError(f"{url} answers with HTTP {failure.code}: Odoo is down or busy") from None
        raise SetupError(f"{url}/jsonrpc answers with HTTP {failure.code}: is that Odoo's own address?") from None
    except (OSError, HTTPException) as failure:
        cause = failure.reason if isinstance(failure, URLError) else failure
        if isinstance(cause, TimeoutError):
            raise NoAnswerError(f"{url} timed out: no answer within {timeout_s:g} s (see --timeout)") from None
        raise NoAnswerError(f"cannot reach Odoo at {url}: {cause}") from None
    try:
        reply = json.loads(content)
    except ValueError:
        reply = None
    if not isinstance(reply, dict) or "jsonrpc" not in reply:
        raise SetupError(f"{answered_at} does not answer as Odoo does: is that Odoo's own address?")
    return reply


def _base_url(url: str) -> str:
    """Takes the address as a browser shows it. The error does not quote it, because it may hold a password."""
    try:
        parts = urlsplit(url.strip())
        is_valid = parts.scheme in ("http", "https") and bool(parts.hostname) and parts.port != 0 and "@" not in url
    except ValueError:
        is_valid = False
    if not is_valid:
        raise SetupError("Odoo's address must look like https://odoo.example.com, with no user or password in it")
    first_folder = parts.path.strip("/").partition("/")[0]
    path = "" if first_folder in ("web", "odoo", "jsonrpc") else parts.path.rstrip("/")
    return f"{parts.scheme}://{parts.netloc}{path}"
