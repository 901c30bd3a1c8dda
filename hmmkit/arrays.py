"""Names for the array types, and the few array habits that all packages share."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Floats = NDArray[np.float64]
Frames = NDArray[np.float32]  # [frame, value]
Ints = NDArray[np.int32]
Offsets = NDArray[np.int64]  # item i of a packed array is packed[offsets[i] : offsets[i + 1]]


def offsets_of(lengths: Sequence[int] | Array) -> Offsets:
    offsets = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, out=offsets[1:])
    return offsets


def aligned_empty(*shape: int) -> Floats:
    """Starts on a cache line, so that no vector of a kernel straddles two."""
    size = math.prod(shape)
    room = np.empty(size + 8)
    first = -room.__array_interface__["data"][0] % 64 // 8
    return room[first : first + size].reshape(shape)


def aligned_zeros(*shape: int) -> Floats:
    result = aligned_empty(*shape)
    result.fill(0)
    return result


def safe_log(values: Array) -> Array:
    """The logarithm, with log 0 = -inf and no warning."""
    with np.errstate(divide="ignore"):
        return np.log(values)


def normalise_rows(counts: Array, fallback: Array | float) -> Array:
    """Rows scaled to sum to 1. A row with no counts takes `fallback` instead of becoming NaN."""
    totals = counts.sum(axis=-1, keepdims=True)
    seen = totals > 0
    return np.where(seen, counts / np.where(seen, totals, 1), fallback)


def ragged_ranges(starts: Array, lengths: Array) -> tuple[Array, Array]:
    """All of `range(start, start + length)` end to end, and which range each number is from."""
    owner = np.repeat(np.arange(len(lengths)), lengths)
    return np.arange(len(owner)) + (starts - offsets_of(lengths)[:-1])[owner], owner


def sum_by_number(numbers: Array, values: Array, count: int = 0) -> Floats:
    """For each number from 0, at least `count` of them, the sum of its `values`."""
    return np.bincount(numbers, values, count).astype(np.float64, copy=False)


def sum_by_key(keys: Array, values: Array) -> tuple[Array, Array]:
    """The distinct keys in order, and the sum of each one's rows of `values`."""
    order = np.argsort(keys, kind="stable")
    distinct, starts = np.unique(keys[order], return_index=True)
    if not len(keys):
        return distinct, values.astype(np.float64)
    return distinct, np.add.reduceat(values[order], starts, axis=0, dtype=np.float64)


def find_sorted(keys: Array, wanted: Array) -> Array:
    """The place of each wanted key among the sorted `keys`, or -1."""
    if len(keys) == 0:
        return np.full(len(wanted), -1)
    places = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
    return np.where(keys[places] == wanted, places, -1)


def all_within(values: Array, least: int, limit: int) -> bool:
    return not values.size or bool(least <= values.min() and values.max() < limit)
