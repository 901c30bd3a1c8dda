"""Gaussian mixture models (GMMs) with diagonal covariances, as output distributions."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from hmmkit.arrays import Array, Floats, Frames, Offsets, offsets_of, ragged_ranges, sum_by_number
from hmmkit.emissions.protocol import Emissions, GlobalStatistics
from hmmkit.hmm.inference import Occupancy
from hmmkit.kernels import outputs as kernel
from hmmkit.settings.acoustic import AcousticSettings

_BLOCK_SCORES = 2**17  # component scores computed at a time, so that they stay in the cache
_LEAST_FRAMES = 1e-3  # a Gaussian that saw less keeps its mean and variance
_LEAST_WEIGHT = 1e-5
_SPLIT_DEVIATIONS = 0.2
_SHARED_PRIOR = 3.0  # times hmm.map_prior, for all but a single mean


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


@dataclass(frozen=True)
class GmmEmissions(Emissions):
    offsets: Offsets  # [output + 1]: its Gaussians
    weights: Floats  # [gaussian]
    means: Floats  # [gaussian, value]
    variances: Floats  # [gaussian, value]
    frame_counts: Floats  # [output]: how many frames trained it

    kind: ClassVar[str] = "gaussian"

    @classmethod
    def flat(cls, count: int, statistics: GlobalStatistics) -> "GmmEmissions":
        means = np.tile(statistics.mean, (count, 1))
        return cls.single(means, np.tile(statistics.variance, (count, 1)), np.zeros(count))

    @classmethod
    def single(cls, means: Floats, variances: Floats, counts: Floats) -> "GmmEmissions":
        """Mixtures of one Gaussian each."""
        return cls(np.arange(len(means) + 1), np.ones(len(means)), means, variances, counts)

    def __len__(self) -> int:
        return len(self.offsets) - 1

    @property
    def input_sizes(self) -> tuple[int, ...]:
        return self.means.shape[1:]

    @cached_property
    def sizes(self) -> Offsets:
        return np.diff(self.offsets)

    @cached_property
    def owner(self) -> Array:
        """The output that each Gaussian belongs to."""
        return np.repeat(np.arange(len(self)), self.sizes)

    @cached_property
    def _members(self) -> Array:
        """Each output's Gaussians as `[output, rank]`, padded with -1."""
        ranks = np.arange(self.sizes.max())
        return np.where(ranks < self.sizes[:, None], self.offsets[:-1, None] + ranks, -1)

    def gaussians_of(self, outputs: Array) -> Array:
        members = self._members.take(outputs, axis=0)
        return members[members >= 0]

    @cached_property
    def centre(self) -> Frames:
        """The origin of frames, since far from 0 single precision would lose their spread."""
        return self.means.mean(axis=0).astype(np.float32)

    @cached_property
    def coefficients(self) -> Frames:
        """Each Gaussian's row, whose product with `[x, x², 1]` is log(weight times density)."""
        means, precisions = self.means - self.centre, 1 / self.variances
        constant = np.log(np.maximum(self.weights, 1e-300)) - 0.5 * (
            np.log(2 * np.pi * self.variances) + means**2 * precisions
        ).sum(axis=1)
        terms = np.concatenate([means * precisions, -0.5 * precisions, constant[:, None]], axis=1)
        rows = np.zeros((len(terms), self.prepare(self.centre[None]).shape[1]), np.float32)
        rows[:, : terms.shape[1]] = terms
        return rows

    def prepare(self, frames: Frames) -> Frames:
        return kernel.expand(frames, self.centre)

    def score(self, expanded: Frames, frames: slice, outputs: Array | None, into: Floats) -> None:
        coefficients, sizes = self.coefficients, self.sizes
        if outputs is not None:
            sizes = sizes.take(outputs)
            coefficients = coefficients.take(self.gaussians_of(outputs), axis=0)
        expanded, step = expanded[frames], max(128, _BLOCK_SCORES // len(coefficients) // 64 * 64)
        for first in range(0, len(expanded), step):
            components = coefficients @ expanded[first : first + step].T
            kernel.sum_mixtures(components, sizes, into[first : first + step])

    def lazy_scores(self, expanded: Frames) -> kernel.LazyScores:
        return kernel.LazyScores(expanded, self.coefficients, self.offsets, self.means.shape[1])

    def count(self, expanded: Frames, occupancy: Occupancy) -> GaussianStatistics:
        return GaussianStatistics(self.centre, self.weigh(expanded, occupancy, expanded)[1])

    def weigh(
        self, expanded: Frames, occupancy: Occupancy, summed: Frames, *, blends: bool = False
    ) -> tuple[float, Floats]:
        """The log-likelihood, and sums of `summed` weighted by the Gaussians' posteriors.

        `summed` has a row a frame and the sums a row a Gaussian; with `blends`, the reverse.
        """
        return kernel.count_mixtures(
            expanded, *occupancy, self.coefficients, self.offsets, summed, blends
        )

    def updated(self, statistics: GaussianStatistics, settings: AcousticSettings) -> "GmmEmissions":
        counts, variances = statistics.counts, statistics.variances
        seen = counts[:, None] > _LEAST_FRAMES
        # Few frames underestimate a variance, so each leans on the average of its mixture.
        frame_counts = sum_by_number(self.owner, counts, len(self))
        pooled = np.add.reduceat(counts[:, None] * variances, self.offsets[:-1])
        overall = pooled.sum(axis=0) / max(counts.sum(), _LEAST_FRAMES)
        prior = settings.variance_prior_frames
        pooled = (pooled + prior * overall) / np.maximum(frame_counts + prior, 1e-9)[:, None]
        trust = (counts / np.maximum(counts + prior, 1e-9))[:, None]
        variances = trust * variances + (1 - trust) * pooled[self.owner]
        variances = np.maximum(variances, statistics.total().variance_floor(settings))
        totals = frame_counts[self.owner]
        weights = np.maximum(counts / np.maximum(totals, _LEAST_FRAMES), _LEAST_WEIGHT)
        weights = np.where(totals > _LEAST_FRAMES, weights, self.weights)
        return GmmEmissions(
            self.offsets,
            weights / np.bincount(self.owner, weights)[self.owner],
            np.where(seen, statistics.means, self.means),
            np.where(seen, variances, self.variances),
            frame_counts,
        )

    def adapted(
        self, statistics: GaussianStatistics, groups: Array, settings: AcousticSettings
    ) -> "GmmEmissions":
        """The mixtures after MAP. A Gaussian that saw no frame still moves with its neighbours.

        As in structural MAP (Shinoda and Lee, 2001), the means move by group, then by mixture and
        then alone, and each move gives the next its prior.
        """
        counts, prior, means = statistics.counts, settings.map_prior, self.means
        shared, alone = _SHARED_PRIOR * prior, np.arange(len(means))
        for sets, weight in (groups[self.owner], shared), (self.owner, shared), (alone, prior):
            totals = np.zeros((sets.max() + 1, means.shape[1]))
            np.add.at(totals, sets, counts[:, None] * (statistics.means - means))
            means = means + (totals / (np.bincount(sets, counts) + weight)[:, None])[sets]
        trust = (counts / (counts + shared))[:, None]
        spread = statistics.variances + (statistics.means - means) ** 2
        variances = trust * spread + (1 - trust) * self.variances
        weights = counts + shared * self.weights
        return GmmEmissions(
            self.offsets,
            weights / np.bincount(self.owner, weights)[self.owner],
            means,
            np.maximum(variances, self.variances.min(axis=0)),
            self.frame_counts + np.bincount(self.owner, counts),
        )

    def split(self, wanted: Array) -> "GmmEmissions":
        """Halves the heaviest Gaussians of each output, each once at most, to reach `wanted`."""
        by_weight = np.lexsort((-self.weights, self.owner))
        rank = np.empty(len(by_weight), int)
        rank[by_weight] = np.arange(len(rank)) - self.offsets[self.owner]
        copies = 1 + (rank < (wanted - self.sizes)[self.owner])
        half, parent = ragged_ranges(np.zeros(len(copies), int), copies)
        side = np.where(copies[parent] == 2, 2 * half - 1, 0)[:, None]
        return replace(
            self,
            offsets=offsets_of(np.bincount(self.owner[parent])),
            weights=(self.weights / copies)[parent],
            means=self.means[parent] + side * _SPLIT_DEVIATIONS * np.sqrt(self.variances[parent]),
            variances=self.variances[parent],
        )

    def with_broad_gaussian(self, outputs: Array, weight: float, mean: Floats) -> "GmmEmissions":
        """The mixtures with one more Gaussian, as broad as all frames, in each of `outputs`."""
        shares = self.weights * (self.frame_counts + 1)[self.owner]
        deviations = self.means - np.average(self.means, 0, shares)
        variance = np.average(self.variances + deviations**2, 0, shares)
        grows, places = np.isin(np.arange(len(self)), outputs), self.offsets[outputs + 1]
        return replace(
            self,
            offsets=offsets_of(self.sizes + grows),
            weights=np.insert(self.weights * (1 - weight * grows[self.owner]), places, weight),
            means=np.insert(self.means, places, mean, axis=0),
            variances=np.insert(self.variances, places, variance, axis=0),
        )

    def with_pooled(self, groups: Array) -> "GmmEmissions":
        """The mixtures and one more, which has a Gaussian with the moments of each group."""
        members = (groups == np.arange(groups.max() + 1)[:, None]) * (self.frame_counts + 1)
        frames = members.sum(axis=1)
        shares, (own_means, own_variances) = members / frames[:, None], merged_moments(self)
        means = shares @ own_means
        variances = shares @ (own_variances + (own_means - means[groups]) ** 2)
        return GmmEmissions(
            np.append(self.offsets, self.offsets[-1] + len(means)),
            np.append(self.weights, frames / frames.sum()),
            np.vstack([self.means, means]),
            np.vstack([self.variances, variances]),
            np.append(self.frame_counts, 0),
        )

    def take(self, outputs: Array) -> "GmmEmissions":
        """Copies of `outputs`, in that order."""
        rows = self.gaussians_of(outputs)
        parts = self.weights[rows], self.means[rows], self.variances[rows]
        return GmmEmissions(offsets_of(self.sizes[outputs]), *parts, self.frame_counts[outputs])

    def randomised(self, generator: "np.random.Generator") -> "GmmEmissions":
        offsets = generator.normal(0, 0.3, self.means.shape) * np.sqrt(self.variances)
        return replace(self, means=self.means + offsets)

    def summary(self) -> dict[str, Any]:
        return {"gaussians": len(self.means), "feature_size": self.means.shape[1]}

    def describe(
        self, output: int, alphabet: Sequence[str], top: int, full: bool
    ) -> dict[str, Any]:
        rows = slice(*self.offsets[output : output + 2])
        names = ("weights", "means", "variances") if full else ("weights",)
        return {name: getattr(self, name)[rows].tolist() for name in names}

    def profiles(self) -> list[Floats]:
        """Each mixture's mean, on a scale that all the features share."""
        means, variances = merged_moments(self)
        return [(means - means.mean(axis=0)) / np.sqrt(variances.mean(axis=0) + means.var(axis=0))]

    def check(self) -> None:
        count = len(self.weights)
        if (
            (self.offsets[0], self.offsets[-1], len(self.means)) != (0, count, count)
            or self.sizes.min() < 1
            or self.means.ndim != 2
            or self.means.shape != self.variances.shape
            or self.frame_counts.shape != (len(self),)
        ):
            raise ValueError("the Gaussians' arrays do not fit together")
        sound = np.isfinite(self.means + self.variances).all() and (self.weights >= 0).all()
        if not (sound and (self.variances > 0).all()):
            raise ValueError("a weight is negative, a variance not positive or a mean not finite")


def merged_moments(outputs: GmmEmissions) -> tuple[Floats, Floats]:
    """The mean and variance of each mixture as a whole."""
    weights, firsts = outputs.weights[:, None], outputs.offsets[:-1]
    means = np.add.reduceat(weights * outputs.means, firsts)
    apart = (outputs.means - means[outputs.owner]) ** 2
    return means, np.add.reduceat(weights * (outputs.variances + apart), firsts)
