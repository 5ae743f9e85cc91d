"""Figures as people read them, the same in the terminal, the sheet and the page."""

from datetime import datetime, timedelta
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pickplan.contract.plan import Summary

_UNITS = {"volume_m3": "m³", "weight_kg": "kg"}
# Beyond this, a gap shows how loose the bound is, and readers would take it for the plan's excess.
_WIDEST_TELLING_GAP_PCT = 25


def metres_text(distance_m: float) -> str:
    return f"{distance_m:,.1f} m"


def counted(count: int, noun: str) -> str:
    """As in "1 order" and "2 batches"."""
    if count == 1:
        return f"1 {noun}"
    return f"{count:,} {noun}es" if noun.endswith("ch") else f"{count:,} {noun}s"


def telling_gap_pct(summary: "Summary") -> float | None:
    """The proven gap, or None where there is no bound or it is too weak to say anything about the plan."""
    return summary.gap_pct if summary.gap_pct is not None and summary.gap_pct <= _WIDEST_TELLING_GAP_PCT else None


def saving_pct(distance_m: float, before_m: float) -> float:
    return 100 * (1 - distance_m / before_m) if before_m else 0.0


def saving_text(distance_m: float, before_m: float) -> str:
    """As in "12.5% shorter"."""
    saving = saving_pct(distance_m, before_m)
    return f"{abs(saving):.1f}% {'shorter' if saving >= 0 else 'longer'}"


def hours_text(seconds: float) -> str:
    return f"{seconds / 3600:,.2f} h"


def labour_saving_text(labour_s: float, before_s: float) -> str:
    """As in "4.5% less labour"."""
    saving = saving_pct(labour_s, before_s)
    return f"{abs(saving):.1f}% {'less' if saving >= 0 else 'more'} labour"


def duration_text(seconds: float) -> str:
    """As in "45 s", "3 min 20 s" and "1 h 05 min"."""
    minutes, rest = divmod(round(seconds), 60)
    if minutes >= 60:
        return f"{minutes // 60} h {minutes % 60:02} min"
    return f"{minutes} min {rest:02} s" if minutes else f"{seconds:.3g} s"


def clock_text(seconds: float, start: datetime | None) -> str:
    """The time of day, or without a start the hours and minutes since it."""
    if start is None:
        return f"+{int(seconds // 3600)}:{int(seconds % 3600 // 60):02}"
    time = start + timedelta(seconds=seconds)
    return f"{time:%H:%M}" if time.date() == start.date() else f"{time:%d %b %H:%M}"


def range_text(numbers: list[int]) -> str:
    """Takes rising numbers, and writes an unbroken run as 3-5."""
    is_run = len(numbers) > 1 and numbers[-1] - numbers[0] == len(numbers) - 1
    return f"{numbers[0]}-{numbers[-1]}" if is_run else ", ".join(map(str, numbers))


def load_text(load: dict[str, int | float], limits: dict[str, float]) -> str:
    """As in "4 of 6 orders, 31 of 60 kg"."""
    return ", ".join(
        f"{round(amount, 3):,.10g} of {limits.get(name, 0):,.10g} {_UNITS.get(name, name)}"
        for name, amount in load.items()
    )
