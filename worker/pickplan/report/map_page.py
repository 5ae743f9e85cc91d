"""The map: one HTML page that needs nothing beside it."""

from datetime import datetime
from typing import Any, NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined

from pickplan.contract.plan import Batch, Plan
from pickplan.contract.request import Request
from pickplan.report import wording
from pickplan.report.map_floor import floor_shapes, polyline

_TICK_STEPS_MIN = (1, 2, 5, 10, 15, 30, 60, 120, 240, 480, 720)
_MOST_TICKS = 10


class Timeline(NamedTuple):
    span_s: float
    ticks: list[tuple[float, str]]
    batches_of: dict[int, list[Batch]]  # by picker


def render_map(request: Request, plan: Plan) -> str:
    environment = Environment(
        loader=PackageLoader("pickplan.report", "map_assets"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"plain": wording.plain, "polyline": polyline}
    start = request.pickers.start if request.pickers else None
    return environment.get_template("page.html").render(
        plan=plan,
        words=wording,
        floor=floor_shapes(request, (corner for batch in plan.batches for corner in batch.path)),
        cart=request.cart_kinds[0].limits,
        start=start,
        timeline=_timeline(plan, start),
        late_s={late.order: late.late_s for late in plan.late or ()},
        split_orders=set(plan.split_orders),
        position={batch.id: index for index, batch in enumerate(plan.batches)},
        order_count=len({order for batch in plan.batches for order in batch.orders}),
        walks=[_walk(batch) for batch in plan.batches],
    )


def _walk(batch: Batch) -> dict[str, Any]:
    """What the script needs to mark a batch's stops and to search for it."""
    words = [*batch.orders, batch.group or ""]
    for stop in batch.stops:
        words += [wording.location_text(stop.location), *(pick.sku or "" for pick in stop.picks)]
    return {
        "stops": [(stop.x_m, -stop.y_m) for stop in batch.stops],
        "path": [(x, -y) for x, y in batch.path],
        "words": "\n".join(dict.fromkeys(words)),
    }


def _timeline(plan: Plan, start: datetime | None) -> Timeline | None:
    batches_of: dict[int, list[Batch]] = {}
    for batch in plan.batches:
        if batch.picker is not None:
            batches_of.setdefault(batch.picker, []).append(batch)
    if not batches_of:
        return None
    span_s = max(1, *(batch.end_s or 0 for batch in plan.batches))
    least_min = span_s / 60 / _MOST_TICKS
    step_s = 60 * next((step for step in _TICK_STEPS_MIN if step >= least_min), 1440 * (int(least_min / 1440) + 1))
    ticks = [(float(second), wording.clock_text(second, start)) for second in range(0, int(span_s * 0.97) + 1, step_s)]
    return Timeline(span_s, ticks, dict(sorted(batches_of.items())))
