"""Repeats a connector's run until it is stopped, and tells Prometheus how the runs went."""

import signal
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict
from datetime import datetime

from click import ClickException
from prometheus_client import CollectorRegistry, Counter, Gauge, start_http_server

from pickplan.connector.outcome import Outcome, SetupError

_RETRY_S = 60


class LoopMetrics:
    """The metrics of one loop. Their names start with pickplan_ and the system's name."""

    def __init__(self, system: str, every_s: float) -> None:
        self.registry = CollectorRegistry()
        name, registry = f"pickplan_{system}", self.registry
        Gauge(f"{name}_interval_seconds", "The time from one run to the next.", registry=registry).set(every_s)
        self._last_success = Gauge(
            f"{name}_last_success_timestamp_seconds", "When a run last succeeded, or 0.", registry=registry
        )
        self._runs = Counter(f"{name}_runs", "Runs, by result.", ["result"], registry=registry)
        self._batches = Counter(f"{name}_batches", "Batches made.", registry=registry)
        self._orders = Gauge(f"{name}_orders", "What became of the last run's orders.", ["fate"], registry=registry)
        for result in ("ok", "failed"):
            self._runs.labels(result)

    def serve(self, host: str, port: int) -> str:
        """Serves them in the background, and gives a line for the log. A port that is taken stops no run."""
        try:
            server, _ = start_http_server(port, host, self.registry)
        except OSError as failure:
            return f"Cannot serve /metrics on {host}:{port} ({failure.strerror}): choose another --metrics-port"
        return f"Serving /metrics on port {server.server_port}"

    def count(self, outcome: Outcome | None) -> None:
        """Takes None for a run that failed. One whose every batch was refused has failed too."""
        if outcome is None or (outcome.refused and not outcome.batches):
            self._runs.labels("failed").inc()
        else:
            self._runs.labels("ok").inc()
            self._last_success.set_to_current_time()
        if outcome:
            orders = asdict(outcome)
            self._batches.inc(orders.pop("batches"))
            for fate, count in orders.items():
                self._orders.labels(fate).set(count)


def repeat(run: Callable[[], Outcome], every_s: float, metrics: LoopMetrics, say: Callable[[str], None]) -> None:
    """Starts a run every so many seconds, and within a minute after a failure. SIGTERM and Ctrl-C end it.

    A mistake in the set-up ends it too, but only in the first run, while someone is still watching.
    """
    is_first = True
    with _until_stopped():
        while True:
            began, outcome = time.monotonic(), None
            say(f"Run of {datetime.now().astimezone().isoformat(timespec='seconds')}")
            try:
                outcome = run()
            except ClickException as failure:
                if is_first and failure.exit_code == SetupError.exit_code:
                    raise
                say(f"Error: {failure.format_message()}")
            except Exception:  # One wave that shows a fault of ours must not stop the later ones.
                traceback.print_exc()
            metrics.count(outcome)
            is_first = False
            pause_s = began + every_s - time.monotonic() if outcome else min(every_s, _RETRY_S)
            time.sleep(max(pause_s, 0))


@contextmanager
def _until_stopped() -> Iterator[None]:
    """Treats SIGTERM as Ctrl-C, and ends quietly on both. A run must bear being stopped anywhere."""
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with suppress(KeyboardInterrupt):
            yield
    finally:
        signal.signal(signal.SIGTERM, previous)
