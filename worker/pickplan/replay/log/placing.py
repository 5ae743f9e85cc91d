"""Finds a log's bins on the floor."""

from typing import NamedTuple

import numpy as np

from pickplan.contract.errors import quoted
from pickplan.contract.request import Request
from pickplan.replay.log.work import LoggedSite
from pickplan.tables.dialogue import InputError
from pickplan.tables.readers.scan_log import Picks, ScanLog
from pickplan.warehouse.floor import Floor
from pickplan.warehouse.locator import Located, Locator, UnplannableError

_MOST_LEVELS = 20  # The rarer ones take the time of a plain stop.
_MOST_LOST_SHARE = 0.5


class PlacedLog(NamedTuple):
    """A log whose bins have been found on the floor."""

    site: LoggedSite
    picks: Picks  # those that are on the floor
    first_fault: str | None  # of the others


def placed_on_floor(name: str, log: ScanLog, request: Request) -> PlacedLog:
    """Sets aside the picks at bins that the layout lacks or cannot reach. Raises InputError if most are."""
    locator = Locator(request.layout, request.stop_order)
    located: dict[int, Located] = {}
    faults: dict[int, str] = {}
    for number, location in enumerate(log.bins):
        try:
            located[number] = locator.locate(location)
        except UnplannableError as fault:
            faults[number] = str(fault)
    unusable = Floor(request.layout, request.blocked).unusable({site.spot for site in located.values()})
    faults |= {n: f"no walk reaches {quoted(log.bins[n])}" for n, site in located.items() if site.spot in unusable}
    is_lost = np.isin(log.picks["bin"], list(faults))
    first_fault = None
    if is_lost.any():
        first = log.picks[is_lost.argmax()]
        first_fault = f"row {first['row']}: {faults[int(first['bin'])]}"
        if is_lost.mean() > _MOST_LOST_SHARE:
            raise InputError(name, f"{is_lost.sum():,} of {len(is_lost):,} picks are not on this layout", first_fault)
    picks = log.picks[~is_lost]
    level_names = np.array([(located[n].level if n in located else None) or "" for n in range(len(log.bins))])
    names, name_of_bin = np.unique(level_names, return_inverse=True)
    by_use = names[np.argsort(-np.bincount(name_of_bin[picks["bin"]], minlength=len(names)), kind="stable")]
    levels = sorted([level for level in by_use.tolist() if level][:_MOST_LEVELS], key=lambda text: (len(text), text))
    level_of_name = np.array([levels.index(level) if level in levels else -1 for level in names])
    return PlacedLog(LoggedSite(request, log.bins, levels, level_of_name[name_of_bin]), picks, first_fault)
