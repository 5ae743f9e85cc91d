"""Plays one day's orders through the hourly loop."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np

from pickplan.contract.plan import Plan
from pickplan.contract.request import Cart, Pickers, Request, StartEntry
from pickplan.hourly.loop import Arrival, play
from pickplan.hourly.wms import Wms
from pickplan.planner import PlanOptions, plan_request
from pickplan.replay.log.rounds import Rounds
from pickplan.replay.log.traffic import Traffic, traffic_of
from pickplan.replay.log.work import LoggedSite, by_order
from pickplan.replay.simulation.measuring import BOUNDLESS_CART
from pickplan.solver.model.problem import Floats
from pickplan.tables.values.stamps import DAY_S

_LEAST_LIMIT_S = 0.2
_MOST_S_PER_PICK = 0.003  # A small wave gains nothing from more.


@dataclass(frozen=True)
class Scenario:
    """What the log's picks are planned with."""

    carts: list[Cart]
    times: Pickers | None  # Its `count` is not used.
    stop_order: str


@dataclass(frozen=True)
class PlayedDay:
    """A day as the plans would have had it picked."""

    work: Floats  # by hour
    done_at: Floats  # for each order
    orders_alone: int  # that fit no cart, and were given one each
    traffic: Traffic


def play_day(
    rounds: Rounds,
    scenario: Scenario,
    limit_s: float,
    is_drawn: bool,
    site: LoggedSite,
    on_picks: Callable[[int], None],
) -> PlayedDay:
    """Plans every pick of the day. `limit_s` is for each wave, unless the solver's options set a budget."""
    day, lines_of = rounds.day, by_order(rounds.day.picks)
    picked: list[int] = []
    quantities: list[float] = []
    tour_of: list[int] = []
    tour_m: list[float] = []
    done_at, alone = np.zeros(len(lines_of)), 0
    traffic: Traffic = Counter()
    for start, plan, is_alone in _plans(rounds, scenario, _Planner(rounds, limit_s), site):
        for batch in plan.batches:
            units: dict[int, float] = {}  # A line that fills several totes is still one pick, as in the log.
            for pick in (pick for stop in batch.stops for pick in stop.picks):
                index = lines_of[int(pick.order)][pick.line - 1]
                units[index] = units.get(index, 0) + pick.quantity
            picked += units
            quantities += units.values()
            tour_of += [len(tour_m)] * len(units)
            tour_m.append(batch.distance_m)
            np.maximum.at(done_at, list(map(int, batch.orders)), start + (batch.end_s or 0))
            alone += is_alone
        if is_drawn:
            traffic.update(traffic_of(batch.path for batch in plan.batches))
        on_picks(sum(len(stop.picks) for batch in plan.batches for stop in batch.stops))
    picks = day.picks[picked]
    picks["quantity"] = quantities
    if not np.allclose(np.bincount(picked, quantities, len(day.picks)), day.picks["quantity"]):
        raise RuntimeError("the replay did not make the same picks as the log")
    return PlayedDay(site.work_by_hour(day, picks, np.array(tour_of), np.array(tour_m)), done_at, alone, traffic)


def _plans(
    rounds: Rounds, scenario: Scenario, planner: "_Planner", site: LoggedSite
) -> Iterator[tuple[float, Plan, bool]]:
    """Gives each round's start and plan, and then a plan with a cart for each order that the round could not place."""
    crew = (scenario.times or Pickers(count=1)).model_copy(
        update={"release_s": rounds.every_s if rounds.has_backlog else None}
    )
    carts: dict[str, object] = {"cart": scenario.carts[0], "carts": None}
    if len(scenario.carts) > 1:
        carts = {"cart": None, "carts": scenario.carts}
    choices = {"pickers": crew, "stop_order": scenario.stop_order, "oversize": "split"}
    if scenario.times is None:
        choices["objective"] = "distance"
    wms = Wms(site.request.model_copy(update=carts | choices))
    # The first round follows the clock, so it may come before the shift. The crew gets no head start from that.
    shift_start = _moment(rounds.day.tours["begins_at"][0])
    wms.free_at = dict.fromkeys(range(1, int(rounds.crews.max()) + 1), shift_start)
    for own in play(
        wms,
        _arrivals(rounds, site),
        planner,
        _moment(rounds.first_at),
        rounds.every_s,
        lambda start: rounds.crew_at(start.timestamp()),
    ):
        yield own.start.timestamp(), own.plan, False
        if left := {entry.order for entry in own.plan.unplanned}:
            orders = [order for order in own.request.orders if order.id in left]
            alone = {"orders": orders, "cart": BOUNDLESS_CART.model_copy(update={"orders": 1}), "carts": None}
            yield own.start.timestamp(), planner(_without_cut(own.request).model_copy(update=alone)), True


def _arrivals(rounds: Rounds, site: LoggedSite) -> Iterator[Arrival]:
    picks, lines_of = rounds.day.picks, by_order(rounds.day.picks)
    no_hurry = rounds.last_at + 30 * DAY_S  # The cut needs a due time, and this one decides nothing.
    for order in np.argsort(rounds.offered_at, kind="stable"):
        due = rounds.due[order]
        if rounds.has_backlog and np.isnan(due):
            due = no_hurry
        yield Arrival(
            _moment(rounds.offered_at[order]),
            site.order(picks[lines_of[order]], due=None if np.isnan(due) else _moment(due)),
        )


class _Planner:
    """Plans a round's request within its share of the time."""

    def __init__(self, rounds: Rounds, limit_s: float) -> None:
        self._rounds, self._limit_s = rounds, limit_s
        picks = rounds.day.picks
        self._sites_batch = np.zeros(len(rounds.offered_at), int)
        self._sites_batch[picks["order"]] = picks["batch"]

    def __call__(self, request: Request) -> Plan:
        if request.pickers and request.pickers.start and request.pickers.start.timestamp() >= self._rounds.last_at:
            request = _without_cut(request)  # Nothing is left for the next day.
        solver = request.solver
        if solver.time_limit_s is None and solver.iterations is None:
            enough_s = _LEAST_LIMIT_S + _MOST_S_PER_PICK * sum(len(order.lines) for order in request.orders)
            limit_s = max(min(self._limit_s, enough_s), _LEAST_LIMIT_S)
            solver = solver.model_copy(update={"time_limit_s": limit_s})
        request = request.model_copy(update={"solver": solver, "start_from": self._start(request)})
        return plan_request(request, PlanOptions(ignore_deadline=True))

    def _start(self, request: Request) -> list[StartEntry]:
        """New orders start in the site's own batches, so that a short search does not pass for a loss."""
        start = list(request.start_from or ())
        started = {name for batch in start for name in (batch if isinstance(batch, list) else batch.orders)}
        batches: dict[int, list[str]] = {}
        for order in request.orders:
            if order.id not in started:
                batches.setdefault(self._sites_batch[int(order.id)], []).append(order.id)
        return start + list(batches.values())


def _without_cut(request: Request) -> Request:
    pickers = request.pickers and request.pickers.model_copy(update={"release_s": None})
    return request.model_copy(update={"pickers": pickers})


def _moment(seconds: float) -> datetime:
    """The site's wall clock passes for UTC."""
    return datetime.fromtimestamp(seconds, UTC)
