"""Runs HiGHS so that it is quiet, repeatable and on time, and checks the status of every call."""

from collections.abc import Callable
from typing import Any

import numpy as np

from pickplan.compile_clock import COMPILE_CLOCK
from pickplan.solver.model.problem import Floats, Int32s, Int64s

INFINITY = np.inf


class HighsError(Exception):
    """HiGHS refused a call."""


class LinearProgramme:
    """A linear programme with these rows and no columns yet.

    HiGHS keeps a scheduler for each thread, fixed by the first solve on it. So `run` belongs on a thread of our own.
    """

    def __init__(self, lower: Floats, upper: Floats, **options: object) -> None:
        with COMPILE_CLOCK.running():  # Many waves never need it.
            import highspy
        self._highspy, self._highs = highspy, highspy.Highs()
        self.set_options(output_flag=False, threads=1, **options)
        nothing = np.empty(0, np.int32)
        self.call("addRows", len(lower), lower, upper, 0, nothing, nothing, np.empty(0))

    def call(self, method: str, *arguments: object) -> None:
        """Calls a method of HiGHS that returns a status."""
        if getattr(self._highs, method)(*arguments) == self._highspy.HighsStatus.kError:
            raise HighsError(f"{method} failed")

    def set_options(self, **options: object) -> None:
        for name, value in options.items():
            self.call("setOptionValue", name, value)

    def add_columns(self, costs: Floats, start: Int64s, rows: Int32s, values: Floats, upper: float) -> None:
        bounds = np.zeros(len(costs)), np.full(len(costs), upper)
        self.call("addCols", len(costs), costs, *bounds, len(rows), start[:-1].astype(np.int32), rows, values)

    def set_incumbent(self, values: Floats) -> None:
        known = self._highspy.HighsSolution()
        known.col_value = values
        self.call("setSolution", known)

    @property
    def solution(self) -> Any:
        return self._highs.getSolution()

    @property
    def pivots(self) -> int:
        """How many the last run made."""
        return max(0, int(self._highs.getInfo().simplex_iteration_count))

    @property
    def entries(self) -> int:
        return int(self._highs.getNumNz())

    def run(self, seconds_left: Callable[[], float]) -> bool:
        """Solves, and returns whether it proved an optimum. What `seconds_left` raises ends the run, and is raised."""
        raised: list[Exception] = []

        def poll(event: Any) -> None:
            try:
                seconds_left()
            except Exception as error:  # It must not unwind through HiGHS.
                raised.append(error)
                event.interrupt()

        # The limit applies to all of a model's runs together.
        self.set_options(time_limit=self._highs.getRunTime() + min(max(seconds_left(), 1e-3), 1e9))
        self._highs.cbMipInterrupt.subscribe(poll)
        try:
            self.call("run")
        finally:
            self._highs.cbMipInterrupt.unsubscribe(poll)
        if raised:
            raise raised[0]
        return bool(self._highs.getModelStatus() == self._highspy.HighsModelStatus.kOptimal)
