"""A wave searched whole: an island for each thread, each sending its best plan to the next from time to time."""

from collections.abc import Callable, Iterator
from itertools import chain

from pickplan.solver.model.problem import Batch
from pickplan.solver.proof.certificate import Certificate
from pickplan.solver.search.broker import Broker
from pickplan.solver.search.island import Island
from pickplan.solver.search.provers import prover_for
from pickplan.solver.search.terrain import Terrain
from pickplan.solver.search.turns import Activity, Task, take_turns
from pickplan.solver.search.wave import ONE_STOP

_ROUND = 200  # iterations of each island between meetings
_MIGRATION_EVERY = 5  # rounds
_MOST_ORDERS_IN_SEQUENCE = 300
_NEARLY_BIN_PACKING = 6  # orders on a cart: prices then see much further than local search
_PROOF_SHARE = 0.25


def _shares(island: Island, number: int) -> dict[Activity, float]:
    """How the island divides its work. The first activity goes first."""
    terrain = island.terrain
    if terrain.wave.pickers:  # Prices know nothing of due times.
        is_priced = terrain.has_short_tours and not terrain.is_large
        return {island.breed: 1.0, Broker(island).repartition: 0.1} if is_priced else {island.breed: 1.0}
    if terrain.is_large and number % 2:  # Prices take seconds to pay there, and local search fills the wait.
        return {island.breed: 1.0}
    if terrain.has_short_tours:
        breeding = 0.6 if terrain.is_large else 0.25 if terrain.orders_per_cart <= _NEARLY_BIN_PACKING else 1.0
        return {Broker(island).repartition: 1.0, island.breed: breeding}
    if terrain.costing == ONE_STOP and terrain.problem.order_count <= _MOST_ORDERS_IN_SEQUENCE:
        return {island.breed: 0.1, island.breed_by_sequence: 1.0}
    return {island.breed: 1.0}


class Archipelago:
    def __init__(
        self,
        terrain: Terrain,
        founders: list[list[Batch]],
        seeds: list[int],
        certificate: Certificate,
        seconds_left: Callable[[], float],
    ) -> None:
        self._terrain, self._certificate, self._seconds_left = terrain, certificate, seconds_left
        genes = [terrain.genes_of(batches) for batches in founders]
        self._islands = [Island(terrain, genes, seed, seconds_left) for seed in seeds]
        self._tasks = [Task(self._life(island), _ROUND) for island in self._islands]
        self._rounds = 0

    @property
    def score(self) -> tuple[float, int]:
        return min(island.best.score for island in self._islands)

    def batches(self) -> list[Batch]:
        best = min((island.best for island in self._islands), key=lambda plan: plan.score)
        return self._terrain.batches_of(best.genes)

    def next_tasks(self) -> list[Task]:
        return self._tasks

    def gather(self) -> None:
        self._rounds += 1
        if len(self._islands) > 1 and self._rounds % _MIGRATION_EVERY == 0:
            travellers = [island.best for island in self._islands]
            for island, traveller in zip(self._islands, travellers[-1:] + travellers[:-1], strict=True):
                island.welcome(traveller)

    def _life(self, island: Island) -> Iterator[int]:
        # Only one island raises or reads the bound: what another saw of it would depend on the threads' pace.
        shares, is_prover = _shares(island, self._islands.index(island)), island is self._islands[-1]
        if is_prover and (prover := prover_for(island, self._certificate, self._seconds_left)):
            shares[prover] = _PROOF_SHARE
        for work in chain(island.found(), take_turns(shares)):
            yield work
            if is_prover and island.best.score <= (0, self._certificate.bound):
                return
