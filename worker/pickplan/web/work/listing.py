"""Recent waves in brief, made without reading any plan."""

from collections import defaultdict
from datetime import UTC, datetime
from typing import Any

from pickplan.contract.plan import Summary
from pickplan.report.wording import saving_pct
from pickplan.service.queue.waves import Waves, WaveState
from pickplan.service.redis.store import Store, entry_order
from pickplan.web.replies import WaveLine, WaveList

Headline = dict[str, Any]


def recent_waves(store: Store, waves: Waves, most: int) -> WaveList:
    headlines_of: dict[str | None, list[Headline]] = defaultdict(list)
    for headline in store.recent_plans():
        headlines_of[headline["request_id"]].append(headline)
    without_id = headlines_of.pop(None, [])
    overview, found = waves.survey(filter(None, headlines_of))
    unanswered = [_line(wave, headlines_of[name], overview.now_ms) for name, wave in found.items() if wave.awaited]
    answered = [
        _line(found[name], headlines, overview.now_ms)
        for name, headlines in headlines_of.items()
        if name and found[name].plan_status and not found[name].awaited
    ]
    answered += [WaveLine(request_id=None, status=own["status"], **_outcome(own)) for own in without_id]
    unanswered.sort(key=lambda line: line.since)
    answered.sort(key=lambda line: line.since, reverse=True)
    # A long queue must not push this hour's plan off the list.
    return WaveList(workers=len(overview.slots), waves=unanswered[:most] + answered[:most])


def _line(wave: WaveState, headlines: list[Headline], now_ms: int) -> WaveLine:
    """`headlines` has the newest first, which may be a rejection that left the stored plan as it was."""
    fields: dict[str, Any] = {"request_id": wave.request_id, "status": wave.status, "revision": wave.revision}
    for headline in headlines:
        if (headline["status"], headline["revision"]) == (wave.plan_status, wave.revision):
            fields |= _figures(headline)
            break
    if wave.awaited:
        sent_ms = min(entry_order(wave.awaited[0])[0], now_ms)  # A sender may choose an entry's id freely.
        return WaveLine(**fields, since=datetime.fromtimestamp(sent_ms / 1000, UTC))
    return WaveLine(**fields, **_outcome(headlines[0]))


def _outcome(headline: Headline) -> dict[str, Any]:
    return {"since": headline["published_at"], "error": headline.get("error")}


def _figures(headline: Headline) -> dict[str, Any]:
    """Release 1 noted only the batches and the distance."""
    figures = {name: headline.get(name) for name in ("batches", "distance_m")}
    if "batches" not in headline or "summary" not in headline:
        return figures
    summary = Summary.model_validate(headline["summary"])
    return figures | {
        "orders": headline["orders"],
        "saving_pct": round(saving_pct(summary.distance_m, summary.shorter_baseline_m), 1),
        "late_orders": summary.late_orders,
        "unplanned_orders": headline["unplanned"],
        "deferred_orders": headline.get("deferred"),
    }
