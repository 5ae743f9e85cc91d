"""Recent waves in brief, made without reading any plan."""

from collections import defaultdict
from datetime import UTC, datetime

from pydantic import BaseModel

from pickplan.contract.plan import Status, Summary
from pickplan.report.wording import saving_pct
from pickplan.service.queue.waves import Waves, WaveState
from pickplan.service.redis.store import Store, entry_order
from pickplan.web.replies import WaveLine, WaveList


class _StoredHeadline(BaseModel):
    """What a worker noted of a plan as it published it. Release 1 noted no summary, and none of the fields below it."""

    request_id: str | None
    status: Status
    revision: int
    published_at: datetime
    error: str | None = None
    batches: int | None = None  # None for a plan that no search made, such as a rejection.
    distance_m: float | None = None
    summary: Summary | None = None
    orders: int | None = None
    unplanned: int | None = None
    deferred: int | None = None


def recent_waves(store: Store, waves: Waves, most: int) -> WaveList:
    """Lists up to `most` waves that wait or run, and as many answered ones, so a long queue hides no plan."""
    headlines_of: dict[str | None, list[_StoredHeadline]] = defaultdict(list)
    for headline in map(_StoredHeadline.model_validate, store.recent_plans()):
        headlines_of[headline.request_id].append(headline)
    answered = [
        WaveLine(request_id=None, status=headline.status, since=headline.published_at, error=headline.error)
        for headline in headlines_of.pop(None, [])
    ]
    unanswered = []
    overview, found = waves.survey(filter(None, headlines_of))
    for name, wave in found.items():
        if wave.awaited:
            unanswered.append(_unanswered_line(wave, headlines_of[name], overview.now_ms))
        elif wave.plan_status and headlines_of[name]:
            answered.append(_answered_line(wave, headlines_of[name]))
    unanswered.sort(key=lambda line: line.since)
    answered.sort(key=lambda line: line.since, reverse=True)
    listed = unanswered[:most] + answered[:most]
    return WaveList(workers=len(overview.workers), releases=overview.releases, waves=listed)


def _unanswered_line(wave: WaveState, headlines: list[_StoredHeadline], now_ms: int) -> WaveLine:
    sent_ms = min(entry_order(wave.awaited[0])[0], now_ms)  # A sender may choose an entry's id freely.
    line = _line(wave, headlines, since=datetime.fromtimestamp(sent_ms / 1000, UTC))
    if job := wave.job:
        line.best_distance_m, line.seconds_left = job.best_distance_m, job.seconds_left
        line.is_finishing = job.is_finishing
    return line


def _answered_line(wave: WaveState, headlines: list[_StoredHeadline]) -> WaveLine:
    line = _line(wave, headlines, since=headlines[0].published_at)
    if wave.status != "cancelled":  # That status needs no explaining.
        line.error = headlines[0].error
    return line


def _line(wave: WaveState, headlines: list[_StoredHeadline], since: datetime) -> WaveLine:
    """A wave with the figures of its stored plan. The newest headline may be of a message that changed nothing."""
    line = WaveLine.model_validate(
        {"request_id": wave.request_id, "status": wave.status, "revision": wave.revision, "since": since}
    )
    stored = next((own for own in headlines if (own.status, own.revision) == (wave.plan_status, wave.revision)), None)
    if stored is None or stored.batches is None:
        return line
    line.batches, line.distance_m, line.orders = stored.batches, stored.distance_m, stored.orders
    line.unplanned_orders, line.deferred_orders = stored.unplanned, stored.deferred
    if summary := stored.summary:
        line.late_orders, line.labour_s = summary.late_orders, summary.labour_s
        line.saving_pct = round(saving_pct(summary.distance_m, summary.shorter_baseline_m), 1)
        if summary.labour_s is not None and summary.shorter_baseline_labour_s is not None:
            line.labour_saving_pct = round(saving_pct(summary.labour_s, summary.shorter_baseline_labour_s), 1)
    return line
