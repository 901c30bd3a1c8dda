"""The vowel space of the 1986 report (sections 2.1 and 2.3)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hmmkit.arrays import Array, Floats


@dataclass(frozen=True)
class VowelSpace:
    means: Floats  # [vowel, channel], the mean spectrum of each vowel

    def cosines(self, spectra: Array) -> Floats:
        """S: the cosine of each spectrum to each vowel's mean, seen from the means' centre."""
        centre = self.means.mean(axis=0)
        return _unit(spectra - centre) @ _unit(self.means - centre).T

    @cached_property
    def basis(self) -> Floats:
        """Gram-Schmidt on the means. A mean that the earlier ones span gives a row of zeros."""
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


def _unit(vectors: Floats) -> Floats:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-300)
