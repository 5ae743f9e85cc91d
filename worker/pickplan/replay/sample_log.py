"""Generates the scan log of a made-up web shop, whose true times are known. For the example, tests and benchmark.

The shop puts its oldest orders on a cart, and walks up one aisle and down the next.
"""

import csv
import heapq
import io
import math
import random
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from itertools import accumulate, product
from typing import Any, NamedTuple

FIRST_SHIFT = datetime(2026, 3, 2, 7)

_AISLE_PITCH_M, _BAY_M, _LEVELS = 3.0, 1.5, 4
_LINES_PER_ORDER = 2.5
_QUANTITIES, _QUANTITY_WEIGHTS = (1, 2, 3, 6), (70, 18, 8, 4)
_POPULAR_BINS = 15  # Popularity falls with rank as in Zipf's law, but about this many share the top.


class SampleBin(NamedTuple):
    aisle: int
    bay: int
    level: int

    @property
    def code(self) -> str:
        return f"{self.aisle:02}-{self.bay:02}-{self.level}"


class SampleLine(NamedTuple):
    order: str
    arrived_at: datetime
    bin: SampleBin
    quantity: int


class LogRow(NamedTuple):
    batch: str
    order: str
    location: str
    quantity: int
    picker: str
    arrived_at: datetime
    started_at: datetime
    picked_at: datetime


def _usual_times() -> dict[str, Any]:
    seconds = {"batch": 90, "order": 4, "stop": 8, "line": 4, "unit": 1.5}
    return {f"seconds_per_{name}": own for name, own in seconds.items()} | {
        "speed_m_s": 0.9,
        "seconds_by_level": {"1": 3, "4": 9},
    }


@dataclass
class SampleShop:
    """The same fields give the same log."""

    orders_a_day: int = 240
    hours_a_day: int = 4  # in which orders arrive, from an hour before the shift
    pickers: int = 2
    cart_orders: tuple[int, int] = (8, 12)  # the fewest and the most on a cart
    aisles: int = 16
    bays: int = 24
    times: dict[str, Any] = field(default_factory=_usual_times)  # the fields of `pickers`
    noise: float = 0.2  # the deviation of each step's time, as a share of it
    break_chance: float = 0.003  # before each pick
    bulk_chance: float = 0.04  # that a tour's last picks are all scanned at its end
    seed: int = 1

    def __post_init__(self) -> None:
        self._random = random.Random(self.seed)
        places = product(range(1, self.aisles + 1), range(1, self.bays + 1), range(1, _LEVELS + 1))
        self._bins = sorted(
            (SampleBin(*place) for place in places),
            key=lambda own: own.aisle / self.aisles + own.bay / self.bays + 3 * self._random.random(),
        )
        self._popularity = list(accumulate(1 / (rank + _POPULAR_BINS) for rank in range(len(self._bins))))
        self._back_m = _BAY_M * (self.bays + 1)
        self._orders = self._batches = 0

    @property
    def layout(self) -> dict[str, Any]:
        return {
            "kind": "aisles",
            "aisle_x_m": [_AISLE_PITCH_M * aisle for aisle in range(1, self.aisles + 1)],
            "cross_aisle_y_m": [0, self._back_m],
            "bay_y_m": [_BAY_M * bay for bay in range(1, self.bays + 1)],
            "depot": {"x_m": 0, "y_m": 0},
            "location_format": "{aisle}-{bay}-{level}",
        }

    def log(self, days: int) -> Iterator[LogRow]:
        """Gives the picks of so many days, tour by tour."""
        for day in range(days):
            shift = FIRST_SHIFT + timedelta(days=day)
            count = round(self.orders_a_day * self._random.uniform(0.8, 1.2))
            hours = sorted(self._random.uniform(-1, self.hours_a_day - 1) for _ in range(count))
            waiting = [self.order(shift + timedelta(seconds=round(3600 * hour))) for hour in hours]
            free = [(shift, picker) for picker in range(1, self.pickers + 1)]
            while waiting:
                size = self._random.randint(*self.cart_orders)
                lines = [line for order in waiting[:size] for line in order]
                del waiting[:size]
                free_at, picker = heapq.heappop(free)
                rows, back_at = self.walk(_serpentine(lines), picker, max(free_at, lines[-1].arrived_at))
                heapq.heappush(free, (back_at, picker))
                yield from rows

    def order(self, arrived_at: datetime) -> list[SampleLine]:
        """Makes up one order."""
        self._orders += 1
        count = 1 + int(math.log(1 - self._random.random(), 1 - 1 / _LINES_PER_ORDER))
        bins = dict.fromkeys(self._random.choices(self._bins, cum_weights=self._popularity, k=count))
        quantities = self._random.choices(_QUANTITIES, _QUANTITY_WEIGHTS, k=len(bins))
        return [SampleLine(f"S{self._orders}", arrived_at, *line) for line in zip(bins, quantities, strict=True)]

    def walk(self, lines: Sequence[SampleLine], picker: int, start: datetime) -> tuple[list[LogRow], datetime]:
        """Picks the lines in this order. Gives their rows, and when the picker is back."""
        self._batches += 1
        times, here = self.times, None
        orders = len({line.order for line in lines})
        clock_s = self._varied(times["seconds_per_batch"] + orders * times["seconds_per_order"])
        scans_s = []
        for line in lines:
            step_s = times["seconds_per_line"] + line.quantity * times["seconds_per_unit"]
            if line.bin != here:
                step_s += times["seconds_per_stop"] + times["seconds_by_level"].get(str(line.bin.level), 0)
                step_s += self._metres(here, line.bin) / times["speed_m_s"]
            if self._random.random() < self.break_chance:
                clock_s += self._random.uniform(300, 1200)
            clock_s, here = clock_s + self._varied(step_s), line.bin
            scans_s.append(clock_s)
        if self._random.random() < self.bulk_chance:
            half = len(lines) // 2
            scans_s[half:] = [clock_s] * (len(lines) - half)
        names = f"B{self._batches}", f"user{picker:02}"
        rows = [
            LogRow(names[0], line.order, line.bin.code, line.quantity, names[1], line.arrived_at, start, _at(start, s))
            for line, s in zip(lines, scans_s, strict=True)
        ]
        return rows, _at(start, clock_s + self._varied(self._metres(None, here) / times["speed_m_s"]))

    def _varied(self, seconds: float) -> float:
        """Skewed, as real times are, and right on average."""
        return seconds * self._random.lognormvariate(-(self.noise**2) / 2, self.noise)

    def _metres(self, one: SampleBin | None, other: SampleBin | None) -> float:
        """None is the depot."""
        (x, y), (to_x, to_y) = ((_AISLE_PITCH_M * b.aisle, _BAY_M * b.bay) if b else (0, 0) for b in (one, other))
        return abs(y - to_y) if x == to_x else abs(x - to_x) + min(y + to_y, 2 * self._back_m - y - to_y)


def log_csv(rows: Iterable[LogRow], columns: Sequence[str] = LogRow._fields) -> str:
    """Writes these columns of the rows."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(name.replace("_", " ").capitalize() for name in columns)
    writer.writerows([getattr(row, name) for name in columns] for row in rows)
    return text.getvalue()


def _serpentine(lines: list[SampleLine]) -> list[SampleLine]:
    turn_of = {aisle: turn for turn, aisle in enumerate(sorted({line.bin.aisle for line in lines}))}

    def place(line: SampleLine) -> tuple[int, ...]:
        aisle, bay, level = line.bin
        return aisle, -bay if turn_of[aisle] % 2 else bay, level

    return sorted(lines, key=place)


def _at(start: datetime, seconds: float) -> datetime:
    return start + timedelta(seconds=round(seconds))
