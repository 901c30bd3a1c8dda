"""One sweep of the exchange algorithm: each word moves to the class that suits it best.

A class bigram model's log-likelihood is, but for a constant, the sum of n ln n over the counts of
class pairs, less twice that over the counts of classes.
"""

import cython
import numpy as np
from cython import Py_ssize_t as Index
from cython import double, longlong
from cython.cimports.libc.math import log

from hmmkit.arrays import all_within

TABLE_SIZE = cython.declare(cython.const[Index], 65536)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _n_log_n(n: longlong, table: cython.p_const_double) -> double:
    return table[n] if 0 <= n < TABLE_SIZE else n * log(cython.cast(double, n))


def exchange(
    classes: cython.int[::1],
    class_count: Index,
    movable: cython.const[cython.int][::1],
    offsets: cython.const[longlong][:, ::1],
    neighbours: cython.const[cython.int][:, ::1],
    counts: cython.const[longlong][:, ::1],
):
    """Moves the `movable` words among classes below `class_count`, and gives how many moved.

    Row 0 of the last three lists the words after each word, and row 1 those before it. Class
    `class_count` is the sentence boundary's. No class is left empty.
    """
    words: Index = classes.shape[0]
    size: Index = class_count + 1
    if not (
        class_count > 0
        and np.shape(offsets) == (2, words + 1)
        and np.shape(neighbours) == np.shape(counts) == (2, counts.shape[1])
    ):
        raise ValueError("the neighbour lists do not fit the words")
    if not (
        all_within(np.asarray(classes), 0, size)
        and all_within(np.asarray(movable), 0, words)
        and all_within(np.asarray(neighbours), 0, words)
        and all_within(np.asarray(offsets), 0, counts.shape[1] + 1)
    ):
        raise ValueError("a word, class or offset is out of range")
    whole = np.arange(TABLE_SIZE)
    values: double[::1] = whole * np.log(np.maximum(whole, 1))
    table: cython.p_const_double = cython.address(values[0])
    # pairs[0, k, c] counts c then k, and pairs[1, k, c] k then c: either is read along c.
    pairs: longlong[:, :, ::1] = np.zeros((2, size, size), np.int64)
    totals: longlong[::1] = np.zeros(size, np.int64)
    beside: longlong[:, ::1] = np.zeros((2, size), np.int64)  # one word's neighbours, by class
    gains: double[::1] = np.zeros(size)
    moved: Index = 0
    word: Index
    turn: Index
    side: Index
    entry: Index
    c: Index
    k: Index
    with cython.nogil:
        for word in range(words):
            for entry in range(offsets[0, word], offsets[0, word + 1]):
                k = classes[neighbours[0, entry]]
                pairs[0, k, classes[word]] += counts[0, entry]
                pairs[1, classes[word], k] += counts[0, entry]
                totals[classes[word]] += counts[0, entry]
        for turn in range(movable.shape[0]):
            word = movable[turn]
            old: Index = classes[word]
            total: longlong = 0
            repeats: longlong = 0  # of the word after itself
            for side in range(2):
                for k in range(size):
                    beside[side, k] = 0
                for entry in range(offsets[side, word], offsets[side, word + 1]):
                    if neighbours[side, entry] == word:
                        repeats = counts[side, entry]
                    else:
                        beside[side, classes[neighbours[side, entry]]] += counts[side, entry]
                    total += counts[side, entry] * side
            if total == totals[old]:
                continue
            _shift(pairs, beside, repeats, old, -1)
            totals[old] -= total
            for c in range(class_count):
                gains[c] = 2 * (_n_log_n(totals[c], table) - _n_log_n(totals[c] + total, table))
                # The pair (c, c) gains from both sides at once, which the loop below counts apart.
                own: longlong = pairs[0, c, c]
                gains[c] += (
                    _n_log_n(own + beside[0, c] + beside[1, c] + repeats, table)
                    - _n_log_n(own + beside[0, c], table)
                    - _n_log_n(own + beside[1, c], table)
                    + _n_log_n(own, table)
                )
            for side in range(2):
                for k in range(size):
                    added: longlong = beside[side, k]
                    if added:
                        for c in range(class_count):
                            own = pairs[side, k, c]
                            gains[c] += _n_log_n(own + added, table) - _n_log_n(own, table)
            best: Index = old
            for c in range(class_count):
                if gains[c] > gains[best] + 1e-6:
                    best = c
            _shift(pairs, beside, repeats, best, 1)
            totals[best] += total
            classes[word] = cython.cast(cython.int, best)
            moved += best != old
    return moved


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def _shift(
    pairs: longlong[:, :, ::1], beside: longlong[:, ::1], repeats: longlong, c: Index, sign: Index
) -> cython.void:
    """Adds a word's counts to class c, or takes them out."""
    side: Index
    k: Index
    for side in range(2):
        pairs[side, c, c] += sign * repeats
        for k in range(pairs.shape[1]):
            pairs[side, k, c] += sign * beside[side, k]
            pairs[1 - side, c, k] += sign * beside[side, k]
