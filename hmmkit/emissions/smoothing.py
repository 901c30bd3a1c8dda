"""Smoothing of discrete outputs over neighbouring codewords (1989 report, sections 4.1 and 4.2)."""

import numpy as np

from hmmkit.arrays import Array, Floats, normalise_rows
from hmmkit.settings.acoustic import AcousticSettings


def smooth(b: Floats, distances: Array, frame_counts: Floats, settings: AcousticSettings) -> Floats:
    """One codebook's `b[output, symbol]`, smoothed by the `distances` between its codewords."""
    nearest = _neighbours(distances, settings.smoothing_neighbours)
    if nearest.size and settings.smoothing == "distance":
        b = smooth_by_distance(b, nearest, distances, settings.smoothing_decay)
    elif nearest.size and settings.smoothing == "amount":
        half = settings.smoothing_frames
        b = smooth_by_neighbours(b, nearest, half / (half + frame_counts[:, None]))
    elif nearest.size:
        b = smooth_by_neighbours(b, nearest, settings.smoothing_weight)
    return normalise_rows(b, 0.0)


def smooth_by_neighbours(b: Floats, nearest: Array, w1: float | Floats) -> Floats:
    return (1 - w1) * b + w1 * b[:, nearest].mean(axis=2)


def smooth_by_distance(b: Floats, nearest: Array, distances: Array, w2: float) -> Floats:
    weights = 10.0 ** (-w2 * np.take_along_axis(distances, nearest, axis=1).astype(float))
    return (b + (b[:, nearest] * weights).sum(axis=2)) / (1 + weights.sum(axis=1))


def _neighbours(distances: Array, count: int) -> Array:
    """Each codeword's nearest others, as `[codeword, rank]`."""
    others = np.where(np.eye(len(distances), dtype=bool), np.inf, distances)
    return np.argsort(others, axis=1, kind="stable")[:, : min(count, len(distances) - 1)]
