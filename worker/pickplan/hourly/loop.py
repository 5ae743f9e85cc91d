"""Plays the hourly loop: orders arrive, the backlog is planned, and the crew works until the next wave."""

from collections.abc import Callable, Iterable, Iterator
from datetime import datetime, timedelta
from typing import NamedTuple

from pickplan.contract.plan import Plan
from pickplan.contract.request import Order, Request
from pickplan.hourly.wms import Wms


class Arrival(NamedTuple):
    """An order, and when the WMS learns of it."""

    at: datetime
    order: Order


class Round(NamedTuple):
    """One wave of the loop. The plan's times count from `start`."""

    start: datetime
    request: Request
    plan: Plan


class NoPlanError(Exception):
    """A wave was rejected or failed, so the pickers would have had no work."""

    def __init__(self, plan: Plan) -> None:
        errors = "; ".join(f"{error.path or 'the message'}: {error.message}" for error in plan.errors)
        super().__init__(f"wave {plan.request_id} is {plan.status}: {errors}")


def work_as_planned(wms: Wms, wave: Round) -> None:
    """The floor on which nothing goes wrong: every released cart is picked in full, and on time."""
    for cart in list(wms.carts):
        done_at = wave.start + timedelta(seconds=cart.batch.end_s or 0)
        wms.start(cart, cart.batch.picker or 1, done_at, cart.picks)


def play(
    wms: Wms,
    arrivals: Iterable[Arrival],
    planner: Callable[[Request], Plan],
    start: datetime,
    every_s: float = 3600,
    crew: Callable[[datetime], int] | None = None,
    work: Callable[[Wms, Round], None] = work_as_planned,
) -> Iterator[Round]:
    """Plans a wave at `start` and every `every_s` from then on, and yields each once the crew has worked on it.

    `arrivals` come in the order of their times, and are read only as far as the clock. `crew` gives the number of
    pickers for a wave that starts at that time, by default the template's. A wave with no orders or no pickers is
    skipped. `work` tells the WMS what happens on the floor until the next wave.

    It ends when no order is to come, and all that are open wait for stock that does not come. Raises NoPlanError.
    """
    every, pending = timedelta(seconds=every_s), iter(arrivals)
    upcoming = next(pending, None)
    while upcoming or wms.orders:
        if upcoming and not wms.orders and upcoming.at > start:
            start += every * -((start - upcoming.at) // every)  # to the first wave that knows of it
        while upcoming and upcoming.at <= start:
            wms.receive(upcoming.order)
            upcoming = next(pending, None)
        if pickers := crew(start) if crew else wms.pickers.count:
            request = wms.request(start, pickers)
            wave = Round(start, request, planner(request))
            if wave.plan.errors:
                raise NoPlanError(wave.plan)
            wms.release(wave.plan)
            work(wms, wave)
            yield wave
            if not (upcoming or wave.plan.batches or wave.plan.deferred or wms.stock != request.stock):
                return
        start += every
