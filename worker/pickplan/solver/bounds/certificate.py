"""Keeps the best lower bound proven so far."""

import math

import numpy as np

from pickplan.solver import strategy
from pickplan.solver.model.problem import Problem

_ROUNDING_SHARE, _ROUNDING_TICKS = 1e-10, 1e-3


class Certificate:
    def __init__(self, problem: Problem, bound: int = 0) -> None:
        self.bound = bound
        # Every plan's length is a multiple of this, so a bound may be rounded up to one.
        self.step = 1
        if len(problem.distance) <= strategy.MOST_POINTS_FOR_STEP:
            pick_toll = problem.tolls.of_further_pick if problem.tolls and problem.stock else 0
            self.step = max(1, math.gcd(int(np.gcd.reduce(problem.distance, axis=None)), pick_toll))

    def raise_to(self, bound: float) -> None:
        """Accepts a bound from floating-point sums, less what their rounding may have added."""
        safe = bound * (1 - _ROUNDING_SHARE) - _ROUNDING_TICKS
        self.bound = max(self.bound, math.ceil(safe / self.step) * self.step)
