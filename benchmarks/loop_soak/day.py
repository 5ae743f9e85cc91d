"""Plays one seeded day."""

import random
from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple

from benchmarks.loop_soak import audit, site
from benchmarks.loop_soak.floor import UnrulyFloor
from pickplan.contract.plan import Plan
from pickplan.contract.request import Request
from pickplan.hourly.loop import NoPlanError, play
from pickplan.hourly.wms import Wms
from pickplan.planner import PlanOptions, plan_message

_HOURS = 24
_HOURS_TO_DRAIN = 24


class DayReport(NamedTuple):
    seed: int
    faults: list[str]
    events: Counter[str]  # how often each thing happened that the day is meant to try


def plan_as_json(request: Request) -> Plan:
    """Sends the request as a WMS would, so that all of it is validated."""
    return plan_message(request.model_dump_json(exclude_none=True).encode(), PlanOptions())


def play_day(
    seed: int, solver: dict[str, Any], orders_per_hour: int, planner: Callable[[Request], Plan] = plan_as_json
) -> DayReport:
    """Orders arrive for 24 hours, and the loop goes on until all are picked."""
    rng = random.Random(seed)
    wms = Wms(site.template(rng, solver))
    arrivals = site.arrivals(rng, _HOURS, orders_per_hour)
    floor = UnrulyFloor(rng, wms, arrivals[-1].at)
    faults: list[str] = []
    events: Counter[str] = Counter()
    try:
        for wave in play(wms, arrivals, planner, site.DAWN, crew=floor.crew, work=floor.work):
            hour = (wave.start - site.DAWN) // site.HOUR
            faults += [f"hour {hour}: {fault}" for fault in audit.wave_faults(wave.request, wave.plan)]
            events += _events(wave.plan)
            if hour >= _HOURS + _HOURS_TO_DRAIN:
                break
    except NoPlanError as fault:
        return DayReport(seed, [*faults, str(fault)], events)
    if wms.orders:
        faults.append(f"the backlog does not drain: {len(wms.orders)} orders are left")
    return DayReport(seed, [*faults, *audit.day_faults(arrivals, floor)], events + floor.events)


def _events(plan: Plan) -> Counter[str]:
    kept = [batch for batch in plan.batches if batch.kept]
    events = Counter(
        {
            "waves": 1,
            "batches": len(plan.batches),
            "deferred orders": len(plan.deferred or ()),
            "split orders": len(plan.split_orders),
            "kept carts with part of a split order": sum(bool({*own.orders} & {*plan.split_orders}) for own in kept),
        }
    )
    events.update(f"unplanned: {entry.reason}" for entry in plan.unplanned)
    events.update(f"kept cart changed: {change.reason}" for change in plan.keep_changes or ())
    return events
