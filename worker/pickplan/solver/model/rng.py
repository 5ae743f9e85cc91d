"""Random numbers from a state that is passed in, so that threads and re-runs never share a stream."""

import math

import numpy as np
from numpy.typing import NDArray

from pickplan.jit import inlined, signed

RandomState = NDArray[np.uint64]


def random_state(*seeds: int) -> RandomState:
    """Starts a stream of random numbers."""
    return np.random.SeedSequence([seed % 2**64 for seed in seeds]).generate_state(1, np.uint64).astype(np.uint64)


@inlined
def _next_bits(state: RandomState) -> np.uint64:
    """Steps the SplitMix64 generator."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = state[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inlined
def below(state: RandomState, limit: int) -> int:
    """Draws a whole number from 0 to limit - 1."""
    return signed(((_next_bits(state) >> np.uint64(32)) * np.uint64(limit)) >> np.uint64(32))


@inlined
def uniform(state: RandomState) -> float:
    """Draws a number above 0 and below 1."""
    return (float(signed(_next_bits(state) >> np.uint64(12))) + 0.5) / 2.0**52


@inlined
def exponential(state: RandomState) -> float:
    """A random number with a mean of 1. Times the temperature, it is how much worse a move may be."""
    return -math.log(uniform(state))


@inlined
def shuffle(state: RandomState, items: NDArray[np.integer], count: int) -> None:
    """Puts the first `count` items in random order."""
    for last in range(count - 1, 0, -1):
        other = below(state, last + 1)
        items[last], items[other] = items[other], items[last]
