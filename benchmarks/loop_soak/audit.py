"""What must hold in every wave of a day, and at its end. Each plan has passed the planner's verifier as well."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from benchmarks.loop_soak.floor import UnrulyFloor
from benchmarks.loop_soak.site import NO_SUCH_BIN
from pickplan.contract.plan import Plan
from pickplan.contract.request import Request
from pickplan.hourly.loop import Arrival
from pickplan.planning.quantities import exact

_CLOSE_S = 0.01
# The floor cancels and regroups orders, empties bins and sends pickers home. Nothing else may cost a kept cart.
_EXCUSES = ("unknown_order", "mixed_groups", "unplanned_order", "no_picker")


def wave_faults(request: Request, plan: Plan) -> Iterator[str]:
    """Checks one plan against its request."""
    if plan.solver and plan.solver.fallback:
        yield f"the search went wrong: {plan.solver.fallback}"
    yield from _idle_pickers(request, plan)
    yield from _kept_cart_faults(request, plan)


def day_faults(arrivals: Sequence[Arrival], floor: UnrulyFloor) -> Iterator[str]:
    """Checks that each unit was picked exactly once, and that no bin was asked for more than the WMS knew it held."""
    for _, order in arrivals:
        for index, line in enumerate(order.lines):
            picked = floor.picked[order.id, index]
            wanted = 0 if line.location == NO_SUCH_BIN else exact(line.quantity)
            if picked > wanted or (picked < wanted and order.id not in floor.cancelled):
                yield f"line {index + 1} of {order.id} wants {wanted}, and {picked} were picked"
    for entry in floor.overdrawn:
        yield f"stock entry {entry + 1} was overdrawn"


def _idle_pickers(request: Request, plan: Plan) -> Iterator[str]:
    """While an order is deferred, each picker must have work without a pause until the cut."""
    pickers = request.pickers
    if not (plan.deferred and pickers and pickers.ready_s and pickers.release_s):
        return
    busy_until = dict(enumerate(pickers.ready_s, 1))
    for batch in plan.batches:
        if batch.picker and (batch.start_s or 0) <= busy_until[batch.picker] + _CLOSE_S:
            busy_until[batch.picker] = batch.end_s or 0
    for picker, until_s in busy_until.items():
        if until_s < pickers.release_s - _CLOSE_S:
            yield f"picker {picker} is idle from {until_s} s, while {len(plan.deferred)} orders wait"


def _kept_cart_faults(request: Request, plan: Plan) -> Iterator[str]:
    """A cart that nothing happened to must come back with every unit in the tote that it was set up for."""
    changed = {change.keep for change in plan.keep_changes or ()}
    for change in plan.keep_changes or ():
        if change.reason not in _EXCUSES:
            yield f"kept cart {change.keep} of the planner's own is refused: {change.message}"
    for batch in plan.batches:
        if batch.kept is None or batch.kept in changed or not request.keep:
            continue
        missing = defaultdict(int)
        for given in request.keep[batch.kept - 1].picks or ():
            missing[given.order, given.line, given.tote] += exact(given.quantity)
        for pick in (pick for stop in batch.stops for pick in stop.picks):
            missing[pick.order, pick.line, pick.tote] -= exact(pick.quantity)
        if max(missing.values()) > 0:
            yield f"kept cart {batch.kept} has its totes changed"
