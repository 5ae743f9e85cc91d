"""Writes a plan's batches to Odoo one by one, each just after reading its transfers again."""

from collections.abc import Callable
from datetime import timedelta
from typing import NamedTuple

from pickplan.connector.crew import Assignment
from pickplan.connector.fitting import with_orders
from pickplan.connector.outcome import Outcome
from pickplan.contract.plan import Batch, Plan
from pickplan.contract.request import Request
from pickplan.odoo.batches import BatchTransfers, Filling, OpenBatch, SheetLabel
from pickplan.odoo.client import Odoo, RefusedError
from pickplan.odoo.free_stock import FreeStock
from pickplan.odoo.orders import Translator
from pickplan.odoo.transfers import Reservation, read_transfers, what_happened
from pickplan.odoo.warehouse import Bin
from pickplan.report.map_page import render_sheet
from pickplan.report.wording import clock_text, counted, metres_text


class BinChange(NamedTuple):
    """The plan picks a reservation from another bin than Odoo has."""

    order: str
    reservation: Reservation
    to: Bin


class PlanWriter:
    """One plan on its way into Odoo. It adds what it does to `outcome`, and tells `say` a line about each batch."""

    def __init__(
        self, request: Request, plan: Plan, translator: Translator, outcome: Outcome, say: Callable[[str], None]
    ) -> None:
        self._request, self._plan, self._translator = request, plan, translator
        self._transfers, self._outcome, self._say = translator.transfers, outcome, say
        self._listed_at = {order: index for index, order in enumerate(translator.transfers)}
        # Odoo's numbers then rise in the order in which the batches should be picked.
        self._batches = sorted(
            plan.batches,
            key=lambda batch: (batch.start_s or 0, min(self._listed_at[order] for order in batch.orders)),
        )

    def show(self) -> None:
        """Says what `write` would do if nobody changed anything."""
        for batch in self._batches:
            self._say(f"Would make a batch of {self._figures(batch)}: {', '.join(self._as_listed(batch.orders))}")
            self._say_changes("would move", self._bin_changes(batch))
            self._count(batch)

    def write(self, odoo: Odoo, batches: BatchTransfers, known: list[OpenBatch]) -> None:
        """Writes the batches. `known` were open when the transfers were read. Raises OvertakenError."""
        if not self._batches:
            return
        types = [self._transfers[batch.orders[0]].operation_type for batch in self._batches]
        with batches.blanks(types, known) as blanks:
            for planned, blank in zip(self._batches, blanks, strict=True):
                batches.require_blank(blank)
                batch = with_orders(planned, self._as_listed(self._untouched(odoo, planned)))
                if not (batch.orders and self._fill(batches, blank, batch)):
                    batches.require_blank(blank)
                    batches.delete([blank.id])
                elif confirm(batches, blank._replace(transfers=self._ids(batch)), self._outcome, self._say):
                    self._say(f"{blank.name}: {self._figures(batch)}")
                    self._say_changes("moved", self._bin_changes(batch))
                    self._count(batch)

    def _ids(self, batch: Batch) -> list[int]:
        return [self._transfers[order].id for order in batch.orders]

    def _as_listed(self, orders: list[str]) -> list[str]:
        """Odoo 17 lists a batch's transfers in an order of its own, so the totes follow that."""
        return sorted(orders, key=self._listed_at.__getitem__)

    def _untouched(self, odoo: Odoo, batch: Batch) -> list[str]:
        """Gives the orders that are as they were read, and whose new bins still have the stock."""
        changes = self._bin_changes(batch)
        now = read_transfers(odoo, self._ids(batch))
        free = FreeStock(odoo, [own.reservation for own in changes])
        reasons = {}
        for order in batch.orders:
            if event := what_happened(self._transfers[order], now.get(self._transfers[order].id)):
                reasons[order] = f"it was {event} meanwhile"
        for own in changes:
            if own.order in reasons:
                continue
            if free.has_room(own.reservation, own.to.id):
                free.set_aside(own.reservation, own.to.id)
            else:
                reasons[own.order] = f"the free stock in {own.to.code} was taken meanwhile"
        for order, reason in reasons.items():
            self._say(f"{order}: left alone, as {reason}")
        self._outcome.left_alone += len(reasons)
        return [order for order in batch.orders if order not in reasons]

    def _bin_changes(self, batch: Batch) -> list[BinChange]:
        changes = {}
        for stop in batch.stops:
            for pick in stop.picks:
                reservation = self._transfers[pick.order].reservations[pick.line - 1]
                if (to := self._translator.bins[stop.location]).id != reservation.bin:
                    changes[reservation.id] = BinChange(pick.order, reservation, to)
        return list(changes.values())

    def _fill(self, batches: BatchTransfers, blank: OpenBatch, batch: Batch) -> bool:
        new_bins: dict[int, dict[int, int]] = {}
        for own in self._bin_changes(batch):
            new_bins.setdefault(self._transfers[own.order].id, {})[own.reservation.id] = own.to.id
        filling = Filling(
            label=SheetLabel(transfers=self._ids(batch), assignment=self._who(batch)),
            new_bins=new_bins,
            stops=[self._translator.bins[stop.location].id for stop in batch.stops],
            note=[f"Planned in the wave {self._plan.request_id}: {self._figures(batch)}", *_tote_lines(batch)],
            sheet=render_sheet(self._request, self._plan, batch, blank.name),
        )
        try:
            batches.fill(blank, filling)
        except RefusedError as refusal:
            batches.require_blank(blank)
            self._say(f"{', '.join(batch.orders)}: left for the next run. {refusal.message}")
            self._outcome.refused += len(batch.orders)
            return False
        return True

    def _who(self, batch: Batch) -> Assignment | None:
        crew = self._request.pickers
        if not (crew and crew.start and batch.picker) or batch.start_s is None or batch.end_s is None:
            return None
        start = crew.start + timedelta(seconds=batch.start_s)
        return Assignment(picker=batch.picker, start=start, duration_s=batch.end_s - batch.start_s)

    def _figures(self, batch: Batch) -> str:
        text = f"{counted(len(batch.orders), 'transfer')}, {metres_text(batch.distance_m)}"
        if who := self._who(batch):
            text += f", for picker {who.picker} at {clock_text(0, who.start)}"
        return text

    def _say_changes(self, verb: str, changes: list[BinChange]) -> None:
        for own in changes:
            self._say(f"  {own.order}: {verb} {self._translator.sku_of(own.reservation)} to {own.to.code}")

    def _count(self, batch: Batch) -> None:
        self._outcome.batches += 1
        self._outcome.batched += len(batch.orders)


def confirm(batches: BatchTransfers, batch: OpenBatch, outcome: Outcome, say: Callable[[str], None]) -> bool:
    """Confirms a filled draft. One that Odoo refuses stays a draft for the next run, and holds up no other."""
    try:
        batches.confirm(batch)
    except RefusedError as refusal:
        say(f"{batch.name}: not confirmed. {refusal.message}")
        outcome.refused += len(batch.transfers)
        return False
    return True


def _tote_lines(batch: Batch) -> list[str]:
    order_of = {pick.tote: pick.order for stop in batch.stops for pick in stop.picks}
    return [f"Tote {tote}: {order}" for tote, order in sorted(order_of.items())]
