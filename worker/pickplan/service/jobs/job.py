"""One attempt at one entry, in a process of the pool."""

import logging
import time
from datetime import UTC, datetime
from typing import Literal, NamedTuple

from redis import RedisError

from pickplan.contract.errors import error_at, quoted
from pickplan.contract.parsing import RejectedError, read_message
from pickplan.contract.plan import Plan, failed_plan, rejected_plan
from pickplan.planning.options import DEFAULT_DEADLINE_S, PlanOptions
from pickplan.service.jobs.lease import Lease, repeating
from pickplan.service.jobs.pace import Pace
from pickplan.service.jobs.search import plan_in_turn
from pickplan.service.monitoring.logs import log_context
from pickplan.service.monitoring.metrics import backlog_of, counts_of, readings_of
from pickplan.service.queue.headline import headline_of, stored_headline
from pickplan.service.queue.message import Message, read_entry
from pickplan.service.redis.connection import patiently
from pickplan.service.redis.store import compressed, entry_order, unknown_id
from pickplan.service.shutdown import is_shutting_down
from pickplan.solver.model.budget import InterruptedSearchError

MAX_ATTEMPTS = 3
_ORDER_PATIENCE_S = 2
_ID_BUSY_DELAY_S = 0.5
_GAVE_UP = f"the worker died in each of {MAX_ATTEMPTS} attempts; once the cause is mended, call pickplan.rerun"
_log = logging.getLogger(__name__)


class _Registration(NamedTuple):
    """What an entry is to its request id, as lua/register.lua decides it."""

    verdict: Literal["plan", "duplicate", "conflict", "unknown", "later_format", "wait", "lost"]
    revision: int = 1
    received_ms: float = 0


def attempt(lease: Lease, claim_token: str, worker: str) -> None:
    """Answers a claimed entry, or gives it back for another attempt."""
    fields = lease.begin(claim_token, worker)
    if fields is None:
        return
    renewal_s = min(lease.store.settings.lease_s / 5, 2)
    with log_context(entry=lease.entry, attempt=int(fields["attempts"])), repeating(lease.renew, renewal_s):
        try:
            _Attempt(lease, fields).answer()
        except (SystemExit, RedisError):  # SIGTERM reached this process too, or came during an outage.
            lease.release(refund=True)
            raise
        except Exception:
            _log.exception("the attempt failed")
            lease.release(refund=False)


class _Attempt:
    def __init__(self, lease: Lease, fields: dict[str, bytes]) -> None:
        self._lease = lease
        self._fields = fields
        self._attempt = int(fields["attempts"])
        self._added_s = entry_order(lease.entry)[0] / 1000
        self._waited_s = max(0, int(fields["started_ms"]) / 1000 - self._added_s)

    def answer(self) -> None:
        if self._attempt > MAX_ATTEMPTS + 1:  # Even reading it, in order to give up on it, was fatal.
            known_id = self._fields.get("request_id", b"").decode() or None
            self._publish(failed_plan(known_id, _GAVE_UP))
            return
        message = read_entry(self._fields)
        with log_context(request_id=message.request_id):
            try:
                self._answer(message)
            except InterruptedSearchError:
                self._lease.release(refund=True)
                if is_shutting_down():
                    _log.warning("handed over: the worker is stopping")
                else:
                    _log.info("dropped: the wave was cancelled, or another worker has taken it over")

    def _answer(self, message: Message) -> None:
        name = message.request_id
        verdict, revision, received_ms = self._register(message)
        if verdict == "plan":
            plan = self._plan(message, revision, received_ms)
            if plan.status == "rejected" and self._lease.run("pass_on"):
                _log.warning("left waiting: this release would reject it, but a later one may understand it")
                self._lease.release(refund=True)
            else:
                self._publish(plan, message.digest)
        elif verdict == "duplicate":
            self._end_without_plan(self._lease.run("publish"))
        elif verdict == "conflict":
            problem = f"{quoted(name)} was already sent with other content, and its plan stands: use a new id"
            self._publish(rejected_plan(name, [error_at(["request_id"], problem)]), message.digest)
        elif verdict == "unknown":
            self._publish(rejected_plan(name, [error_at(["request_id"], unknown_id(name or ""))]))
        elif verdict == "later_format":
            _log.error("left waiting: a later release of pickplan stored this request, so upgrade this worker")
            self._lease.release(refund=True, delay_s=self._lease.store.settings.lease_s)
        else:
            self._lease.release(refund=True, delay_s=_ID_BUSY_DELAY_S)

    def _register(self, message: Message) -> _Registration:
        if message.request_id is None:  # It will be rejected, and nothing of it is kept.
            return _Registration("plan", 1, self._added_s * 1000)
        body = self._fields.get("body", b"")
        is_whole = "size" in self._fields and len(body) == int(self._fields["size"])
        request = {"request_id": message.request_id, "digest": message.digest}
        to_keep = compressed(body) if is_whole else b""
        patience_ends = time.monotonic() + _ORDER_PATIENCE_S
        while True:
            in_order = time.monotonic() < patience_ends
            verdict, *details = self._lease.run("register", body=to_keep, in_order=in_order, **request)
            if verdict != b"early":
                return _Registration(verdict.decode(), *details)
            time.sleep(0.01)

    def _plan(self, message: Message, revision: int, received_ms: float) -> Plan:
        if message.errors:
            return rejected_plan(message.request_id, message.errors, revision)
        if self._attempt > MAX_ATTEMPTS:
            return failed_plan(message.request_id, _GAVE_UP, revision)
        is_rerun = "rerun" in self._fields
        if is_rerun:
            body = patiently(lambda: self._lease.store.stored_request(message.request_id or ""), is_shutting_down)
            try:
                message = message.with_request(body or b"", read_message(body or b""))
            except RejectedError as refusal:
                return rejected_plan(message.request_id, refusal.errors, revision)
        received_s = min(received_ms / 1000, time.time())  # A sender may choose an entry's id freely.
        deadline_s = received_s + DEFAULT_DEADLINE_S if message.deadline_s is None else message.deadline_s
        options = PlanOptions(
            layouts_dir=self._lease.store.settings.layouts_dir,
            solver_overrides=message.solver_overrides,
            received_at=datetime.fromtimestamp(received_s, UTC),
            revision=revision,
            ignore_deadline=is_rerun and deadline_s <= time.time(),
            savings_only=self._attempt == MAX_ATTEMPTS,
            should_stop=lambda: self._lease.is_lost or is_shutting_down(),
        )
        to_deadline_s = DEFAULT_DEADLINE_S if options.ignore_deadline else deadline_s - time.time()
        pace = Pace(self._lease, min(to_deadline_s, message.time_limit_s or to_deadline_s))
        plan = plan_in_turn(message, options, pace, self._lease, self._fields)
        if self._lease.should_finish and plan.solver and plan.solver.stop_reason == "deadline":
            plan.solver.finished_early = True
        return plan

    def _publish(self, plan: Plan, digest: str | None = None) -> None:
        outcome = self._lease.run(
            "publish",
            body=plan.to_json().encode(),
            request_id=plan.request_id,
            digest=digest,
            status=plan.status,
            revision=plan.revision,
            counts=counts_of(plan, self._waited_s),
            readings=readings_of(plan),
            backlog=backlog_of(plan),
            headline=stored_headline(plan),
        )
        if outcome == b"published":
            level = {"failed": logging.ERROR, "rejected": logging.WARNING}.get(plan.status, logging.INFO)
            _log.log(level, "published", extra={"fields": headline_of(plan)})
        else:
            self._end_without_plan(outcome)

    def _end_without_plan(self, outcome: bytes) -> None:
        if outcome == b"duplicate":
            _log.info("duplicate: no second plan")
        else:
            self._lease.release(refund=True)
            _log.info("dropped: the wave was cancelled, taken over, or published by a try whose reply was lost")
