"""One run: it finishes what an earlier run left, reads the ready transfers, plans them and writes the batches."""

import random
import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from pickplan.connector.outcome import ConnectorError, Outcome
from pickplan.connector.wave import SiteWave
from pickplan.contract.plan import Plan
from pickplan.contract.request import Request
from pickplan.odoo import batches as batch_steps
from pickplan.odoo.batches import Batches, OpenBatch, OvertakenError
from pickplan.odoo.client import Odoo
from pickplan.odoo.orders import Translator
from pickplan.odoo.release import Release, confirm
from pickplan.odoo.transfers import ready_transfers
from pickplan.odoo.warehouse import Warehouse
from pickplan.report.wording import counted
from pickplan.tables.dialogue import listed

_ATTEMPTS = 5
_CAUSES_SHOWN = 20


@dataclass(frozen=True)
class Run:
    odoo: Odoo
    warehouse: Warehouse
    new_wave: Callable[[], SiteWave]
    planner: Callable[[bytes, Request], Plan]
    say: Callable[[str], None]
    choose_bins: bool = False
    dry_run: bool = False

    def complete(self) -> Outcome:
        """Starts again from the reading whenever another run has come between."""
        for own in self.warehouse.types.values():
            if own.batches_by_itself:
                self.say(f"{own.name}: turn off Automatic Batches, or Odoo batches the transfers before pickplan can")
        batches, outcome = Batches(self.odoo, self.warehouse), Outcome()
        for _ in range(_ATTEMPTS):
            try:
                self._attempt(batches, outcome)
            except OvertakenError:
                self.say("Another run has come between, so this one reads the transfers again")
                time.sleep(random.uniform(0, 3 * batch_steps.POLL_S))  # Both may have given way.
            else:
                return outcome
        raise ConnectorError(f"gave way to other runs {_ATTEMPTS} times: is more than one service running?")

    def _attempt(self, batches: Batches, outcome: Outcome) -> None:
        known = batches.read_open() if self.dry_run else batches.wait_for_other_runs()
        self._finish_drafts(batches, known, outcome)
        transfers = ready_transfers(self.odoo, self.warehouse.types)
        started = [own for own in transfers if own.is_started]
        if started:
            self.say(f"{listed([own.name for own in started])}: left alone, as picking has begun")

        wave = self.new_wave()
        translator = Translator(self.odoo, self.warehouse, wave, [own for own in transfers if not own.is_started])
        orders, stock, bins = translator.orders(self.choose_bins)
        if not (batches.prints_our_order or wave.has_stop_order):
            wave.visit_in_order(own.code for own in bins)
        if wave.site.pickers:
            wave.keep_pickers_busy(batches.work_left(known))
        body, request = wave.request(f"odoo-{self.warehouse.code}", orders, stock)
        plan = self.planner(body, request)
        if plan.status not in ("planned", "partial"):
            causes = "".join(f": {error.message}" for error in plan.errors[:1])
            raise ConnectorError(f"the wave {request.request_id} is {plan.status}, so nothing was written{causes}")

        self._report_unplanned(plan, translator)
        outcome.left_alone = len(started)
        outcome.unplanned, outcome.deferred = len(plan.unplanned), len(plan.deferred or ())
        release = Release(request, plan, translator, outcome, self.say)
        if self.dry_run:
            release.show()
        else:
            release.write(self.odoo, batches, known)

    def _finish_drafts(self, batches: Batches, known: Sequence[OpenBatch], outcome: Outcome) -> None:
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
