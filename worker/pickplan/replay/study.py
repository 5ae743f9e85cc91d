"""A whole replay: measure what the site walked, fit its times, plan the same picks, and compare."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from pickplan.contract.request import Cart, Pickers, Request
from pickplan.planning.options import OnProgress
from pickplan.replay.choices import ReplayChoices
from pickplan.replay.fitting.fit import FittedTimes, NoFitError, fit_times
from pickplan.replay.fitting.intervals import joined
from pickplan.replay.log.days import Day, working_days
from pickplan.replay.log.own_cart import fullest, sites_own_cart
from pickplan.replay.log.placing import placed_on_floor
from pickplan.replay.log.rounds import Rounds, rounds_of
from pickplan.replay.log.work import LoggedSite
from pickplan.replay.results.findings import SAMPLES, Study
from pickplan.replay.simulation.measuring import MeasuredDay, measure_day
from pickplan.replay.simulation.playing import PlayedDay, Scenario, play_day
from pickplan.replay.simulation.workers import DayRunner, day_runner, processes_for
from pickplan.tables.readers.scan_log import ScanLog

_MOST_FITTED_PICKS = 120_000
_MOST_DRAWN_PICKS = 40_000
_TELLING_CUT_OFF_SHARE = 0.02  # of the picks
# The search gets so many seconds of a core in all. A million picks then take 9 minutes of it on two cores.
_LEAST_SEARCH_S, _SEARCH_S_PER_PICK = 90.0, 0.0011


def study(name: str, log: ScanLog, request: Request, choices: ReplayChoices, on_progress: OnProgress) -> Study:
    """Replays a log. Raises InputError if its bins are not on the floor, and NoPlanError if a wave gets no plan."""
    placed = placed_on_floor(name, log, request)
    site, days = placed.site, working_days(placed.picks, choices.every_s)
    picks, drawn = len(placed.picks), _some_days(days, _MOST_DRAWN_PICKS)
    with day_runner(site, processes_for(picks), on_progress) as runner:
        fitted_days = _some_days(days, _MOST_FITTED_PICKS)
        tasks = [partial(measure_day, day, day.is_timed and n in fitted_days, n in drawn) for n, day in enumerate(days)]
        measured = runner.run("Measuring the picks as walked", tasks, picks)

        on_progress("Fitting the times", 0, 0, None)
        fitted, why_no_fit = _fitted(site, measured, choices)
        times = site.times_of(fitted.rates) if fitted else choices.usual_times | choices.held_times
        crew = Pickers(count=1, **times)

        rounds = [rounds_of(day, choices.every_s, choices.pickers, bool(times)) for day in days]
        given_carts = request.cart_kinds if choices.has_carts else []
        most = fullest(day.fullest for day in measured)
        own_cart = sites_own_cart(*_orders_and_whole_tours(days), most, given_carts)
        scenario = Scenario(given_carts or [own_cart], crew if times else None, request.stop_order)
        played = _play(runner, _days_to_play(scenario, own_cart, rounds, choices), drawn, picks)
    return Study(
        name=name,
        log=log,
        placed=placed,
        rounds=rounds,
        measured=measured,
        played=played,
        fitted=fitted,
        why_no_fit=why_no_fit,
        times=crew if times else None,
        held_times=set(choices.held_times),
        carts=given_carts,
        own_cart=own_cart,
        fullest=most,
        pickers=choices.pickers,
        drawn_days=len(drawn),
    )


def _orders_and_whole_tours(days: list[Day]) -> tuple[int, int]:
    """Counts what gives the site's mean load. A tour that was cut off does not show how full its cart was."""
    orders = sum(len(np.unique(day.picks["order"][~day.tours["is_cut_off"][day.picks["batch"]]])) for day in days)
    return orders, sum(int((~day.tours["is_cut_off"]).sum()) for day in days)


def _some_days(days: list[Day], most_picks: int) -> set[int]:
    """Draws days until they have so many picks, or all of them."""
    drawn, picks = set(), 0
    for number in np.random.default_rng(0).permutation(len(days)).tolist():
        if picks < most_picks:
            drawn.add(number)
            picks += len(days[number].picks)
    return drawn


def _fitted(site: LoggedSite, measured: list[MeasuredDay], choices: ReplayChoices) -> tuple[FittedTimes | None, str]:
    """Gives the fit, or why there is none."""
    if not (scans := [day.scans for day in measured if day.scans]):
        return None, "it has no times of picks"
    try:
        return fit_times(joined(scans), site.given_rates(choices.held_times), SAMPLES), ""
    except NoFitError as refusal:
        return None, str(refusal)


class _DayToPlay(NamedTuple):
    name: str  # the report's, for the scenario
    number: int  # the day's index
    scenario: Scenario
    rounds: Rounds


def _days_to_play(scenario: Scenario, own_cart: Cart, rounds: list[Rounds], choices: ReplayChoices) -> list[_DayToPlay]:
    """Chooses what must be planned."""
    scenarios = {"rebatched": scenario}
    if [cart.limits for cart in scenario.carts] != [own_cart.limits]:
        scenarios["regrouped"] = replace(scenario, carts=[own_cart])
    if scenario.stop_order != "shortest":
        scenarios["free_stop_order"] = replace(scenario, stop_order="shortest")
    days = [_DayToPlay(name, n, own, day) for name, own in scenarios.items() for n, day in enumerate(rounds)]
    tours = np.concatenate([own.day.tours for own in rounds])
    if tours["picks"][tours["is_cut_off"]].sum() > _TELLING_CUT_OFF_SHARE * tours["picks"].sum():
        for number, day in enumerate(own.day for own in rounds):
            if day.tours["is_cut_off"].any() and not day.tours["is_cut_off"].all():
                whole = rounds_of(day.whole_tours(), choices.every_s, choices.pickers, scenario.times is not None)
                days.append(_DayToPlay("whole_tours", number, scenario, whole))
    return days


def _play(runner: DayRunner, days: list[_DayToPlay], drawn: set[int], picks: int) -> dict[str, dict[int, PlayedDay]]:
    """Shares the search's time for a log of so many picks equally among the waves. The longest days go first."""
    days = sorted(days, key=lambda day: -len(day.rounds.day.picks))
    waves = sum(np.count_nonzero(day.rounds.crews) for day in days)
    limit_s = max(_LEAST_SEARCH_S, _SEARCH_S_PER_PICK * picks) / float(waves)
    tasks = [
        partial(play_day, day.rounds, day.scenario, limit_s, day.name == "rebatched" and day.number in drawn)
        for day in days
    ]
    results = runner.run("Planning the picks anew", tasks, sum(len(day.rounds.day.picks) for day in days))
    played: dict[str, dict[int, PlayedDay]] = {}
    for day, result in zip(days, results, strict=True):
        played.setdefault(day.name, {})[day.number] = result
    return played
