"""What the caller of the planner can set, beside the request itself."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any

from pickplan.contract.request import EarlierBatch, StartEntry

DEFAULT_DEADLINE_S = 3600.0  # after the request was received

OnProgress = Callable[[str, int, int, float | None], None]
"""Takes the phase, the work done, the work in all, and the best distance so far in metres."""


@dataclass(frozen=True)
class PlanOptions:
    """How the process that runs the planner steers it and hears from it."""

    layouts_dir: Path | None = None
    solver_overrides: Mapping[str, Any] = field(default_factory=dict)
    received_at: datetime | None = None  # the default deadline is an hour later
    revision: int = 1
    ignore_deadline: bool = False  # for a re-run after the deadline, which gets a fresh hour
    savings_only: bool = False  # skips the search, after earlier attempts killed their process
    should_stop: Callable[[], bool] = lambda: False
    on_progress: OnProgress = lambda phase, done, total, best_m: None
    cut_at: Callable[[], float] = lambda: math.inf  # on time.monotonic(): when the plan must be out, as of now
    resume_from: Sequence[StartEntry] | None = None  # an earlier attempt's batches, which replace `start_from`
    on_best: Callable[[list[EarlierBatch]], None] | None = None  # hears the best batches now and then, and on a stop
