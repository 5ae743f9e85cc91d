"""Checks a finished plan against its request.

It reads the plan as a WMS would, and shares only the floor's geometry with the code that wrote it.
"""

import math
from collections.abc import Iterator
from itertools import islice

from pickplan.contract.plan import Plan
from pickplan.planning.prepare.problem import PreparedWave
from pickplan.planning.verification.carts import cart_faults
from pickplan.planning.verification.keep import keep_faults
from pickplan.planning.verification.picks import coverage_faults, pick_faults, unknown_picks
from pickplan.planning.verification.stock import kept_stock_faults, stock_faults
from pickplan.planning.verification.times import backlog_faults, schedule_faults
from pickplan.planning.verification.walks import CLOSE_M, order_faults, walk_faults

_FAULTS_SHOWN = 5


class InvalidPlanError(Exception):
    """Our fault: the plan does not do what its request asks."""


class InvalidBoundError(InvalidPlanError):
    """The plan is sound, and only its lower bound is false."""


def verify(plan: Plan, wave: PreparedWave) -> None:
    """Raises InvalidPlanError, with the first few faults, unless the plan does what the request asks."""
    if faults := list(islice(_faults(plan, wave), _FAULTS_SHOWN)):
        raise InvalidPlanError("; ".join(faults))
    bound_m, distance_m = plan.summary.lower_bound_m, plan.summary.distance_m
    if bound_m is not None and bound_m > distance_m:
        raise InvalidBoundError(f"the lower bound of {bound_m} m is above the distance of {distance_m} m")
    bound_s, labour_s = plan.summary.lower_bound_s, plan.summary.labour_s
    if bound_s is not None and bound_s > (labour_s or 0):
        raise InvalidBoundError(f"the lower bound of {bound_s} s is above the labour of {labour_s} s")


def _faults(plan: Plan, wave: PreparedWave) -> Iterator[str]:
    request = wave.request
    orders = {order.id: order for order in request.orders}
    if unknown := list(unknown_picks(plan, orders, request)):
        yield from unknown  # The other checks could not read them.
        return
    split = set(plan.split_orders)
    for batch in plan.batches:
        for faults in (
            pick_faults(batch, orders, request),
            cart_faults(batch, orders, request, split),
            walk_faults(batch, wave),
            order_faults(batch, wave),
        ):
            yield from (f"batch {batch.id} {fault}" for fault in faults)
    yield from coverage_faults(plan, request)
    yield from stock_faults(plan, orders, request)
    yield from keep_faults(plan, orders, request)
    yield from kept_stock_faults(plan, orders, request)
    if abs(math.fsum(batch.distance_m for batch in plan.batches) - plan.summary.distance_m) > CLOSE_M:
        yield "the summary's distance is not the sum of the batches'"
    bound = plan.summary.lower_bound_s if request.objective == "time" else plan.summary.lower_bound_m
    if plan.solver and plan.solver.stop_reason == "optimal" and bound is None:
        yield "it is called optimal with no bound to prove it"
    if request.pickers:
        yield from schedule_faults(plan, orders, request.pickers, wave.locator)
        yield from backlog_faults(plan, orders, request.pickers)
