"""Linear discriminant analysis (LDA) of spliced frames, and MLLT. One stored matrix does both."""

from dataclasses import dataclass

import numpy as np

from hmmkit.arrays import Array, Floats, Frames, Offsets

_MLLT_ITERATIONS = 12


def splice(frames: Frames, offsets: Offsets, reach: int) -> Frames:
    """Each frame with `reach` frames either side. An utterance's edge frames are repeated."""
    lengths = np.diff(offsets)
    first, last = (np.repeat(ends, lengths)[:, None] for ends in (offsets[:-1], offsets[1:] - 1))
    rows = np.clip(np.arange(len(frames))[:, None] + np.arange(-reach, reach + 1), first, last)
    windows = np.ascontiguousarray(frames).take(rows, axis=0)
    return windows.reshape(len(frames), rows.shape[1] * frames.shape[1])


@dataclass(frozen=True)
class Projection:
    matrix: Floats  # [value out, spliced value]
    centre: Floats  # [static value], subtracted first
    reach: int  # frames that are spliced on each side

    def spliced(self, frames: Frames, offsets: Offsets) -> Frames:
        statics = frames[:, : len(self.centre)] - self.centre.astype(np.float32)
        return splice(statics, offsets, self.reach)

    def apply(self, frames: Frames, offsets: Offsets) -> Frames:
        return self.spliced(frames, offsets) @ self.matrix.T.astype(np.float32)


def estimate_lda(counts: Array, sums: Floats, scatter: Floats, size: int) -> Floats:
    """LDA: `size` rows along which classes differ most, each with unit variance within a class.

    From each class's count and sum of frames, and the sum of all frames' outer products.
    """
    total, seen = counts.sum(), counts > 0
    mean = sums.sum(axis=0) / total
    between = (sums[seen].T / counts[seen]) @ sums[seen] / total
    within = scatter / total - between
    variances, axes = np.linalg.eigh(within)
    whitening = (axes / np.sqrt(np.maximum(variances, 1e-8 * variances.max() + 1e-12))).T
    _, directions = np.linalg.eigh(whitening @ (between - np.outer(mean, mean)) @ whitening.T)
    return directions[:, ::-1][:, :size].T @ whitening


def estimate_mllt(counts: Array, covariances: Floats) -> Floats:
    """MLLT (semi-tied covariances): the matrix under which diagonal Gaussians fit classes best.

    From each class's count and full covariance. The rows are updated in turn (Gales, 1999).
    """
    size = covariances.shape[1]
    matrix, flat = np.eye(size), covariances.reshape(len(counts), -1)
    for _ in range(_MLLT_ITERATIONS):
        variances = flat @ np.einsum("ij,ik->jki", matrix, matrix).reshape(-1, size)
        inverses = np.linalg.inv(((counts[:, None] / variances).T @ flat).reshape(size, size, size))
        for row in list(range(size)) * 2:
            cofactors = np.linalg.inv(matrix)[:, row]
            direction = inverses[row] @ cofactors
            matrix[row] = direction * np.sqrt(counts.sum() / (cofactors @ direction))
    return matrix
