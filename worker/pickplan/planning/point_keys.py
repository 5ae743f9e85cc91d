"""Decides which locations share a point of the distance matrix.

Locations at one spot share a point unless the search must tell them apart: because they are in different layers,
because a fixed order of stops goes elsewhere between them, or because orders could save a stop by sharing one of them.
"""

from collections import defaultdict
from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

from pickplan.contract.request import Request
from pickplan.labour import Work, count_levels, seconds_for
from pickplan.warehouse.locator import Located
from pickplan.warehouse.units import Spot

MOST_POINTS = 8_000  # A matrix of 256 MB, which leaves room for 200,000 stock entries within 1 GB.
_FEWEST_OWN_POINTS = 1_000


class PointKey(NamedTuple):
    """What the locations of one point have in common. Sorted keys are in the order of layers and of fixed stops."""

    layer: int
    turn: int  # its place in a fixed order of stops, and otherwise 0
    spot: Spot
    stop_s: float  # what a cart pays once for stopping here; 0 where each order pays for its own stops
    location: int  # the `Located.number` of a location that has the point to itself, and otherwise -1


class SiteUse(NamedTuple):
    """Calls at a location: by one bundle in one layer, or by the lines that may choose it among their SKU's bins."""

    site: Located
    calls: float  # to be expected
    is_choice: bool


class PointKeys:
    """Gives each of a wave's locations the key of its point."""

    def __init__(self, request: Request, uses: Iterable[SiteUse]) -> None:
        """`uses` is read only if stops take time or have a fixed order."""
        pickers = request.pickers
        self.stops_take_time = bool(pickers and (pickers.seconds_per_stop or any(pickers.seconds_by_level.values())))
        self.is_rough = False  # Some locations that orders could share have no point of their own.
        self._own: set[int] = set()
        self._of_stock: set[int] = set()
        self._turn: dict[int, int] = {}

        @cache
        def seconds_at(level: str | None) -> float:
            return seconds_for(pickers, Work(stops=1, stops_by_level=count_levels([level]))) if pickers else 0.0

        self._seconds_at = seconds_at
        if not self.stops_take_time and request.stop_order == "shortest":
            return
        sites: dict[int, Located] = {}
        visitors: dict[int, float] = defaultdict(float)
        for site, calls, is_choice in uses:
            sites[site.number] = site
            visitors[site.number] += calls
            if is_choice:
                self._of_stock.add(site.number)
        if self.stops_take_time:
            wanted = [number for number, count in visitors.items() if count > 1 or number in self._of_stock]
            wanted.sort(key=lambda number: -visitors[number])
            room = max(_FEWEST_OWN_POINTS, MOST_POINTS - len({site.spot for site in sites.values()}))
            self._own, self.is_rough = set(wanted[:room]), len(wanted) > room
        if request.stop_order != "shortest":
            self._number_turns(sorted(sites.values(), key=lambda site: site.turn))

    def _number_turns(self, sites: list[Located]) -> None:
        """Locations that follow each other at one spot, such as the shelves of a bay, are one turn."""
        turn, last = 0, None
        for site in sites:
            key = self.key(0, site)
            if key != last:
                turn, last = turn + 1, key
            self._turn[site.number] = turn

    def stop_s(self, site: Located) -> float:
        """Returns what a stop at the location takes, its level included."""
        return self._seconds_at(site.level)

    def key(self, layer: int, site: Located) -> PointKey:
        """Returns the key of the point at which this location is visited in this layer."""
        turn = self._turn.get(site.number, 0)
        if site.number in self._own:
            return PointKey(layer, turn, site.spot, self.stop_s(site), site.number)
        # A bin that may be chosen must carry its own seconds, or a ladder would cost nothing.
        return PointKey(layer, turn, site.spot, self.stop_s(site) if site.number in self._of_stock else 0.0, -1)
