"""The plans that an island breeds from."""

from dataclasses import dataclass

import numpy as np

from pickplan.solver.model.problem import Int64s
from pickplan.solver.search.genes import Genes

_TWIN_SHARE = 0.2  # Plans are near twins when they differ by no more pieces than this share of their batches.


@dataclass(frozen=True, eq=False)
class Individual:
    genes: Genes
    lateness: float
    distance: int
    cart_of: Int64s  # by order

    @property
    def score(self) -> tuple[float, int]:
        """Lower is fitter."""
        return self.lateness, self.distance


def individual(genes: Genes, orders: int, lateness: float = 0.0) -> Individual:
    cart_of = np.empty(len(genes.visits), np.int64)
    cart_of[genes.visits] = np.repeat(np.arange(len(genes.picker)), np.diff(genes.start))
    return Individual(genes, round(lateness, 5), int(genes.length.sum()), cart_of[:orders])


def difference(one: Individual, other: Individual) -> int:
    """Into how many more pieces the two plans cut each other's batches."""
    pieces = np.unique(one.cart_of * len(other.genes.picker) + other.cart_of)
    return len(pieces) - min(len(one.genes.picker), len(other.genes.picker))


class Population:
    def __init__(self, size: int) -> None:
        self.size = size
        self.members: list[Individual] = []  # fittest first

    def admit(self, newcomer: Individual) -> None:
        """A plan competes with its near twins first, so that one family cannot take over."""
        near = _TWIN_SHARE * len(newcomer.genes.picker)
        twins = [member for member in self.members if difference(member, newcomer) <= near]
        if all(newcomer.score <= twin.score for twin in twins):
            others = [member for member in self.members if member not in twins]
            self.members = sorted([newcomer, *others], key=lambda member: member.score)[: self.size]

    def parents(self, random: np.random.Generator) -> tuple[Individual, Individual]:
        """Two members, the first by a tournament of two."""
        first = int(random.integers(len(self.members), size=2).min())
        second = (first + int(random.integers(1, max(2, len(self.members))))) % len(self.members)
        return self.members[first], self.members[second]
