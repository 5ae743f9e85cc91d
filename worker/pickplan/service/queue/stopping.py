"""Ends a wave before its time: with no plan, or with the best one so far."""

from typing import Literal

from pickplan.contract.limits import MAX_MESSAGE_BYTES
from pickplan.contract.plan import cancelled_plan
from pickplan.service.queue.headline import stored_headline
from pickplan.service.queue.message import read_request
from pickplan.service.queue.waves import Waves, WaveState
from pickplan.service.redis.store import Store, compressed

StopOutcome = Literal["accepted", "ended", "unknown"]


def cancel(waves: Waves, request_id: str) -> StopOutcome:
    """Answers a waiting or running wave with one cancelled plan, and drops the re-runs that wait behind it.

    That is done when this returns, with or without a worker. A cancelled re-run leaves the stored plan as it was.
    """
    while (wave := waves.look(request_id)).awaited:
        if outcome := _try_to_cancel(waves.store, wave):
            return outcome
    return "unknown" if wave.status is None else "ended"


def finish(waves: Waves, request_id: str) -> StopOutcome:
    """Has a wave's best plan so far published. One that still waits is due at once, and is barely searched."""
    wave = waves.look(request_id)
    if wave.awaited and waves.store.run("finish", entry=wave.awaited[0]):
        return "accepted"
    return "unknown" if wave.status is None else "ended"


def _try_to_cancel(store: Store, wave: WaveState) -> StopOutcome | None:
    """None if a worker has begun or answered the wave since it was looked at."""
    entry, digest = wave.awaited[0], wave.digest
    is_rerun = any(known.id == entry and known.rerun_fields is not None for known in wave.entries)
    is_rerun = is_rerun or store.redis.hexists(store.key("job", entry), "rerun")
    to_keep, job_format = b"", None
    if not is_rerun and wave.owner is None:  # Its record lets it be re-run, and makes a second sending a duplicate.
        body = _body_of(store, entry)
        message = read_request(body, store.settings.layouts_dir)
        if body and message.request_id != wave.request_id:  # A glance took an id in its metadata for its own.
            return "unknown"
        digest, job_format = message.digest, message.job_format
        if len(body) <= MAX_MESSAGE_BYTES:
            to_keep = compressed(body)
    repeats = [
        other.id
        for other in wave.entries
        if other.id != entry and (other.rerun_fields is not None or other.digest == digest)
    ]
    plan = cancelled_plan(wave.request_id, wave.next_revision if is_rerun else 1)
    is_done = store.run(
        "cancel",
        body=to_keep,
        request_id=wave.request_id,
        entry=entry,
        others=repeats,
        owner=wave.owner,
        is_rerun=is_rerun,
        digest=digest,
        job_format=job_format,
        revision=plan.revision,
        plan=plan.to_json(),
        headline=stored_headline(plan),
    )
    return "accepted" if is_done else None


def _body_of(store: Store, entry: str) -> bytes:
    """Empty if the entry has just been answered."""
    for _, fields in store.redis.xrange(store.key("requests"), entry, entry):
        return fields[b"body"]
    return store.redis.hget(store.key("job", entry), "body") or b""
