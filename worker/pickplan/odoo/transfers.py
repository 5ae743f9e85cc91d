"""Reads transfers with all that a plan depends on, so that two readings are equal unless someone changed them."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from datetime import UTC, datetime
from typing import NamedTuple

from pickplan.odoo.client import Odoo, Record


class ReservedGoods(NamedTuple):
    """What a reservation is for. It may move only to stock that is equal in all of this. 0 means none."""

    product: int
    lot: int
    package: int
    owner: int


GOODS_FIELDS = ("product_id", "lot_id", "package_id", "owner_id")


def goods_of(record: Record) -> ReservedGoods:
    """Tells which goods a move line or a quant is about."""
    return ReservedGoods(*(int(record[field]) for field in GOODS_FIELDS))


class Move(NamedTuple):
    """The demand for one product."""

    source: int  # Its goods may come from this location and those inside it.
    demand: float
    is_chained: bool  # It takes just what an earlier move brought.
    is_picked: bool


class Reservation(NamedTuple):
    """A move line: goods that are reserved in one bin."""

    id: int
    move: Move | None
    goods: ReservedGoods
    quantity: float  # in the product's unit
    bin: int
    is_picked: bool


class Transfer(NamedTuple):
    """A stock.picking, which is an order to the planner."""

    id: int
    name: str
    state: str
    batch: int
    operation_type: int
    is_starred: bool
    scheduled: datetime | None
    deadline: datetime | None
    responsible: int
    is_printed: bool
    moves: tuple[Move, ...]
    reservations: tuple[Reservation, ...]

    @property
    def is_started(self) -> bool:
        return any(move.is_picked for move in self.moves) or any(own.is_picked for own in self.reservations)


def ready_transfers(odoo: Odoo, types: Collection[int]) -> list[Transfer]:
    """Gives those that are ready and in no batch, in the order in which Odoo lists transfers."""
    ready = [("state", "=", "assigned"), ("batch_id", "=", False)]
    ids = [own["id"] for own in odoo.search_in("stock.picking", "picking_type_id", types, ["id"], ready)]
    still_ready = [own for own in read_transfers(odoo, ids).values() if own.state == "assigned" and not own.batch]
    never = datetime.max.replace(tzinfo=UTC)
    return sorted(still_ready, key=lambda own: (not own.is_starred, own.scheduled or never, -own.id))


def read_transfers(odoo: Odoo, ids: Collection[int]) -> dict[int, Transfer]:
    """Gives those that still exist. Their state and batch are read last, so that they are fresh for a write."""
    moves: dict[int, dict[int, Move]] = defaultdict(dict)
    fields = ["picking_id", "location_id", "product_qty", "move_orig_ids", "picked"]
    for own in odoo.search_in("stock.move", "picking_id", ids, fields, [("state", "!=", "cancel")]):
        move = Move(own["location_id"], own["product_qty"], bool(own["move_orig_ids"]), own["picked"])
        moves[own["picking_id"]][own["id"]] = move

    reservations = defaultdict(list)
    fields = ["picking_id", "move_id", "quantity_product_uom", "location_id", "picked", *GOODS_FIELDS]
    for own in odoo.search_in("stock.move.line", "picking_id", ids, fields, [("quantity", ">", 0)]):
        of_move = moves[own["picking_id"]].get(own["move_id"])
        reservations[own["picking_id"]].append(
            Reservation(
                own["id"], of_move, goods_of(own), own["quantity_product_uom"], own["location_id"], own["picked"]
            )
        )

    fields = ["name", "state", "batch_id", "picking_type_id", "priority", "scheduled_date", "date_deadline"]
    return {
        own["id"]: _transfer(own, moves[own["id"]].values(), reservations[own["id"]])
        for own in odoo.search_in("stock.picking", "id", ids, [*fields, "user_id", "printed"])
    }


def _transfer(record: Record, moves: Iterable[Move], reservations: Iterable[Reservation]) -> Transfer:
    return Transfer(
        id=record["id"],
        name=record["name"],
        state=record["state"],
        batch=int(record["batch_id"]),
        operation_type=record["picking_type_id"],
        is_starred=record["priority"] not in (False, "0"),
        scheduled=_time(record["scheduled_date"]),
        deadline=_time(record["date_deadline"]),
        responsible=int(record["user_id"]),
        is_printed=record["printed"],
        moves=tuple(moves),
        reservations=tuple(reservations),
    )


def _time(text: str | bool) -> datetime | None:
    """Odoo sends UTC, without saying so."""
    return datetime.fromisoformat(text).replace(tzinfo=UTC) if isinstance(text, str) else None


def what_happened(planned: Transfer, now: Transfer | None) -> str | None:
    """Says why a planned transfer must be left alone, or None if it is as it was."""
    if now == planned:
        return None
    if now is None:
        return "deleted"
    if now.state in ("cancel", "done"):
        return "cancelled" if now.state == "cancel" else "validated"
    if now.batch:
        return "put in another batch"
    return "started" if now.is_started else "changed"
