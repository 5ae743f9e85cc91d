"""Reads dates and times as people and their systems write them."""

import re
from calendar import monthrange
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

from dateutil import parser

from pickplan.tables.cells import Cell
from pickplan.tables.dialogue import AmbiguousCell, InputError, Suggestion
from pickplan.tables.settings import TableSettings

_NUMERIC_DATE = re.compile(r"(?<![0-9:])([0-9]{1,4})([./-]) ?([0-9]{1,2})\2 ?([0-9]{4}|[0-9]{1,2})(?![0-9:])\.?")
_MONTH_NAME = re.compile("jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec", re.IGNORECASE)
_TIME_OF_DAY = re.compile(r"[0-9]:[0-9]{2}|[0-9] ?[ap]\.?m|[0-9]T[0-9]{4}", re.IGNORECASE)
_ZONE_BEFORE_OFFSET = re.compile(r"(UTC|GMT) ?(?=[+-])", re.IGNORECASE)  # dateutil would turn GMT+3 into -03:00.
_OFFSET = re.compile(r"([+-])([01]?[0-9])(?::?([0-5][0-9]))?")
_DAY_NUMBER = re.compile(r"[4-6][0-9]{4}([.,][0-9]+)?")
_YEAR_AND_MONTH = re.compile(
    r"(?P<year>2[0-9]{3})[./-](?P<month>0?[1-9]|1[0-2])|(?P<month_first>0?[1-9]|1[0-2])[./-](?P<year_last>2[0-9]{3})"
)
_END_OF_DAY = time(23, 59, 59)
_DAY = timedelta(days=1)
_LONGEST_OVERDUE = timedelta(hours=12)  # A bare time further before the start is the next day's.
_ABOUT_NOW = timedelta(hours=3)


class Times:
    """Reads one column. Dates that can be read only one way show the order of day and month in the rest."""

    def __init__(self, cells: Iterable[Cell], settings: TableSettings, day: date, zone: tzinfo | None) -> None:
        """`day` completes a bare time of day. Without any zone, a time is this machine's.

        If `day` is a moment, such as the crew's start, a bare time over 12 hours before it is on the next day.
        """
        self._zone = _zone_named(settings.timezone) or zone
        self._start = day if isinstance(day, datetime) else None
        self._day = self._start.astimezone(self._zone).date() if self._start else day
        self._given_order = settings.date_order
        found = (_NUMERIC_DATE.search(str(cell)) for cell in set(cells))
        readings = [_dates(match) for match in found if match and len(match[1]) < 4]
        self._shown_orders = {"dmy", "mdy", "ymd"}.intersection(*filter(None, readings))
        self._known: dict[Cell, datetime] = {}

    def read(self, cell: Cell) -> datetime:
        """Reads a moment, and gives it with its zone."""
        if cell not in self._known:
            moment = self._parse(str(cell))
            if self._start and is_bare_time(cell) and self._placed(moment) < self._start - _LONGEST_OVERDUE:
                moment += _DAY
            self._known[cell] = self._in_zone(moment)
        return self._known[cell]

    def day(self, cell: Cell) -> date:
        """Reads an expiry. A month stands for its last day."""
        text = f"{cell:.0f}" if isinstance(cell, float) else cell
        if re.fullmatch("[2-9][0-9]{3}[01][0-9][0-3][0-9]", text):
            text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
        if month := _YEAR_AND_MONTH.fullmatch(text):
            year, number = int(month["year"] or month["year_last"]), int(month["month"] or month["month_first"])
            return date(year, number, monthrange(year, number)[1])
        if not (_NUMERIC_DATE.search(text) or _MONTH_NAME.search(text) or _DAY_NUMBER.fullmatch(text)):
            raise ValueError("is not a date: write it as 2027-01-31")
        if cell not in self._known:
            self._known[cell] = self._parse(text)
        return self._known[cell].date()

    def _parse(self, text: str) -> datetime:
        if _DAY_NUMBER.fullmatch(text):  # It could as well be seconds since midnight.
            raise ValueError("looks like a spreadsheet's day number: format the column as date and time")
        text = re.sub("[年月]", "-", text).replace("日", " ")
        text, has_time = _ZONE_BEFORE_OFFSET.sub("", text), _TIME_OF_DAY.search(text)
        if numeric := _NUMERIC_DATE.search(text):
            rest = text[: numeric.start()] + text[numeric.end() :]
            text = f"{self._date(numeric)} {rest.lstrip('Tt, ')}"
            is_readable = bool(has_time) or not rest.strip()
        else:
            is_readable = bool(has_time or _MONTH_NAME.search(text))
        default = datetime.combine(self._day, time() if has_time else _END_OF_DAY)
        try:
            if is_readable:
                parsed = parser.parse(text, default=default, dayfirst=False, tzinfos=_only_offsets)
                parsed.utcoffset()  # Raises for an offset of a day or more.
                return parsed
        except (ValueError, OverflowError):
            pass
        raise ValueError("is not a time that can be read: write it as 2026-12-18 15:00, with a zone as Z or +03:00")

    def _date(self, match: re.Match[str]) -> date:
        dates = _dates(match, self._given_order if len(match[1]) < 4 else None)
        if not dates:
            raise ValueError("is not a date" + (f" in the order {self._given_order}" if self._given_order else ""))
        likely = {order: day for order, day in dates.items() if order in self._shown_orders} or dates
        if len(set(likely.values())) > 1:
            choices = [Suggestion(order, f"{day.day} {day:%B %Y}") for order, day in likely.items()]
            days = " or ".join(f"{label} (--date-order {order})" for order, label in choices)
            raise AmbiguousCell(f"could be {days}", "date_order", choices)
        return next(iter(likely.values()))

    def _placed(self, moment: datetime) -> datetime:
        if moment.tzinfo:
            return moment
        return moment.replace(tzinfo=self._zone) if self._zone else moment.astimezone()

    def _in_zone(self, moment: datetime) -> datetime:
        first, second = (self._placed(moment.replace(fold=fold)) for fold in (0, 1))
        if self._zone and first.utcoffset() != second.utcoffset():
            raise ValueError("falls in the hour when the clocks change: add its offset, such as +01:00")
        return first


def is_bare_time(cell: Cell) -> bool:
    """Tells whether a cell gives a time of day and no date."""
    return bool(re.match(r"T?[0-9]{1,2}(:[0-9]{2}| ?[ap]\.?m)", str(cell), re.IGNORECASE)) and not (
        _NUMERIC_DATE.search(str(cell)) or _MONTH_NAME.search(str(cell))
    )


def start_from_option(text: str, settings: TableSettings) -> datetime:
    """Reads --start. A bare time is today's, unless it is about now and midnight lies between."""
    now = _now(settings)
    if is_bare_time(text.strip()):
        for day in (now.date() + _DAY, now.date() - _DAY):
            with suppress(ValueError):  # Today's reading names the fault.
                if abs((start := Times([], settings, day, None).read(text)) - now) <= _ABOUT_NOW:
                    return start
    return _read_option("--start", text, Times([], settings, now.date(), None), now)


def time_from_option(flag: str, text: str, settings: TableSettings, start: datetime | None = None) -> datetime:
    """Reads the time that an option gives. A bare time is placed by the `start`, or else by the present."""
    now = _now(settings)
    return _read_option(flag, text, Times([], settings, start or now, start.tzinfo if start else None), now)


def _now(settings: TableSettings) -> datetime:
    return datetime.now(UTC).astimezone(_zone_named(settings.timezone)).replace(microsecond=0)


def _read_option(flag: str, text: str, times: Times, now: datetime) -> datetime:
    if text.strip().lower() == "now":
        return now
    try:
        if not _TIME_OF_DAY.search(text):
            raise ValueError("has no time of day: write it as 2026-12-18T08:00+01:00, 08:00 or now")
        return times.read(text.strip())
    except ValueError as failure:
        raise InputError(flag, f"{text!r} {failure}") from None


def _dates(match: re.Match[str], order: str | None = None) -> dict[str, date]:
    """The date under each order that could be meant. Nobody writes the month first with dots."""
    first, separator, _, last = match.groups()
    orders = ["dmy"] if separator == "." else ["dmy", "mdy"]
    if len(first) == 4:
        orders = ["ymd"]
    elif separator == "-" and len(last) < 4:
        orders.append("ymd")
    dates = {}
    for candidate in [order] if order else orders:
        part = dict(zip(candidate, map(int, match.group(1, 3, 4)), strict=True))
        try:
            dates[candidate] = date(part["y"] + (2000 if part["y"] < 100 else 0), part["m"], part["d"])
        except ValueError:
            continue
    return dates


def _only_offsets(name: str | None, offset_s: int | None) -> tzinfo | None:
    """An abbreviation such as CST stands for several zones."""
    if name and offset_s is None:
        raise ValueError(name)
    return None if offset_s is None else timezone(timedelta(seconds=offset_s))


def _zone_named(name: str | None) -> tzinfo | None:
    if not name:
        return None
    if offset := _OFFSET.fullmatch(_ZONE_BEFORE_OFFSET.sub("", name)):
        size = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return timezone(-size if offset[1] == "-" else size)
    try:
        return UTC if name.upper() in ("Z", "UTC") else ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise InputError("--timezone", f"{name!r} is not a zone: write Europe/Istanbul, UTC or +03:00") from None
