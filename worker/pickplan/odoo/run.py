"""One run: it finishes what an earlier run left, reads the ready transfers, plans them and writes the batches."""

import random
import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from pickplan.connector.outcome import ConnectorError, Outcome
from pickplan.connector.wave import SiteWave
from pickplan.contract.plan import Plan
from pickplan.contract.request import Pickers, Request
from pickplan.odoo import batches as batch_steps
from pickplan.odoo.batches import BatchTransfers, OpenBatch, OvertakenError
from pickplan.odoo.client import Odoo
from pickplan.odoo.orders import Translator
from pickplan.odoo.plan_writer import PlanWriter, confirm
from pickplan.odoo.transfers import ready_transfers
from pickplan.odoo.warehouse import Warehouse
from pickplan.report.wording import counted
from pickplan.tables.dialogue import listed

_ATTEMPTS = 5
_CAUSES_SHOWN = 20


@dataclass(frozen=True)
class Run:
    """What a run works with. `new_wave` is called for each attempt, and `say` hears each line for the log."""

    odoo: Odoo
    warehouse: Warehouse
    new_wave: Callable[[], SiteWave]
    planner: Callable[[bytes, Request], Plan]
    say: Callable[[str], None]
    choose_bins: bool = False
    dry_run: bool = False

    def complete(self) -> Outcome:
        """Does the run. It starts again from the reading whenever another run has come between."""
        for own in self.warehouse.types.values():
            if own.batches_by_itself:
                self.say(f"{own.name}: turn off Automatic Batches, or Odoo batches the transfers before pickplan can")
        batches, outcome = BatchTransfers(self.odoo, self.warehouse), Outcome()
        for _ in range(_ATTEMPTS):
            try:
                self._attempt(batches, outcome)
            except OvertakenError:
                self.say("Another run has come between, so this one reads the transfers again")
                time.sleep(random.uniform(0, 3 * batch_steps.POLL_S))  # Both may have given way.
            else:
                return outcome
        raise ConnectorError(f"gave way to other runs {_ATTEMPTS} times: is more than one service running?")

    def _attempt(self, batches: BatchTransfers, outcome: Outcome) -> None:
        known = batches.read_open() if self.dry_run else batches.wait_for_other_runs()
        self._finish_drafts(batches, known, outcome)
        transfers = ready_transfers(self.odoo, self.warehouse.types)
        started = [own for own in transfers if own.is_started]
        if started:
            self.say(f"{listed([own.name for own in started])}: left alone, as picking has begun")

        wave = self.new_wave()
        translator = Translator(self.odoo, self.warehouse, wave, [own for own in transfers if not own.is_started])
        orders, listed_bins = translator.orders(self.choose_bins)
        if not (batches.prints_our_order or wave.has_stop_order):
            wave.visit_in_order(listed_bins)
        if wave.site.pickers:
            wave.keep_pickers_busy(batches.work_left(known))
        body, request = wave.request(f"odoo-{self.warehouse.code}", orders)
        plan = self.planner(body, request)
        if plan.status == "cancelled":  # That is no failure, which a loop would try again within a minute.
            self.say(f"The wave {request.request_id} was cancelled, so its transfers wait for the next run")
            return
        if plan.errors:
            raise ConnectorError(f"the wave {request.request_id} is {plan.status}: {plan.errors[0].message}")

        self._report_unplanned(plan, translator)
        if plan.deferred and known and _all_busy(request.pickers):
            names = listed([own.name for own in known])
            self.say(f"Every picker is busy beyond the cut with open batches. Validate or cancel old ones: {names}")
        outcome.left_alone = len(started)
        outcome.unplanned, outcome.deferred = len(plan.unplanned), len(plan.deferred or ())
        writer = PlanWriter(request, plan, translator, outcome, self.say)
        if self.dry_run:
            writer.show()
        else:
            writer.write(self.odoo, batches, known)

    def _finish_drafts(self, batches: BatchTransfers, known: Sequence[OpenBatch], outcome: Outcome) -> None:
        for own in known:
            if not own.awaits_confirming:
                continue
            if self.dry_run:
                self.say(f"Would confirm {own.name}, which an earlier run left as a draft")
            elif confirm(batches, own, outcome, self.say):
                self.say(f"{own.name}: confirmed, as an earlier run left it as a draft")

    def _report_unplanned(self, plan: Plan, translator: Translator) -> None:
        """One bin that the layout lacks gets one line, however many transfers it holds up."""
        orders_of = defaultdict(list)
        for unplanned in plan.unplanned:
            for cause in translator.explain(unplanned):
                orders_of[cause].append(unplanned.order)
        for cause, orders in list(orders_of.items())[:_CAUSES_SHOWN]:
            self.say(f"{listed(orders)}: not planned, as {cause}")
        if len(orders_of) > _CAUSES_SHOWN:
            self.say(f"{counted(len(orders_of) - _CAUSES_SHOWN, 'more cause')}: -o PLAN.json lists every transfer")


def _all_busy(crew: Pickers | None) -> bool:
    return bool(crew and crew.ready_s and crew.release_s and min(crew.ready_s) >= crew.release_s)


def summary(outcome: Outcome, dry_run: bool) -> str:
    """Gives a run's last line."""
    text = f"{'Would make' if dry_run else 'Made'} {counted(outcome.batches, 'batch')}"
    text += f" of {counted(outcome.batched, 'transfer')}"
    others = {
        "deferred": outcome.deferred,
        "not planned": outcome.unplanned,
        "left alone": outcome.left_alone,
        "refused by Odoo": outcome.refused,
    }
    return text + "".join(f"; {count:,} {fate}" for fate, count in others.items() if count)
