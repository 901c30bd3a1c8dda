"""The distances of the 1987 and 1989 reports, each with the centroid that goes with it.

    WLR  = sum over i of (r_i - r'_i)(c_i - c'_i)
    POW  = 0.01 (p/p' + p'/p - 2)
    PWLR = POW + WLR
    DCEP = the squared Euclidean distance between delta cepstra

Multiplied out, each is a product of a frame's terms and a codeword's terms, plus a part that is the
frame's own. So all frames meet all codewords in one matrix product.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from hmmkit.arrays import Array
from hmmkit.frontend.layout import explicit, vector_size
from hmmkit.frontend.lpc import linear_prediction, wlr_columns
from hmmkit.settings.features import FeatureSettings
from hmmkit.settings.vq import DistanceKind

POWER_WEIGHT = 0.01
_LEAST_POWER = 1e-12


@dataclass(frozen=True)
class Distance(ABC):
    """A distance between vectors: the `columns` of features, or codewords, one in each row."""

    columns: slice

    @abstractmethod
    def frame_terms(self, vectors: Array) -> Array: ...

    @abstractmethod
    def codeword_terms(self, vectors: Array) -> Array: ...

    @abstractmethod
    def own_part(self, vectors: Array) -> Array:
        """The part of a frame's distance that is the same for every codeword."""

    def statistics(self, vectors: Array) -> Array:
        """What is averaged over a cell's members."""
        return vectors

    def centroids(self, means: Array) -> Array:
        """The codewords for these mean statistics."""
        return means

    def between(self, vectors: Array, codewords: Array) -> Array:
        """The distances, [vector, codeword]."""
        products = self.frame_terms(vectors) @ self.codeword_terms(codewords).T
        return products + self.own_part(vectors)[:, None]


@dataclass(frozen=True)
class Euclidean(Distance):
    origin: Array | float = 0.0  # near the data, so that a large offset does not cancel in float32

    def frame_terms(self, vectors: Array) -> Array:
        return _with_ones(vectors - self.origin)

    def codeword_terms(self, vectors: Array) -> Array:
        return np.column_stack([-2 * (vectors - self.origin), self.own_part(vectors)])

    def own_part(self, vectors: Array) -> Array:
        centred = vectors - self.origin
        return _row_products(centred, centred)


@dataclass(frozen=True)
class Power(Distance):
    def frame_terms(self, vectors: Array) -> Array:
        return self.statistics(vectors)

    def codeword_terms(self, vectors: Array) -> Array:
        return POWER_WEIGHT * self.statistics(vectors)[:, ::-1]

    def own_part(self, vectors: Array) -> Array:
        return np.full(len(vectors), -2 * POWER_WEIGHT, vectors.dtype)

    def statistics(self, vectors: Array) -> Array:
        power = np.maximum(vectors[:, 0], _LEAST_POWER)
        return np.column_stack([power, 1 / power])

    def centroids(self, means: Array) -> Array:
        return np.sqrt(means[:, :1] / means[:, 1:2])


@dataclass(frozen=True)
class Wlr(Distance):
    """The weighted likelihood ratio. A vector is r, then c."""

    order: int

    def frame_terms(self, vectors: Array) -> Array:
        return _with_ones(vectors)

    def codeword_terms(self, vectors: Array) -> Array:
        r, c = np.hsplit(vectors, 2)
        return np.column_stack([-c, -r, self.own_part(vectors)])

    def own_part(self, vectors: Array) -> Array:
        size = vectors.shape[1] // 2
        return _row_products(vectors[:, :size], vectors[:, size:])

    def statistics(self, vectors: Array) -> Array:
        return vectors[:, : self.order]

    def centroids(self, means: Array) -> Array:
        lags = np.column_stack([np.ones(len(means)), means])
        return np.hstack(linear_prediction(lags, (self.columns.stop - self.columns.start) // 2))


@dataclass(frozen=True)
class Pwlr(Distance):
    """The sum of POW and WLR. A vector is p, then r, then c."""

    power: Power
    wlr: Wlr

    def frame_terms(self, vectors: Array) -> Array:
        return np.hstack([self.power.frame_terms(vectors), self.wlr.frame_terms(vectors[:, 1:])])

    def codeword_terms(self, vectors: Array) -> Array:
        parts = self.power.codeword_terms(vectors), self.wlr.codeword_terms(vectors[:, 1:])
        return np.hstack(parts)

    def own_part(self, vectors: Array) -> Array:
        return self.power.own_part(vectors) + self.wlr.own_part(vectors[:, 1:])

    def statistics(self, vectors: Array) -> Array:
        return np.hstack([self.power.statistics(vectors), self.wlr.statistics(vectors[:, 1:])])

    def centroids(self, means: Array) -> Array:
        return np.hstack([self.power.centroids(means), self.wlr.centroids(means[:, 2:])])


def make_distance(kind: DistanceKind, settings: FeatureSettings, typical: Array) -> Distance:
    """The distance of that kind. `typical` features or codewords centre the Euclidean one."""
    if kind == "euclidean":
        return Euclidean(slice(0, vector_size(settings)), typical.mean(axis=0))
    columns = wlr_columns(explicit(settings).cepstra)
    power = Power(columns.power)
    wlr = Wlr(slice(columns.autocorrelation.start, columns.cepstra.stop), settings.lpc_order)
    return {
        "pow": power,
        "wlr": wlr,
        "pwlr": Pwlr(slice(0, columns.cepstra.stop), power, wlr),
        "dcep": Euclidean(columns.delta_cepstra),
    }[kind]


def _with_ones(vectors: Array) -> Array:
    return np.column_stack([vectors, np.ones(len(vectors), vectors.dtype)])


def _row_products(a: Array, b: Array) -> Array:
    return np.einsum("ij,ij->i", a, b)
