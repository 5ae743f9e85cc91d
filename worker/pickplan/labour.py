"""The model of time: how long a picker takes over some work.

The schedule, the search's prices, the baseline and the reports all ask here. Only the verifier does its own sum.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

from pickplan.contract.location import Location, fold_name
from pickplan.contract.plan import Batch
from pickplan.contract.request import Pickers


@dataclass(frozen=True)
class Work:
    """All that takes time in one batch, or added up over several."""

    metres: float = 0.0
    batches: int = 0
    orders: int = 0
    stops: int = 0  # A stop is one visit to one location, so two shelves at one spot are two stops.
    picks: int = 0
    units: float = 0.0
    stops_by_level: Mapping[str, int] = field(default_factory=dict)  # by `Located.level`, for the stops that have one

    def __add__(self, other: "Work") -> "Work":
        return Work(
            self.metres + other.metres,
            self.batches + other.batches,
            self.orders + other.orders,
            self.stops + other.stops,
            self.picks + other.picks,
            self.units + other.units,
            Counter(self.stops_by_level) + Counter(other.stops_by_level),
        )


def count_levels(levels: Iterable[str | None]) -> Counter[str]:
    """Makes `Work.stops_by_level` from each stop's level."""
    return Counter(level for level in levels if level is not None)


def seconds_by_task(pickers: Pickers, work: Work) -> dict[str, float]:
    """Says where the time goes: into walking, batches, orders, stops, levels, picks and units."""
    by_level = pickers.seconds_by_level.items()
    return {
        "walking": work.metres / pickers.speed_m_s,
        "batches": work.batches * pickers.seconds_per_batch,
        "orders": work.orders * pickers.seconds_per_order,
        "stops": work.stops * pickers.seconds_per_stop,
        "levels": sum(work.stops_by_level.get(fold_name(level), 0) * seconds for level, seconds in by_level),
        "picks": work.picks * pickers.seconds_per_line,
        "units": work.units * pickers.seconds_per_unit,
    }


def seconds_for(pickers: Pickers, work: Work) -> float:
    """Returns how long the work takes."""
    return sum(seconds_by_task(pickers, work).values())


def work_of(batch: Batch, level_of: Callable[[Location], str | None]) -> Work:
    """Counts the work in a batch of a published plan."""
    picks = [pick for stop in batch.stops for pick in stop.picks]
    return Work(
        metres=batch.distance_m,
        batches=1,
        orders=len(batch.orders),
        stops=len(batch.stops),
        picks=len(picks),
        units=sum(pick.quantity for pick in picks),
        stops_by_level=count_levels(level_of(stop.location) for stop in batch.stops),
    )
