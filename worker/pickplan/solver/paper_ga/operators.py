"""Crosses two permutations. The child gets the donor's stretch from `first` to `last`, both included."""

import numpy as np
from numpy.typing import NDArray

from pickplan.jit import lean_kernel
from pickplan.solver.routing.tours import copy_into

Chromosome = NDArray[np.uint32]  # Unsigned, since numba tests every signed index for being negative.


@lean_kernel
def order_crossover(
    donor: Chromosome, other: Chromosome, first: int, last: int, child: Chromosome, scratch: Chromosome
) -> None:
    """OX-1: the donor's stretch stays in place. The other genes follow it, round the end, in `other`'s order."""
    size = len(child)
    is_missing, queue = scratch[:size], scratch[size:]  # `queue` needs room for size + 1.
    is_missing[:] = 1
    for gene in donor[first : last + 1]:
        is_missing[gene] = 0
    queued = np.uint64(0)
    for part in (other[last + 1 :], other[: last + 1]):
        for gene in part:
            queue[queued] = gene  # Writing every gene spares a branch that no processor can predict.
            queued += is_missing[gene]
    copy_into(donor[first:], child[first : last + 1])
    copy_into(queue, child[last + 1 :])
    copy_into(queue[size - last - 1 :], child[:first])


@lean_kernel
def partially_mapped_crossover(
    donor: Chromosome, other: Chromosome, first: int, last: int, child: Chromosome, scratch: Chromosome
) -> None:
    """PMX: a copy of `other`, into which the donor's stretch is brought by swaps."""
    place_of = scratch
    copy_into(other, child)
    for place in range(len(child)):
        place_of[child[place]] = place
    for place in range(first, last + 1):
        displaced, vacated = child[place], place_of[donor[place]]
        child[vacated], place_of[displaced] = displaced, vacated
        child[place] = donor[place]
