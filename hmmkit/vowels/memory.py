"""The vowel space and the linear associative memory (section 2 of the 1986 report)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hmmkit.arrays import Array, Floats

BLOCKS = ("preceding", "observed", "following")


@dataclass(frozen=True)
class VowelSpace:
    means: Floats  # [vowel, channel], the mean spectrum of each vowel

    def cosines(self, spectra: Array) -> Floats:
        """S: the cosine of each spectrum to each vowel's mean, seen from the means' centre."""
        centre = self.means.mean(axis=0)
        return _unit(spectra - centre) @ _unit(self.means - centre).T

    @cached_property
    def basis(self) -> Floats:
        """The means made orthonormal by Gram-Schmidt; zeros for one that earlier ones span."""
        basis = np.zeros_like(self.means)
        for index, mean in enumerate(self.means):
            rest = mean - (basis @ mean) @ basis
            if np.linalg.norm(rest) > 1e-6 * np.linalg.norm(mean):
                basis[index] = _unit(rest)
        return basis

    def project(self, spectra: Array) -> Floats:
        """The nearest spectra that the means span."""
        return spectra @ self.basis.T @ self.basis

    def distances(self, spectra: Array, classes: Array | int) -> Floats:
        """The RMS difference between each spectrum and its vowel's mean."""
        return np.sqrt(np.mean((spectra - self.means[classes]) ** 2, axis=1))

    def spread(self, spectra: Array, classes: Array) -> float:
        """The mean of the `distances`, in which each vowel has equal weight."""
        errors = self.distances(spectra, classes)
        return float(np.mean([errors[classes == each].mean() for each in np.unique(classes)]))

    def spreads(self, spectra: Array, classes: Array) -> dict[str, float]:
        """The spread of spectra as they are, and projected onto the space."""
        return {
            "original": self.spread(spectra, classes),
            "projected": self.spread(self.project(spectra), classes),
        }


def memory_matrix(patterns: Floats, targets: Floats, rank_cutoff: float) -> Floats:
    """M = U X⁺, for a pattern and its target in each row.

    The centred means sum to zero, so X lacks a dimension in each of its three blocks. Rounding
    leaves tiny singular values there, and without the cut-off their inverses would swamp M.
    """
    return targets.T @ np.linalg.pinv(patterns.T, rtol=rank_cutoff)


def block_rms(memory: Floats) -> list[float]:
    """How much the preceding, the observed and the following sound each contribute."""
    return [float(np.sqrt(np.mean(block**2))) for block in np.hsplit(memory, 3)]


def _unit(vectors: Floats) -> Floats:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-300)
