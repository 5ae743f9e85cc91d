"""python -m benchmarks.loop_soak [--seeds 100] [--jobs 2]"""

import sys
from collections import Counter
from functools import partial

import click

from benchmarks.loop_soak.day import play_day
from benchmarks.running import compile_kernels, in_processes

_ALGORITHMS = ("hybrid-ga",) * 7 + ("clarke-wright", "randomized-savings", "paper-ga")
_FAULTS_SHOWN = 3


@click.command(context_settings={"show_default": True})
@click.option("--seeds", default=100, help="Days to play.")
@click.option("--first-seed", default=1)
@click.option("--orders-per-hour", default=15, help="At 15 the crew is about fully used.")
@click.option("--iterations", default=5, help="Of each wave's search.")
@click.option("--jobs", default=2, help="Processes.")
def main(seeds: int, first_seed: int, orders_per_hour: int, iterations: int, jobs: int) -> None:
    """Plays days of the hourly loop on which things go wrong. Fails if any breaks a rule of docs/hourly-loop.md."""
    days = []
    for seed in range(first_seed, first_seed + seeds):
        solver = {"algorithm": _ALGORITHMS[seed % len(_ALGORITHMS)], "iterations": iterations, "population": 10}
        days.append(partial(play_day, seed, solver, orders_per_hour))
    compile_kernels()
    events: Counter[str] = Counter()
    failed = 0
    for report in in_processes(days, jobs):
        events += report.events
        if report.faults:
            failed += 1
            click.echo(f"Seed {report.seed}: " + "; ".join(report.faults[:_FAULTS_SHOWN]))
    for name, count in sorted(events.items()):
        click.echo(f"{count:>9,} {name}")
    click.echo(f"{seeds - failed} of {seeds} days went right")
    sys.exit(1 if failed else 0)


if __name__ == "__main__":
    main()
