"""Stores the batches that the search has met, each set of orders once, with the shortest tour known for it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pickplan.jit import inlined, kernel, lean_kernel
from pickplan.jit.reference import by_reference
from pickplan.solver.model.problem import Flags, Int32s, Int64s, ranges
from pickplan.solver.routing.tours import copy_into

_MEMBERS_PER_BATCH = 10


class PoolFullError(Exception):
    """Our fault: room is made before a plan's batches are added, and a quarter of the pool is kept for them."""


class BatchList(NamedTuple):
    """Batch i holds the orders members[start[i]:start[i + 1]]."""

    members: Int32s
    start: Int64s
    lengths: Int64s


@by_reference
class Pool(NamedTuple):
    """A hash table of batches. A batch's key is the exclusive or of its orders' random keys."""

    used: Int64s  # one counter
    keys: Int64s
    lengths: Int64s
    start: Int64s  # batch i is members[start[i]:start[i + 1]], in walking order where orders have one stop
    members: Int32s
    table: Int32s  # open addressing by key: a batch's index plus one


def make_pool(size_bits: int) -> Pool:
    """Makes an empty pool with room for 2 ** `size_bits` batches."""
    size = 1 << size_bits
    return Pool(
        used=np.zeros(1, np.int64),
        keys=np.zeros(size, np.int64),
        lengths=np.zeros(size, np.int64),
        start=np.zeros(size + 1, np.int64),
        members=np.zeros(size * _MEMBERS_PER_BATCH, np.int32),
        table=np.zeros(2 * size, np.int32),
    )


def no_pool() -> Pool:
    """Makes a pool without room, for a search that keeps no batches."""
    return make_pool(0)._replace(keys=np.zeros(0, np.int64))


def members_of(pool: Pool, batch: int) -> Int32s:
    """Returns a view of one batch's orders."""
    return pool.members[pool.start[batch] : pool.start[batch + 1]]


def fill_share(pool: Pool) -> float:
    """Returns how full the pool is, from 0 to 1."""
    return float(max(pool.used[0] / len(pool.keys), pool.start[pool.used[0]] / len(pool.members)))


@inlined
def add_batch(pool: Pool, orders: Int32s, key: int, length: int, is_needed: bool) -> int:
    """Adds a batch, or keeps the shorter tour of one that is known. Returns its index, or -1 where there is no room.

    Only a batch that `is_needed` may use the last quarter of the pool.
    """
    slot = key & (len(pool.table) - 1)
    while pool.table[slot] and pool.keys[pool.table[slot] - 1] != key:
        slot = (slot + 1) & (len(pool.table) - 1)
    batch = pool.table[slot] - 1
    if batch < 0:
        batch = pool.used[0]
        quarters = 4 if is_needed else 3
        end = pool.start[batch] + len(orders)
        if 4 * batch >= quarters * len(pool.keys) or 4 * end > quarters * len(pool.members):
            return -1
        pool.used[0] = pool.table[slot] = batch + 1
        pool.keys[batch], pool.start[batch + 1] = key, end
    elif length >= pool.lengths[batch]:
        return batch
    pool.lengths[batch] = length
    copy_into(orders, pool.members[pool.start[batch] : pool.start[batch + 1]])
    return batch


def add_batches(pool: Pool, orders: NDArray[np.void], members: Int32s, start: Int64s, lengths: Int64s) -> Int64s:
    """Adds batches given as a pool holds them, and returns their indices. Raises PoolFullError if one has no room."""
    indices = np.empty(len(lengths), np.int64)
    _add_needed(pool, orders, members, start, lengths, indices)
    if (indices < 0).any():
        raise PoolFullError(f"a pool of {len(pool.keys)} batches has no room for {len(lengths)} more")
    return indices


@lean_kernel
def _add_needed(
    pool: Pool, orders: NDArray[np.void], members: Int32s, start: Int64s, lengths: Int64s, indices: Int64s
) -> None:
    for batch in range(len(lengths)):
        key = 0
        for order in members[start[batch] : start[batch + 1]]:
            key ^= orders[order].key
        indices[batch] = add_batch(pool, members[start[batch] : start[batch + 1]], key, lengths[batch], True)


@kernel
def within(pool: Pool, ranked: Int64s, is_free: Flags, most: int) -> Int64s:
    """Returns the first `most` of the ranked batches that hold only free orders."""
    found, count = np.empty(most, np.int64), 0
    for batch in ranked:
        inside = True
        for order in pool.members[pool.start[batch] : pool.start[batch + 1]]:
            inside &= is_free[order]
        if inside and count < most:
            found[count] = batch
            count += 1
    return found[:count]


def contents(pool: Pool) -> BatchList:
    """Returns a view of all the pool's batches."""
    return BatchList(pool.members, pool.start, pool.lengths[: pool.used[0]])


def extract(pool: Pool, batches: Int64s) -> BatchList:
    """Returns a copy of some of the pool's batches."""
    sizes = pool.start[batches + 1] - pool.start[batches]
    members = pool.members[ranges(pool.start[batches], sizes)]
    return BatchList(members, np.append(0, np.cumsum(sizes)), pool.lengths[batches])


def keep_only(pool: Pool, orders: NDArray[np.void], batches: Int64s) -> None:
    """Drops all other batches from the pool, and numbers these from 0."""
    kept = extract(pool, batches)
    pool.used[0] = 0
    pool.table[:] = 0
    add_batches(pool, orders, *kept)
