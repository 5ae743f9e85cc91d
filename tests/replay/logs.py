"""Logs for the tests, and the steps of a replay that come before any planning."""

import json
from pathlib import Path

from pickplan.contract.parsing import parse_request
from pickplan.intake.from_scan_log import replay_from_scan_log
from pickplan.replay.fitting.fit import fit_times
from pickplan.replay.fitting.intervals import joined
from pickplan.replay.log.days import working_days
from pickplan.replay.log.placing import placed_on_floor
from pickplan.replay.sample_log import LogRow, SampleShop, log_csv
from pickplan.replay.simulation.measuring import measure_day
from tests.cli.files import FLOOR, QUICK, saved

SHOP_FLOOR = SampleShop(aisles=8, bays=12).layout


def shop(**fields):
    return SampleShop(aisles=8, bays=12, **fields)


def csv_of(rows, without=()):
    return log_csv(rows, [name for name in LogRow._fields if name not in without])


def read(text, floor=FLOOR, **options):
    options["layout"] = str(saved("floor.json", floor))
    return replay_from_scan_log(Path("log.csv"), text.encode(), options, Path(), lambda done, total: None)


def days_of(text, floor=FLOOR, **options):
    return working_days(read(text, floor, **options).log.picks, 3600)


def fitted(text, **held):
    """Gives the fields of `pickers`, and the whole fit."""
    draft = read(text, SHOP_FLOOR)
    site, picks, _ = placed_on_floor("log.csv", draft.log, parse_request(draft.body))
    scans = [measure_day(day, True, False, site, lambda picks: None).scans for day in working_days(picks, 3600)]
    fit = fit_times(joined(scans), site.given_rates(held), samples=5)
    return site.times_of(fit.rates), fit


def replayed(pickplan, text, *flags, floor=FLOOR):
    result = pickplan("replay", saved("log.csv", text), "--layout", saved("floor.json", floor), *QUICK, *flags)
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout) if result.stdout else None
