"""Which other bins a reservation may move to: those with free stock of the same product, lot, package and owner."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from pickplan.contract.limits import MAX_LINE_LOCATIONS
from pickplan.odoo.client import Odoo
from pickplan.odoo.transfers import GOODS_FIELDS, Reservation, ReservedGoods, goods_of
from pickplan.odoo.warehouse import Bin

_MOST_OFFERS = 200_000  # in one wave, which keeps the request small
_DECIMALS = 9


class FreeStock:
    """The stock that nobody has reserved, as read at one moment, less what has been set aside here since."""

    def __init__(self, odoo: Odoo, reservations: Iterable[Reservation]) -> None:
        """Reads it for the products of these reservations."""
        self._free: dict[ReservedGoods, dict[int, float]] = defaultdict(lambda: defaultdict(float))
        products = {own.goods.product for own in reservations}
        fields = ["location_id", "quantity", "reserved_quantity", *GOODS_FIELDS]
        internal = [("location_id.usage", "=", "internal")]
        for quant in odoo.search_in("stock.quant", "product_id", products, fields, internal):
            self._free[goods_of(quant)][quant["location_id"]] += quant["quantity"] - quant["reserved_quantity"]

    def bins_for(self, reservation: Reservation) -> list[int]:
        """Gives the other bins that could serve all of a reservation, the fullest first."""
        free = self._free[reservation.goods]
        others = [own for own in free if own != reservation.bin and self.has_room(reservation, own)]
        return sorted(others, key=lambda own: (-free[own], own))

    def has_room(self, reservation: Reservation, bin_id: int) -> bool:
        return round(self._free[reservation.goods].get(bin_id, 0) - reservation.quantity, _DECIMALS) >= 0

    def set_aside(self, reservation: Reservation, bin_id: int) -> None:
        self._free[reservation.goods][bin_id] -= reservation.quantity


def other_bins(odoo: Odoo, reservations: Sequence[Reservation], usable: dict[int, Bin]) -> dict[int, list[Bin]]:
    """Gives each reservation's further choices, by its id. Earlier reservations are served first.

    Every offer has free stock set aside for it alone, and none counts on another reservation moving away. So any part
    of a plan can be written, whichever transfers are deferred or left alone.
    """
    free = FreeStock(odoo, reservations)
    most = min(max(_MOST_OFFERS // max(len(reservations), 1), 1), MAX_LINE_LOCATIONS - 1)
    offers = {}
    for own in reservations:
        if own.move is None or own.move.is_chained:
            continue
        bins = [usable[other] for other in free.bins_for(own) if other in usable]
        offers[own.id] = [other for other in bins if own.move.source in other.path][:most]
        for other in offers[own.id]:
            free.set_aside(own, other.id)
    return offers
