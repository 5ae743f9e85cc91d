"""Breeds the paper's generations a child at a time, so that it can pause anywhere without changing its course."""

from typing import NamedTuple

from pickplan.jit import inlined, lean_kernel, subroutine
from pickplan.jit.reference import by_reference
from pickplan.solver.model.problem import Floats, Int64s
from pickplan.solver.model.rng import RandomState, below, uniform
from pickplan.solver.paper_ga.chromosome import Decoder, chromosome_distance
from pickplan.solver.paper_ga.operators import Chromosome, order_crossover, partially_mapped_crossover
from pickplan.solver.routing.tour_moves import reverse
from pickplan.solver.routing.tours import copy_into


class Operators(NamedTuple):
    uses_pmx: bool
    crossover_rate: float
    uses_swap: bool
    mutation_rate: float


@by_reference
class Generation(NamedTuple):
    genes: Chromosome  # (2, size, genes): the even generations and the odd
    distance: Int64s  # (2, size)
    wheel: Floats  # (size,): the running total of the parents' fitness
    best_genes: Chromosome
    best_distance: Int64s  # (1,)
    scratch: Chromosome  # (2 * genes + 1,)


@lean_kernel
def fill_wheel(distance: Int64s, wheel: Floats) -> None:
    """Fills the roulette wheel. Fitness is the worst distance less one's own, or 1 where all are equal."""
    worst, best = distance[0], distance[0]
    for own in distance:
        worst, best = max(worst, own), min(best, own)
    total = 0.0
    for member in range(len(distance)):
        total += worst - distance[member] if best < worst else 1
        wheel[member] = total


@inlined
def _spin(wheel: Floats, random: RandomState) -> int:
    mark, passed = uniform(random) * wheel[-1], 0
    for member in range(len(wheel) - 1):
        if wheel[member] < mark:
            passed += 1
    return passed


@inlined
def _two_places(size: int, random: RandomState) -> tuple[int, int]:
    one, other = below(random, size), below(random, size - 1)
    return (one, other + 1) if other >= one else (other, one)


@subroutine
def _randomize(genes: Chromosome, random: RandomState) -> None:
    for place in range(len(genes)):
        other = below(random, place + 1)
        genes[place] = genes[other]
        genes[other] = place


@inlined
def _make_child(population: Generation, operators: Operators, side: int, child: Chromosome, random: RandomState) -> int:
    """Writes a child of the parents on this side. Returns the parent of which it is a mere copy, or -1."""
    parents, parent = population.genes[side], _spin(population.wheel, random)
    if uniform(random) < operators.crossover_rate:
        mate = parents[_spin(population.wheel, random)]
        first, last = _two_places(len(child), random)
        if operators.uses_pmx:
            partially_mapped_crossover(parents[parent], mate, first, last, child, population.scratch)
        else:
            order_crossover(parents[parent], mate, first, last, child, population.scratch)
        parent = -1
    else:
        copy_into(parents[parent], child)
    if uniform(random) >= operators.mutation_rate:
        return parent
    first, last = _two_places(len(child), random)
    if operators.uses_swap:
        child[first], child[last] = child[last], child[first]
    else:
        reverse(child, first, last)
    return -1


@lean_kernel
def breed(
    decoder: Decoder, population: Generation, operators: Operators, born: int, count: int, random: RandomState
) -> None:
    """Makes `count` more individuals, after the `born` so far. Generation 0 is random."""
    size = len(population.wheel)
    for number in range(born, born + count):
        generation, member = number // size, number % size
        side = generation % 2
        child, parent_distance = population.genes[side, member], population.distance[1 - side]
        if generation and member == 0:
            fill_wheel(parent_distance, population.wheel)
            copy_into(population.best_genes, child)
            population.distance[side, member] = population.best_distance[0]
            continue
        if generation:
            twin = _make_child(population, operators, 1 - side, child, random)
        else:
            twin = -1
            _randomize(child, random)
        distance = parent_distance[twin] if twin >= 0 else chromosome_distance(decoder, child)
        population.distance[side, member] = distance
        if distance <= population.best_distance[0]:  # Taking ties lets the best drift across plateaus.
            population.best_distance[0] = distance
            copy_into(child, population.best_genes)
