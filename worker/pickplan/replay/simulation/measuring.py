"""Measures a day's tours as the site walked them, and on their best routes."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from pickplan.contract.limits import MAX_QUANTITY
from pickplan.contract.request import Cart
from pickplan.planning.scoring import LineIndex, Scorer
from pickplan.replay.fitting.intervals import Scans
from pickplan.replay.log.days import Day
from pickplan.replay.log.own_cart import fullest
from pickplan.replay.log.traffic import Traffic, traffic_of
from pickplan.replay.log.work import BATCHES, METRES, LoggedSite, by_order
from pickplan.solver.model.problem import Floats

BOUNDLESS_CART = Cart(orders=MAX_QUANTITY)
_PICKS_AT_ONCE = 3_000  # Their distance matrix takes 36 MB at most.


@dataclass
class MeasuredDay:
    """A day as the site picked it."""

    as_walked: Floats  # work by hour
    rerouted: Floats
    whole_tours: Floats  # the sum of the work as walked, without the tours that were cut off
    fullest: dict[str, float]  # the most that any cart held
    findings: Counter[str]  # how many tours were overloaded, mixed groups and so on, by the names of `Counts`
    traffic: Traffic = field(default_factory=Counter)
    scans: Scans | None = None


def measure_day(
    day: Day, is_fitted: bool, is_drawn: bool, site: LoggedSite, on_picks: Callable[[int], None]
) -> MeasuredDay:
    """Scores each of the day's tours. Only a day that `is_fitted` gives scans, and one that `is_drawn` traffic."""
    count = len(day.tours)
    as_walked, legs_m, is_bulk = np.arange(len(day.picks)), np.zeros(len(day.picks)), np.zeros(len(day.picks), bool)
    back_m, walked_m, rerouted_m = np.zeros(count), np.zeros(count), np.zeros(count)
    findings: Counter[str] = Counter()
    traffic: Traffic = Counter()
    loads = []
    has_sequence = bool(day.picks["sequence"].any())
    for tours, scorer, line_of in _scorers(day, site):
        walks = []
        for tour in tours:
            own = day.picks_of(tour)
            indices = np.arange(own.start, own.stop)
            if day.is_timed:
                lines, times = [line_of[index] for index in indices], day.picks["picked_at"][own].tolist()
                is_bulk[own] = scorer.scanned_in_bulk(lines, times)
                if not has_sequence:
                    as_walked[own] = indices = indices[scorer.likely_order(lines, times)]
            walks.append([line_of[index] for index in indices])
            *legs_m[own], back_m[tour] = scorer.legs_m(walks[-1])
            score = scorer.score(walks[-1])
            walked_m[tour], rerouted_m[tour] = score.as_walked_m, score.rerouted_m
            loads.append(score.load)
            findings["overloaded_tours"] += bool(score.overloaded)
            findings["tours_that_mix_groups"] += score.mixes_groups
            findings["tours_that_break_layers"] += score.breaks_layers
        if is_drawn:
            traffic.update(traffic_of(scorer.paths(walks)))
        on_picks(sum(map(len, walks)))
    findings["picks_scanned_in_bulk"] = int(is_bulk.sum())

    picks, tour_of = day.picks[as_walked], day.picks["batch"].astype(np.int64)
    work = site.work_of(picks, tour_of)
    work[:, METRES] = legs_m
    is_whole = ~day.tours["is_cut_off"]
    whole_tours = work[is_whole[tour_of]].sum(axis=0)
    whole_tours[METRES] += back_m[is_whole].sum()
    work[:, BATCHES] = 0  # The fit gives the set-up to an interval of its own.
    each_bin_once = picks[np.lexsort((picks["bin"], picks["layer"], tour_of))]
    return MeasuredDay(
        as_walked=site.work_by_hour(day, picks, tour_of, walked_m),
        rerouted=site.work_by_hour(day, each_bin_once, tour_of, rerouted_m),
        whole_tours=whole_tours,
        fullest=fullest(loads),
        findings=findings,
        traffic=traffic,
        scans=Scans(day.picks["picked_at"], work, is_bulk, tour_of, day.tours, back_m) if is_fitted else None,
    )


def _scorers(day: Day, site: LoggedSite) -> Iterator[tuple[list[int], Scorer, dict[int, LineIndex]]]:
    """Takes a few tours at a time. Gives them with a scorer, and the line that each of their picks is to it."""
    chunk_of = day.tours["first"] // _PICKS_AT_ONCE
    for chunk in np.unique(chunk_of):
        tours = np.flatnonzero(chunk_of == chunk).tolist()
        start, stop = int(day.picks_of(tours[0]).start), int(day.picks_of(tours[-1]).stop)
        orders = []
        line_of: dict[int, LineIndex] = {}
        for indices in by_order(day.picks[start:stop]):
            orders.append(site.order(day.picks[start + indices]))
            line_of |= {start + index: LineIndex(orders[-1].id, line) for line, index in enumerate(indices.tolist())}
        # The site carried every order, so none may be left out for being too big for the carts in question.
        request = site.request.model_copy(update={"orders": orders, "cart": BOUNDLESS_CART, "carts": None})
        yield tours, Scorer(request, site.request.cart_kinds), line_of
