"""Runs the herds of one island, and hands it their best plans."""

from collections.abc import Generator

import numpy as np

from pickplan.solver.long_tours.generations import RECORD, Nursery, raise_children
from pickplan.solver.long_tours.herd import make_herd
from pickplan.solver.long_tours.walks import make_walks
from pickplan.solver.model.problem import DEPOT, Floats, Int32s, Problem
from pickplan.solver.model.rng import random_state
from pickplan.solver.proof.pool import Pool
from pickplan.solver.search.draft import NOWHERE
from pickplan.solver.search.genes import Genes
from pickplan.solver.search.wave import Wave

_HERD = 45  # Fewer settle too soon on a floor with many equal walks.
_STRANGERS = 60  # random plans that start the herds
_PATIENCE = 4_000  # children with no better plan, after which the herds start anew
_NEIGHBOURS = 20
_TURN, _SLICE = 100_000_000, 5_000_000


def _bearings(distance: Int32s, group: Int32s) -> Floats:
    """Angles without coordinates: how much nearer a node is to one flank of the floor than to the other."""
    reach = distance[DEPOT].astype(np.int64)
    left, right = np.unravel_index((distance - np.abs(reach[:, None] - reach)).argmax(), distance.shape)
    sideways = distance[left].astype(np.int64) - distance[right]
    return np.arctan2(sideways, reach + 1) + 2 * np.pi * np.append(0, group)


class Breeder:
    def __init__(self, problem: Problem, wave: Wave, pool: Pool, tour_length: float, seed: int) -> None:
        count = problem.order_count
        self._pool, self._group, self._random = pool, problem.group, np.random.default_rng(seed)
        self._walks = make_walks(problem, wave.neighbours[:, 1 : _NEIGHBOURS + 1], random_state(seed))
        self._walks.fine_per_unit[:] = tour_length / problem.capacity
        self._nursery = Nursery(
            fitting=make_herd(_HERD, count),
            overloaded=make_herd(_HERD, count),
            bearing=_bearings(self._walks.distance, problem.group),
            keys=wave.orders["key"].copy(),
            parents=np.zeros((2, count), np.uint32),
            child=np.zeros(count, np.uint32),
            record=np.array([(0, 2**62, 0)], RECORD),
            best_orders=np.zeros(count, np.int32),
            best_start=np.zeros(count + 1, np.int64),
            best_length=np.zeros(count, np.int64),
            batch=np.zeros(count, np.int32),
            numbers=np.zeros(count + 1),
        )
        self._strangers_wanted = _STRANGERS
        self._record_at = 0

    def breed(self) -> Generator[int, None, Genes | None]:
        """Returns the best plan since the herds were last renewed, if it is a new one."""
        record, before = self._nursery.record, int(self._nursery.record["best_distance"][0])
        if record["children"][0] - self._record_at > _PATIENCE:
            self._nursery.fitting.tally[:] = self._nursery.overloaded.tally[:] = 0
            record["best_distance"], self._strangers_wanted = 2**62, _STRANGERS
            before, self._record_at = 2**62, int(record["children"][0])
        work = _TURN
        while work > 0:
            if self._strangers_wanted:
                self._strangers_wanted -= 1
                self._nursery.child[:] = np.lexsort((self._random.random(len(self._group)), self._group)) + 1
                done = self._raise(True, 0)
            else:
                done = self._raise(False, _SLICE)
            work -= done
            yield done
        if record["best_distance"][0] == before:
            return None
        self._record_at, carts, nursery = int(record["children"][0]), int(record["best_carts"][0]), self._nursery
        unseated = np.full(carts, NOWHERE, np.int32)
        return Genes(
            nursery.best_orders.copy(),
            nursery.best_start[: carts + 1].copy(),
            unseated,
            nursery.best_length[:carts].copy(),
        )

    def _raise(self, is_given: bool, work: int) -> int:
        before = int(self._walks.counts["work"][0])
        raise_children(self._nursery, self._walks, self._pool, is_given, work)
        return int(self._walks.counts["work"][0]) - before + 50_000
