"""One request's time: what each phase took, and when the search must end."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from time import monotonic

from pickplan.compile_clock import working_time
from pickplan.contract.request import Request
from pickplan.planning.options import DEFAULT_DEADLINE_S, PlanOptions

# Left free before a deadline, for the plan to reach the WMS.
_LEAST_MARGIN_S = 0.5
_MARGIN_SHARE = 0.05
_MOST_MARGIN_S = 30.0


class Clock:
    """Times the phases of one request, and knows how long is left for it."""

    def __init__(self, options: PlanOptions) -> None:
        self.phases_s: dict[str, float] = {}
        self._options = options
        self._started_at, self._began_working_at = monotonic(), working_time()
        self._start_time = datetime.now(UTC)

    @contextmanager
    def phase(self, name: str) -> Iterator[None]:
        """Adds the time spent in the block to that phase."""
        began_at = working_time()
        try:
            yield
        finally:
            self.phases_s[name] = self.phases_s.get(name, 0) + working_time() - began_at

    def elapsed_s(self) -> float:
        """The work on the request so far. Loading and compiling kernels is none, so only the deadline feels it."""
        return working_time() - self._began_working_at

    def finish_by(self, request: Request) -> tuple[float, str]:
        """When the plan must be ready, on time.monotonic(), and the stop reason of a search that runs until then."""
        left = self._deadline_s(request)
        margin = min(_LEAST_MARGIN_S + _MARGIN_SHARE * max(left, 0), _MOST_MARGIN_S)
        limit_at = monotonic() + (request.solver.time_limit_s or math.inf) - self.elapsed_s()
        return min((self._started_at + left - margin, "deadline"), (limit_at, "time_limit"))

    def deadline_slack_s(self, request: Request) -> float | None:
        """The seconds left until the deadline, or None where it is ignored."""
        slack_s = self._started_at + self._deadline_s(request) - monotonic()
        return None if self._options.ignore_deadline else round(slack_s, 3)

    def _deadline_s(self, request: Request) -> float:
        """The deadline, in seconds from this clock's start."""
        if self._options.ignore_deadline:
            return DEFAULT_DEADLINE_S
        received_at = self._options.received_at or self._start_time
        deadline = request.deadline or received_at + timedelta(seconds=DEFAULT_DEADLINE_S)
        return (deadline - self._start_time).total_seconds()
