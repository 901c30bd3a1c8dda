"""Inner loops of HMMs with a dense transition matrix: language models, and the plain HMM.

Token t moves the chain by the n x n matrix `blocks[block_ids[t]]`, and then weights the states by
`emissions[words[t]]` if there are emissions. With words on arcs a block is a·b of one word; with
word classes it holds the transitions from one class's states to another's.
"""

import cython
import numpy as np
from cython import Py_ssize_t as Index
from cython import double, longlong
from cython.cimports.hmmkit.kernels.vector import (
    Quad,
    add_to_quad,
    count_quad,
    quad_sum,
    store_quad,
    zero_quad,
)
from cython.cimports.libc.math import INFINITY, exp, log

from hmmkit.arrays import aligned_zeros, all_within

# Anything smaller counts as 0, as in the original, so that its reciprocal stays finite.
TINY = cython.declare(cython.const[double], 1e-300)
HUGE = cython.declare(cython.const[double], 1e300)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _forward_columns(
    alpha: cython.p_const_double,
    block: cython.p_const_double,
    following: cython.p_double,
    n: Index,
    width: Index,
) -> cython.void:
    # `width` is a constant at each call, so that the sums stay in vector registers.
    sums = cython.declare(Quad[4])
    i: Index
    k: Index
    for k in range(width // 4):
        sums[k] = zero_quad()
    for i in range(n):
        for k in range(width // 4):
            sums[k] = add_to_quad(sums[k], alpha[i], block + i * n + 4 * k)
    for k in range(width // 4):
        store_quad(following + 4 * k, sums[k])


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _predict(
    alpha: cython.p_const_double, block: cython.p_const_double, following: cython.p_double, n: Index
) -> cython.void:
    """Sets `following` to alpha · block."""
    i: Index
    j: Index = 0
    while j + 16 <= n:
        _forward_columns(alpha, block + j, following + j, n, 16)
        j += 16
    if j + 8 <= n:
        _forward_columns(alpha, block + j, following + j, n, 8)
        j += 8
    if j + 4 <= n:
        _forward_columns(alpha, block + j, following + j, n, 4)
    for j in range(n - n % 4, n):
        total: double = 0
        for i in range(n):
            if alpha[i] < 0:  # never; but a loop with an exit is not vectorised along i
                break
            total += alpha[i] * block[i * n + j]
        following[j] = total


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _forward_step(
    alpha: cython.p_const_double,
    block: cython.p_const_double,
    emission: cython.p_const_double,
    following: cython.p_double,
    n: Index,
) -> double:
    """Fills `following`, scaled to sum to 1, and gives the token's probability."""
    j: Index
    total: double = 0
    _predict(alpha, block, following, n)
    if emission != cython.NULL:
        for j in range(n):
            following[j] *= emission[j]
    for j in range(n // 4):
        four: cython.p_double = following + 4 * j
        total += (four[0] + four[2]) + (four[1] + four[3])
    for j in range(n - n % 4, n):
        total += following[j]
    if not total >= TINY:  # an impossible token leaves the state as it was
        for j in range(n):
            following[j] = alpha[j]
        return 0
    scale: double = 1 / total
    for j in range(n):
        following[j] *= scale
    return total


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _backward_step(
    alpha: cython.p_const_double,
    block: cython.p_const_double,
    ahead: cython.p_const_double,
    counts: cython.p_double,
    beta: cython.p_double,
    n: Index,
) -> cython.void:
    """Adds each arc's posterior to `counts`, and sets `beta` to block · ahead."""
    i: Index
    j: Index
    for i in range(n):
        row: cython.p_const_double = block + i * n
        into: cython.p_double = counts + i * n
        reached: double = alpha[i]
        sums: Quad = zero_quad()
        for j in range(n // 4):
            sums = count_quad(sums, row + 4 * j, ahead + 4 * j, reached, into + 4 * j)
        total: double = quad_sum(sums)
        for j in range(n - n % 4, n):
            into[j] += reached * (row[j] * ahead[j])
            total += row[j] * ahead[j]
        beta[i] = total


def _check_range(numbers, size):
    if not all_within(np.asarray(numbers), 0, size):
        raise ValueError("a block, word or group number is out of range")


def _check_text(blocks, emissions, start, block_ids, words, offsets):
    """Gives the length of the longest sentence."""
    n, lengths = len(start), np.diff(offsets)
    if n == 0 or blocks.shape[1:] != (n, n) or emissions.shape[1] != n:
        raise ValueError("blocks, emissions and start differ in their number of states")
    if len(offsets) == 0 or offsets[0] != 0 or offsets[len(offsets) - 1] != len(block_ids):
        raise ValueError("the offsets do not span the text")
    _check_range(offsets, len(block_ids) + 1)
    _check_range(lengths, len(block_ids) + 1)
    _check_range(block_ids, len(blocks))
    if len(words) != len(block_ids):
        raise ValueError("words and blocks differ in number")
    if len(emissions):
        _check_range(words, len(emissions))
    return lengths.max(initial=0)


def forward_backward(
    blocks: cython.const[double][:, :, ::1],
    emissions: cython.const[double][:, ::1],
    start: cython.const[double][::1],
    block_ids: cython.const[cython.int][::1],
    words: cython.const[cython.int][::1],
    offsets: cython.const[longlong][::1],
    counting: cython.bint,
):
    """Each token's probability given those before it; then, if `counting`, the expected counts of
    blocks, emissions and start. A sentence with an impossible token counts nothing."""
    longest = _check_text(blocks, emissions, start, block_ids, words, offsets)
    n: Index = start.shape[0]
    emits: cython.bint = emissions.shape[0] > 0
    results = (
        np.empty(block_ids.shape[0]),
        aligned_zeros(blocks.shape[0] * counting, n, n),
        np.zeros((emissions.shape[0] * counting, n)),
        np.zeros(n),
    )
    probabilities: double[::1] = results[0]
    block_counts: double[:, :, ::1] = results[1]
    emission_counts: double[:, ::1] = results[2]
    start_counts: double[::1] = results[3]
    scratch: double[::1] = aligned_zeros((longest + 3) * n)
    beta: cython.p_double = cython.address(scratch[0])
    ahead: cython.p_double = beta + n
    alpha: cython.p_double
    block: cython.p_const_double
    emission: cython.p_const_double = cython.NULL
    counts: cython.p_double
    possible: cython.bint
    sentence: Index
    t: Index
    j: Index
    with cython.nogil:
        for sentence in range(offsets.shape[0] - 1):
            alpha = ahead + n
            for j in range(n):
                alpha[j] = start[j]
                beta[j] = 1
            possible = True
            for t in range(offsets[sentence], offsets[sentence + 1]):
                block = cython.address(blocks[block_ids[t], 0, 0])
                if emits:
                    emission = cython.address(emissions[words[t], 0])
                # With a constant size the compiler unrolls every loop.
                if n == 8:
                    probabilities[t] = _forward_step(alpha, block, emission, alpha + 8, 8)
                elif n == 16:
                    probabilities[t] = _forward_step(alpha, block, emission, alpha + 16, 16)
                else:
                    probabilities[t] = _forward_step(alpha, block, emission, alpha + n, n)
                possible = possible and probabilities[t] > 0
                alpha += n
            if not (counting and possible):
                continue
            for t in range(offsets[sentence + 1] - 1, offsets[sentence] - 1, -1):
                scale: double = 1 / probabilities[t]
                if emits:
                    counts = cython.address(emission_counts[words[t], 0])
                    emission = cython.address(emissions[words[t], 0])
                    for j in range(n):
                        counts[j] += alpha[j] * beta[j]
                        beta[j] *= emission[j]
                for j in range(n):
                    # The beta of a state that cannot be reached has no bound.
                    ahead[j] = min(beta[j] * scale, HUGE)
                alpha -= n
                block = cython.address(blocks[block_ids[t], 0, 0])
                counts = cython.address(block_counts[block_ids[t], 0, 0])
                if n == 8:
                    _backward_step(alpha, block, ahead, counts, beta, 8)
                elif n == 16:
                    _backward_step(alpha, block, ahead, counts, beta, 16)
                else:
                    _backward_step(alpha, block, ahead, counts, beta, n)
            for j in range(n):
                start_counts[j] += alpha[j] * beta[j]
    return results


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _log_sum(terms: cython.p_double, n: Index, best_only: cython.bint) -> double:
    """ln of the sum of the terms' exponentials, which it leaves as shares of 1; or their peak."""
    i: Index
    peak: double = -INFINITY
    total: double = 0
    for i in range(n):
        peak = max(peak, terms[i])
    if best_only or peak == -INFINITY:
        return peak
    for i in range(n):
        terms[i] = exp(terms[i] - peak) if terms[i] > peak - 700 else 0
        total += terms[i]
    for i in range(n):
        terms[i] /= total
    return peak + log(total)


@cython.cfunc
def _check_rows(
    blocks: cython.const[double][:, :, ::1],
    block_ids: cython.const[cython.int][::1],
    rows: double[:, ::1],
):
    t: Index
    ok: cython.bint = 0 < rows.shape[1] == blocks.shape[1] == blocks.shape[2]
    for t in range(block_ids.shape[0]):
        ok &= (0 <= block_ids[t]) & (block_ids[t] < blocks.shape[0])
    if not ok or rows.shape[0] != block_ids.shape[0] + 1:
        raise ValueError("the blocks, their numbers and the rows do not fit together")


def filter_states(
    blocks: cython.const[double][:, :, ::1],
    block_ids: cython.const[cython.int][::1],
    emissions: cython.const[double][:, ::1],
    rows: double[:, ::1],
    logarithmic: cython.bint,
    best_only: cython.bint,
):
    """The forward pass from `rows[0]` into the other rows, over `emissions[state, frame]`.

    Gives each frame's probability, given those before. A row sums to that, and is scaled only in
    the next step, so that no step waits for a division. If `logarithmic`, all arrays hold
    logarithms, and `best_only` makes it Viterbi's pass.
    """
    _check_rows(blocks, block_ids, rows)
    n: Index = rows.shape[1]
    frames: Index = block_ids.shape[0]
    if (emissions.shape[0], emissions.shape[1]) != (n, frames):
        raise ValueError("the emissions do not fit the rows")
    totals: double[::1] = np.empty(frames)
    scratch: double[::1] = aligned_zeros(n)
    terms: cython.p_double = cython.address(scratch[0])
    scale: double = 1 if logarithmic else 1 / np.sum(rows[0])
    t: Index
    i: Index
    j: Index
    with cython.nogil:
        for t in range(frames):
            alpha: cython.p_double = cython.address(rows[t, 0])
            block: cython.p_const_double = cython.address(blocks[block_ids[t], 0, 0])
            total: double = 0
            if logarithmic:
                for j in range(n):
                    for i in range(n):
                        terms[i] = alpha[i] + block[i * n + j]
                    alpha[n + j] = _log_sum(terms, n, best_only) + emissions[j, t]
                for j in range(n):
                    terms[j] = alpha[n + j]
                total = _log_sum(terms, n, best_only)
                for j in range(n):  # an impossible frame leaves the row as it was
                    alpha[n + j] = alpha[n + j] - total if total > -INFINITY else alpha[j]
            else:
                if n == 8:
                    _predict(alpha, block, terms, 8)
                else:
                    _predict(alpha, block, terms, n)
                for j in range(n):
                    alpha[n + j] = terms[j] * emissions[j, t] * scale
                    total += alpha[n + j]
                for j in range(0 if total > 0 else n):
                    alpha[n + j] = alpha[j]
                scale = 1 / total if total > 0 else scale
            totals[t] = total
    return np.asarray(totals)


def smooth_states(
    blocks: cython.const[double][:, :, ::1],
    block_ids: cython.const[cython.int][::1],
    rows: double[:, ::1],
    counts: double[:, :, ::1],
    logarithmic: cython.bint,
):
    """Turns the `rows` of `filter_states` into posteriors, back from those in the last row.

    Adds each arc's posterior to `counts`. Without logarithms, no arc may have probability 0.
    """
    _check_rows(blocks, block_ids, rows)
    _check_rows(counts, block_ids, rows)
    n: Index = rows.shape[1]
    scratch: double[::1] = aligned_zeros(2 * n)
    ahead: cython.p_double = cython.address(scratch[0])
    beta: cython.p_double = ahead + n
    own = cython.declare(double[16])  # both of them for 8 states, where they stay in registers
    t: Index
    i: Index
    j: Index
    with cython.nogil:
        for t in range(block_ids.shape[0] - 1, -1, -1):
            alpha: cython.p_double = cython.address(rows[t, 0])
            block: cython.p_const_double = cython.address(blocks[block_ids[t], 0, 0])
            into: cython.p_double = cython.address(counts[block_ids[t], 0, 0])
            if logarithmic:
                for j in range(n):
                    for i in range(n):
                        ahead[i] = alpha[i] + block[i * n + j]
                    for i in range(n if _log_sum(ahead, n, False) > -INFINITY else 0):
                        into[i * n + j] += ahead[i] * alpha[n + j]
                        beta[i] += ahead[i] * alpha[n + j]
                for i in range(n):
                    alpha[i], beta[i] = beta[i], 0
                continue
            # A state is weighted by how far the posteriors after it exceed what it predicts.
            if n == 8:
                _predict(alpha, block, ahead, 8)
                for j in range(8):
                    own[j] = alpha[8 + j] * (1 / ahead[j])
                _backward_step(alpha, block, own, into, own + 8, 8)
                for j in range(8):
                    alpha[j] *= own[8 + j]
            else:
                _predict(alpha, block, ahead, n)
                for j in range(n):
                    ahead[j] = alpha[n + j] * (1 / ahead[j])
                _backward_step(alpha, block, ahead, into, beta, n)
                for j in range(n):
                    alpha[j] *= beta[j]


def trace_back(
    blocks: cython.const[double][:, :, ::1],
    block_ids: cython.const[cython.int][::1],
    rows: double[:, ::1],
    last: cython.int,
):
    """The state in each of Viterbi's `rows`, on the best path to the state `last`."""
    _check_rows(blocks, block_ids, rows)
    _check_range([last], rows.shape[1])
    path: cython.int[::1] = np.full(rows.shape[0], last, np.int32)
    t: Index
    i: Index
    with cython.nogil:
        for t in range(block_ids.shape[0] - 1, -1, -1):
            best: double = -INFINITY
            for i in range(rows.shape[1]):
                score: double = rows[t, i] + blocks[block_ids[t], i, path[t + 1]]
                if score > best:
                    best, path[t] = score, i
    return np.asarray(path)


def accepts(
    blocks: cython.const[double][:, :, ::1],
    emissions: cython.const[double][:, ::1],
    start: cython.const[double][::1],
    block_ids: cython.const[cython.int][::1],
    words: cython.const[cython.int][::1],
    offsets: cython.const[longlong][::1],
):
    """Whether each sentence has a path on which nothing is 0."""
    _check_text(blocks, emissions, start, block_ids, words, offsets)
    n: Index = start.shape[0]
    result = np.zeros(offsets.shape[0] - 1, np.uint8)
    accepted: cython.uchar[::1] = result
    reached: cython.uchar[:, ::1] = np.zeros((2, n), np.uint8)
    sentence: Index
    t: Index
    i: Index
    j: Index
    with cython.nogil:
        for sentence in range(offsets.shape[0] - 1):
            for j in range(n):
                reached[0, j] = start[j] > 0
            for t in range(offsets[sentence], offsets[sentence + 1]):
                for j in range(n):
                    reached[1, j] = False
                    if emissions.shape[0] == 0 or emissions[words[t], j] > 0:
                        for i in range(n):
                            if reached[0, i] and blocks[block_ids[t], i, j] > 0:
                                reached[1, j] = True
                                break
                for j in range(n):
                    reached[0, j] = reached[1, j]
            for j in range(n):
                accepted[sentence] |= reached[0, j]
    return result.astype(bool)


def discount(
    counts: double[:, :, ::1],
    groups: cython.const[cython.int][::1],
    size: Index,
    amount: double,
    knee: double,
):
    """Takes min(n, amount · n / (n + knee)) from each count n, in place.

    Block b leaves the states of `groups[b]`.
    Gives what each state keeps and loses, [group, i], and what each column loses, [block, j].
    """
    n: Index = counts.shape[1]
    if n == 0 or counts.shape[2] != n or groups.shape[0] != counts.shape[0]:
        raise ValueError("the blocks are not square, or not one for each group number")
    _check_range(groups, size)
    # Summed over j afterwards, so that the inner loop has no sum that waits for itself.
    sums = np.zeros((2, size, n, n))
    pooled = np.zeros((counts.shape[0], n))
    by_arc: double[:, :, :, ::1] = sums
    by_column: double[:, ::1] = pooled
    b: Index
    i: Index
    j: Index
    with cython.nogil:
        for b in range(counts.shape[0]):
            column: cython.p_double = cython.address(by_column[b, 0])
            for i in range(n):
                row: cython.p_double = cython.address(counts[b, i, 0])
                kept: cython.p_double = cython.address(by_arc[0, groups[b], i, 0])
                lost: cython.p_double = cython.address(by_arc[1, groups[b], i, 0])
                for j in range(n):
                    taken: double = row[j] * min(amount / (row[j] + knee), 1)
                    row[j] -= taken
                    kept[j] += row[j]
                    lost[j] += taken
                    column[j] += taken
    return sums[0].sum(axis=2), sums[1].sum(axis=2), pooled


def interpolate(
    counts: double[:, :, ::1],
    groups: cython.const[cython.int][::1],
    scale: cython.const[double][:, ::1],
    leftover: cython.const[double][:, ::1],
    lower: cython.const[double][:, ::1],
):
    """In place: counts[b, i, j] * scale[groups[b], i] + leftover[groups[b], i] * lower[b, j]."""
    n: Index = counts.shape[1]
    if (
        n == 0
        or not n == counts.shape[2] == scale.shape[1] == leftover.shape[1] == lower.shape[1]
        or not counts.shape[0] == groups.shape[0] == lower.shape[0]
        or scale.shape[0] != leftover.shape[0]
    ):
        raise ValueError("the arrays differ in their number of states, blocks or groups")
    _check_range(groups, scale.shape[0])
    b: Index
    i: Index
    j: Index
    with cython.nogil:
        for b in range(counts.shape[0]):
            column: cython.p_const_double = cython.address(lower[b, 0])
            for i in range(n):
                row: cython.p_double = cython.address(counts[b, i, 0])
                own: double = scale[groups[b], i]
                shared: double = leftover[groups[b], i]
                for j in range(n):
                    row[j] = row[j] * own + shared * column[j]
