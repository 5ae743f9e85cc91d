"""What is kept in Redis. Every change of a job's state is one of the scripts in lua/."""

import json
import math
import zlib
from dataclasses import dataclass
from importlib.resources import files
from typing import Any

from pickplan.contract.errors import quoted
from pickplan.service.redis.connection import connect
from pickplan.service.settings import Settings

FORMAT = 2  # As in lua/common.lua.
_COMPRESSION_LEVEL = 3  # Higher levels take twice the time to save a fifth more.


@dataclass(frozen=True)
class JobState:
    """An entry that a worker has claimed and not yet answered."""

    attempts: int
    started_ms: int
    request_id: str | None = None
    worker: str | None = None  # None while the job waits for one.


@dataclass(frozen=True)
class Overview:
    """The queue and the workers at one instant."""

    now_ms: int
    length: int  # Of the requests stream, which holds just the unanswered entries.
    last_claimed: str
    jobs: dict[str, JobState]  # By entry: those claimed and not yet answered.
    slots: dict[str, int]  # By live worker.

    @property
    def running(self) -> dict[str, JobState]:
        return {entry: job for entry, job in self.jobs.items() if job.worker}

    @property
    def waiting(self) -> int:
        return max(self.length, len(self.jobs)) - len(self.running)


def entry_order(entry: str) -> tuple[int, int]:
    """Gives an entry's place in the stream: the millisecond it was added in, and a count within that."""
    milliseconds, count = entry.split("-")
    return int(milliseconds), int(count)


def compressed(request: bytes) -> bytes:
    """Gives a request in the form in which its record keeps it."""
    return zlib.compress(request, _COMPRESSION_LEVEL)


def unknown_id(request_id: str) -> str:
    """Words the refusal of an id that has no record."""
    causes = "it was never sent, is still waiting, or is older than PICKPLAN_RETENTION_S"
    return f"unknown request id {quoted(request_id)}: {causes}"


class Store:
    """One service's keys in Redis. Any call may raise RedisError."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.redis: Any = connect(settings)
        sources = {path.name: path.read_text("utf-8") for path in (files(__package__) / "lua").iterdir()}
        common = sources.pop("common.lua")
        self._scripts = {name: self.redis.register_script(common + source) for name, source in sources.items()}
        self._durations = {
            "lease_ms": round(settings.lease_s * 1000),
            "retention_ms": round(settings.retention_s * 1000),
            "stream_retention_ms": round(min(settings.stream_retention_s or math.inf, settings.retention_s) * 1000),
        }

    def key(self, *parts: str) -> str:
        return ":".join((self.settings.key_prefix, *parts))

    def run(self, script: str, body: str | bytes = "", **arguments: Any) -> Any:
        """Runs lua/<script>.lua. It finds the arguments that are not None in `args`, and `body` in ARGV[3]."""
        given = {name: value for name, value in arguments.items() if value is not None}
        encoded = json.dumps(self._durations | given, ensure_ascii=False)
        return self._scripts[f"{script}.lua"](args=[self.settings.key_prefix, encoded, body])

    def add_entry(self, **fields: bytes | str) -> str:
        """Adds a message to the requests stream, and gives the entry's id."""
        return self.redis.xadd(self.key("requests"), fields).decode()

    def overview(self) -> Overview:
        state = json.loads(self.run("overview"))
        return Overview(**state | {"jobs": {entry: JobState(**job) for entry, job in state["jobs"].items()}})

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
        return [name for name in ids if self.redis.hget(self.key("request", name), "status") == b"failed"]

    def recent_plans(self) -> list[dict[str, Any]]:
        """Lists the headlines of the last plans, newest first."""
        return [json.loads(headline) for headline in self.redis.lrange(self.key("recent"), 0, -1)]
