"""A release that keeps to the stock's ranks by itself.

The solver keeps to them over the whole backlog, so it may leave the oldest lot to a trip that is then deferred. Such a
trip trades bins with a released one. That changes both walks, and so perhaps what starts before the cut.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import count

import numpy as np

from pickplan.contract.request import Pickers
from pickplan.planning.finish.packed_batches import PackedBatch, takes_of, trip_of
from pickplan.planning.finish.release import Release, release
from pickplan.planning.finish.schedule import ScheduledBatch, as_dealt
from pickplan.planning.prepare.problem import PreparedWave
from pickplan.solver.model.problem import Allocation
from pickplan.solver.routing.tours import best_tour

_FREE_ROUNDS = 2  # After these, a round may only defer more, so that the rounds end.
_KICKS = 10


def release_within_ranks(wave: PreparedWave, pickers: Pickers, trips: Sequence[PackedBatch]) -> Release:
    chosen = release(wave, pickers, as_dealt(trips, pickers))
    for turn in count(1):
        traded = _traded_draws(wave, chosen)
        if not traded:
            break
        slots = enumerate(chosen.released + chosen.waiting)
        trips = [_redrawn(wave, slot, traded.get(number)) for number, slot in slots]
        only = {part.order.id for slot in chosen.released for part in slot.trip.parts}
        chosen = release(wave, pickers, as_dealt(trips, pickers), only if turn > _FREE_ROUNDS else None)
    return chosen


def _traded_draws(wave: PreparedWave, chosen: Release) -> dict[int, list[Allocation]]:
    """All the draws of each trip that trades, by its place among the released and then the waiting."""
    choices = wave.choices
    sides: dict[str, tuple[list[tuple[int, Allocation]], list[tuple[int, Allocation]]]] = defaultdict(lambda: ([], []))
    for number, slot in enumerate(chosen.released + chosen.waiting):
        for draw in slot.trip.batch.allocations:
            sides[choices.lines[draw.line].sku][number >= len(chosen.released)].append((number, draw))

    def rank(owned: tuple[int, Allocation]) -> int:
        return choices.rank_of(owned[1])

    settled, trading = [], set()
    for released, waiting in sides.values():
        released.sort(key=rank)
        waiting.sort(key=rank, reverse=True)
        while released and waiting and rank(released[-1]) > rank(waiting[-1]):
            steps = min(released[-1][1].quantity, waiting[-1][1].quantity)
            young, old = released.pop(), waiting.pop()
            for side, (number, draw), (_, other) in ((released, young, old), (waiting, old, young)):
                trading.add(number)
                settled.append((number, choices.from_bin_of(other, draw.line, steps)))
                if draw.quantity > steps:
                    side.append((number, draw._replace(quantity=draw.quantity - steps)))
        settled += released + waiting
    allocations: dict[int, list[Allocation]] = {number: [] for number in trading}
    for number, draw in settled:
        if number in trading:
            allocations[number].append(draw)
    return allocations


def _redrawn(wave: PreparedWave, slot: ScheduledBatch, allocations: list[Allocation] | None) -> PackedBatch:
    trip, layer = slot.trip, wave.problem.layer
    batch = replace(trip.batch, picker=slot.picker)
    if allocations is None:
        return replace(trip, batch=batch)
    needed = {take.source.point: None for take in takes_of(wave, trip.parts, trip.kind, allocations)}
    points = np.array(list({point: None for point in batch.points if point in needed} | needed), np.int32)
    if layer is not None:
        points = points[np.argsort(layer[points], kind="stable")]
    return trip_of(
        wave, replace(batch, points=best_tour(wave.problem.distance, points, _KICKS).tolist(), allocations=allocations)
    )
