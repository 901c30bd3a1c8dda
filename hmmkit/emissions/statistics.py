"""The sufficient statistics of diagonal Gaussians, which every update rule starts from."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from hmmkit.arrays import Array, Floats
from hmmkit.settings.acoustic import AcousticSettings


@dataclass
class GaussianStatistics:
    """Weighted sums of `[x, x², 1]` over frames, where x is a frame less `centre`."""

    centre: Array  # [value]
    sums: Floats  # [..., 2 * value + 1]: a row for each Gaussian, or a single row

    def __post_init__(self) -> None:
        self.sums = self.sums[..., : 2 * len(self.centre) + 1]  # the kernels pad their rows

    @classmethod
    def of(cls, frames: Array) -> Self:
        """The statistics of all `frames` together, centred on 0."""
        frames = frames.astype(np.float64)
        squares = np.einsum("ij,ij->j", frames, frames)
        sums = np.concatenate([frames.sum(axis=0), squares, [len(frames)]])
        return cls(np.zeros(frames.shape[1]), sums)

    def __iadd__(self, other: Self) -> Self:
        if not np.array_equal(self.centre, other.centre):
            raise ValueError("statistics about different centres cannot be added")
        self.sums += other.sums
        return self

    def total(self) -> "GaussianStatistics":
        """The statistics of all the Gaussians' frames together."""
        return GaussianStatistics(self.centre, self.sums.sum(axis=0))

    @property
    def counts(self) -> Floats:
        return self.sums[..., -1]

    @property
    def means(self) -> Floats:
        return self._averages()[0] + self.centre

    @property
    def variances(self) -> Floats:
        means, squares = self._averages()
        return np.maximum(squares - means**2, 0)

    def variance_floor(self, settings: AcousticSettings) -> Floats:
        """The least variance of any Gaussian, if these are the statistics of all frames."""
        return settings.variance_share * above_zero(self.variances)

    def _averages(self) -> tuple[Floats, Floats]:
        size, counts = len(self.centre), np.maximum(self.counts[..., None], 1e-30)
        return self.sums[..., :size] / counts, self.sums[..., size:-1] / counts


def above_zero(variances: Floats) -> Floats:
    """The variances of all frames, with a small one for a feature that is constant."""
    return np.maximum(variances, max(1e-9 * variances.max(), 1e-8))
