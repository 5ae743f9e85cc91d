"""Tables and a plot from the rows that benchmarks.peers saves."""

import math
from collections.abc import Iterator
from pathlib import Path

from benchmarks.results import Row, grouped, mean, percent, percent_over, table

OURS = "pickplan"
LABELS = {OURS: "pickplan", "pyvrp": "PyVRP", "hgs": "HGS", "ortools": "OR-Tools"}


def _mean_of(rows: list[Row], solver: str, column: str = "distance_m") -> float | None:
    """Over seeds, then over waves."""
    by_wave = grouped(rows, "wave").values()
    return mean(mean(row[column] for row in runs if row["solver"] == solver) for runs in by_wave)


def _line(name: str, rows: list[Row], solvers: list[str]) -> list[object]:
    distances = {solver: _mean_of(rows, solver) for solver in solvers}
    best_peer = min((m for solver, m in distances.items() if solver != OURS and m is not None), default=None)
    change = percent_over(distances.get(OURS), best_peer)
    verdict = f"**{percent(change)}, a loss**" if change and change > 1e-9 else percent(change)
    return [name, *distances.values(), verdict, percent(_mean_of(rows, OURS, "proven_gap_pct"), sign="")]


def _comparison(title: str, rows: list[Row]) -> str:
    solvers = [solver for solver in LABELS if any(row["solver"] == solver for row in rows)]
    lines = [_line(wave, runs, solvers) for (wave,), runs in grouped(rows, "wave").items()]
    header = ["Wave", *(LABELS[solver] for solver in solvers), "Against the best peer", "Proven gap"]
    return table(title, header, [*lines, _line("Mean", rows, solvers)])


def tables(rows: list[Row]) -> Iterator[str]:
    """One for each limit, then our shorter runs against the peers' longest."""
    by_limit = dict(sorted(grouped(rows, "limit_s").items()))
    for (limit_s,), runs in by_limit.items():
        yield _comparison(f"Metres at {limit_s:g} s, mean over seeds", runs)
    longest_s = max((row["limit_s"] for row in rows if row["solver"] != OURS), default=0)
    theirs = [row for row in rows if row["solver"] != OURS and row["limit_s"] == longest_s]
    for (limit_s,), runs in by_limit.items():
        ours = [row for row in runs if row["solver"] == OURS]
        shared = {row["wave"] for row in ours} & {row["wave"] for row in theirs}
        if shared and limit_s < longest_s:
            title = f"pickplan at {limit_s:g} s against the peers at {longest_s:g} s"
            yield _comparison(title, [row for row in ours + theirs if row["wave"] in shared])


def draw(rows: list[Row], path: Path) -> None:
    """A panel for each wave: the mean over seeds, and their range."""
    from matplotlib.figure import Figure

    by_wave = grouped((row for row in rows if row["distance_m"] is not None), "wave")
    columns = math.ceil(math.sqrt(len(by_wave)))
    lines = math.ceil(len(by_wave) / columns)
    figure = Figure(figsize=(4.5 * columns, 3.2 * lines + 0.4), layout="constrained")
    legend = {}
    for panel, ((wave,), runs) in enumerate(by_wave.items(), 1):
        axes = figure.add_subplot(lines, columns, panel, title=wave, xscale="log", xlabel="seconds", ylabel="metres")
        for style, (solver, label) in enumerate(LABELS.items()):
            by_limit = sorted(grouped((run for run in runs if run["solver"] == solver), "limit_s").items())
            seconds = [limit_s for (limit_s,), _ in by_limit]
            metres = [[run["distance_m"] for run in seeds] for _, seeds in by_limit]
            if seconds:
                (legend[label],) = axes.plot(seconds, list(map(mean, metres)), f"C{style}{'os^D'[style]}-")
                axes.vlines(seconds, list(map(min, metres)), list(map(max, metres)), f"C{style}", alpha=0.5)
        limits_s = sorted({run["limit_s"] for run in runs})
        axes.set_xticks(limits_s, [f"{limit_s:g}" for limit_s in limits_s])
        axes.minorticks_off()
        axes.grid(alpha=0.3)
    figure.legend(legend.values(), legend.keys(), loc="outside upper center", ncols=len(legend), frameon=False)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=110)
