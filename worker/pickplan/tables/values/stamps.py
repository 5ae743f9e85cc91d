"""Reads the time stamps of a log, of which there may be millions, as seconds on the site's wall clock."""

import re
from collections.abc import Iterable
from dataclasses import replace
from datetime import date, datetime, timedelta, timezone

from pickplan.tables.cells import Cell, shown
from pickplan.tables.dialogue import AmbiguousCell
from pickplan.tables.settings import TableSettings
from pickplan.tables.values.times import Times, time_from_option

DAY_S = 86_400
_EPOCH = datetime(1970, 1, 1)
_NO_ZONE = timezone(timedelta(), "none")
_CLOCK = re.compile(r"(?<![0-9:+])([0-9]{1,2}):([0-5][0-9])(?::([0-5][0-9](?:[.,][0-9]+)?))?")
_PACKED = re.compile(r"(20[0-9]{2})([01][0-9])([0-3][0-9])(?:[ T]?([0-2][0-9])([0-5][0-9])([0-5][0-9]))?(?![0-9])")
_PACKED_TIME = re.compile(r"([0-2][0-9])([0-5][0-9])([0-5][0-9])")
_UNIX_TIME = re.compile(r"(1[0-9]{9})(?:[.,]([0-9]+)|([0-9]{3}))?")
_DAY_NUMBER = re.compile(r"[4-6][0-9]{4}[.,][0-9]+")
_SPREADSHEET_DAYS_TO_EPOCH = 25_569
_YEARS = range(1990, 2100)  # Databases write 1900 or 9999 for "never".


class Stamps:
    """Gives seconds since 1970 as the site's clocks showed them. A time without a date lies on the first day.

    Only each distinct hour goes through `Times`, which is slow. The minutes and seconds are added to it.
    """

    def __init__(self, cells: Iterable[Cell], settings: TableSettings, *, only_to_sort: bool = False) -> None:
        """`cells` are all those of the log, whose dates show whether the day or the month comes first.

        Where they do not, stamps that serve `only_to_sort` a tour's picks are read either way, with no question.
        """
        hours = {_hour_and_seconds(cell)[0] for cell in cells}
        self._times = Times(hours, replace(settings, timezone=None), _EPOCH.date(), _NO_ZONE)
        self._day_first = None
        if only_to_sort:
            self._day_first = Times((), TableSettings(date_order="dmy"), _EPOCH.date(), _NO_ZONE)
        self._zone = time_from_option("--timezone", "now", settings).tzinfo if settings.timezone else None
        self._hours: dict[str, float] = {}
        self._has_zone: set[bool] = set()

    @property
    def mixes_zones(self) -> bool:
        """Whether some stamps so far had a zone and some had none."""
        return len(self._has_zone) > 1

    def read(self, cell: Cell) -> float:
        hour, seconds = _hour_and_seconds(cell)
        if hour not in self._hours:
            self._hours[hour] = self._on_wall_clock(hour)
        return self._hours[hour] + seconds

    def _on_wall_clock(self, hour: str) -> float:
        try:
            moment = self._times.read(hour)
        except AmbiguousCell:
            if self._day_first is None:
                raise
            moment = self._day_first.read(hour)
        if moment.year not in _YEARS and (moment.date() != _EPOCH.date() or "70" in hour):
            raise ValueError("is not a time at which this can have happened")
        self._has_zone.add(moment.tzinfo is not _NO_ZONE)
        if moment.tzinfo is not _NO_ZONE:
            self._zone = self._zone or moment.tzinfo
            moment = moment.astimezone(self._zone)
        return (moment.replace(tzinfo=None) - _EPOCH).total_seconds()


def date_of(seconds: float) -> date | None:
    """The day of a stamp. None for one that had no date."""
    day = (_EPOCH + timedelta(seconds=seconds)).date()
    return day if day.year in _YEARS else None


def _hour_and_seconds(cell: Cell) -> tuple[str, float]:
    """Parts a stamp into the text of its full hour and the seconds past that."""
    text = shown(cell)
    if text[:5].isdecimal():
        text = _spelt_out(text)
    if not (clock := _CLOCK.search(text)):
        return text, 0.0
    seconds = 60 * int(clock[2]) + float((clock[3] or "0").replace(",", "."))
    return f"{text[: clock.end(1)]}:00:00{text[clock.end() :]}", seconds


def _spelt_out(text: str) -> str:
    """Rewrites the stamps that are only digits: Unix time, a spreadsheet's day number, 20261218150000 or 150000."""
    if unix := _UNIX_TIME.fullmatch(text):
        return f"{_EPOCH + timedelta(seconds=int(unix[1]))}.{unix[2] or unix[3] or 0}Z"
    if _DAY_NUMBER.fullmatch(text):
        days = float(text.replace(",", ".")) - _SPREADSHEET_DAYS_TO_EPOCH
        return str(_EPOCH + timedelta(seconds=round(days * DAY_S)))
    if packed := _PACKED.match(text):
        clock = " {}:{}:{}".format(*packed.group(4, 5, 6)) if packed[4] else ""
        return "{}-{}-{}".format(*packed.group(1, 2, 3)) + clock + text[packed.end() :]
    if packed := _PACKED_TIME.fullmatch(text):
        return ":".join(packed.groups())
    return text
