"""Prometheus metrics. They are counted in Redis as a plan is published, so every worker shows the same totals."""

import json
import time
from collections import Counter
from collections.abc import Callable, Iterator
from typing import get_args

from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric, SummaryMetricFamily
from prometheus_client.registry import Collector
from redis import RedisError

from pickplan.contract.limits import MAX_TEXT_LENGTH
from pickplan.contract.plan import UNPLANNED_REASONS, Plan, Status
from pickplan.service.queue.waiting import Queue, look_at_queue
from pickplan.service.redis.server import memory_of
from pickplan.service.redis.store import Store

_PHASES = ("queue", "validate", "matrix", "search", "assemble")
# Stored as a difference from the baseline, so that the plans of release 1, which had no serpentine, stay in the total.
_SERPENTINE_GAIN = "serpentine_gain_meters"
_LABELLED_COUNTERS = {
    "requests_total": ("Plans published.", "status", get_args(Status)),
    "unplanned_orders_total": ("Orders left out of a plan.", "reason", UNPLANNED_REASONS),
}
_COUNTERS = {
    "duplicates_total": "Requests dropped as duplicates.",
    "lost_requests_total": "Requests trimmed or deleted from the stream before a worker read them.",
    "retries_total": "Attempts begun after one that died.",
    "fallbacks_total": "Clarke-Wright plans published because the search failed.",
    "deadline_misses_total": "Plans made after their deadline.",
    "iterations_total": "Iterations of the search.",
    "distance_meters_total": "Distance of the plans.",
    "baseline_distance_meters_total": "Distance of the same waves on carts filled in turn.",
    "labour_seconds_total": "Labour of the plans that have a crew.",
    "baseline_labour_seconds_total": "Labour of the same waves on carts filled in turn, on the quicker of two walks.",
    "late_orders_total": "Orders planned to finish after their due time.",
    "weighted_lateness_seconds_total": "Lateness of orders, times their priority.",
}
_READINGS = {
    "last_plan_timestamp_seconds": "When the last planned or partial plan was made.",
    "last_plan_gap_ratio": "How far its distance is above the proven bound.",
    "last_plan_utilization_ratio": "How full its carts are.",
    "last_plan_deadline_slack_seconds": "How long before its deadline it was made.",
    "last_plan_finish_seconds": "How long its pickers need.",
}


def counts_of(plan: Plan, waited_s: float) -> dict[str, float]:
    """Gives what a plan adds to the totals, by field of the metrics hash."""
    counts: dict[str, float] = {f"requests_total:{plan.status}": 1}
    if plan.solver is None:
        return counts
    for phase, seconds in {"queue": waited_s, **plan.solver.phases_s}.items():
        counts |= {f"phase_seconds_sum:{phase}": seconds, f"phase_seconds_count:{phase}": 1}
    return {
        **counts,
        **Counter(f"unplanned_orders_total:{order.reason}" for order in plan.unplanned),
        "fallbacks_total": int(plan.solver.fallback is not None),
        "deadline_misses_total": int((plan.solver.deadline_slack_s or 0) < 0),
        "iterations_total": plan.solver.iterations,
        "distance_meters_total": plan.summary.distance_m,
        "baseline_distance_meters_total": plan.summary.baseline_distance_m,
        _SERPENTINE_GAIN: plan.summary.baseline_distance_m - plan.summary.shorter_baseline_m,
        "labour_seconds_total": plan.summary.labour_s or 0,
        "baseline_labour_seconds_total": plan.summary.shorter_baseline_labour_s or 0,
        "late_orders_total": plan.summary.late_orders or 0,
        "weighted_lateness_seconds_total": plan.summary.weighted_lateness_s or 0,
    }


def readings_of(plan: Plan) -> dict[str, float | None]:
    """Gives the gauges that a plan sets. None clears one, so that all of them speak of the same plan."""
    if plan.solver is None:
        return {}
    return {
        "last_plan_timestamp_seconds": time.time(),
        "last_plan_gap_ratio": None if plan.summary.gap_pct is None else plan.summary.gap_pct / 100,
        "last_plan_utilization_ratio": plan.summary.utilization,
        "last_plan_deadline_slack_seconds": plan.solver.deadline_slack_s,
        "last_plan_finish_seconds": plan.summary.finish_s,
    }


def backlog_of(plan: Plan) -> dict[str, object] | None:
    """Gives what a plan leaves for the next wave of its zone."""
    if plan.solver is None:
        return None
    due = plan.backlog.nearest_due if plan.backlog else None
    zone = str((plan.metadata or {}).get("zone", ""))[:MAX_TEXT_LENGTH]
    return {"zone": zone, "orders": len(plan.deferred or ()), "due_s": due.timestamp() if due else None}


class ServiceCollector(Collector):
    """Reads the metrics from Redis at each scrape."""

    def __init__(self, store: Store, is_consuming: Callable[[], bool]) -> None:
        self._store = store
        self._is_consuming = is_consuming

    def collect(self) -> Iterator[Metric]:
        yield _gauge("consuming", "1 while this worker takes requests.", self._is_consuming())
        try:
            stored = self._store.redis.hgetall(self._store.key("metrics"))
            backlogs = [json.loads(backlog) for backlog in self._store.redis.hvals(self._store.key("deferred"))]
            queue, memory = look_at_queue(self._store), memory_of(self._store.redis)
        except RedisError:
            return  # Zeros would look like a reset of every counter.
        yield from _totals({name.decode(): float(value) for name, value in stored.items()})
        yield from _queue_gauges(queue)
        yield _gauge("deferred_orders", "Orders left for a later wave.", sum(zone["orders"] for zone in backlogs))
        if due_times := [zone["due_s"] for zone in backlogs if zone["due_s"] is not None]:
            yield _gauge("deferred_due_timestamp_seconds", "The nearest due time among them.", min(due_times))
        if memory.limit_bytes:
            yield _gauge("redis_memory_ratio", "The share of maxmemory in use.", memory.used_bytes / memory.limit_bytes)


def _gauge(name: str, meaning: str, value: float) -> Metric:
    return GaugeMetricFamily(f"pickplan_{name}", meaning, value=value)


def _totals(stored: dict[str, float]) -> Iterator[Metric]:
    for name, (meaning, label, values) in _LABELLED_COUNTERS.items():
        family = CounterMetricFamily(f"pickplan_{name}", meaning, labels=[label])
        for value in values:
            family.add_metric([value], stored.get(f"{name}:{value}", 0))
        yield family
    for name, meaning in _COUNTERS.items():
        yield CounterMetricFamily(f"pickplan_{name}", meaning, value=stored.get(name, 0))
    shorter_m = stored.get("baseline_distance_meters_total", 0) - stored.get(_SERPENTINE_GAIN, 0)
    meaning = "The shorter of baseline and serpentine, for each wave."
    yield CounterMetricFamily("pickplan_shorter_baseline_distance_meters_total", meaning, value=shorter_m)
    yield from (_gauge(name, meaning, stored[name]) for name, meaning in _READINGS.items() if name in stored)
    phases = SummaryMetricFamily("pickplan_phase_seconds", "Time that waves spent in each phase.", labels=["phase"])
    for phase in _PHASES:
        count, seconds = (stored.get(f"phase_seconds_{part}:{phase}", 0) for part in ("count", "sum"))
        phases.add_metric([phase], int(count), seconds)
    yield phases


def _queue_gauges(queue: Queue) -> Iterator[Metric]:
    yield _gauge("queue_depth", "Requests waiting for a slot.", queue.overview.waiting)
    yield _gauge("queue_oldest_age_seconds", "How long the oldest of them has waited.", queue.oldest_age_s)
    if queue.waiting:
        nearest = queue.waiting[0].seconds_left
        yield _gauge("queue_deadline_slack_seconds", "Time left to the nearest deadline among them.", nearest)
    yield _gauge("running_requests", "Requests being planned.", len(queue.overview.running))
    yield _gauge("workers", "Workers that take requests.", len(queue.overview.workers))
    yield _gauge("worker_releases", "Different releases among them.", len(queue.overview.releases))
