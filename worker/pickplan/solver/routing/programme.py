"""Ratliff and Rosenthal's programme for the shortest picking tour, derived for any narrow floor.

Chains are decided one by one. A state says, for each half-done junction, whether the tour touches it, with what
parity, and which others it is joined to so far. The states and their transitions depend on the floor alone, so they
are laid out once as an acyclic network, and a batch only sets the costs of its arcs.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pickplan.solver import strategy
from pickplan.solver.model.problem import DEPOT, Lanes
from pickplan.solver.routing.chains import Chain, chains_of, sweep

SKIP, THROUGH, THROUGH_TWICE, FROM_START, FROM_END, FROM_BOTH = range(6)
"""The ways in which a shortest tour can use a chain."""
WAYS = 6

ARC = np.dtype([("source", np.uint32), ("target", np.uint32), ("choice", np.uint32)])  # choice: chain * WAYS + way

State = tuple[tuple[int, int], ...] | None
"""(part, parity) for each half-done junction, where part 0 is untouched. None once the tour is closed."""


class Programme(NamedTuple):
    chains: list[Chain]
    arcs: NDArray[np.void]  # from state 0 to the last state, every arc after all those into its source
    depot: int


class _Step(NamedTuple):
    """One chain, by its junctions' places among the half-done ones. Most of a floor repeats a few of these."""

    width: int
    start: int
    end: int
    depot: int | None
    finished: tuple[int, ...]


@cache
def _after(state: State, step: _Step, way: int) -> State | bool:
    """False where no tour can follow."""
    if state is None:
        return None if way == SKIP and step.depot is None else False
    parts = [part for part, _ in state] + [0] * (step.width - len(state))
    odd = [parity for _, parity in state] + [0] * (step.width - len(state))
    touched = (
        step.start if way not in (SKIP, FROM_END) else None,
        step.end if way not in (SKIP, FROM_START) else None,
        step.depot,
    )
    for place in touched:
        if place is not None and not parts[place]:
            parts[place] = max(parts) + 1
    if way in (THROUGH, THROUGH_TWICE):
        parts = [parts[step.start] if part == parts[step.end] else part for part in parts]
        odd[step.start] ^= way == THROUGH
        odd[step.end] ^= way == THROUGH
    if any(odd[place] for place in step.finished):
        return False
    staying = [place for place in range(step.width) if place not in step.finished]
    if {parts[place] for place in step.finished} - {0} - {parts[place] for place in staying}:
        return None if len(set(parts) - {0}) == 1 else False
    names = {0: 0}
    return tuple((names.setdefault(parts[place], len(names)), odd[place]) for place in staying)


def _steps(chains: list[Chain], depot: int) -> list[_Step]:
    last_chain = {junction: index for index, chain in enumerate(chains) for junction in (chain.start, chain.end)}
    steps, half_done = [], list[int]()
    for index, chain in enumerate(chains):
        half_done += [junction for junction in (chain.start, chain.end) if junction not in half_done]
        depot_place = half_done.index(depot) if depot in half_done else None
        finished = tuple(place for place, junction in enumerate(half_done) if last_chain[junction] == index)
        places = half_done.index(chain.start), half_done.index(chain.end)
        steps.append(_Step(len(half_done), *places, depot_place, finished))
        half_done = [junction for junction in half_done if last_chain[junction] > index]
    return steps


def _network(chains: list[Chain], depot: int) -> NDArray[np.void]:
    arcs: list[tuple[int, int, int]] = []
    layer: dict[State | bool, int] = {(): 0}
    numbered = 1
    for index, (chain, step) in enumerate(zip(chains, _steps(chains, depot), strict=True)):
        following: dict[State | bool, int] = {}
        for way in range(WAYS if chain.stops else FROM_START):
            for state, source in layer.items():
                reached = _after(state, step, way)
                if reached is not False:
                    arcs.append((source, following.setdefault(reached, numbered + len(following)), index * WAYS + way))
        layer, numbered = following, numbered + len(following)

    useful, kept = {layer[None]}, []
    for arc in reversed(arcs):
        if arc[1] in useful:
            useful.add(arc[0])
            kept.append(arc)
    number = {state: index for index, state in enumerate(sorted(useful))}
    return np.array([(number[source], number[target], choice) for source, target, choice in reversed(kept)], ARC)


def programme_for(lanes: Lanes | None) -> Programme | None:
    """None where the floor is too wide or too large for exact tours to be cheap."""
    if lanes is None or len(lanes.length) > strategy.MOST_EDGES:
        return None
    chains = chains_of(lanes)
    if not 0 < len(chains) <= strategy.MOST_CHAINS:
        return None
    width, ordered = sweep(chains, lanes)
    depot = int(lanes.node_of_point[DEPOT])
    return Programme(ordered, _network(ordered, depot), depot) if width <= strategy.WIDEST_FLOOR else None
