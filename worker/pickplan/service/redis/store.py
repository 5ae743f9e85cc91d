"""What is kept in Redis. Every change of a job's state is one of the scripts in lua/, which common.lua introduces."""

import json
import math
import re
import zlib
from collections import Counter
from dataclasses import dataclass
from importlib.resources import files
from typing import Any

import pickplan
from pickplan.contract.errors import quoted
from pickplan.contract.limits import MAX_MESSAGE_BYTES
from pickplan.service.redis.connection import connect
from pickplan.service.settings import Settings

FORMAT = 2  # As in lua/common.lua.
_COMPRESSION_LEVEL = 3  # Higher levels take twice the time to save a fifth more.


@dataclass(frozen=True)
class RunningJob:
    """An entry that a worker is planning."""

    worker: str
    attempts: int
    started_ms: int
    request_id: str | None = None
    is_finishing: bool = False  # Someone has asked for its best plan so far.
    best_distance_m: float | None = None  # This and the next are None until the search reports, and on release 2.
    seconds_left: float | None = None  # An estimate. A search that converges ends sooner.


@dataclass(frozen=True)
class LiveWorker:
    """A worker that has announced itself within the last lease."""

    slots: int
    release: str | None = None  # Such as 3.0.0. Earlier releases do not tell.

    @property
    def release_name(self) -> str:
        return self.release or "2 or earlier"


@dataclass(frozen=True)
class Overview:
    """The queue and the workers at one instant."""

    now_ms: int
    length: int  # Of the requests stream, which holds only unanswered entries.
    last_read: str  # The last entry that the workers have read from it.
    open_entries: frozenset[str]  # Those with a job, which waits or runs.
    running: dict[str, RunningJob]  # By entry.
    workers: dict[str, LiveWorker]  # By name.

    @classmethod
    def of(cls, state: dict[str, Any]) -> "Overview":
        """Reads the reply of lua/overview.lua."""
        running = {entry: RunningJob(**job) for entry, job in state["running"].items()}
        workers = {name: LiveWorker(**worker) for name, worker in state["workers"].items()}
        open_entries = frozenset(state["open_entries"])
        return cls(state["now_ms"], state["length"], state["last_read"], open_entries, running, workers)

    @property
    def waiting(self) -> int:
        return max(self.length, len(self.open_entries)) - len(self.running)

    @property
    def slots(self) -> dict[str, int]:
        return {name: worker.slots for name, worker in self.workers.items()}

    @property
    def releases(self) -> dict[str, int]:
        """How many workers run each release."""
        return dict(sorted(Counter(worker.release_name for worker in self.workers.values()).items()))

    @property
    def is_mixed(self) -> bool:
        return len(self.releases) > 1


def entry_order(entry: str) -> tuple[int, int]:
    """Gives an entry's place in the stream: the millisecond it was added in, and a count within that."""
    milliseconds, count = entry.split("-")
    return int(milliseconds), int(count)


def fields_of(flat: list[bytes]) -> dict[str, bytes]:
    """Pairs up the names and values that a script returns in one list."""
    return {name.decode(): value for name, value in zip(flat[::2], flat[1::2], strict=True)}


def compressed(request: bytes) -> bytes:
    """Gives a request in the form in which its record keeps it."""
    return zlib.compress(request, _COMPRESSION_LEVEL)


def unknown_id(request_id: str) -> str:
    """Words the refusal of an id that has no record."""
    causes = "it was never sent, is still waiting, or is older than PICKPLAN_RETENTION_S"
    return f"unknown request id {quoted(request_id)}: {causes}"


def _release_number(version: str) -> int:
    """Gives a version as a number that the scripts can compare: 3.1.2 is 3001002."""
    major, minor, patch = map(int, [*re.findall(r"\d+", version), 0, 0][:3])
    return major * 1_000_000 + minor * 1000 + patch


class Store:
    """One service's keys in Redis. Any call may raise RedisError."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.redis: Any = connect(settings)
        self.version = pickplan.__version__
        self.release = _release_number(self.version)
        sources = {path.name: path.read_text("utf-8") for path in (files(__package__) / "lua").iterdir()}
        common = sources.pop("common.lua")
        self._scripts = {name: self.redis.register_script(common + source) for name, source in sources.items()}
        self._usual_arguments = {
            "release": self.release,
            "max_bytes": MAX_MESSAGE_BYTES,
            "lease_ms": round(settings.lease_s * 1000),
            "retention_ms": round(settings.retention_s * 1000),
            "stream_retention_ms": round(min(settings.stream_retention_s or math.inf, settings.retention_s) * 1000),
        }

    def key(self, *parts: str) -> str:
        return ":".join((self.settings.key_prefix, *parts))

    def run(self, script: str, body: str | bytes = "", **arguments: Any) -> Any:
        """Runs lua/<script>.lua. It finds the arguments that are not None in `args`, and `body` in ARGV[3]."""
        return self._scripts[f"{script}.lua"](args=[*self._script_arguments(arguments), body])

    def command_for(self, script: str, **arguments: Any) -> list[str]:
        """Spells out the command that runs a script which this server has run before."""
        return ["EVALSHA", self._scripts[f"{script}.lua"].sha, "0", *self._script_arguments(arguments)]

    def _script_arguments(self, arguments: dict[str, Any]) -> list[str]:
        given = {name: value for name, value in arguments.items() if value is not None}
        return [self.settings.key_prefix, json.dumps(self._usual_arguments | given, ensure_ascii=False)]

    def add_entry(self, **fields: bytes | str) -> str:
        """Adds a message to the requests stream as a WMS does, and gives the entry's id."""
        return self.redis.xadd(self.key("requests"), fields).decode()

    def add_valid_request(self, body: bytes, request_id: str, digest: str, job_format: int) -> str:
        """Adds a request that this release has found valid, so that no older worker rejects it for a new field."""
        fields = ["request_id", request_id, "digest", digest, "checked_by", str(self.release)]
        return self.run("add", body, fields=fields, job_format=job_format).decode()

    def overview(self) -> Overview:
        return Overview.of(json.loads(self.run("overview")))

    def stored_plan(self, request_id: str) -> bytes | None:
        return self.redis.get(self.key("plan", request_id))

    def stored_request(self, request_id: str) -> bytes | None:
        plain, packed = self.redis.hmget(self.key("request", request_id), "body", "zlib")
        return zlib.decompress(packed) if packed else plain

    def answer_to(self, entry: str, request_id: str | None) -> tuple[bytes, bool] | None:
        """The plan that answers an entry, and whether it is the stored plan of an earlier, equal request."""
        published = self.redis.get(self.key("answer", entry))
        if published:
            found = self.redis.xrange(self.key("plans"), published, published)
            return (found[0][1][b"body"], False) if found else None
        if published is None or request_id is None or self.redis.hexists(self.key("request", request_id), "owner"):
            return None
        plan = self.stored_plan(request_id)
        return (plan, True) if plan else None

    def failed_ids(self) -> list[str]:
        """Lists the requests whose plan is `failed`, oldest first. Deleting one's record dismisses it."""
        ids = [name.decode() for name in self.redis.zrange(self.key("failed"), 0, -1)]
        records, _ = self.run("waves", request_ids=ids, entries=[])
        return [name for name, (status, *_) in zip(ids, records, strict=True) if status == b"failed"]

    def recent_plans(self) -> list[dict[str, Any]]:
        """Lists the headlines of the last plans, newest first."""
        return [json.loads(headline) for headline in self.redis.lrange(self.key("recent"), 0, -1)]
