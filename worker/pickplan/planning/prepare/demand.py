"""The limits of the carts and the loads of the bundles, as the solver's columns of small integers."""

from collections.abc import Iterator, Sequence
from math import gcd
from typing import NamedTuple

import numpy as np

from pickplan.contract.errors import RejectedError, error_at
from pickplan.planning.carts.fleet import CartKind, Fleet, totes_taken
from pickplan.planning.carts.loads import UNLIMITED
from pickplan.planning.prepare.kept_carts import Bundle
from pickplan.solver.model.problem import Int64s

_MOST_IN_ALL = 2**63 - 1


class _Column(NamedTuple):
    demand: Sequence[int]  # of each bundle
    capacity: Sequence[int]  # of each kind


def demand_and_capacity(fleet: Fleet, bundles: Sequence[Bundle]) -> tuple[Int64s, Int64s]:
    """The solver's loads and limits: a row for each bundle, and one for each kind of cart."""
    columns = [_smallest_integers(column) for column in _columns(fleet, bundles)]
    demand = np.array([column.demand for column in columns], np.int64)
    return demand.T.copy(), np.array([column.capacity for column in columns], np.int64).T.copy()


def _columns(fleet: Fleet, bundles: Sequence[Bundle]) -> Iterator[_Column]:
    """Writes each rule as a sum with a limit. A bundle that may not ride on a kind is too large for it."""
    kinds = fleet.kinds
    loads = [fleet.load_of(bundle.parts) for bundle in bundles]
    for index in range(len(fleet.names)):
        capacity = [kind.capacity.most[index] for kind in kinds]
        if min(capacity) < UNLIMITED:
            yield _Column([load[index] for load in loads], capacity)
    for kind in kinds:
        rides = [all(part.totes[kind.number] for part in bundle.parts) for bundle in bundles]
        if kind.tote:
            totes = [totes_taken(bundle.parts, kind) for bundle in bundles]
            demand = [count if may else kind.tote_count + 1 for count, may in zip(totes, rides, strict=True)]
            yield _Column(demand, _only_on(kind, kind.tote_count, kinds))
        elif not all(rides):
            yield _Column([int(not may) for may in rides], _only_on(kind, 0, kinds))
    if len(kinds) > 1 and any(kind.tote for kind in kinds):
        # The other columns imply this one, but no bound on the number of carts can be read from them.
        most = [min(kind.tote_count or UNLIMITED, kind.limits.get("orders", UNLIMITED)) for kind in kinds]
        if max(most) < UNLIMITED:
            yield _Column([len(bundle.parts) for bundle in bundles], [int(count) for count in most])
    if sum(bundle.is_open for bundle in bundles) > 1:  # No two kept carts may end as one.
        yield _Column([int(bundle.is_open) for bundle in bundles], [1] * len(kinds))


def _only_on(kind: CartKind, most: int, kinds: Sequence[CartKind]) -> list[int]:
    return [most if other is kind else UNLIMITED for other in kinds]


def _smallest_integers(column: _Column) -> _Column:
    """Divides out what all loads have in common. The same sets fit, and tables indexed by load stay small."""
    common = gcd(*column.demand)
    if not common:
        return _Column(column.demand, [1] * len(column.capacity))
    demand = [amount // common for amount in column.demand]
    total = sum(demand)
    if total > _MOST_IN_ALL:
        raise RejectedError([error_at(["orders"], "their loads are too large for so many decimals: round them")])
    return _Column(demand, [total if most == UNLIMITED else most // common for most in column.capacity])
