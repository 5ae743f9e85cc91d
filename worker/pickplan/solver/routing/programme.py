"""Lays out Ratliff and Rosenthal's dynamic programme (1983), which finds shortest picking tours on a narrow floor.

A tour is a set of lanes, each walked once or twice, that is connected, touches the depot and every stop, and has an
even number of lanes at each junction. A shortest tour uses a chain in one of six ways, so the programme sweeps across
the floor and chooses a way for each chain. Behind the sweep, all that matters is the state of the half-done junctions:
whether the tour touches each, with an odd or even number of lanes, and which of them it has joined so far.

The states and the steps between them depend on the floor alone. So they are laid out once, as a network without cycles.
A batch only sets what each way costs, and its shortest tour is the shortest path through the network (see
evaluator.py).
"""

from enum import Enum, auto
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pickplan.solver import strategy
from pickplan.solver.model.problem import DEPOT, Lanes
from pickplan.solver.routing.chains import Chain, chains_of, sweep

SKIP, THROUGH, THROUGH_TWICE, FROM_START, FROM_END, FROM_BOTH = range(6)
"""How a tour uses a chain. In the last three it goes in and turns back: from one end, or from both around a gap."""
WAYS = 6

ARC = np.dtype([("source", np.uint32), ("target", np.uint32), ("choice", np.uint32)])  # choice: chain * WAYS + way


class _Junction(NamedTuple):
    piece: int  # Junctions that the tour has joined so far share a number. It is 0 for one that is untouched.
    is_odd: bool


class _Ending(Enum):
    CLOSED = auto()  # The tour is whole, so it skips all further chains.
    DEAD = auto()  # No tour can follow.


_State = tuple[_Junction, ...] | _Ending


class Programme(NamedTuple):
    """The network of one floor."""

    chains: list[Chain]
    arcs: NDArray[np.void]  # from state 0 to the last state, every arc after all those into its source
    depot: int


class _Step(NamedTuple):
    """One chain, by its junctions' places among the half-done ones. Most of a floor repeats a few of these."""

    width: int
    start: int
    end: int
    depot: int | None
    finished: tuple[int, ...]  # the junctions that have no later chain


@cache
def _after(state: _State, step: _Step, way: int) -> _State:
    """Returns the state after the step's chain is used in this way."""
    if isinstance(state, _Ending):
        return _Ending.CLOSED if way == SKIP and step.depot is None else _Ending.DEAD
    junctions = [*state, *[_Junction(0, False)] * (step.width - len(state))]
    pieces, is_odd = [junction.piece for junction in junctions], [junction.is_odd for junction in junctions]
    touched = (
        step.start if way not in (SKIP, FROM_END) else None,
        step.end if way not in (SKIP, FROM_START) else None,
        step.depot,
    )
    for place in touched:
        if place is not None and not pieces[place]:
            pieces[place] = max(pieces) + 1
    if way in (THROUGH, THROUGH_TWICE):
        pieces = [pieces[step.start] if piece == pieces[step.end] else piece for piece in pieces]
    if way == THROUGH:
        is_odd[step.start], is_odd[step.end] = not is_odd[step.start], not is_odd[step.end]
    if any(is_odd[place] for place in step.finished):
        return _Ending.DEAD
    staying = [place for place in range(step.width) if place not in step.finished]
    left_behind = {pieces[place] for place in step.finished} - {0} - {pieces[place] for place in staying}
    if left_behind:  # Nothing can join such a piece any more, so it must be the whole tour.
        return _Ending.CLOSED if len(set(pieces) - {0}) == 1 else _Ending.DEAD
    numbers = {0: 0}  # Numbering the pieces as they come makes equal states look equal.
    return tuple(_Junction(numbers.setdefault(pieces[place], len(numbers)), is_odd[place]) for place in staying)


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
    """Lists the arcs that lie on some path from the empty state to a closed tour."""
    arcs: list[tuple[int, int, int]] = []
    layer: dict[_State, int] = {(): 0}
    numbered = 1
    for index, (chain, step) in enumerate(zip(chains, _steps(chains, depot), strict=True)):
        following: dict[_State, int] = {}
        for way in range(WAYS) if chain.stops else (SKIP, THROUGH, THROUGH_TWICE):
            for state, source in layer.items():
                reached = _after(state, step, way)
                if reached is not _Ending.DEAD:
                    arcs.append((source, following.setdefault(reached, numbered + len(following)), index * WAYS + way))
        layer, numbered = following, numbered + len(following)

    useful, kept = {layer[_Ending.CLOSED]}, []
    for source, target, choice in reversed(arcs):
        if target in useful:
            useful.add(source)
            kept.append((source, target, choice))
    number = {state: index for index, state in enumerate(sorted(useful))}
    return np.array([(number[source], number[target], choice) for source, target, choice in reversed(kept)], ARC)


def programme_for(lanes: Lanes | None) -> Programme | None:
    """Lays out the floor's network. Returns None where the floor is too wide or too large for that to pay."""
    if lanes is None or len(lanes.length) > strategy.MOST_EDGES:
        return None
    chains = chains_of(lanes)
    if not 0 < len(chains) <= strategy.MOST_CHAINS:
        return None
    width, ordered = sweep(chains, lanes)
    depot = int(lanes.node_of_point[DEPOT])
    return Programme(ordered, _network(ordered, depot), depot) if width <= strategy.WIDEST_FLOOR else None
