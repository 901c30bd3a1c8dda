"""Inner loops of the front end: windowing, autocorrelation, linear prediction and deltas."""

import cython
from cython import Py_ssize_t as Index
from cython import double, longlong

LANES = cython.declare(cython.const[Index], 16)  # partial sums, which the compiler vectorises
MOST_ORDER = cython.declare(cython.const[Index], 64)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _dot(
    a: cython.pointer[cython.const[cython.float]],
    b: cython.pointer[cython.const[cython.float]],
    size: Index,
) -> cython.float:
    partial = cython.declare(cython.float[16])
    total: cython.float = 0
    block: Index
    i: Index
    for i in range(LANES):
        partial[i] = 0
    for block in range(size // LANES):
        for i in range(LANES):
            partial[i] += a[block * LANES + i] * b[block * LANES + i]
    for i in range(size - size % LANES, size):
        total += a[i] * b[i]
    for i in range(LANES):
        total += partial[i]
    return total


def window_frames(
    samples: cython.const[cython.float][::1],
    starts: cython.const[longlong][::1],
    window: cython.const[cython.float][::1],
    preemphasis: cython.float,
    remove_dc: cython.bint,
    frames: cython.float[:, ::1],
    power: cython.float[::1],
):
    """Fills the first columns of `frames`, and `power` with each frame's variance as recorded."""
    size: Index = window.shape[0]
    count: Index = starts.shape[0]
    t: Index
    i: Index
    mean: cython.float
    offset: cython.float
    if size < 1 or frames.shape[1] < size or frames.shape[0] != count or power.shape[0] != count:
        raise ValueError("the frames, their starts and the window do not fit")
    for t in range(count):
        if starts[t] < 0 or starts[t] > samples.shape[0] - size:
            raise ValueError("a frame lies outside the samples")
    with cython.nogil:
        for t in range(count):
            sound = cython.address(samples[starts[t]])
            frame = cython.address(frames[t, 0])
            for i in range(size):
                frame[i] = 1
            mean = _dot(sound, frame, size) / size
            for i in range(size):
                frame[i] = sound[i] - mean
            power[t] = _dot(frame, frame, size) / size
            offset = mean if remove_dc else 0
            frame[0] = (sound[0] - offset) * (1 - preemphasis) * window[0]
            for i in range(1, size):
                frame[i] = (sound[i] - offset - preemphasis * (sound[i - 1] - offset)) * window[i]


def autocorrelate(frames: cython.const[cython.float][:, ::1], lags: cython.float[:, ::1]):
    """lags[t, k] = sum over i of frames[t, i] frames[t, i + k]."""
    size: Index = frames.shape[1]
    t: Index
    k: Index
    if lags.shape[0] != frames.shape[0] or lags.shape[1] > size:
        raise ValueError("the frames and the lags do not fit")
    with cython.nogil:
        for t in range(frames.shape[0]):
            for k in range(lags.shape[1]):
                lags[t, k] = _dot(
                    cython.address(frames[t, 0]), cython.address(frames[t, k]), size - k
                )


def linear_prediction(
    lags: cython.const[double][:, ::1],
    extended: cython.float[:, ::1],
    cepstra: cython.float[:, ::1],
):
    """Fills in the normalised lags and cepstra 1..n of the all-pole model of lags 0..order.

    Levinson-Durbin recursion, on LANES frames at a time. A frame's recursion stops where its
    filter would become unstable.
    """
    count: Index = lags.shape[0]
    order: Index = lags.shape[1] - 1
    wanted: Index = cepstra.shape[1]
    # Each is [MOST_ORDER + 1, LANES]. The predictor is x[n] ~ sum of a[i] x[n - i].
    r = cython.declare(double[1040])
    a = cython.declare(double[1040])
    previous = cython.declare(double[1040])
    c = cython.declare(double[1040])
    error = cython.declare(double[16])
    reflection = cython.declare(double[16])
    block: Index
    t: Index
    f: Index
    i: Index
    m: Index
    value: double
    if not (1 <= order <= MOST_ORDER and wanted <= MOST_ORDER):
        raise ValueError("the order is out of range")
    if extended.shape[0] != count or cepstra.shape[0] != count or extended.shape[1] != wanted:
        raise ValueError("the lags and the results do not fit")
    with cython.nogil:
        for block in range((count + LANES - 1) // LANES):
            for f in range(LANES):
                t = min(block * LANES + f, count - 1)
                value = 1 / lags[t, 0] if lags[t, 0] > 0 else 0
                for i in range(1, order + 1):
                    r[i * LANES + f] = lags[t, i] * value
                r[f] = 1
                error[f] = 1
            for m in range(1, order + 1):
                for f in range(LANES):
                    reflection[f] = r[m * LANES + f]
                for i in range(1, m):
                    for f in range(LANES):
                        previous[i * LANES + f] = a[i * LANES + f]
                        reflection[f] -= a[i * LANES + f] * r[(m - i) * LANES + f]
                for f in range(LANES):
                    value = reflection[f] / error[f] if error[f] > 0 else 1
                    error[f] = error[f] * (1 - value * value) if value * value < 1 else 0
                    reflection[f] = value if value * value < 1 else 0
                    a[m * LANES + f] = reflection[f]
                for i in range(1, m):
                    for f in range(LANES):
                        a[i * LANES + f] -= reflection[f] * previous[(m - i) * LANES + f]
            for m in range(order + 1, wanted + 1):
                for f in range(LANES):
                    r[m * LANES + f] = 0
                for i in range(1, order + 1):
                    for f in range(LANES):
                        r[m * LANES + f] += a[i * LANES + f] * r[(m - i) * LANES + f]
            for m in range(1, wanted + 1):
                for f in range(LANES):
                    c[m * LANES + f] = a[m * LANES + f] if m <= order else 0
                for i in range(1, min(m, order + 1)):
                    value = cython.cast(double, m - i) / m
                    for f in range(LANES):
                        c[m * LANES + f] += value * a[i * LANES + f] * c[(m - i) * LANES + f]
            for f in range(min(LANES, count - block * LANES)):
                for m in range(wanted):
                    extended[block * LANES + f, m] = r[(m + 1) * LANES + f]
                    cepstra[block * LANES + f, m] = c[(m + 1) * LANES + f]


def regression_slopes(
    features: cython.float[:, ::1],
    offsets: cython.const[longlong][::1],
    source: Index,
    target: Index,
    count: Index,
    reach: Index,
):
    """Writes the slopes of `count` columns from `source` on into those from `target` on.

    A slope covers `reach` frames on each side; an utterance's end frames are repeated.
    """
    u: Index
    t: Index
    k: Index
    i: Index
    weight: cython.float
    if not (0 <= source <= target - count and 0 < count <= features.shape[1] - target):
        raise ValueError("the columns do not fit")
    if not 1 <= reach <= 10_000:
        raise ValueError("the reach is out of range")
    for u in range(offsets.shape[0] - 1):
        if not 0 <= offsets[u] <= offsets[u + 1] <= features.shape[0]:
            raise ValueError("an utterance lies outside the features")
    scale: double = 3.0 / (reach * (reach + 1.0) * (2 * reach + 1.0))  # 1 / (2 sum of k squared)
    with cython.nogil:
        for u in range(offsets.shape[0] - 1):
            for t in range(offsets[u], offsets[u + 1]):
                slope = cython.address(features[t, target])
                for i in range(count):
                    slope[i] = 0
                for k in range(1, reach + 1):
                    weight = k * scale
                    later = cython.address(features[min(t + k, offsets[u + 1] - 1), source])
                    earlier = cython.address(features[max(t - k, offsets[u]), source])
                    for i in range(count):
                        slope[i] += weight * (later[i] - earlier[i])
