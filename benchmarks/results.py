"""Raw rows in a CSV file, and tables of them in Markdown."""

import csv
import os
import platform
import re
import sys
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from statistics import fmean
from typing import Any

Row = dict[str, Any]

RESULTS_DIR = Path("build", "benchmarks")


def saved(rows: Iterable[Row], path: Path, earlier: Sequence[Row] = ()) -> list[Row]:
    """Writes the file anew after each row, so that a run cut short keeps what it has."""
    path.parent.mkdir(parents=True, exist_ok=True)
    kept = list(earlier)
    for row in rows:
        kept.append(row)
        print(*(f"{name}={_cell(value)}" for name, value in row.items()), file=sys.stderr)
        with path.open("w", encoding="utf-8", newline="") as file:
            writer = csv.DictWriter(file, list(dict.fromkeys(name for one in kept for name in one)))
            writer.writeheader()
            writer.writerows(kept)
    return kept


def read_rows(path: Path) -> list[Row]:
    if not path.is_file():
        raise SystemExit(f"there are no saved results in {path}")
    with path.open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    return [{name: text if name == "wave" else _value(text) for name, text in row.items()} for row in rows]


def _value(text: str) -> float | str | None:
    with suppress(ValueError):
        return float(text)
    return text or None


def grouped(rows: Iterable[Row], *columns: str) -> dict[tuple[Any, ...], list[Row]]:
    groups: dict[tuple[Any, ...], list[Row]] = {}
    for row in rows:
        groups.setdefault(tuple(row[column] for column in columns), []).append(row)
    return groups


def mean(values: Iterable[float | None]) -> float | None:
    """None if any is missing: a mean of the rest would flatter a solver that failed."""
    listed = list(values)
    known = [value for value in listed if value is not None]
    return fmean(known) if known and len(known) == len(listed) else None


def percent_over(value: float | None, base: float | None) -> float | None:
    return None if value is None or not base else 100 * (value / base - 1)


def percent(value: float | None, sign: str = "+") -> str | None:
    return None if value is None else f"{value:{sign}.2f}%"


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return f"### {title}\n\n" + "".join(f"| {' | '.join(map(_cell, line))} |\n" for line in lines)


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.1f}" if abs(value) >= 100 else f"{value:.2f}"
    return "-" if value is None else str(value)


def hardware() -> str:
    processor = platform.processor() or platform.machine()
    with suppress(OSError):
        if model := re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text()):
            processor = model[1]
    return f"{processor}, {os.cpu_count()} cores, {platform.system()}, Python {platform.python_version()}"
