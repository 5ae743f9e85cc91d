"""The map of a plan: one HTML page that needs nothing beside it, with the pick sheets to print."""

from contextlib import suppress
from typing import Any, NamedTuple

from pickplan.contract.plan import Batch, Pick, Plan
from pickplan.contract.request import Request
from pickplan.report.barcodes import barcode
from pickplan.report.map_floor import Label, floor_shapes
from pickplan.report.pages import render_page
from pickplan.report.pick_details import PickDetails, details_of
from pickplan.report.timeline import timeline_of
from pickplan.report.wording import load_text
from pickplan.text import location_text, plain
from pickplan.warehouse.locator import Locator, UnplannableError


class PickSheet(NamedTuple):
    """What a batch's pick sheet shows beyond the batch's own fields."""

    code: str  # what its barcode holds
    load: str
    totes: dict[str, list[int]]  # by order
    stops: list[list[tuple[Pick, PickDetails]]]
    has_items: bool
    has_lines: bool
    has_layers: bool


def render_map(request: Request, plan: Plan) -> str:
    """The page's HTML."""
    limits = {cart.name: cart.limits for cart in request.cart_kinds}
    sheets = [_sheet(plan, batch, limits.get(batch.cart) or request.cart_kinds[0].limits) for batch in plan.batches]
    late = [*(plan.late or ()), *(plan.backlog.late if plan.backlog else ())]
    return render_page(
        "plan.html",
        plan=plan,
        floor=floor_shapes(request.layout, request.blocked, (xy for batch in plan.batches for xy in batch.path)),
        sheets=sheets,
        barcode=barcode,
        start=request.pickers.start if request.pickers else None,
        timeline=timeline_of(plan, request.pickers),
        late_s={entry.order: entry.late_s for entry in late},
        split_orders=set(plan.split_orders),
        position={batch.id: index for index, batch in enumerate(plan.batches)},
        order_count=len({order for batch in plan.batches for order in batch.orders}),
        walks=[_walk(batch, sheet) for batch, sheet in zip(plan.batches, sheets, strict=True)],
        passed_over=_passed_over(request, plan),
    )


def render_sheet(request: Request, plan: Plan, batch: Batch, name: str) -> str:
    """The HTML of one batch's pick sheet alone. Its barcode holds `name`, by which a WMS knows the batch."""
    cart = next((cart for cart in request.cart_kinds if cart.name == batch.cart), request.cart_kinds[0])
    return render_page(
        "lone_sheet.html",
        batch=batch,
        summary=plan.summary,
        sheet=_sheet(plan, batch, cart.limits)._replace(code=name),
        barcode=barcode,
        start=request.pickers.start if request.pickers else None,
        late_s={entry.order: entry.late_s for entry in plan.late or ()},
        split_orders=set(plan.split_orders),
    )


def _sheet(plan: Plan, batch: Batch, limits: dict[str, float]) -> PickSheet:
    stops = [[(pick, details_of(pick)) for pick in stop.picks] for stop in batch.stops]
    picks = [pair for stop in stops for pair in stop]
    totes: dict[str, set[int]] = {order: set() for order in batch.orders}
    for pick, _ in picks:
        totes.setdefault(pick.order, set()).add(pick.tote)
    # A re-run numbers its batches afresh, so its sheets must not scan as the earlier ones.
    revision = f"-r{plan.revision}" if plan.revision > 1 else ""
    return PickSheet(
        code=f"{plan.request_id}{revision}-{batch.id}",
        load=load_text(batch.load, limits),
        totes={order: sorted(numbers) for order, numbers in totes.items()},
        stops=stops,
        has_items=any(pick.sku or item.description or item.lot or item.expiry or item.carried for pick, item in picks),
        has_lines=any(details.site_line for _, details in picks),
        has_layers=any(pick.layer for pick, _ in picks),
    )


def _walk(batch: Batch, sheet: PickSheet) -> dict[str, Any]:
    """What the script needs to mark a batch's stops and to search for it."""
    words = [sheet.code, *batch.orders, batch.group, batch.cart, *(location_text(s.location) for s in batch.stops)]
    words += [word for stop in sheet.stops for pick, item in stop for word in (pick.sku, item.description, item.lot)]
    return {
        "stops": [(stop.x_m, -stop.y_m) for stop in batch.stops],
        "path": [(x, -y) for x, y in batch.path],
        "words": "\n".join(dict.fromkeys(filter(None, words))),
    }


def _passed_over(request: Request, plan: Plan) -> list[Label]:
    """The bins that lie on the floor but cannot be reached. An unknown one has no place to mark."""
    if not plan.passed_over:
        return []
    locator, marks = Locator(request.layout), {}
    for entry in plan.passed_over:
        with suppress(UnplannableError, TypeError):  # A saved plan's location is any JSON at all.
            x, y = locator.position_m(entry.location)
            marks[x, y] = Label(x, -y, plain(location_text(entry.location)))
    return list(marks.values())
