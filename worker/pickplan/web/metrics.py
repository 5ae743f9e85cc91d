"""This server's own metrics. Those of waves and workers come from the workers."""

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram

_BUCKETS_S = (0.01, 0.05, 0.2, 1, 5, 20, 60, 300)


class Metrics:
    """What /metrics shows. Each server counts its own."""

    def __init__(self) -> None:
        self.registry = registry = CollectorRegistry()
        self.calls = Counter("pickplan_http_requests", "Calls answered.", ["route", "status"], registry=registry)
        self.seconds = Histogram(
            "pickplan_http_request_seconds",
            "How long calls took, with the time that they asked to wait.",
            ["route"],
            registry=registry,
            buckets=_BUCKETS_S,
        )
        self.waiting = Gauge("pickplan_http_waiting_calls", "Calls that wait for a plan.", registry=registry)
        self.stopped = Counter(
            "pickplan_http_reads_stopped", "Reads and drawings that were ended at a cap.", ["cause"], registry=registry
        )
        for cause in ("time", "memory"):
            self.stopped.labels(cause)
