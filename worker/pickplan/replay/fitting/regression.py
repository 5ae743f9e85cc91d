"""Robust, non-negative regression of how long intervals took on the work that was done in them."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares, nnls

from pickplan.solver.model.problem import Flags, Floats

BREAK_S = 180.0
"""An interval that takes this much longer than its work explains has a break in it. Shorter hold-ups are work."""

_BREAK_SHARE = 0.5  # A long interval may also be off by this share of itself.
_MOST_ROBUST_ROWS = 20_000
_LEAST_OWN_SHARE = 1e-3  # A column that earlier ones explain but for this share of it says nothing of its own.
_LEAST_T = 2.5  # A rate that is fewer standard errors from 0 is taken to be 0.
_VAGUE_SHARE = 0.15  # of the time in all: a rate that could account for so much, or for none, is not known


@dataclass(frozen=True)
class Regression:
    """The result of `regress`."""

    rates: Floats  # seconds for one of each column
    is_unclear: Flags  # for each column: the rows cannot tell its time from that of the others
    weights: Floats  # for each row; 0 for an outlier

    def refitted(self, work: Floats, seconds: Floats, counts: Floats) -> Floats:
        """The rates if each row had been seen so many times, as in a bootstrap's sample."""
        return _solve(work, seconds, self.weights * counts, self.rates > 0)


def regress(work: Floats, seconds: Floats, *, may_hold_waiting: bool = False) -> Regression:
    """Fits seconds = work @ rates. Where columns cannot be told apart, the earliest gets their time.

    A robust fit finds the outliers. Least squares on the other rows then gives the rates, because a robust fit follows
    the median, and the median of skewed times adds up to too little. Where rows `may_hold_waiting`, which only ever
    adds time, those far above the quickest are outliers too.
    """
    is_used = _independent(work)
    is_unclear = ~is_used
    expected = work[:, is_used] @ _robust_rates(work[:, is_used], seconds)
    excess = seconds - expected
    is_inlier = np.abs(excess) <= allowance_s(expected)
    if may_hold_waiting:
        is_inlier = _without_waiting(excess)
    weights = is_inlier.astype(float)
    for _ in range(2):  # Longer intervals vary more. With these weights, the fitted times add up to the real ones.
        expected = work @ _solve(work, seconds, weights, is_used)
        weights = is_inlier / np.maximum(expected, max(0.2 * expected.mean(), 1.0))
    while True:
        rates = _solve(work, seconds, weights, is_used)
        errors = _standard_errors(work, seconds - work @ rates, weights, is_used)
        t_values = np.where(is_used, rates / errors, np.inf)
        t_values[0] = np.inf  # The first column stays, to hold the time that no other explains.
        weakest = int(t_values.argmin())
        if t_values[weakest] >= _LEAST_T:
            return Regression(rates, is_unclear, weights)
        is_used[weakest] = False
        could_explain_s = _LEAST_T * errors[weakest] * work[is_inlier, weakest].sum()
        is_unclear[weakest] = could_explain_s > _VAGUE_SHARE * np.abs(seconds[is_inlier]).sum()


def allowance_s(expected_s: Floats) -> Floats:
    """How far an interval may be from what is expected of it, and still count as work."""
    return np.maximum(BREAK_S, _BREAK_SHARE * expected_s)


def _independent(work: Floats) -> Flags:
    """Marks the columns that earlier ones do not explain."""
    gram = work.T @ work
    kept: list[int] = []
    for column in range(len(gram)):
        shared = gram[kept, column]
        explained = shared @ np.linalg.solve(gram[np.ix_(kept, kept)], shared) if kept else 0.0
        if gram[column, column] - explained > _LEAST_OWN_SHARE * gram[column, column]:
            kept.append(column)
    return np.isin(np.arange(len(gram)), kept)


def _robust_rates(work: Floats, seconds: Floats) -> Floats:
    step = 1 + len(seconds) // _MOST_ROBUST_ROWS
    work, seconds = work[::step], seconds[::step]
    is_ordinary = seconds <= np.quantile(seconds, 0.8)
    start = nnls(work[is_ordinary], seconds[is_ordinary])[0]
    return least_squares(
        lambda rates: work @ rates - seconds,
        start + 1e-3,
        jac=lambda _: work.copy(),  # SciPy scales it in place.
        bounds=(0, np.inf),
        loss="soft_l1",
        f_scale=_spread(seconds - work @ start),
        x_scale="jac",
        ftol=1e-6,
        max_nfev=50,
    ).x


def _without_waiting(excess: Floats) -> Flags:
    is_near = excess <= np.quantile(excess, 0.1) + BREAK_S
    middle = np.median(excess[is_near])
    return is_near & (np.abs(excess - middle) <= 3 * _spread(excess[is_near]))


def _spread(values: Floats) -> float:
    """The standard deviation, as the median deviation gives it in spite of outliers. Clocks tick in seconds."""
    return max(1.4826 * float(np.median(np.abs(values - np.median(values)))), 1.0)


def _solve(work: Floats, seconds: Floats, weights: Floats, is_used: Flags) -> Floats:
    rates = np.zeros(work.shape[1])
    if is_used.any():  # The normal equations leave nnls a row for each column, however many intervals there are.
        weighted = work[:, is_used].T * weights
        gram = weighted @ work[:, is_used]
        root = np.linalg.cholesky(gram + np.diag(1e-10 * gram.diagonal() + 1e-12))
        rates[is_used] = nnls(root.T, np.linalg.solve(root, weighted @ seconds))[0]
    return rates


def _standard_errors(work: Floats, residuals: Floats, weights: Floats, is_used: Flags) -> Floats:
    """White's, which hold however the noise differs from row to row."""
    weighted = work[:, is_used].T * weights
    influence = np.linalg.pinv(weighted @ work[:, is_used]) @ weighted
    errors = np.ones(work.shape[1])
    errors[is_used] = np.sqrt(influence**2 @ np.maximum(residuals**2, 0.1)) + 1e-9
    return errors
