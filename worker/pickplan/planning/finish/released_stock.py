"""Makes the released batches keep to the stock's ranks by themselves.

The solver keeps to them over the whole backlog, so it may leave the oldest lot to a batch that is then deferred. Such a
batch trades bins with a released one. That changes both walks, and so perhaps what starts before the cut.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import count
from typing import NamedTuple

import numpy as np

from pickplan.contract.request import Pickers
from pickplan.planning.finish.packed_batches import PackedBatch, pack_batch, picks_of
from pickplan.planning.finish.release import Release, release
from pickplan.planning.finish.schedule import ScheduledBatch, as_dealt
from pickplan.planning.prepare.problem import PreparedWave
from pickplan.planning.stock.pools import Pool
from pickplan.solver.model.problem import Allocation
from pickplan.solver.routing.tours import best_tour

_FREE_ROUNDS = 2  # After these, a round may only defer more, so that the rounds end.
_KICKS = 10


class _BatchAllocation(NamedTuple):
    batch: int  # its place among the released and then the waiting
    allocation: Allocation
    rank: int


def release_within_ranks(wave: PreparedWave, pickers: Pickers, batches: Sequence[PackedBatch]) -> Release:
    """Chooses a release and trades bins, in turn, until no waiting batch holds a lower rank than a released one."""
    chosen = release(wave, pickers, as_dealt(batches, pickers))
    for turn in count(1):
        traded = _traded_allocations(wave, chosen)
        if not traded:
            break
        schedule = chosen.released + chosen.waiting
        batches = [_with_allocations(wave, batch, traded.get(number)) for number, batch in enumerate(schedule)]
        only = {part.order.id for batch in chosen.released for part in batch.packed.parts}
        chosen = release(wave, pickers, as_dealt(batches, pickers), only if turn > _FREE_ROUNDS else None)
    return chosen


def _traded_allocations(wave: PreparedWave, chosen: Release) -> dict[int, list[Allocation]]:
    """All the allocations of each batch that trades, by its place among the released and then the waiting."""
    choices = wave.choices
    of_pool: dict[Pool, list[_BatchAllocation]] = defaultdict(list)
    for number, batch in enumerate(chosen.released + chosen.waiting):
        for own in batch.packed.routed.allocations:
            of_pool[choices.lines[own.line].pool].append(_BatchAllocation(number, own, choices.rank_of(own)))
    settled, trading = [], set()
    for held in of_pool.values():
        released = sorted((own for own in held if own.batch < len(chosen.released)), key=lambda own: own.rank)
        waiting = sorted((own for own in held if own.batch >= len(chosen.released)), key=lambda own: -own.rank)
        while released and waiting and released[-1].rank > waiting[-1].rank:
            young, old = released.pop(), waiting.pop()
            steps = min(young.allocation.quantity, old.allocation.quantity)
            for side, giver, other in ((released, young, old), (waiting, old, young)):
                trading.add(giver.batch)
                traded = choices.from_bin_of(other.allocation, giver.allocation.line, steps)
                settled.append(_BatchAllocation(giver.batch, traded, other.rank))
                if rest := giver.allocation.quantity - steps:
                    side.append(giver._replace(allocation=giver.allocation._replace(quantity=rest)))
        settled += released + waiting
    allocations: dict[int, list[Allocation]] = {number: [] for number in trading}
    for entry in settled:
        if entry.batch in trading:
            allocations[entry.batch].append(entry.allocation)
    return allocations


def _with_allocations(wave: PreparedWave, batch: ScheduledBatch, allocations: list[Allocation] | None) -> PackedBatch:
    """The batch with its new picker and, if it has traded, routed through its new bins."""
    packed, layer = batch.packed, wave.problem.layer
    routed = replace(packed.routed, picker=batch.picker)
    if allocations is None:
        return replace(packed, routed=routed)
    needed = {pick.source.point: None for pick in picks_of(wave, packed.parts, packed.kind, allocations)}
    points = np.array(list({point: None for point in routed.points if point in needed} | needed), np.int32)
    if layer is not None:
        points = points[np.argsort(layer[points], kind="stable")]
    tour = best_tour(wave.problem.distance, points, _KICKS).tolist()
    return pack_batch(wave, replace(routed, points=tour, allocations=allocations))
