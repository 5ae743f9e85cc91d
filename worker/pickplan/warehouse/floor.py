"""One request's floor: which spots can be used, and the walks between them."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pickplan.contract.errors import RejectedError, error_at
from pickplan.contract.layout import Blocked, GraphLayout, Layout
from pickplan.contract.plan import UnplannedReason
from pickplan.solver.model.problem import Lanes
from pickplan.warehouse.network import Network, build_network
from pickplan.warehouse.network_walks import NetworkWalks, on_round_trip, out_and_back
from pickplan.warehouse.open_grid import OpenGridWalks
from pickplan.warehouse.units import Spot

Walks = OpenGridWalks | NetworkWalks


@dataclass(frozen=True)
class Floor:
    """A layout with its blocked sections. The planner asks it for everything that depends on walking."""

    layout: Layout
    blocked: Sequence[Blocked] = ()

    def unusable(self, spots: Collection[Spot]) -> dict[Spot, UnplannedReason]:
        """Finds the spots that no picker can reach and come back from, each with the reason.

        Raises RejectedError if the drop-off is such a spot.
        """
        if self._is_open_grid():
            return {}
        network = self._network(spots)
        usable = on_round_trip(network)
        unblocked = replace(network, blocked=np.zeros_like(network.blocked))
        usable_unblocked = on_round_trip(unblocked) if self.blocked else usable
        if not usable[network.drop_off]:
            steps = ["blocked"] if usable_unblocked[network.drop_off] else ["layout", "drop_off"]
            raise RejectedError([error_at(steps, "no walk leads from the depot to the drop-off and back")])
        cut_off = (spot for spot in spots if not usable[network.node_of[spot]])
        return {spot: "blocked" if usable_unblocked[network.node_of[spot]] else "unreachable" for spot in cut_off}

    def round_trips(self, spots: Collection[Spot]) -> dict[Spot, int]:
        """For each of these usable spots, the ticks from the depot to it and on to where tours end."""
        network = self._network(spots)
        there, back = out_and_back(network, network.drop_off)
        lengths = (there + back).tolist()
        return {spot: lengths[network.node_of[spot]] for spot in spots}

    def walks(self, spots: Sequence[Spot], on_rows: Callable[[int, int], None] = lambda done, total: None) -> Walks:
        """The distance matrix and paths of usable spots. `on_rows` hears how far a slow matrix has come."""
        if isinstance(self.layout, GraphLayout) or not self._is_open_grid():
            return NetworkWalks(self._network(spots), spots, on_rows)
        return OpenGridWalks(self.layout, spots)

    def lanes(self, spots: Sequence[Spot]) -> Lanes | None:
        """The open lanes that connect to the depot, if all are two-way and tours end where they start."""
        network = self._network(spots)
        if network.drop_off != network.depot or (network.one_way & ~network.blocked).any():
            return None
        return _connected_lanes(network, [network.depot, *(network.node_of[spot] for spot in spots)])

    def _network(self, spots: Collection[Spot]) -> Network:
        return self._graph if isinstance(self.layout, GraphLayout) else build_network(self.layout, self.blocked, spots)

    @cached_property
    def _graph(self) -> Network:
        """A graph has the same network for any spots."""
        return build_network(self.layout, self.blocked, ())

    def _is_open_grid(self) -> bool:
        """Whether the floor is parallel aisles, all open both ways, so that a formula gives its distances."""
        return not (isinstance(self.layout, GraphLayout) or self.layout.one_way_aisles or self.blocked)


def _connected_lanes(network: Network, point_nodes: list[int]) -> Lanes:
    connected = on_round_trip(network)
    renumbered = (np.cumsum(connected) - 1).astype(np.int32)
    kept = ~network.blocked & connected[network.ends[:, 0]]
    ends = np.ascontiguousarray(renumbered[network.ends[kept]])
    return Lanes(ends, network.length[kept], renumbered[point_nodes], network.position[connected])
