"""Gaussians in double precision, diagonal or full, on frames that may miss values."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hmmkit.arrays import Array, Floats

_LEAST_FRAMES = 1e-6  # a Gaussian that saw less stays as it is
_MOST_SPREAD = 1e6  # of means about a shared centre, in variances; that costs 6 of the 16 digits
_MOST_CONDITION = 1e12  # of a covariance matrix


class _View(NamedTuple):
    """Some Gaussians, as they look from frames that have certain values.

    A frame is z = [1, those values less `centre`], and is expanded to the products of z's `pairs`.
    """

    gaussians: slice
    centre: Floats
    pairs: tuple[Array, Array]
    coefficients: Floats  # [gaussian, pair]: the log-density is linear in the products
    lift: Floats  # [gaussian, 1 + value, z]: gives [1, the whole frame's expected deviation]
    doubts: Floats  # [gaussian, 1 + value, 1 + value]: the covariance that is left of that


class Gaussians:
    """Means `[gaussian, value]`, with covariances `[gaussian, value, value]`."""

    def __init__(self, means: Floats, covariances: Floats, is_diagonal: bool) -> None:
        self.means, self.covariances, self.is_diagonal = means, covariances, is_diagonal

    def scores(self, frames: Array) -> Floats:
        """The log-densities, `[gaussian, frame]`, with missing values integrated out."""
        scores = np.empty((len(self.means), len(frames)))
        for rows, view, expanded in self._parts(frames):
            if expanded.shape[1] == len(frames):
                np.matmul(view.coefficients, expanded, out=scores[view.gaussians])
            else:
                scores[view.gaussians, rows] = view.coefficients @ expanded
        return scores

    def moments(self, frames: Array, shares: Floats) -> Floats:
        """Each Gaussian's expected sum of d dᵀ over its `shares`, where d = [1, frame - mean]."""
        moments = np.zeros(np.add(self.covariances.shape, (0, 1, 1)))
        for rows, view, expanded in self._parts(frames):
            sums = (expanded @ shares[rows, view.gaussians]).T
            own = np.zeros((len(sums), *view.lift.shape[2:] * 2))
            own[:, *view.pairs] = own.mT[:, *view.pairs] = sums
            moments[view.gaussians] += view.lift @ own @ view.lift.mT + own[:, :1, :1] * view.doubts
        return moments

    def updated(self, moments: Floats, floor: Floats) -> tuple[Floats, Floats]:
        """The M step's means and covariances. No variance, in any direction, is below `floor`."""
        seen = moments[:, :1, :1] > _LEAST_FRAMES
        averages = moments / np.where(seen, moments[:, :1, :1], np.inf)
        shifts, scale = averages[:, 1:, :1], np.sqrt(np.outer(floor, floor))
        found = (averages[:, 1:, 1:] - shifts * shifts.mT) / scale
        if self.is_diagonal:
            found = np.maximum(found, 1) * np.eye(len(floor))
        else:
            values, vectors = np.linalg.eigh(found)
            values = np.maximum(values, np.maximum(1, values[:, -1:] / _MOST_CONDITION))
            found = (vectors * values[:, None]) @ vectors.mT
        covariances = np.where(seen, scale * (found + found.mT) / 2, self.covariances)
        return self.means + shifts[..., 0], covariances

    def _parts(self, frames: Array) -> Iterator[tuple[Array | slice, _View, Floats]]:
        """The frames that have the same values, with a view from them and their products."""
        groups: list[tuple[Array | slice, Array, list[_View]]]
        if np.isnan(frames.min()):
            patterns, pattern_of = np.unique(~np.isnan(frames), axis=0, return_inverse=True)
            rows_of = [np.flatnonzero(pattern_of == number) for number in range(len(patterns))]
            groups = [
                (rows, frames[rows][:, has], self._views(has))
                for rows, has in zip(rows_of, patterns, strict=True)
            ]
        else:
            groups = [(slice(None), frames, self._whole_views)]
        for rows, values, views in groups:
            for view in views:
                expanded, size = np.empty((len(view.pairs[0]), len(values))), values.shape[1]
                z, products = expanded[: 1 + size], expanded[1 + size :]
                z[0] = 1
                np.subtract(values.T, view.centre[:, None], out=z[1:])
                for first in range(1, 1 + size):
                    others = z[first : first + 1] if self.is_diagonal else z[first:]
                    np.multiply(z[first], others, out=products[: len(others)])
                    products = products[len(others) :]
                yield rows, view, expanded

    @cached_property
    def _whole_views(self) -> list[_View]:
        return self._views(np.ones(self.means.shape[1], bool))

    def _views(self, has: Array) -> list[_View]:
        """One view of all the Gaussians; or one of each, if their products would cancel."""
        precisions = np.linalg.inv(self.covariances[:, has][:, :, has])
        spread = (self.means - self.means.mean(axis=0))[:, has] ** 2 * precisions.diagonal(0, 1, 2)
        step = 1 if spread.max(initial=0) > _MOST_SPREAD else len(self.means)
        return [
            self._view(slice(k, k + step), has, precisions[k : k + step])
            for k in range(0, len(self.means), step)
        ]

    def _view(self, gaussians: slice, has: Array, precisions: Array) -> _View:
        means, covariances = self.means[gaussians][:, has], self.covariances[gaussians]
        centre, size = means.mean(axis=0), means.shape[1]
        deviation = np.concatenate(
            [(centre - means)[..., None], np.ones_like(precisions) * np.eye(size)], axis=2
        )
        form = -deviation.mT @ precisions @ deviation / 2
        form[:, 0, 0] += np.linalg.slogdet(precisions / (2 * np.pi))[1] / 2
        first, second = np.triu_indices(1 + size)
        kept = (first == 0) | (first == second) | (not self.is_diagonal)
        pairs = first[kept], second[kept]
        regression = covariances[:, :, has] @ precisions
        regression[:, has] = np.eye(size)
        lift = np.pad(regression @ deviation, ((0, 0), (1, 0), (0, 0)))
        lift[:, 0, 0] = 1
        doubts = np.pad(covariances - regression @ covariances[:, has], ((0, 0), (1, 0), (1, 0)))
        coefficients = (form * (2 - np.eye(1 + size)))[:, *pairs]
        return _View(gaussians, centre, pairs, np.ascontiguousarray(coefficients), lift, doubts)
