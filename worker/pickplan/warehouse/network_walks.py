"""Distances and walks by search, for graphs and for aisles that are one-way or blocked."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import pairwise
from time import monotonic

import numpy as np

from pickplan.contract.errors import RejectedError, error_at
from pickplan.contract.limits import MAX_WALK_M
from pickplan.solver.model.problem import DEPOT, Flags, Int32s, Int64s
from pickplan.warehouse.corners import corners_of
from pickplan.warehouse.dijkstra import UNREACHED, Arcs, arcs_of, distances_from
from pickplan.warehouse.distances import TARGETS_AT_ONCE, Distances, walk_to
from pickplan.warehouse.network import Network
from pickplan.warehouse.units import XY, Spot, ticks


class NetworkWalks:
    """The distance matrix of some usable spots, and the paths between them.

    Point 0 is the depot, and point i is spots[i - 1]. Column 0 holds the distances to where tours end.
    """

    def __init__(self, network: Network, spots: Sequence[Spot], on_rows: Callable[[int, int], None]) -> None:
        started_at = monotonic()
        self._network = network
        self._arcs = _open_arcs(network, network.ends)
        self._nodes = [network.depot, *(network.node_of[spot] for spot in spots)]
        self.position: list[XY] = [(x, y) for x, y in network.position[[*self._nodes, network.drop_off]].tolist()]
        self.distance = np.empty((len(self._nodes), len(self._nodes)), np.int32)
        targets = np.array([network.drop_off, *self._nodes[1:]], np.int32)
        self._distances = Distances(self._arcs)
        sources = np.array(self._nodes)
        for first in range(0, len(targets), TARGETS_AT_ONCE):
            on_rows(first, len(targets))
            some = targets[first : first + TARGETS_AT_ONCE]
            columns = self._distances.to(some)[sources, : len(some)]
            if columns.max() > ticks(MAX_WALK_M):
                problem = f"has walks of more than {MAX_WALK_M:,} m between two points: is it in metres?"
                raise RejectedError([error_at(["layout"], problem)])
            self.distance[:, first : first + len(some)] = columns
        self.distance[DEPOT, DEPOT] = 0
        self.path_seconds = monotonic() - started_at  # At worst, finding the paths repeats every search.

    def paths(self, tours: Sequence[Sequence[int]]) -> list[list[XY]]:
        """The corners of each tour's walk."""
        network = self._network
        node_tours = [[network.depot, *(self._nodes[point] for point in tour), network.drop_off] for tour in tours]
        sources_of = defaultdict(set)
        for tour in node_tours:
            for source, target in pairwise(tour):
                sources_of[target].add(source)
        legs, all_targets = {}, list(sources_of)
        for first in range(0, len(all_targets), TARGETS_AT_ONCE):
            targets = all_targets[first : first + TARGETS_AT_ONCE]
            table = self._distances.to(np.array(targets, np.int32))
            for column, target in enumerate(targets):
                for source in sources_of[target]:
                    legs[source, target] = walk_to(self._arcs, table, column, source, target)
        walks = (np.concatenate([legs[leg] for leg in pairwise(tour)]) for tour in node_tours)
        return [corners_of(network.position[walk]) for walk in walks]


def on_round_trip(network: Network) -> Flags:
    """For each node, whether a picker can get there from the depot, and back."""
    there, back = out_and_back(network, network.depot)
    return (there < UNREACHED) & (back < UNREACHED)


def out_and_back(network: Network, end: int) -> tuple[Int64s, Int64s]:
    """For each node, the distance from the depot to it, and from it to the node `end`."""
    there = distances_from(_open_arcs(network, network.ends), network.depot)
    back = distances_from(_open_arcs(network, network.ends[:, ::-1]), end)
    return there, back


def _open_arcs(network: Network, ends: Int32s) -> Arcs:
    is_open = ~network.blocked
    return arcs_of(len(network.position), ends[is_open], network.length[is_open], network.one_way[is_open])
