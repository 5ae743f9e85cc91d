"""HiGHS, set to be quiet, repeatable and on time."""

from collections.abc import Callable

import highspy
import numpy as np

from pickplan.solver.model.problem import Floats, Int32s, Int64s

INFINITY = highspy.kHighsInf


def new_model(lower: Floats, upper: Floats) -> highspy.Highs:
    """A model with these rows and no columns yet."""
    model = highspy.Highs()
    model.setOptionValue("output_flag", False)
    model.setOptionValue("threads", 1)
    nothing = np.empty(0, np.int32)
    model.addRows(len(lower), lower, upper, 0, nothing, nothing, np.empty(0))
    return model


def add_columns(model: highspy.Highs, costs: Floats, start: Int64s, rows: Int32s, values: Floats, upper: float) -> None:
    count = len(costs)
    model.addCols(
        count, costs, np.zeros(count), np.full(count, upper), len(rows), start[:-1].astype(np.int32), rows, values
    )


def run(model: highspy.Highs, seconds_left: Callable[[], float]) -> bool:
    """Whether it ended with a proven optimum. What `seconds_left` raises ends the run, and is raised after it."""
    raised: list[Exception] = []

    def poll(event: highspy.HighsCallbackEvent) -> None:
        try:
            seconds_left()
        except Exception as error:  # It must not unwind through HiGHS.
            raised.append(error)
            event.interrupt()

    # The limit applies to all of a model's runs together.
    model.setOptionValue("time_limit", model.getRunTime() + min(max(seconds_left(), 1e-3), 1e9))
    model.cbMipInterrupt.subscribe(poll)
    model.run()
    model.cbMipInterrupt.unsubscribe(poll)
    if raised:
        raise raised[0]
    return bool(model.getModelStatus() == highspy.HighsModelStatus.kOptimal)
