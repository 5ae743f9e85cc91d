"""Turns transfers into a wave's orders. A transfer is an order, and each of its reservations a line."""

from datetime import datetime, timedelta

from pickplan.connector.wave import Json, SiteWave
from pickplan.contract.errors import quoted
from pickplan.contract.limits import MAX_REASON_LENGTH, MAX_TEXT_LENGTH
from pickplan.contract.plan import Unplanned
from pickplan.contract.request import Pickers
from pickplan.odoo.client import Odoo
from pickplan.odoo.free_stock import other_bins
from pickplan.odoo.products import read_lot_names, read_products
from pickplan.odoo.transfers import Reservation, Transfer
from pickplan.odoo.warehouse import Warehouse

_STAR_PRIORITY = 10
_LONGEST_NAME = MAX_TEXT_LENGTH - 20  # There is room for an id after it.


class Translator:
    """Puts one reading of transfers in the planner's terms, and the planner's complaints in Odoo's."""

    def __init__(self, odoo: Odoo, warehouse: Warehouse, wave: SiteWave, transfers: list[Transfer]) -> None:
        self._odoo, self._warehouse, self._wave = odoo, warehouse, wave
        self.transfers = {_order_id(own): own for own in transfers}
        self._reservations = [line for own in transfers for line in own.reservations]
        goods = {own.goods for own in self._reservations}
        self._products = read_products(odoo, {own.product for own in goods}, wave.limited_measures)
        self._lot_names = read_lot_names(odoo, (own.lot for own in goods))
        self.bins = {own.code: own for own in warehouse.bins.values() if not own.fault and wave.has_bin(own.code)}

    def orders(self, choose_bins: bool) -> tuple[list[Json], list[str]]:
        """Gives the request's orders, and the codes of their bins in the order of Odoo's batch report."""
        usable = {own.id: own for own in self.bins.values()}
        offers = other_bins(self._odoo, self._reservations, usable) if choose_bins else {}
        orders, used = [], set()
        for name, transfer in self.transfers.items():
            order = {"id": name, "lines": [], **self._urgency(transfer, self._wave.site.pickers)}
            if len(self._warehouse.types) > 1:  # A batch has one operation type.
                order["group"] = self._type_name(transfer.operation_type)
            for own in transfer.reservations:
                reserved = self._warehouse.bins.get(own.bin)
                if reserved is None or reserved.fault:
                    order["unreadable"] = self._bin_fault(own)[:MAX_REASON_LENGTH]
                    continue
                choices = [reserved, *offers.get(own.id, ())]
                used.update(choices)
                codes = [choice.code for choice in choices]
                where = {"locations": codes} if len(codes) > 1 else {"location": reserved.code}
                order["lines"].append(self._line(own) | where)
            orders.append(order)
        return orders, [own.code for own in sorted(used, key=lambda own: (own.full_name, own.id))]

    def sku_of(self, reservation: Reservation) -> str:
        return self._products[reservation.goods.product].sku[:MAX_TEXT_LENGTH]

    def _line(self, reservation: Reservation) -> Json:
        product = self._products[reservation.goods.product]
        line: Json = {"sku": self.sku_of(reservation), "quantity": reservation.quantity}
        line["metadata"] = {"description": product.name, "unit": product.unit}
        if lot := self._lot_names.get(reservation.goods.lot):
            line["lot"] = line["metadata"]["lot"] = lot[:MAX_TEXT_LENGTH]
        return line | {
            name: round(each * reservation.quantity, 9) for name, each in self._measures(reservation).items()
        }

    def _measures(self, reservation: Reservation) -> dict[str, float]:
        """The item master outranks Odoo, which rounds to two decimals unless it is told otherwise."""
        product = self._products[reservation.goods.product]
        return product.measures | self._wave.item_measures(product.sku)

    def _type_name(self, type_id: int) -> str:
        return f"{self._warehouse.types[type_id].name[:_LONGEST_NAME]} #{type_id}"

    @staticmethod
    def _urgency(transfer: Transfer, crew: Pickers | None) -> Json:
        fields: Json = {"priority": _STAR_PRIORITY} if transfer.is_starred else {}
        if crew and crew.start:
            due: datetime = transfer.deadline or transfer.scheduled or crew.start
            if transfer.is_starred and crew.release_s:  # A star means "first", so it must not wait behind the cut.
                due = min(due, crew.start + timedelta(seconds=crew.release_s))
            fields["due"] = due.isoformat()
        return fields

    def _bin_fault(self, reservation: Reservation) -> str:
        if reserved := self._warehouse.bins.get(reservation.bin):
            return f"the bin {quoted(reserved.full_name)} {reserved.fault}"
        return f"the location with the id {reservation.bin} is no active internal location of this warehouse"

    def explain(self, unplanned: Unplanned) -> list[str]:
        """Gives the causes, worded so that transfers with the same cause get the same words."""
        lines, causes = self.transfers[unplanned.order].reservations, []
        if unplanned.reason == "unknown_location":
            bins = [self._warehouse.bins[own.bin] for own in lines]
            causes = [
                f"the bin {quoted(own.code)} ({own.full_name}) is not in the layout"
                for own in bins
                if own.code not in self.bins
            ]
        if unplanned.reason == "missing_measure":
            causes = [
                f"the product {quoted(self.sku_of(own))} has no {name.partition('_')[0]}, or one that Odoo rounds to 0"
                for own in lines
                for name in self._wave.limited_measures
                if name not in self._measures(own)
            ]
        if unplanned.reason == "oversize":
            causes = ["it fits no cart, so split it in Odoo or pick it by itself"]
        return list(dict.fromkeys(causes)) or [unplanned.message]


def _order_id(transfer: Transfer) -> str:
    """A name is unique within a company."""
    if len(transfer.name) <= MAX_TEXT_LENGTH:
        return transfer.name
    return f"{transfer.name[:_LONGEST_NAME]} #{transfer.id}"
