"""fMLLR (constrained MLLR): the affine map of a speaker's frames with the highest likelihood."""

from dataclasses import dataclass

import numpy as np

from hmmkit.arrays import Array, Floats, Frames

_ITERATIONS = 30  # over all the rows, which converge slowly
_BLOCK = 512  # frames, whose products fit the cache
_RIDGE = 1e-5  # above the rounding of sums in single precision


@dataclass(frozen=True)
class FmllrStats:
    """A speaker's sufficient statistics.

    With ξ = [x, 1], for each value i: G = Σ γ ξξᵀ/σ²ᵢ (upper triangle) and k = Σ γ μᵢ ξ/σ²ᵢ.
    """

    frames: float
    g: Floats
    k: Floats

    def __add__(self, other: "FmllrStats") -> "FmllrStats":
        return FmllrStats(self.frames + other.frames, self.g + other.g, self.k + other.k)


def fmllr_stats(frames: Frames, weighted: Array, count: float) -> FmllrStats:
    """The statistics of frames with rows `weighted`: Σ γ/σ², then Σ γμ/σ², over Gaussians."""
    size = frames.shape[1]
    g, k = np.zeros((size, (size + 1) * (size + 2) // 2)), np.zeros((size, size + 1))
    for first in range(0, len(frames), _BLOCK):
        block, weights = frames[first : first + _BLOCK], weighted[first : first + _BLOCK]
        xi = np.ones((size + 1, len(block)), block.dtype)
        xi[:size] = block.T
        products, done = np.empty((g.shape[1], len(block)), block.dtype), 0
        for row in range(size + 1):
            np.multiply(xi[row:], xi[row], out=products[done : done + size + 1 - row])
            done += size + 1 - row
        g += weights[:, :size].T @ products.T
        k += weights[:, size:].T @ xi.T
    return FmllrStats(count, g, k)


def solve_fmllr(speakers: list[FmllrStats]) -> Floats:
    """Maximises `frames · log|A| - ½ Σ (w G wᵀ - 2 w·k)` one row w at a time (Gales, 1998)."""
    count, size = len(speakers), len(speakers[0].k)
    rows, columns = np.triu_indices(size + 1)
    g = np.empty((count, size, size + 1, size + 1))
    g[..., rows, columns] = g[..., columns, rows] = [each.g for each in speakers]
    w, diagonal = np.tile(np.eye(size, size + 1), (count, 1, 1)), np.arange(size + 1)
    # A constant feature would leave G singular, so a ridge pulls each row towards the identity's.
    ridge = _RIDGE * g[..., diagonal, diagonal]
    g[..., diagonal, diagonal] += ridge
    k = np.array([each.k for each in speakers]) + ridge * w
    g_inverse, frames = np.linalg.inv(g), np.array([each.frames for each in speakers])
    least_squares = (g_inverse @ k[..., None])[..., 0]
    for _ in range(_ITERATIONS):
        inverse = np.linalg.inv(w[:, :, :size])
        for row in range(size):
            cofactors = inverse[:, :, row].copy()
            direction = (g_inverse[:, row, :, :size] @ cofactors[..., None])[..., 0]
            a = (cofactors * direction[:, :size]).sum(axis=1)
            b = (cofactors * least_squares[:, row, :size]).sum(axis=1)
            step = (np.sqrt(b**2 + 4 * a * frames) - b) / (2 * a)
            new = least_squares[:, row] + step[:, None] * direction
            change = (new - w[:, row])[:, None, :size] @ inverse  # Sherman-Morrison
            inverse -= cofactors[..., None] * (change / (1 + change[:, :, row, None]))
            w[:, row] = new
    return w
