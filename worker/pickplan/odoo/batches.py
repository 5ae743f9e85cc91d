"""Makes batch transfers so that a run may be killed between any two calls, and two runs may overlap.

Odoo has no lock and no conditional write, and a new batch silently takes a transfer out of another. So a batch is
made in three steps, each of them one transaction:

1. Blank: an empty draft, marked as ours by a note. A run makes all its blanks at once, and only then looks for
   another run's. Of two runs, at least one therefore sees the other, and gives way.
2. Filled: one write adds the transfers, their totes, their new bins and the pick sheet. Any run may confirm it.
3. Confirmed.

Blanks that stay unchanged for a while are a dead run's, and the next run deletes them. That is safe even if their run
was only slow, because it has nothing left to write into.
"""

import base64
import html
import time
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import NamedTuple

from pydantic import BaseModel, ValidationError

from pickplan.connector.crew import Assignment, UnfinishedBatch
from pickplan.connector.outcome import ConnectorError
from pickplan.odoo.client import CREATE, LINK, UPDATE, NoAnswerError, Odoo, Record, RefusedError
from pickplan.odoo.report_order import BATCH, STOPS_FIELD
from pickplan.odoo.warehouse import Warehouse

POLL_S = 1.0
POLLS_UNTIL_DEAD = 10

_MARK = "Opened by pickplan"
_SHEET_PREFIX = "pickplan-"


class OvertakenError(Exception):
    """Another run is writing, or has written since this one read. The plan in hand is out of date."""


class SheetLabel(BaseModel):
    """What later runs must know of a batch. It is stored as the description of its pick sheet."""

    transfers: list[int]
    assignment: Assignment | None = None


class OpenBatch(NamedTuple):
    """A batch transfer that is neither done nor cancelled, whoever made it."""

    id: int
    name: str
    is_draft: bool
    transfers: list[int]
    is_blank: bool
    label: SheetLabel | None  # None unless a run has filled it

    @property
    def awaits_confirming(self) -> bool:
        """A draft to which someone has added a transfer is theirs from then on."""
        if not (self.is_draft and self.label and self.transfers):
            return False
        return set(self.transfers) <= set(self.label.transfers)


class Filling(NamedTuple):
    """All that goes into one blank."""

    label: SheetLabel  # Its transfers are in the order of their totes.
    new_bins: dict[int, dict[int, int]]  # by transfer, and then by reservation
    stops: list[int]
    note: list[str]  # lines of plain text
    sheet: str


class BatchTransfers:
    """The batch transfers of the operation types that a run plans."""

    def __init__(self, odoo: Odoo, warehouse: Warehouse) -> None:
        self._odoo, self._warehouse = odoo, warehouse
        self._has_tote_order = bool(odoo.fields_among("stock.picking", ["batch_sequence"]))  # from Odoo 18
        self.prints_our_order = bool(odoo.fields_among(BATCH, [STOPS_FIELD]))

    def read_open(self) -> list[OpenBatch]:
        unfinished = [("state", "in", ["draft", "in_progress"])]
        fields = ["name", "state", "picking_ids"]
        records = list(self._odoo.search_in(BATCH, "picking_type_id", self._warehouse.types, fields, unfinished))
        empty = [own["id"] for own in records if _is_empty_draft(own)]
        marks = [("model", "=", BATCH), ("subject", "=", _MARK)]
        marked = {own["res_id"] for own in self._odoo.search_in("mail.message", "res_id", empty, ["res_id"], marks)}
        labels = self._labels([own["id"] for own in records])
        return [
            OpenBatch(
                id=own["id"],
                name=own["name"],
                is_draft=own["state"] == "draft",
                transfers=own["picking_ids"],
                is_blank=own["id"] in marked and own["id"] not in labels,
                label=labels.get(own["id"]),
            )
            for own in records
        ]

    def _labels(self, ids: list[int]) -> dict[int, SheetLabel]:
        labels = {}
        sheets = [("res_model", "=", BATCH), ("name", "=like", f"{_SHEET_PREFIX}%")]
        for own in self._odoo.search_in("ir.attachment", "res_id", ids, ["res_id", "description"], sheets):
            with suppress(ValidationError):  # Anyone may attach a file of such a name.
                labels[own["res_id"]] = SheetLabel.model_validate_json(own["description"] or "")
        return labels

    def wait_for_other_runs(self) -> list[OpenBatch]:
        """Gives the open batches once no run has blanks. It deletes those of a run that makes no progress."""
        last_seen, quiet_polls = None, 0
        while True:
            batches = self.read_open()
            blanks = [own.id for own in batches if own.is_blank]
            if not blanks:
                return batches
            quiet_polls = quiet_polls + 1 if blanks == last_seen else 0
            last_seen = blanks
            if quiet_polls < POLLS_UNTIL_DEAD:
                time.sleep(POLL_S)
            else:
                self.delete(blanks)

    @contextmanager
    def blanks(self, types: Sequence[int], known: Collection[OpenBatch]) -> Iterator[list[OpenBatch]]:
        """Makes a blank of each of these operation types, for the block to fill or delete. If it fails, the rest go.

        `known` were open when the run read its transfers. Raises OvertakenError.
        """
        mark = {"model": BATCH, "subject": _MARK, "body": f"{_MARK}.", "message_type": "notification"}
        shared = {"company_id": self._warehouse.company, "message_ids": [(CREATE, 0, mark)]}
        # The API user must not follow every batch, and get a mail for each.
        quiet = {"mail_create_nosubscribe": True, "mail_create_nolog": True}
        ids = self._odoo.call(BATCH, "create", [shared | {"picking_type_id": own} for own in types], context=quiet)
        try:
            batches = self.read_open()
            old = {own.id for own in known if own.label}
            others = [own for own in batches if (own.is_blank or own.label) and own.id not in old.union(ids)]
            ours = {own.id: own for own in batches if own.is_blank}
            if others or not ours.keys() >= set(ids):
                raise OvertakenError
            yield [ours[own] for own in ids]
        except NoAnswerError:
            raise
        except BaseException:
            with suppress(ConnectorError):
                self.delete([own.id for own in self.read_open() if own.is_blank and own.id in ids])
            raise

    def require_blank(self, blank: OpenBatch) -> None:
        """Raises OvertakenError if another run has deleted it, or a person has put it to use."""
        if not any(map(_is_empty_draft, self._odoo.search_in(BATCH, "id", [blank.id], ["state", "picking_ids"]))):
            raise OvertakenError

    def fill(self, blank: OpenBatch, filling: Filling) -> None:
        """Fills a blank in one transaction. Odoo itself refuses a transfer that has been cancelled or validated."""
        commands: list[tuple[object, ...]] = []
        for tote, transfer in enumerate(filling.label.transfers, 1):
            changes: Record = {"batch_sequence": tote} if self._has_tote_order else {}
            if new_bins := filling.new_bins.get(transfer):
                changes["move_line_ids"] = [(UPDATE, line, {"location_id": to}) for line, to in new_bins.items()]
            commands.append((LINK, transfer))
            if changes:
                commands.append((UPDATE, transfer, changes))
        sheet = {
            "name": f"{_SHEET_PREFIX}{blank.name.replace('/', '-')}.html",
            "res_model": BATCH,
            "res_id": blank.id,
            "description": filling.label.model_dump_json(),
            "datas": base64.b64encode(filling.sheet.encode()).decode(),
        }
        note = {
            "model": BATCH,
            "message_type": "notification",
            "body": "".join(f"<p>{html.escape(line)}</p>" for line in filling.note),
            "attachment_ids": [(CREATE, 0, sheet)],
        }
        values: Record = {"picking_ids": commands, "message_ids": [(CREATE, 0, note)]}
        if self.prints_our_order:
            values[STOPS_FIELD] = ",".join(map(str, filling.stops))
        # No tracked field changes, so Odoo need not compare them.
        self._odoo.call(BATCH, "write", [blank.id], values, context={"mail_notrack": True})

    def confirm(self, batch: OpenBatch) -> None:
        self._odoo.call(BATCH, "action_confirm", [batch.id])

    def delete(self, ids: list[int]) -> None:
        """Deletes blanks. It is no failure if another run is deleting them too."""
        if not ids:
            return
        try:
            self._odoo.call(BATCH, "unlink", ids)
        except RefusedError:
            if len(list(self._odoo.search_in(BATCH, "id", ids, ["id"]))) == len(ids):
                raise

    def work_left(self, batches: Collection[OpenBatch]) -> list[UnfinishedBatch]:
        """Tells how far the released batches have got. A person's draft is not released."""
        released = [own for own in batches if not own.is_draft or own.awaits_confirming]
        batch_of = {transfer: own.id for own in released for transfer in own.transfers}
        picked: dict[int, list[bool]] = {own.id: [] for own in released}
        for line in self._odoo.search_in("stock.move.line", "picking_id", batch_of, ["picking_id", "picked"]):
            picked[batch_of[line["picking_id"]]].append(line["picked"])
        return [
            UnfinishedBatch(
                len(picked[own.id]), picked[own.id].count(False), own.label.assignment if own.label else None
            )
            for own in released
        ]


def _is_empty_draft(record: Record) -> bool:
    return record["state"] == "draft" and not record["picking_ids"]
