"""The plans that an island breeds from."""

from dataclasses import dataclass

import numpy as np

from pickplan.solver import strategy
from pickplan.solver.model.genes import Genes
from pickplan.solver.model.problem import Int64s, Score

_TWIN_SHARE = 0.2  # Plans are near twins when they differ by no more pieces than this share of their batches.


def is_real_gain(now: Score, before: Score) -> bool:
    """Whether the plan is better by enough to put convergence off."""
    share = 1 - strategy.LEAST_GAIN
    return now.lateness < before.lateness * share or now.distance < before.distance * share


@dataclass(frozen=True, eq=False)
class Individual:
    """A whole plan that fits the carts, with its score."""

    genes: Genes
    score: Score
    cart_of: Int64s  # by order


def individual(genes: Genes, orders: int, lateness: float) -> Individual:
    return Individual(genes, Score(lateness, genes.distance), genes.cart_of_order(orders))


def difference(one: Individual, other: Individual) -> int:
    """Counts into how many more pieces the two plans cut each other's batches."""
    pieces = np.unique(one.cart_of * len(other.genes.carts) + other.cart_of)
    return len(pieces) - min(len(one.genes.carts), len(other.genes.carts))


class Population:
    """The fittest few plans that differ from each other."""

    def __init__(self, size: int) -> None:
        self.size = size
        self.members: list[Individual] = []  # fittest first

    def admit(self, newcomer: Individual) -> None:
        """Adds a plan if it is fit enough. It competes with its near twins first, so that no family takes over."""
        near = _TWIN_SHARE * len(newcomer.genes.carts)
        twins = [member for member in self.members if difference(member, newcomer) <= near]
        if all(newcomer.score <= twin.score for twin in twins):
            others = [member for member in self.members if member not in twins]
            self.members = sorted([newcomer, *others], key=lambda member: member.score)[: self.size]

    def parents(self, random: np.random.Generator) -> tuple[Individual, Individual]:
        """Selects two members, the first by a tournament of two."""
        first = int(random.integers(len(self.members), size=2).min())
        second = (first + int(random.integers(1, max(2, len(self.members))))) % len(self.members)
        return self.members[first], self.members[second]
