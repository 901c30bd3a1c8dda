"""Scoring frames by output distributions, and counting what each distribution saw."""

import cython
import numpy as np
from cython.cimports.hmmkit.kernels.vector import Vector, add_product, store_vector, zero_vector

from hmmkit.arrays import aligned_empty

# Expanded frames are padded to a multiple of this, so that dot products need no remainder loop.
LANES = cython.declare(cython.int, 16)
BLOCK = cython.declare(cython.int, 256)
LEAST_POSTERIOR = cython.declare(cython.const[cython.double], 1e-4)  # within a mixture
# The columns of `cells`.
FRAME = cython.declare(cython.const[cython.int], 0)
OUTPUT = cython.declare(cython.const[cython.int], 1)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def exp_of_negative(x: cython.float) -> cython.float:
    """exp(x) for x <= 0 to single precision, in a form that compilers vectorise."""
    c = cython.declare(
        cython.float[6], [1, 0.69315303, 0.24015361, 0.05582631, 0.00898934, 0.00187758]
    )
    lowest: cython.float = -80
    log2e: cython.float = 1.44269504
    power: cython.float = (x if x > lowest else lowest) * log2e
    whole: cython.int = cython.cast(cython.int, power + 127)
    f: cython.float = power - cython.cast(cython.float, whole - 127)
    bits: cython.int = whole << 23
    scale: cython.float = cython.cast(cython.p_float, cython.address(bits))[0]
    return scale * (c[0] + f * (c[1] + f * (c[2] + f * (c[3] + f * (c[4] + f * c[5])))))


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def log_of_positive(x: cython.float) -> cython.float:
    """log(x) to single precision, in a form that compilers vectorise."""
    c = cython.declare(cython.float[5], [2, 2 / 3.0, 2 / 5.0, 2 / 7.0, 0.69314718])
    bits: cython.int = cython.cast(cython.p_int, cython.address(x))[0]
    exponent: cython.int = (bits - 0x3F3504F3) >> 23  # leaves a mantissa within sqrt 2 of 1
    bits -= exponent * (1 << 23)
    mantissa: cython.float = cython.cast(cython.p_float, cython.address(bits))[0]
    one: cython.float = 1
    z: cython.float = (mantissa - one) / (mantissa + one)
    square: cython.float = z * z
    series: cython.float = z * (c[0] + square * (c[1] + square * (c[2] + square * c[3])))
    return series + cython.cast(cython.float, exponent) * c[4]


def expand(frames: cython.const[cython.float][:, ::1], centre: cython.const[cython.float][::1]):
    """Each frame as `[x, x², 1, 0...]`, x taken from `centre`. A Gaussian is linear in that."""
    t: cython.Py_ssize_t
    d: cython.Py_ssize_t
    size: cython.Py_ssize_t = frames.shape[1]
    if centre.shape[0] != size:
        raise ValueError("the frames and the model differ in size")
    width: cython.Py_ssize_t = (2 * size + LANES) // LANES * LANES
    result: cython.float[:, ::1] = np.empty((frames.shape[0], width), np.float32)
    with cython.nogil:
        for t in range(frames.shape[0]):
            for d in range(size):
                value: cython.float = frames[t, d] - centre[d]
                result[t, d] = value
                result[t, size + d] = value * value
            for d in range(2 * size, width):
                result[t, d] = d == 2 * size
    return np.asarray(result)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def log_sum_rows(
    rows: cython.p_const_float,
    size: cython.Py_ssize_t,
    stride: cython.Py_ssize_t,
    count: cython.Py_ssize_t,
    into: cython.p_float,
) -> cython.void:
    """For each of `count` columns, up to BLOCK, the log of the sum of its `size` exponentials."""
    g: cython.Py_ssize_t
    t: cython.Py_ssize_t
    peak = cython.declare(cython.float[256])
    total = cython.declare(cython.float[256])
    for t in range(count):
        peak[t] = rows[t]
        total[t] = 0
    if size > 1:
        for g in range(1, size):
            for t in range(count):
                peak[t] = max(peak[t], rows[g * stride + t])
        for g in range(size):
            for t in range(count):
                total[t] += exp_of_negative(rows[g * stride + t] - peak[t])
        for t in range(count):
            peak[t] += log_of_positive(total[t])
    for t in range(count):
        into[t] = peak[t]


def sum_mixtures(
    components: cython.const[cython.float][:, ::1],
    sizes: cython.const[cython.longlong][::1],
    scores: cython.double[:, ::1],
):
    """`scores[frame, mixture]`: the log of the sum over its rows of `components[row, frame]`."""
    m: cython.Py_ssize_t
    t: cython.Py_ssize_t
    block: cython.Py_ssize_t
    first: cython.Py_ssize_t = 0
    sums = cython.declare(cython.float[256])
    frames: cython.Py_ssize_t = components.shape[1]
    for m in range(sizes.shape[0]):
        if not 0 < sizes[m] <= components.shape[0]:
            raise ValueError("a mixture's size is out of range")
        first += sizes[m]
    if (first, frames, sizes.shape[0]) != (components.shape[0], scores.shape[0], scores.shape[1]):
        raise ValueError("the components and the mixtures do not fit together")
    with cython.nogil:
        for block in range((frames + BLOCK - 1) // BLOCK):
            start: cython.Py_ssize_t = block * BLOCK
            count: cython.Py_ssize_t = min(BLOCK, frames - start)
            first = 0
            for m in range(sizes.shape[0]):
                row: cython.p_const_float = cython.address(components[first, start])
                log_sum_rows(row, sizes[m], frames, count, sums)
                for t in range(count):
                    scores[start + t, m] = sums[t]
                first += sizes[m]


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def multiply_tile(
    rows: cython.p_const_float,
    count: cython.int,
    stride: cython.Py_ssize_t,
    tile: cython.p_const_float,
    size: cython.Py_ssize_t,
    into: cython.p_float,
) -> cython.void:
    """`count` rows, a constant up to 4, times `tile[value, frame]`. The sums stay in registers."""
    d: cython.Py_ssize_t
    g: cython.int
    place: cython.int
    sums = cython.declare(Vector[8])
    for g in range(2 * count):
        sums[g] = add_product(
            zero_vector(), rows[g // 2 * stride + 2 * size], tile + 2 * size * TILE
        )
    for d in range(size):
        # The terms in x and x² partly cancel, so taking them in turn keeps the rounding small.
        for place in range(2):
            row: cython.Py_ssize_t = d + place * size
            for g in range(count):
                value: cython.float = rows[g * stride + row]
                sums[2 * g] = add_product(sums[2 * g], value, tile + row * TILE)
                sums[2 * g + 1] = add_product(sums[2 * g + 1], value, tile + row * TILE + 8)
    for g in range(2 * count):
        store_vector(into + 8 * g, sums[g])


class LazyScores:
    """The log-densities of mixtures, computed only when a search asks for them.

    A state that is alive in one frame tends to stay so, and is therefore scored for a whole tile
    of frames at once. One for each thread.
    """

    def __init__(self, expanded, coefficients, offsets, feature_size):
        sizes, width = np.diff(offsets), 2 * feature_size + 1
        fits = 0 < width <= expanded.shape[1] == coefficients.shape[1] and sizes.min() > 0
        if not fits or (offsets[0], offsets[len(sizes)]) != (0, len(coefficients)):
            raise ValueError("the frames and the mixtures do not fit together")
        self.expanded, self.coefficients, self.offsets = expanded, coefficients, offsets
        self.width, self.frames, self.outputs = width, len(expanded), len(sizes)
        self.tile = aligned_empty(width, TILE // 2).view(np.float32)
        self.components = np.empty((sizes.max(), TILE), np.float32)
        self.scores = np.empty((len(sizes), TILE), np.float32)
        self.scored_tile, self.loaded_tile = np.full(len(sizes), -1, np.int64), -1

    def at(self, output, frame):
        if self.scored_tile[output] != frame // TILE:
            self.fill(output, frame // TILE)
        return self.scores[output, frame % TILE]

    def fill(self, output, tile):
        d: cython.Py_ssize_t
        g: cython.Py_ssize_t = 0
        k: cython.int
        if tile != self.loaded_tile:
            for k in range(TILE):
                frame: cython.longlong = min(tile * TILE + k, self.frames - 1)
                for d in range(self.width):
                    self.tile[d, k] = self.expanded[frame, d]
            self.loaded_tile = tile
        size: cython.Py_ssize_t = self.offsets[output + 1] - self.offsets[output]
        stride: cython.Py_ssize_t = self.coefficients.shape[1]
        rows: cython.p_const_float = cython.address(self.coefficients[self.offsets[output], 0])
        values: cython.p_const_float = cython.address(self.tile[0, 0])
        parts: cython.p_float = cython.address(self.components[0, 0])
        while g + 4 <= size:
            multiply_tile(rows + g * stride, 4, stride, values, self.width // 2, parts + g * TILE)
            g += 4
        if size - g == 3:
            multiply_tile(rows + g * stride, 3, stride, values, self.width // 2, parts + g * TILE)
        elif size - g == 2:
            multiply_tile(rows + g * stride, 2, stride, values, self.width // 2, parts + g * TILE)
        elif size - g == 1:
            multiply_tile(rows + g * stride, 1, stride, values, self.width // 2, parts + g * TILE)
        log_sum_rows(parts, size, TILE, TILE, cython.address(self.scores[output, 0]))
        self.scored_tile[output] = tile


@cython.cfunc
def check_cells(
    cells: cython.const[cython.int][:, ::1],
    shares: cython.const[cython.double][::1],
    frames: cython.Py_ssize_t,
    outputs: cython.Py_ssize_t,
):
    i: cython.Py_ssize_t
    ok: cython.bint = cells.shape[1] == 2 and cells.shape[0] == shares.shape[0]
    with cython.nogil:
        for i in range(cells.shape[0] if ok else 0):
            ok &= (0 <= cells[i, FRAME]) & (cells[i, FRAME] < frames)
            ok &= (0 <= cells[i, OUTPUT]) & (cells[i, OUTPUT] < outputs)
    if not ok:
        raise ValueError("an occupancy names a frame or an output that does not exist")


def count_mixtures(
    expanded: cython.const[cython.float][:, ::1],
    cells: cython.const[cython.int][:, ::1],
    shares: cython.const[cython.double][::1],
    coefficients: cython.const[cython.float][:, ::1],
    offsets: cython.const[cython.longlong][::1],
    summed: cython.const[cython.float][:, ::1],
    blends: cython.bint,
):
    """Divides each cell's share among its mixture's Gaussians. Gives the log-likelihood and sums.

    Row g of the sums is the weighted sum of the frames' rows of `summed`. With `blends`, row t is
    instead the weighted sum, over the Gaussians that frame t visits, of their rows of `summed`.
    """
    i: cython.Py_ssize_t
    g: cython.Py_ssize_t
    d: cython.Py_ssize_t
    k: cython.Py_ssize_t
    width: cython.Py_ssize_t = expanded.shape[1]
    frames, gaussians = expanded.shape[0], coefficients.shape[0]
    sizes = np.diff(offsets)
    if (
        width != coefficients.shape[1]
        or width % LANES
        or not (width and summed.shape[1] and sizes.size)
        or sizes.min() < 1
        or (offsets[0], offsets[offsets.shape[0] - 1]) != (0, gaussians)
        or summed.shape[0] != (gaussians if blends else frames)
    ):
        raise ValueError("the frames and the mixtures do not fit together")
    check_cells(cells, shares, frames, sizes.size)
    sums: cython.double[:, ::1] = np.zeros((frames if blends else gaussians, summed.shape[1]))
    scratch: cython.float[::1] = np.empty(sizes.max(), np.float32)
    lanes = cython.declare(cython.float[16])
    likelihood: cython.double = 0
    with cython.nogil:
        for i in range(cells.shape[0]):
            t: cython.Py_ssize_t = cells[i, FRAME]
            first: cython.Py_ssize_t = offsets[cells[i, OUTPUT]]
            size: cython.Py_ssize_t = offsets[cells[i, OUTPUT] + 1] - first
            frame: cython.p_const_float = cython.address(expanded[t, 0])
            peak: cython.float = -3e38
            for g in range(size):
                row: cython.p_const_float = cython.address(coefficients[first + g, 0])
                for k in range(16):
                    lanes[k] = 0
                for d in range(width // 16):
                    for k in range(16):
                        lanes[k] += row[16 * d + k] * frame[16 * d + k]
                for k in range(8):
                    lanes[k] += lanes[k + 8]
                for k in range(4):
                    lanes[k] += lanes[k + 4]
                scratch[g] = (lanes[0] + lanes[2]) + (lanes[1] + lanes[3])
                peak = max(peak, scratch[g])
            total: cython.float = 0
            for g in range(size):
                scratch[g] = exp_of_negative(scratch[g] - peak)
            for g in range(size):
                total += scratch[g]
            likelihood += shares[i] * (peak + log_of_positive(total))
            for g in range(size):
                share: cython.double = shares[i] * scratch[g] / total
                if share > LEAST_POSTERIOR * shares[i]:
                    row = cython.address(summed[first + g if blends else t, 0])
                    into: cython.p_double = cython.address(sums[t if blends else first + g, 0])
                    for d in range(summed.shape[1]):
                        into[d] += share * row[d]
    return likelihood, np.asarray(sums)


def sum_rows(
    rows: cython.const[cython.float][:, ::1],
    cells: cython.const[cython.int][:, ::1],
    count: cython.Py_ssize_t,
):
    """For each of `count` classes, the sum of its rows. A cell is a row and its class."""
    i: cython.Py_ssize_t
    d: cython.Py_ssize_t
    check_cells(cells, np.empty(cells.shape[0]), rows.shape[0], count)
    sums: cython.double[:, ::1] = np.zeros((count, rows.shape[1]))
    with cython.nogil:
        for i in range(cells.shape[0] if rows.shape[1] else 0):
            row: cython.p_const_float = cython.address(rows[cells[i, FRAME], 0])
            into: cython.p_double = cython.address(sums[cells[i, OUTPUT], 0])
            for d in range(rows.shape[1]):
                into[d] += row[d]
    return np.asarray(sums)


@cython.cfunc
def check_labels(
    symbols: cython.const[cython.int][:, :, ::1],
    weights: cython.const[cython.float][:, :, ::1],
    sizes: cython.const[cython.longlong][::1],
    rows: cython.Py_ssize_t,
):
    t: cython.Py_ssize_t
    c: cython.Py_ssize_t
    k: cython.Py_ssize_t
    ok: cython.bint = symbols.shape[1] == sizes.shape[0] > 0 and symbols.shape[2] > 0
    for k in range(3):
        ok &= symbols.shape[k] == weights.shape[k]
    with cython.nogil:
        for c in range(sizes.shape[0] if ok else 0):
            rows -= sizes[c]
            ok &= sizes[c] > 0 and rows >= 0
            for k in range(symbols.shape[2]):
                for t in range(symbols.shape[0]):
                    ok &= (0 <= symbols[t, c, k]) & (symbols[t, c, k] < sizes[c])
    if not ok:
        raise ValueError("the labels and the codebooks do not fit together")


def score_labels(
    symbols: cython.const[cython.int][:, :, ::1],
    weights: cython.const[cython.float][:, :, ::1],
    sizes: cython.const[cython.longlong][::1],
    table: cython.const[cython.double][:, ::1],
    scores: cython.double[:, ::1],
):
    """`scores[frame, output]`: the product over codebooks of the weighted sum of probabilities.

    `table[symbol, output]` holds the codebooks' symbols one after another.
    """
    t: cython.Py_ssize_t
    c: cython.Py_ssize_t
    k: cython.Py_ssize_t
    u: cython.Py_ssize_t
    width: cython.Py_ssize_t = table.shape[1]
    check_labels(symbols, weights, sizes, table.shape[0])
    if (scores.shape[0], scores.shape[1]) != (symbols.shape[0], width):
        raise ValueError("the scores have the wrong shape")
    mixed: cython.double[::1] = np.empty(width)
    with cython.nogil:
        for t in range(symbols.shape[0]):
            first: cython.Py_ssize_t = 0
            for c in range(sizes.shape[0]):
                if c == 0 and symbols.shape[2] == 1:
                    for u in range(width):
                        scores[t, u] = table[symbols[t, 0, 0], u]
                else:
                    for u in range(width):
                        mixed[u] = weights[t, c, 0] * table[first + symbols[t, c, 0], u]
                    for k in range(1, symbols.shape[2]):
                        for u in range(width):
                            mixed[u] += weights[t, c, k] * table[first + symbols[t, c, k], u]
                    for u in range(width):
                        scores[t, u] = mixed[u] * scores[t, u] if c else mixed[u]
                first += sizes[c]


def count_labels(
    symbols: cython.const[cython.int][:, :, ::1],
    weights: cython.const[cython.float][:, :, ::1],
    sizes: cython.const[cython.longlong][::1],
    table: cython.const[cython.double][:, ::1],
    cells: cython.const[cython.int][:, ::1],
    shares: cython.const[cython.double][::1],
):
    """Expected counts, shaped as `table`. A fuzzy label's candidates divide a share by m·b."""
    i: cython.Py_ssize_t
    c: cython.Py_ssize_t
    k: cython.Py_ssize_t
    check_labels(symbols, weights, sizes, table.shape[0])
    check_cells(cells, shares, symbols.shape[0], table.shape[1])
    counts: cython.double[:, ::1] = np.zeros((table.shape[0], table.shape[1]))
    first: cython.Py_ssize_t = 0
    with cython.nogil:
        for c in range(sizes.shape[0]):
            for i in range(cells.shape[0]):
                t: cython.int = cells[i, FRAME]
                u: cython.int = cells[i, OUTPUT]
                if symbols.shape[2] == 1:
                    counts[first + symbols[t, c, 0], u] += shares[i]
                    continue
                total: cython.double = 0
                for k in range(symbols.shape[2]):
                    total += weights[t, c, k] * table[first + symbols[t, c, k], u]
                for k in range(symbols.shape[2] if total > 0 else 0):
                    row: cython.Py_ssize_t = first + symbols[t, c, k]
                    counts[row, u] += shares[i] * weights[t, c, k] * table[row, u] / total
            first += sizes[c]
    return np.asarray(counts)
